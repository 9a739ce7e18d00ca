"""The everyday mule. Each function makes one case's payments and returns the accounts to be flagged."""

from collections.abc import Callable

from mulewatch.simulator.accounts import CASH, Account
from mulewatch.simulator.chance import banknotes, rounded
from mulewatch.simulator.crime.exits import Exits
from mulewatch.simulator.crime.recruitment import Mule, recruit, victim
from mulewatch.simulator.scene import Scene

Case = Callable[[Scene], list[Account]]


def one_off(scene: Scene) -> list[Account]:
    [mule] = recruit(scene, 1)
    Exits(scene, mule).pass_on(*_defraud(scene, mule, scene.chance.daytime(mule.ready)))
    return [mule.account]


def repeated(scene: Scene) -> list[Account]:
    [mule] = recruit(scene, 1)
    exits = Exits(scene, mule)
    for day in _days(scene, mule, scene.chance.randint(2, 6)):
        exits.pass_on(*_defraud(scene, mule, scene.chance.daytime(day)))
    return [mule.account]


def tested(scene: Scene) -> list[Account]:
    """The recruiter first checks, with a tiny payment, that the account works."""
    chance, [mule] = scene.chance, recruit(scene, 1)
    recruiter, trial, hour = scene.book.stranger(), chance.choice([0.01, 1, 1, 2, 5, 10]), chance.daytime(mule.ready)
    scene.book.pay(recruiter, mule.account, trial, hour)
    if chance.happens(0.5):
        hour = chance.after(hour, 0.2)
        scene.book.pay(mule.account, chance.choice([recruiter, scene.book.stranger()]), trial, hour)
    exits = Exits(scene, mule)
    for _ in range(chance.randint(1, 3)):
        _, hour = exits.pass_on(*_defraud(scene, mule, chance.after(hour, 14)))
    return [mule.account]


def purchase_scams(scene: Scene) -> list[Account]:
    """Many buyers pay for tickets or a phone that never comes. The account is emptied every few sales."""
    chance, [mule] = scene.chance, recruit(scene, 1)
    exits, price, days = Exits(scene, mule), chance.about(140, 0.6), chance.randint(2, 8)
    hours = sorted(chance.daytime(mule.ready + chance.randrange(days)) for _ in range(chance.randint(6, 22)))
    held = 0.0
    for hour in hours:
        amount = chance.round_sum(price, 0.35)
        scene.book.pay(victim(scene), mule.account, amount, hour)
        held += amount
        if hour == hours[-1] or chance.happens(0.45):
            exits.pass_on(held, hour)
            held = 0
    return [mule.account]


def herd(scene: Scene) -> list[Account]:
    """One recruiter's mules pay the same account at another bank, though not every time."""
    chance, collector = scene.chance, scene.book.stranger()
    mules = recruit(scene, chance.randint(3, 6))
    for mule in mules:
        exits, start = Exits(scene, mule), chance.randrange(7)
        for turn, day in enumerate(_days(scene, mule, chance.randint(1, 3))):
            payee = collector if turn == 0 or chance.happens(0.5) else None
            exits.pass_on(*_defraud(scene, mule, chance.daytime(start + day)), to=payee)
    return [*(mule.account for mule in mules), collector]


def second_generation(scene: Scene) -> list[Account]:
    """Those whom the victims pay hand the money to another of the bank's customers, who takes it out."""
    chance = scene.chance
    second, *firsts = recruit(scene, chance.randint(2, 4))
    way_out = Exits(scene, second)
    for first in firsts:
        exits, start = Exits(scene, first), second.ready + chance.randrange(4)
        for day in _days(scene, first, chance.randint(1, 2)):
            way_out.pass_on(*exits.pass_on(*_defraud(scene, first, chance.daytime(start + day)), to=second.account))
    return [*(first.account for first in firsts), second.account]


def cash_funnel(scene: Scene) -> list[Account]:
    """Cash is paid in, a few deposits on each of several days, and leaves by transfer."""
    chance, [mule] = scene.chance, recruit(scene, 1)
    exits, usual = Exits(scene, mule), chance.about(900, 0.5)
    payees = [scene.book.stranger(), scene.person_or_firm("exchange", "remitter")]
    for day in _days(scene, mule, chance.randint(2, 6)):
        deposits = {chance.office_hours(day): banknotes(chance.about(usual)) for _ in range(chance.randint(1, 4))}
        for hour, amount in deposits.items():
            scene.book.pay(CASH, mule.account, amount, hour)
        exits.pass_on(sum(deposits.values()), max(deposits), to=chance.choice(payees))
    return [mule.account]


# Cases take turns, so that even a small bank sees every kind. Each has the pattern under which it is labelled.
ROTA: tuple[tuple[Case, str], ...] = (
    (one_off, "pass_through"),
    (herd, "herd"),
    (repeated, "pass_through"),
    (cash_funnel, "cash_funnel"),
    (tested, "pass_through"),
    (one_off, "pass_through"),
    (second_generation, "second_generation"),
    (purchase_scams, "pass_through"),
    (repeated, "pass_through"),
)
MULES_PER_CASE = 1.6


def _days(scene: Scene, mule: Mule, count: int) -> list[int]:
    """The days on which a mule is used, a few apart."""
    days = [mule.ready]
    while len(days) < count:
        days.append(days[-1] + scene.chance.choice([1, 1, 1, 2, 2, 3, 5]))
    return days


def _defraud(scene: Scene, mule: Mule, hour: float) -> tuple[float, float]:
    """A victim pays, at once or in instalments. Return the loss and the hour of the last payment."""
    chance, payer = scene.chance, victim(scene)
    loss = min(max(chance.about(1_400, 0.85), 200), 15_000)
    if chance.happens(0.65):
        loss = rounded(loss)
    for number, piece in enumerate(chance.split(loss, chance.weighted({1: 75, 2: 18, 3: 7}))):
        if number:
            hour += chance.uniform(0.03, 0.4)
        scene.book.pay(payer, mule.account, piece, hour)
    return loss, hour
