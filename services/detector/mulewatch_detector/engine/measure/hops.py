"""How surprising it is that one payment follows another through an account.

Given the account's own rate, some number of payments would follow this soon and match this closely by chance.
The surprise is minus the logarithm of that number, so it adds along a path.
"""

import math
from typing import Final

from mypy_extensions import mypyc_attr

from mulewatch_detector.engine.graph import DAY, MINUTE, Account, Edge, Side
from mulewatch_detector.engine.measure.facts import Finding
from mulewatch_detector.engine.measure.population import NEAR
from mulewatch_detector.engine.measure.routines import FORWARDING, WHOLE
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.traits import ROUND, is_outside, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

SHORTEST_GAP: Final = 5 * MINUTE  # any quicker says no more
PRIOR_PAYMENTS: Final = 0.5  # what an account with no other payments is credited with
LONGEST_SILENCE: Final = 120 * DAY  # accounts are opened all the time, so a longer one says no more
OUT_OF_ORDER: Final = 1.2  # the cost of paying out before being paid
HABIT: Final = 1.0  # the cost of a payment between accounts that had already dealt with each other
CLOSEST_MATCH: Final = 0.001
CLOSEST_ROUND_MATCH: Final = 0.02  # round amounts are often equal by chance
POPULATION_BASIS: Final = 3.0  # how many of the account's own payments the population's density counts for
OUTSIDE_PACE: Final = 1 / DAY  # an account at another bank is taken to be at least as busy as an ordinary one
RAPID: Final = 30 * MINUTE
ANY: Final = -1e9  # as the least surprise that matters
_ROUNDING: Final = 1e-9


def elapsed(first: Edge, second: Edge, scene: Scene) -> float:
    return time_between(first.time, second.time, scene)


def time_between(first: float, second: float, scene: Scene) -> float:
    """Return the time between two payments, with a day more if only their dates are known."""
    gap = abs(second - first)
    if _is_whole_days(gap) and (scene.population.has_dates_only or _is_whole_days(first)):
        return gap + DAY
    return max(gap, SHORTEST_GAP)


def _is_whole_days(seconds: float) -> bool:
    # The remainder of a float is many times slower than this.
    return float(int(seconds / DAY)) * DAY == seconds


def rate(side: Side, scene: Scene, left_out: int, at_least: float) -> float:
    """Return the side's payments per second apart from `left_out` of them, taken over `at_least` seconds."""
    low, high = scene.visible(side)
    span = max(scene.watched, at_least) + DAY
    if high - low >= scene.hub_edges:
        span = scene.now - side.time(low) + SHORTEST_GAP
    recent = max(high - low - left_out, 0) / span
    ever = (side.expired_count + side.before + high - left_out) / max(scene.now - side.first_time, span)
    return max(recent, ever) + PRIOR_PAYMENTS / max(span, min(scene.age, LONGEST_SILENCE))


def pace(account: Account, scene: Scene, at_least: float) -> float:
    """Return the rate of the account's busier side, apart from the two payments of a hop."""
    return max(rate(account.sent, scene, 1, at_least), rate(account.received, scene, 1, at_least))


def is_habit(edge: Edge, side: Side, scene: Scene) -> bool:
    """Say whether the same two accounts had made an earlier payment in the same direction."""
    low, high = scene.visible(side)
    first = side.first_with(edge.peer(side.incoming), low, high)
    return first < high and side.time(first) < edge.time and edge.peer(not side.incoming) == side.owner


def novelty(account: Account, scene: Scene) -> float:
    """Return the share of the account's payments that were its first with that counterparty, or nearly."""
    seen = scene.seen(account)
    if not 4 < seen <= scene.hub_edges:
        return 1.0
    return (scene.counterparties(account.received) + scene.counterparties(account.sent)) / seen


@mypyc_attr(acyclic=True, free_list_len=1)
class Hop:
    def __init__(self, paid_in: Edge, paid_out: Edge, timing: float, match: float) -> None:
        self.paid_in = paid_in
        self.paid_out = paid_out
        self.timing = timing
        self.match = match  # 0 if the amounts are unrelated

    def surprise(self) -> float:
        return self.timing + self.match

    def gap(self) -> float:
        return abs(self.paid_out.time - self.paid_in.time)


