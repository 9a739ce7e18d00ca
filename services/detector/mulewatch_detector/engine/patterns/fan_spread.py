"""How surprising it is that an account gains so many counterparties so fast."""

import math
from typing import Final

from mulewatch_detector.engine.graph import DAY, HOUR, Account, Edge
from mulewatch_detector.engine.hops import elapsed
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.signals import count_surprise
from mulewatch_detector.engine.wording import within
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


class Spread:
    """A run of payments with new counterparties on one side of an account."""

    def __init__(self, edges: list[Edge], surprise: float, expected: float) -> None:
        self.edges = edges
        self.surprise = surprise
        self.expected = expected

    def sentence(self, who: str) -> str:
        usual = f"about {self.expected:.0f}" if self.expected >= 1.5 else "about one"
        return (
            f"{len(self.edges)} new {who} came {within(self.edges)}, where the account's own history and that of "
            f"other accounts suggest {usual}."
        )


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
        first: list[Edge] = []
        for index in range(low, high):
            edge = side.edges[index]
            if edge.time > scene.start:
                _note_first(first, edge, incoming)
                if not incoming and len(first) > self._hub:
                    return None  # an employer by now, and if not, reported already
        usual = (scene.population.payers_per_day if incoming else scene.population.payees_per_day) or FIRST_HOURS_RATE
        prior_days = POPULATION_BASIS / max(usual, SLOWEST_RATE)
        novelty = len(first) / (high - low)
        older = (side.expired_count + side.before + low) * novelty
        older_days = max(scene.start - side.first_time, 0.0) / DAY if older else 0.0
        best = WEAKEST_SPREAD
        spread: Spread | None = None
        for end in range(len(first) - 1, self._fewest - 2, -1):
            if first[end].time < containing:
                break
            for start in range(end - self._fewest + 2):
                if first[start].time > containing:
                    break
                days_before = max(scene.watched - (scene.now - first[start].time), 0.0) / DAY + older_days
                basis = start + older + POPULATION_BASIS
                days = max(elapsed(first[start], first[end]), SHORTEST_SPAN) / DAY
                expected = basis / (days_before + prior_days) * days
                surprise = count_surprise(end - start, expected, basis, best)
                if days > SLOW_DAYS and scene.age < scene.window:
                    surprise *= FIRST_MONTH
                if surprise > best:
                    best, spread = surprise, Spread(first[start : end + 1], max(surprise - SCAN_COST, 0.1), expected)
            if not containing < scene.now:
                break
        return spread


def _note_first(first: list[Edge], edge: Edge, incoming: bool) -> None:
    """Keep each counterparty's first payment; of several at one instant, such as a sum and its fee, the largest."""
    peer = edge.peer(incoming)
    for index in range(len(first)):
        if first[index].peer(incoming) == peer:
            if first[index].time == edge.time and first[index].value < edge.value:
                first[index] = edge
            return
    first.append(edge)
