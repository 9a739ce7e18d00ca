"""A pays B, and B pays a similar amount back."""

from typing import Final

from mulewatch_detector.engine.finding import Check, Doubt, Finding
from mulewatch_detector.engine.graph import Edge
from mulewatch_detector.engine.hops import Hop, HopScale
from mulewatch_detector.engine.innocence import Innocence
from mulewatch_detector.engine.money import unit_of
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.scoring import RULE_WEIGHT
from mulewatch_detector.engine.signals import Signals
from mulewatch_detector.engine.wording import percent, period, total
from mulewatch_shared.alert import Evidence
from mulewatch_shared.settings.detection import DetectionSettings

# Friends repay and shops refund, so one neat return is not enough: it takes size, or several.
MOST_PER_TRIP: Final = 5.0
TRIP_WEIGHT: Final = 0.9
SIZE_WEIGHT: Final = 5.8
SINGLE_PURPOSE_WEIGHT: Final = 1.9
WEAKEST_TRIP: Final = 1.0
FEWEST_TURNS: Final = 2
MOST_TURNS: Final = 4
TURN_WEIGHT: Final = 1.7


class Return(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("round_trip", ["round_trip"])
        self.innocence = Innocence(settings)

    def trips(self, edge: Edge, scene: Scene) -> list[tuple[Edge, Edge]]:
        """Pair the edge with each payment the other way, the earlier of the two first."""
        trips: list[tuple[Edge, Edge]] = []
        side = scene.account(edge.sender).received
        low, high = scene.visible(side)
        for index in range(low, high):
            other = side.edges[index]
            if other.sender == edge.receiver and other.time > scene.start:
                trips.append((other, edge) if other.time <= edge.time else (edge, other))
        return trips

    def describe(self, pattern: str, evidence: list[Evidence], suspects: list[str]) -> str:
        first, second = evidence[0].sender_id, evidence[0].receiver_id
        out = [payment for payment in evidence if payment.sender_id == first]
        back = [payment for payment in evidence if payment.sender_id == second]
        return f"{first} paid {second} {total(out)}, and {second} paid back {total(back)}, {period(evidence)}."


class RoundTrip(Return):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._hops = HopScale(settings)
        self._signals = Signals(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        trips = self.trips(edge, scene)
        if not trips:
            return []
        best: Hop | None = None
        for out, back in trips:
            if self._hops.amounts_match(out, back):
                hop = self._hops.weigh(out, back, scene.account(out.receiver), scene)
                if hop.surprise() > (WEAKEST_TRIP if best is None else best.surprise()):
                    best = hop
        accounts = [scene.account(edge.receiver), scene.account(edge.sender)]
        back_again = [paid for paid in scene.edges(accounts[1].sent) if paid.receiver == edge.receiver]
        turns = min(len(trips), len(back_again))
        if turns >= FEWEST_TURNS:
            edges = [out if back is edge else back for out, back in trips] + back_again
        elif best is not None:
            edges = [best.paid_in, best.paid_out]
        else:
            return []
        finding = Finding("round_trip", edges, [account.key for account in accounts])
        if best is not None:
            share = TRIP_WEIGHT * min(1.0, MOST_PER_TRIP / best.surprise())
            self._signals.path(finding, [best], best.timing * share, best.match * share)
        if turns >= FEWEST_TURNS:
            sentence = f"The two accounts paid each other at least {turns} times each way."
            finding.add("back_and_forth", TURN_WEIGHT * min(turns, MOST_TURNS), sentence)
        self._signals.size(finding, edges, scene, SIZE_WEIGHT)
        self._signals.chosen_amounts(finding, edges)
        self._signals.single_purpose(finding, accounts, scene, SINGLE_PURPOSE_WEIGHT)
        self._signals.out_of_character(finding, scene.account(edges[0].sender), edges[0], scene)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self.innocence.path_doubts(finding, scene)


class ClassicRoundTrip(Return):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._tolerance: float = settings.classic_round_trip_tolerance

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        for out, back in reversed(self.trips(edge, scene)):
            if unit_of(out) == unit_of(back) and round(abs(back.value / out.value - 1), 9) <= self._tolerance:
                finding = Finding("round_trip", [out, back], [out.sender, out.receiver])
                sentence = f"Fixed rule: a payment came back to within {percent(self._tolerance)}."
                finding.add("classic_rule", RULE_WEIGHT, sentence)
                return [finding]
        return []

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self.innocence.classic_doubts(finding, scene)
