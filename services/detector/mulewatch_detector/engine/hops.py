"""How surprising it is that one payment follows another through an account.

Given the account's own rate, some number of payments would follow this soon and match this closely by chance.
The surprise is minus the logarithm of that number, so it adds along a path.
"""

import math
from typing import Final

from mulewatch_detector.engine.graph import DAY, MINUTE, Account, Edge, Side
from mulewatch_detector.engine.money import ROUND, unit_of
from mulewatch_detector.engine.scene import Scene
from mulewatch_shared.settings.detection import DetectionSettings

SHORTEST_GAP: Final = 5 * MINUTE  # any quicker says no more
PRIOR_PAYMENTS: Final = 0.5  # what an account with no other payments is credited with
LONGEST_SILENCE: Final = 120 * DAY  # accounts are opened all the time, so a longer one says no more
OUT_OF_ORDER: Final = 1.2  # the cost of paying out before being paid
HABIT: Final = 1.0  # the cost of a payment between accounts that had already dealt with each other
CLOSEST_MATCH: Final = 0.001
CLOSEST_ROUND_MATCH: Final = 0.02  # round amounts are often equal by chance
NEAR: Final = 1.3  # values within this factor count towards the account's own density
POPULATION_WEIGHT: Final = 3.0  # how many of the account's own payments the population's density counts for


def elapsed(first: Edge, second: Edge) -> float:
    """Return the time between two payments. Equal times of day mean that only the dates are known."""
    gap = abs(second.time - first.time)
    return gap + DAY if gap % DAY == 0.0 else max(gap, SHORTEST_GAP)


def rate(side: Side, scene: Scene, left_out: int, at_least: float) -> float:
    """Return the side's payments per second apart from `left_out` of them, taken over `at_least` seconds."""
    low, high = scene.visible(side)
    span = max(scene.watched, at_least) + DAY
    if high - low >= scene.hub_edges:
        span = scene.now - side.edges[low].time + SHORTEST_GAP
    recent = max(high - low - left_out, 0) / span
    ever = (side.expired_count + side.before + high - left_out) / max(scene.now - side.first_time, span)
    return max(recent, ever) + PRIOR_PAYMENTS / max(span, min(scene.age, LONGEST_SILENCE))


def pace(account: Account, scene: Scene, at_least: float) -> float:
    """Return the rate of the account's busier side, apart from the two payments of a hop."""
    return max(rate(account.sent, scene, 1, at_least), rate(account.received, scene, 1, at_least))


def is_habit(edge: Edge, side: Side, scene: Scene) -> bool:
    """Say whether the same two accounts had made an earlier payment in the same direction."""
    low, high = scene.visible(side)
    for index in range(low, high):
        other = side.edges[index]
        if other.time >= edge.time:
            break
        if other.sender == edge.sender and other.receiver == edge.receiver:
            return True
    return False


def novelty(account: Account, scene: Scene) -> float:
    """Return the share of the account's payments that were its first with that counterparty, or nearly."""
    seen = scene.seen(account)
    if not 4 < seen <= scene.hub_edges:
        return 1.0
    return (counterparties(account.received, True, scene) + counterparties(account.sent, False, scene)) / seen


def counterparties(side: Side, incoming: bool, scene: Scene) -> int:
    low, high = scene.visible(side)
    count = 0
    for index in range(low, high):
        peer = side.edges[index].peer(incoming)
        earlier = index - 1
        while earlier >= low and side.edges[earlier].peer(incoming) != peer:
            earlier -= 1
        if earlier < low:
            count += 1
    return count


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

    def amounts_match(self, paid_in: Edge, paid_out: Edge) -> bool:
        value = paid_in.value
        return value * self._lowest <= paid_out.value <= value * self._highest and unit_of(paid_in) == unit_of(paid_out)

    def weigh(self, paid_in: Edge, paid_out: Edge, account: Account, scene: Scene) -> Hop:
        gap = elapsed(paid_in, paid_out)
        timing = -math.log(gap * pace(account, scene, gap))
        if paid_out.time < paid_in.time:
            timing -= OUT_OF_ORDER
        habits = int(is_habit(paid_in, account.received, scene)) + int(is_habit(paid_out, account.sent, scene))
        # Regular payments cannot produce a hop between two strangers, so they do not count towards its chance.
        timing -= HABIT * habits if habits else math.log(novelty(account, scene))
        match = self._match(paid_in, paid_out, account, scene) if self.amounts_match(paid_in, paid_out) else 0.0
        return Hop(paid_in, paid_out, timing, match)

    def _match(self, paid_in: Edge, paid_out: Edge, account: Account, scene: Scene) -> float:
        change = math.log(paid_out.value / paid_in.value)
        closest = CLOSEST_ROUND_MATCH if paid_in.traits & ROUND else CLOSEST_MATCH
        width = max(-change if change < 0 else 2 * change, closest)
        low, high = scene.visible(account.sent)
        near = equal = 0
        for index in range(low, high):
            other = account.sent.edges[index]
            if other.key != paid_out.key and paid_out.value / NEAR < other.value < paid_out.value * NEAR:
                near += 1
                if abs(other.value - paid_out.value) <= paid_out.value * width:
                    equal += 1
        others = max(high - low - 1, 0) + POPULATION_WEIGHT
        density = (near / (2 * math.log(NEAR)) + POPULATION_WEIGHT * scene.population.density(paid_out)) / others
        return max(0.0, -math.log(max(1.5 * width * density, equal / others)))
