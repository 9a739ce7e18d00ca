"""What is ordinary among all accounts, estimated from a sample."""

import math
from typing import Final

from mulewatch_detector.engine.graph import DAY, HOUR, KEY_BITS, Account, Edge, Side
from mulewatch_detector.engine.money import unit_of
from mulewatch_detector.engine.store import GraphStore

SAMPLE_ACCOUNTS: Final = 256
EDGES_PER_SIDE: Final = 32  # so that one hub in the sample does not speak for everybody
BIN_WIDTH: Final = 0.5  # of the logarithm of the value
# Until the sample says otherwise, values are taken to be spread evenly over two orders of magnitude.
PRIOR_DENSITY: Final = 0.2
PRIOR_PAYMENTS: Final = 20.0


def bin_of(edge: Edge) -> int:
    return unit_of(edge) * 1024 + math.floor(math.log(edge.value) / BIN_WIDTH)


class Population:
    def __init__(self) -> None:
        self.valid_until = -math.inf
        self.accounts = 0.0
        # Distinct counterparties of an average account; 0 before there is a sample.
        self.payers_per_day = 0.0
        self.payees_per_day = 0.0
        self._bins: dict[int, int] = {}
        self._payments = 0

    def density(self, edge: Edge) -> float:
        """Return the share of payments near this value, per unit of the value's logarithm."""
        centre = bin_of(edge)
        near = 2 * self._bins.get(centre, 0) + self._bins.get(centre - 1, 0) + self._bins.get(centre + 1, 0)
        return (near / (4 * BIN_WIDTH) + PRIOR_DENSITY * PRIOR_PAYMENTS) / (self._payments + PRIOR_PAYMENTS)

    def learn(self, sample: list[Account], start: float, end: float) -> None:
        if not sample:
            return
        # Keys are uniform, so the highest of the lowest few tells how many there are in all.
        full = len(sample) == SAMPLE_ACCOUNTS
        self.accounts = (SAMPLE_ACCOUNTS - 1) * 2.0**KEY_BITS / sample[-1].key if full else float(len(sample))
        payers = payees = 0
        for account in sample:
            payees += len({edge.receiver for edge in self._count(account.sent, start, end)})
            payers += len({edge.sender for edge in self._count(account.received, start, end)})
        account_days = len(sample) * (end - start) / DAY
        self.payers_per_day, self.payees_per_day = payers / account_days, payees / account_days

    def _count(self, side: Side, start: float, end: float) -> list[Edge]:
        high = side.count_until(end - 0.001)
        edges = side.edges[max(side.count_until(start - 0.001), high - EDGES_PER_SIDE) : high]
        for edge in edges:
            number = bin_of(edge)
            self._bins[number] = self._bins.get(number, 0) + 1
        self._payments += len(edges)
        return edges


class Census:
    """Takes the sample at fixed event times, so that every worker and every replay judges by the same one."""

    def __init__(self, store: GraphStore, window: float) -> None:
        self._store = store
        self._window = window
        self._taken: dict[tuple[float, float], Population] = {}

    def population(self, time: float, origin: float) -> Population:
        """Return the latest census before the time: daily, and at 1, 2, 4, 8 and 16 hours on the first day."""
        age = time - origin
        if age < HOUR:
            end = origin
        elif age < DAY:
            end = origin + HOUR * 2.0 ** math.floor(math.log2(age / HOUR))
        else:
            end = origin + DAY * math.floor(age / DAY)
        start = max(origin, end - self._window)
        population = self._taken.get((start, end))
        if population is None:
            population = Population()
            population.valid_until = min(end + max(end - origin, HOUR), origin + DAY) if age < DAY else end + DAY
            keys = self._store.sample(SAMPLE_ACCOUNTS, end) if end > start else []
            accounts = self._store.accounts(keys, end, end)
            population.learn([accounts[key] for key in keys], start, end)
            if len(self._taken) >= 512:
                del self._taken[next(iter(self._taken))]
            self._taken[start, end] = population
        return population
