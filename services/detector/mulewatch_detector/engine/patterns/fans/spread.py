"""How surprising it is that an account gains so many counterparties so fast."""

import math
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from mulewatch_detector.engine.graph import DAY, HOUR, Account, Edge, Side
from mulewatch_detector.engine.measure.hops import time_between
from mulewatch_detector.engine.measure.peers import PeerFilter
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import count_surprise
from mulewatch_detector.engine.traits import OWNERS_KNOWN, is_transfer_at
from mulewatch_shared.settings.detection import DetectionSettings

# In place of the time that a run must contain. No time is before or after it, so it rules none out.
ANY_TIME: Final = math.nan
SHORTEST_SPAN: Final = 6 * HOUR  # people do their errands in one sitting
POPULATION_BASIS: Final = 6.6  # how many of the account's own counterparties the population's rate counts for
SLOWEST_RATE: Final = 0.052  # new counterparties a day
FIRST_HOURS_RATE: Final = 1.0  # the same, before there is a population to go by
WEAKEST_SPREAD: Final = 3.4
SCAN_COST: Final = 2.0  # each run is the best of many that were tried
# Until a whole window has been seen, tenants and members who pay monthly all look new.
SLOW_DAYS: Final = 5.0
FIRST_MONTH: Final = 0.75
AMONG_CUSTOMERS: Final = 0.55  # a bank's customers include tradesmen, whose work comes in spells
UNDER_WAY_GAPS: Final = 3.0  # a slow run that starts within this many of its own gaps of the records was under way
OWN_RATE_DAYS: Final = 2.0
OWN_HISTORY: Final = 4  # earlier counterparties


class Spread:
    """A run of payments with new counterparties on one side of an account."""

    def __init__(self, edges: list[Edge], surprise: float) -> None:
        self.edges = edges
        self.surprise = surprise


class Spreads:
    def __init__(self, settings: DetectionSettings) -> None:
        self._fewest: int = settings.fan_min_counterparties
        self._hub: int = settings.hub_counterparties

    def most_surprising(self, account: Account, incoming: bool, containing: float, scene: Scene) -> Spread | None:
        """Return the most surprising run that contains that time; given ANY_TIME, of those that end last."""
        side = account.side(incoming)
        low, high = scene.visible(side)
        if not self._fewest <= high - low < scene.hub_edges:
            return None
        first = vec[i64](capacity=high - low)  # the index of each counterparty's first payment
        seen = PeerFilter()
        for index in range(i64(scene.in_window(side)[0]), i64(high)):
            if is_transfer_at(side, index):
                if not (seen.may_have(side.peer(index)) and _is_known(first, side, index)):
                    seen.add(side.peer(index))
                    first = append(first, index)
                if not incoming and len(first) > self._hub:
                    return None  # an employer by now, and if not, reported already
        usual = (scene.population.payers_per_day if incoming else scene.population.payees_per_day) or FIRST_HOURS_RATE
        prior_days = POPULATION_BASIS / max(usual, SLOWEST_RATE)
        found: int = len(first)
        novelty = found / (high - low)
        older = (side.expired_count + side.before + low) * novelty
        older_days = max(scene.start - side.first_time, 0.0) / DAY if older else 0.0
        best = WEAKEST_SPREAD
        run = (0, 0)
        for end in range(found - 1, self._fewest - 2, -1):
            ended = side.time(first[end])
            if ended < containing:
                break
            for start in range(end - self._fewest + 2):
                began = side.time(first[start])
                if began > containing:
                    break
                days_before = max(scene.watched - (scene.now - began), 0.0) / DAY + older_days
                basis = start + older + POPULATION_BASIS
                # Payments with one timestamp were booked together, and may have been made all through the day.
                span = time_between(began, ended, scene) if ended > began else DAY
                days = max(span, SHORTEST_SPAN) / DAY
                if days > SLOW_DAYS and began - scene.origin < UNDER_WAY_GAPS * DAY * days / (end - start):
                    continue
                # Accounts differ far more than the blend allows, so a tradesman is held to his own rate.
                has_own_rate = start + older >= OWN_HISTORY and days > OWN_RATE_DAYS
                own_rate = (start + older) / max(days_before, SLOW_DAYS) if has_own_rate else 0.0
                expected = max(basis / (days_before + prior_days), own_rate) * days
                surprise = count_surprise(end - start, expected, basis, best)
                is_young = scene.age < scene.window
                if side.traits(first[end]) & OWNERS_KNOWN and days > (OWN_RATE_DAYS if is_young else SLOW_DAYS):
                    surprise *= AMONG_CUSTOMERS
                elif is_young and days > SLOW_DAYS:
                    surprise *= FIRST_MONTH
                if surprise > best:
                    best, run = surprise, (start, end + 1)
            if not containing < scene.now:
                break
        if run[0] == run[1]:
            return None
        return Spread([side.edge(index) for index in first[run[0] : run[1]]], max(best - SCAN_COST, 0.1))


def _is_known(first: vec[i64], side: Side, index: i64) -> bool:
    """Say whether the counterparty is listed. Of its first payments at one instant, such as a sum and its fee, the
    list is left with the largest."""
    peer = side.peer(index)
    for place in range(len(first)):
        if side.peer(first[place]) == peer:
            if side.time(first[place]) == side.time(index) and side.value(first[place]) < side.value(index):
                first[place] = index
            return True
    return False