class HopScale:
    def __init__(self, settings: DetectionSettings) -> None:
        self._lowest: float = 1 - settings.max_cut
        self._highest: float = 1 + settings.max_rise
        # A search tries many payments in against one payment out, about which this much is worked out once.
        self._paid_out: Edge | None = None
        self._account: Account | None = None
        self._move = -1
        self._is_habit = False
        self._density = -1.0
        self._pace = -1.0  # for any gap that is no longer than the stream has been watched

    def amounts_match(self, paid_in: Edge, paid_out: Edge) -> bool:
        values_match = paid_in.value * self._lowest <= paid_out.value <= paid_in.value * self._highest
        return values_match and unit_of(paid_in) == unit_of(paid_out)

    def matching_values(self, edge: Edge, incoming: bool) -> tuple[float, float]:
        """Return bounds on the payments into an account, or out of it, that may match the edge on its other side."""
        least, most = edge.value * (1 - _ROUNDING), edge.value * (1 + _ROUNDING)
        if incoming:
            return least / self._highest, most / self._lowest
        return least * self._lowest, most * self._highest

    def measure(self, paid_in: Edge, paid_out: Edge, account: Account, scene: Scene, least: float = ANY) -> Hop:
        """A match that cannot bring the surprise up to `least` may be left out, which saves a scan."""
        if paid_out is not self._paid_out or account is not self._account or scene.moves != self._move:
            self._paid_out, self._account, self._move = paid_out, account, scene.moves
            self._is_habit, self._density = is_habit(paid_out, account.sent, scene), -1.0
            self._pace = pace(account, scene, 0.0)
        gap = elapsed(paid_in, paid_out, scene)
        own_pace = self._pace if gap <= scene.watched else pace(account, scene, gap)
        timing = -math.log(gap * max(own_pace, OUTSIDE_PACE if is_outside(account.key, paid_in) else 0.0))
        if paid_out.time < paid_in.time:
            timing -= OUT_OF_ORDER
        habits = int(is_habit(paid_in, account.received, scene)) + int(self._is_habit)
        # Regular payments cannot produce a hop between two strangers, so they do not count towards its chance.
        timing -= HABIT * habits if habits else math.log(novelty(account, scene))
        if not self.amounts_match(paid_in, paid_out):
            return Hop(paid_in, paid_out, timing, 0.0)
        return Hop(paid_in, paid_out, timing, self._match(paid_in, paid_out, account, scene, least - timing))

    def _match(self, paid_in: Edge, paid_out: Edge, account: Account, scene: Scene, least: float) -> float:
        change = math.log(paid_out.value / paid_in.value)
        closest = CLOSEST_ROUND_MATCH if paid_in.traits & ROUND else CLOSEST_MATCH
        width = max(-change if change < 0 else 2 * change, closest)
        low, high = scene.visible(account.sent)
        others = max(high - low - 1, 0) + POPULATION_BASIS
        if self._density < 0:
            near = account.sent.count_near(paid_out, NEAR, math.inf, low, high)
            self._density = (near + POPULATION_BASIS * scene.population.density(paid_out)) / others
        chance = 1.5 * width * self._density
        if chance >= 1 or (least > 0 and chance > math.exp(-least)):
            return 0.0
        equal = account.sent.count_near(paid_out, NEAR, paid_out.value * width, low, high)
        return max(0.0, -math.log(max(chance, equal / others)))


def add_hop_facts(finding: Finding, hops: list[Hop], timing: float, match: float) -> None:
    """Add the two halves of a path's surprise. If one is negative it comes off the other."""
    gap = max([hop.gap() for hop in hops])
    in_order = all(hop.paid_out.time >= hop.paid_in.time for hop in hops)
    name = "rapid_forwarding" if in_order and 0 < gap <= RAPID else "timing"
    figures = {"gap": gap, "in_order": float(in_order)}
    finding.add(name, timing + min(match, 0.0), edges_of(hops), accounts_of(hops), figures)
    matched = [hop for hop in hops if hop.match > 0]
    if matched:
        figures = {"change": max([abs(hop.paid_out.value / hop.paid_in.value - 1) for hop in matched])}
        finding.add("matching_amounts", match + min(timing, 0.0), edges_of(matched), accounts_of(matched), figures)


def edges_of(hops: list[Hop]) -> list[Edge]:
    return [hop.paid_in for hop in hops] + [hop.paid_out for hop in hops]


def accounts_of(hops: list[Hop]) -> list[int]:
    return [hop.paid_out.sender for hop in hops]


def add_forwarding_routine(finding: Finding, hops: list[Hop], scene: Scene) -> None:
    """Add how common it is here to send money on whole, if that is what half or more of the hops do."""
    whole = len([hop for hop in hops if WHOLE <= hop.paid_out.value / hop.paid_in.value <= 1.0])
    if 2 * whole >= len(hops):
        finding.add("routine_here.forwarding", scene.population.share_showing(FORWARDING), [])
