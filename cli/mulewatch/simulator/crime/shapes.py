"""Rings of the classic shapes, among accounts opened for the purpose.

Each function makes a ring's payments and returns the accounts to be flagged.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random

from mulewatch.simulator.accounts import Account
from mulewatch.simulator.daybook import Daybook

# The daybook, a source of chance, the hour at which to begin, and the customers who may be victims.
Shape = Callable[[Daybook, Random, float, Sequence[Account]], list[Account]]


def cycle(book: Daybook, random: Random, hour: float, victims: Sequence[Account]) -> list[Account]:
    ring = _mules(book, random.choice([3, 4, 4, 5, 7]))
    _relay(book, random, [*ring, ring[0]], random.uniform(12_000, 60_000), hour)
    return ring


def shell_network(book: Daybook, random: Random, hour: float, victims: Sequence[Account]) -> list[Account]:
    chain = _mules(book, random.randint(5, 7))
    _relay(book, random, chain, random.uniform(30_000, 120_000), hour)
    return chain[1:-1]


def fan_in(book: Daybook, random: Random, hour: float, victims: Sequence[Account]) -> list[Account]:
    """Smurfs each bring a sum just under the reporting threshold."""
    collector = book.open_account()
    for smurf in _mules(book, random.randint(12, 16)):
        book.pay(smurf, collector, round(random.uniform(8_800, 9_900), -1), hour + random.uniform(0, 10))
    return [collector]


def fan_out(book: Daybook, random: Random, hour: float, victims: Sequence[Account]) -> list[Account]:
    source, distributor = _mules(book, 2)
    shares = [round(random.uniform(4_300, 4_950), -1) for _ in range(random.randint(12, 16))]
    book.pay(source, distributor, sum(shares) * 1.03, hour)
    for share in shares:
        book.pay(distributor, book.open_account(), share, hour + random.uniform(0.3, 6))
    return [distributor]


def fan_in_fan_out(book: Daybook, random: Random, hour: float, victims: Sequence[Account]) -> list[Account]:
    """A scam: customers pay a mule, who passes nearly all of it on."""
    collector = book.open_account()
    losses = {victim: round(random.uniform(1_800, 2_500), -1) for victim in random.sample(victims, 12)}
    for victim, loss in losses.items():
        book.pay(victim, collector, loss, hour + random.uniform(0, 8))
    for sink in _mules(book, 3):
        book.pay(collector, sink, sum(losses.values()) * random.uniform(0.31, 0.33), hour + random.uniform(8.2, 10))
    return [collector]


def scatter_gather(book: Daybook, random: Random, hour: float, victims: Sequence[Account]) -> list[Account]:
    source, sink, *middle = _mules(book, random.randint(6, 9))
    for mule in middle:
        _relay(book, random, [source, mule, sink], random.uniform(6_000, 7_800), hour + random.uniform(0, 2))
    return [source, *middle, sink]


def structuring(book: Daybook, random: Random, hour: float, victims: Sequence[Account]) -> list[Account]:
    payer, payee = _mules(book, 2)
    for _ in range(random.randint(5, 7)):
        book.pay(payer, payee, round(random.uniform(9_300, 9_950), -1), hour + random.uniform(0, 20))
    return [payer]


SHAPES: tuple[Shape, ...] = (cycle, fan_in_fan_out, scatter_gather, shell_network, fan_in, structuring, fan_out)


def _mules(book: Daybook, count: int) -> list[Account]:
    return [book.open_account() for _ in range(count)]


def _relay(book: Daybook, random: Random, path: Sequence[Account], amount: float, hour: float) -> None:
    """Each account soon passes the money on, less its cut."""
    for sender, receiver in pairwise(path):
        book.pay(sender, receiver, amount, hour)
        amount *= random.uniform(0.96, 0.985)
        hour += random.uniform(0.2, 2.5)
