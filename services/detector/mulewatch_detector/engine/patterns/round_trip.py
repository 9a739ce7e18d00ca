"""A pays B, and B pays a similar amount back."""

from typing import Final

from mulewatch_detector.engine.graph import Edge, in_time_order
from mulewatch_detector.engine.measure.accounts import AccountFacts, add_steady_history
from mulewatch_detector.engine.measure.amounts import add_chosen_amounts, add_size
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.hops import Hop, HopScale, add_hop_facts
from mulewatch_detector.engine.measure.innocence import Innocence
from mulewatch_detector.engine.measure.routines import RETURNING
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.traits import is_transfer, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

MOST_PER_TRIP: Final = 5.0  # friends repay and shops refund, so one return is only so surprising, however neat
WEAKEST_TRIP: Final = 1.0
FEWEST_TURNS: Final = 2


class Return(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("round_trip", ["round_trip"])
        self.innocence = Innocence(settings)

    def trips(self, edge: Edge, scene: Scene) -> list[tuple[Edge, Edge]]:
        """Pair the edge with each payment the other way, the earlier of the two first."""
        trips: list[tuple[Edge, Edge]] = []
        if not is_transfer(edge):
            return trips
        side = scene.account(edge.sender).received
        low, high = scene.visible(side)
        while (index := side.first_with(edge.receiver, low, high)) < high:
            other, low = side.edge(index), index + 1
            if other.time > scene.start and is_transfer(other):
                trips.append((other, edge) if other.time <= edge.time else (edge, other))
        return trips


class RoundTrip(Return):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._hops = HopScale(settings)
        self._accounts = AccountFacts(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        trips = self.trips(edge, scene)
        if not trips:
            return NOTHING
        best: Hop | None = None
        for out, back in trips:
            if self._hops.amounts_match(out, back):
                hop = self._hops.measure(out, back, scene.account(out.receiver), scene)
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
            share = min(1.0, MOST_PER_TRIP / best.surprise())
            add_hop_facts(finding, [best], best.timing * share, best.match * share)
        if turns >= FEWEST_TURNS:
            finding.add("back_and_forth", float(turns), edges)
        finding.add("routine_here.returning", scene.population.share_showing(RETURNING), [])
        add_steady_history(finding, accounts[0], in_time_order(edges)[0], scene)
        add_size(finding, edges, scene)
        add_chosen_amounts(finding, edges)
        self._accounts.single_purpose(finding, accounts, scene)
        self._accounts.out_of_character(finding, scene.account(edges[0].sender), edges[0], scene)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self.innocence.path_doubts(finding, scene)


class ClassicRoundTrip(Return):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._tolerance: float = settings.classic_round_trip_tolerance

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        for out, back in reversed(self.trips(edge, scene)):
            if unit_of(out) == unit_of(back) and round(abs(back.value / out.value - 1), 9) <= self._tolerance:
                finding = Finding("round_trip", [out, back], [out.sender, out.receiver])
                finding.add("classic_rule.round_trip", 1.0, finding.edges, [], {"tolerance": self._tolerance})
                return [finding]
        return []

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self.innocence.classic_doubts(finding, scene)
