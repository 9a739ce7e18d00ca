"""One source pays several middle accounts, and they all pay one sink."""

from typing import Final

from mypy_extensions import i64

from mulewatch_detector.engine.graph import Edge
from mulewatch_detector.engine.measure.accounts import AccountFacts
from mulewatch_detector.engine.measure.amounts import add_size, add_uniformity
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.hops import Hop, HopScale, add_forwarding_routine, add_hop_facts
from mulewatch_detector.engine.measure.innocence import Dealings, Innocence
from mulewatch_detector.engine.measure.peers import PeerFilter
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.traits import is_transfer
from mulewatch_shared.settings.detection import DetectionSettings

FEWEST_BRANCHES: Final = 2
BRANCHES_TRIED: Final = 3  # at each end of a new edge
WEAKEST_BRANCH: Final = 1.0
HOP_COST: Final = 1.0  # each branch is the best of several that could have been tried
ORDINARY_PAYEES: Final = 3  # a source that pays this many others has a life of its own, and may be a victim
# Among an employer's staff, some always shop at the same place.
FEWEST_OTHERS: Final = 10
CROWD_RATIO: Final = 3


class ScatterGather(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("scatter_gather", ["scatter_gather"])
        self._hops = HopScale(settings)
        self._accounts = AccountFacts(settings)
        self._innocence = Innocence(settings)
        self._uniform: float = settings.uniform_variation
        self._hub: int = settings.hub_counterparties

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        findings = NOTHING
        if not is_transfer(edge):
            return findings
        for gathers in (True, False):
            # The edge is the second leg of a branch, or the first. Either way one end is already at hand.
            end = scene.account(edge.peer(not gathers)).side(gathers)
            low, high = scene.visible(end)
            if FEWEST_BRANCHES <= high - low < scene.hub_edges:
                for hop in self._branches_through(edge, gathers, scene):
                    findings = findings + self._between(hop.paid_in.sender, hop.paid_out.receiver, edge, scene)
        return findings

    def _branches_through(self, edge: Edge, gathers: bool, scene: Scene) -> list[Hop]:
        middle = scene.account(edge.peer(gathers))
        side = middle.side(gathers)
        low, high = scene.visible(side)
        hops: list[Hop] = []
        least, most = self._hops.matching_values(edge, gathers)
        low, index = max(low, high - 16), i64(high)
        while (index := side.last_valued(least, most, low, index)) >= low:
            paid_in = side.edge(index) if gathers else edge
            paid_out = edge if gathers else side.edge(index)
            if self._is_branch(paid_in, paid_out):
                hop = self._hops.measure(paid_in, paid_out, middle, scene, WEAKEST_BRANCH)
                if hop.surprise() >= WEAKEST_BRANCH:
                    hops.append(hop)
                if len(hops) == BRANCHES_TRIED:
                    break
        return hops

    def _is_branch(self, paid_in: Edge, paid_out: Edge) -> bool:
        in_order = paid_in.time <= paid_out.time
        is_hop = in_order and paid_in.sender != paid_out.receiver and self._hops.amounts_match(paid_in, paid_out)
        return is_hop and is_transfer(paid_in) and is_transfer(paid_out)

    def _between(self, source: int, sink: int, edge: Edge, scene: Scene) -> list[Finding]:
        scattered, gathered = scene.account(source).sent, scene.account(sink).received
        first, end = scene.visible(scattered)
        low, high = scene.visible(gathered)
        payees = PeerFilter()
        for index in range(first, end):
            payees.add(scattered.peer(index))
        legs: list[tuple[Edge, Edge]] = []
        for index in range(low, high):
            middle = gathered.peer(index)
            latest = scattered.last_with(middle, first, end) if payees.may_have(middle) else -1
            if latest >= first and self._is_branch(scattered.edge(latest), gathered.edge(index)):
                legs.append((scattered.edge(latest), gathered.edge(index)))
        if len(legs) < FEWEST_BRANCHES:
            return []
        branches: dict[int, Hop] = {}
        for paid_in, paid_out in legs:
            hop = self._hops.measure(paid_in, paid_out, scene.account(paid_out.sender), scene)
            rival = branches.get(paid_out.sender)
            if hop.surprise() >= (WEAKEST_BRANCH if rival is None else rival.surprise()):
                branches[paid_out.sender] = hop
        if len(branches) < FEWEST_BRANCHES or (edge.sender not in branches and edge.receiver not in branches):
            return []
        return [self._measure(source, sink, list(branches.values()), scene)]

    def _measure(self, source: int, sink: int, hops: list[Hop], scene: Scene) -> Finding:
        edges = [hop.paid_in for hop in hops] + [hop.paid_out for hop in hops]
        middle = [scene.account(hop.paid_out.sender) for hop in hops]
        ends = [key for key in (source, sink) if not self._innocence.is_hub(scene.account(key), scene)]
        if len(Dealings(scene.account(source), scene).payees) - len(hops) >= ORDINARY_PAYEES:
            ends = [key for key in ends if key != source]
        finding = Finding("scatter_gather", edges, ends + [account.key for account in middle])
        surprise = sum([hop.surprise() for hop in hops])
        share = 1 - HOP_COST * len(hops) / surprise
        timing, match = sum([hop.timing for hop in hops]), sum([hop.match for hop in hops])
        add_hop_facts(finding, hops, share * timing, share * match)
        finding.add("branches_meet", float(len(hops)), edges, [source, sink])
        add_forwarding_routine(finding, hops, scene)
        add_size(finding, edges, scene)
        add_uniformity(finding, edges[: len(hops)], self._uniform)
        self._accounts.shells(finding, middle, scene)
        return finding

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        payers, payees = {edge.sender for edge in finding.edges}, {edge.receiver for edge in finding.edges}
        middle = payers & payees
        for key in sorted(payers ^ payees):
            dealings = Dealings(scene.account(key), scene)
            others = len((dealings.payees if key in payers else dealings.payers) - middle)
            if others >= max(CROWD_RATIO * len(middle), FEWEST_OTHERS) or others >= self._hub:
                return [Fact("hub_customer.end", 1.0, [], [key], {"least": float(others)})]
        doubts = self._innocence.deposit_addresses(finding, scene, finding.suspects)
        return doubts + self._innocence.ordinary_life(finding, scene)
