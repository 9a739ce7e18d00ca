"""What is ordinary in this stream, estimated from a sample of its accounts."""

import math
from collections import Counter
from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from mulewatch_detector.engine.graph import DAY, HOUR, INSTANT, KEY_BITS, QUIET_EDGES, Account, Edge, Side
from mulewatch_detector.engine.measure.routines import ROUTINES, routines_of
from mulewatch_detector.engine.store import GraphStore
from mulewatch_detector.engine.traits import is_outside, is_transfer, unit_of

SAMPLE_ACCOUNTS: Final = 1024
EDGES_PER_SIDE: Final = 32  # so that one hub in the sample does not speak for everybody
# A density is taken from the payments of about that size or more, so that a larger sum is never less surprising.
NEAR: Final = 1.3
DENSITY_OF_TAIL: Final = 0.6
# Until the sample says otherwise, values are taken to be spread evenly over two orders of magnitude.
PRIOR_DENSITY: Final = 0.2
PRIOR_PAYMENTS: Final = 20.0
FEWEST_PAYMENTS: Final = 100  # that say what a usual sum is
FEWEST_TIMES: Final = 12
NEARLY_ALL: Final = 0.9
# A few accounts may be one ring. A routine takes this many in the sample, and this many in the whole stream.
FEWEST_SHOWING: Final = 5
FEWEST_SHOWING_IN_ALL: Final = 100
DAILY_FOR: Final = 15 * DAY
CENSUSES_PER_WINDOW: Final = 7
CENSUSES_KEPT: Final = 32  # enough for a payment that is a whole window late


class Values:
    """The sample's payments in one unit."""

    def __init__(self, values: list[float]) -> None:
        values.sort()
        self._in_order = vec[float](values)
        self.usual = values[len(values) // 2] if len(values) >= FEWEST_PAYMENTS else 0.0

    def count_above(self, value: float) -> int:
        low: i64 = 0
        high = len(self._in_order)
        while low < high:
            middle = (low + high) >> 1
            if self._in_order[middle] <= value:
                low = middle + 1
            else:
                high = middle
        return len(self._in_order) - low


class Population:
    def __init__(self) -> None:
        self.valid_until = -math.inf
        self.accounts = 0.0
        # Distinct counterparties of an average account; 0 before there is a sample.
        self.payers_per_day = 0.0
        self.payees_per_day = 0.0
        self.has_dates_only = False
        self._values: dict[int, Values] = {}  # for each unit
        self._payments = 0
        self._shares = [0.0] * ROUTINES

    def density(self, edge: Edge) -> float:
        """Estimate the share of payments near this value, for each unit of the value's logarithm."""
        values = self._values.get(unit_of(edge))
        near = 0 if values is None else values.count_above(edge.value / NEAR)
        return (near * DENSITY_OF_TAIL + PRIOR_DENSITY * PRIOR_PAYMENTS) / (self._payments + PRIOR_PAYMENTS)

    def usual_value(self, unit: int) -> float:
        """Return the median payment in that unit; 0 if too few have been seen."""
        values = self._values.get(unit)
        return 0.0 if values is None else values.usual

    def share_showing(self, routine: int) -> float:
        """Return the share that show a routine, among accounts that make enough payments to show it."""
        return self._shares[routine]

    def learn(self, sample: list[Account], start: float, end: float, remembered_since: float) -> None:
        if not sample:
            return
        # Keys are uniform, so the highest of the lowest few tells how many there are in all.
        full = len(sample) == SAMPLE_ACCOUNTS
        self.accounts = (SAMPLE_ACCOUNTS - 1) * 2.0**KEY_BITS / sample[-1].key if full else float(len(sample))
        payers = payees = outside = 0
        seen: list[Edge] = []
        showing, able = [0] * ROUTINES, [0] * ROUTINES
        for account in sample:
            sent = _latest(account.sent, start, end, remembered_since)
            received = _latest(account.received, start, end, remembered_since)
            if not sent and not received:
                continue
            # Only a sliver of such an account's life is in sight.
            if is_outside(account.key, (sent or received)[-1]):
                outside += 1
                continue
            seen += sent + received
            payees += len({edge.receiver for edge in sent if edge.time >= start and is_transfer(edge)})
            payers += len({edge.sender for edge in received if edge.time >= start and is_transfer(edge)})
            for routine, shows in routines_of(received, sent).items():
                able[routine] += 1
                showing[routine] += int(shows)
        account_days = max(len(sample) - outside, 1) * (end - start) / DAY
        self.payers_per_day, self.payees_per_day = payers / account_days, payees / account_days
        fewest = max(float(FEWEST_SHOWING), FEWEST_SHOWING_IN_ALL * len(sample) / self.accounts)
        self._shares = [count / able[index] if count >= fewest else 0.0 for index, count in enumerate(showing)]
        self._learn_payments(seen)

    def _learn_payments(self, edges: list[Edge]) -> None:
        by_unit: dict[int, list[float]] = {}
        for edge in edges:
            by_unit.setdefault(unit_of(edge), []).append(edge.value)
        self._values = {unit: Values(values) for unit, values in by_unit.items()}
        self._payments = len(edges)
        # Midnight in a zone with summer time is two times of day in UTC.
        commonest = Counter([edge.time % DAY for edge in edges]).most_common(2)
        self.has_dates_only = sum([count for _, count in commonest]) >= NEARLY_ALL * max(len(edges), FEWEST_TIMES)


def _latest(side: Side, start: float, end: float, remembered_since: float) -> list[Edge]:
    high = side.count_until(end - INSTANT)
    if side.expired_count + side.before + high <= QUIET_EDGES:
        start = remembered_since
    return side.between(max(side.count_until(start - INSTANT), high - EDGES_PER_SIDE), high)


class Census:
    """Takes the sample at fixed event times, so that every worker and every replay judges by the same one."""

    def __init__(self, store: GraphStore, window: float, profile_life: float) -> None:
        self._store = store
        self._interval = DAY * max(math.floor(window / DAY / CENSUSES_PER_WINDOW), 1)
        # A worker that starts just before the next census must still find all that this one looks at.
        self._reach = window + DAY - self._interval
        self._quiet_reach = max(profile_life - self._interval, self._reach)
        self._taken: dict[tuple[float, float], Population] = {}
        self.reached = math.inf  # how far the graph is written, for a reader that is asked about later times

    def population(self, time: float, origin: float) -> Population:
        """Return the latest census before the time: at 1, 2, 4, 8 and 16 hours, then daily, then every few days."""
        age = min(time, self.reached) - origin
        if age < HOUR:
            at, until = 0.0, HOUR
        elif age < DAY:
            at = HOUR * 2.0 ** math.floor(math.log2(age / HOUR))
            until = min(2 * at, DAY)
        else:
            first, step = (0.0, DAY) if age < DAILY_FOR else (DAILY_FOR, self._interval)
            at = first + step * math.floor((age - first) / step)
            until = at + step
        end = origin + at
        start = max(origin, end - self._reach)
        population = self._taken.get((start, end))
        if population is None:
            population = Population()
            population.valid_until = origin + until
            keys = self._store.sample(SAMPLE_ACCOUNTS, end) if end > start else []
            accounts = self._store.accounts(keys, end, end)
            population.learn([accounts[key] for key in keys], start, end, end - self._quiet_reach)
            if len(self._taken) >= CENSUSES_KEPT:
                del self._taken[next(iter(self._taken))]
            self._taken[start, end] = population
        return population
