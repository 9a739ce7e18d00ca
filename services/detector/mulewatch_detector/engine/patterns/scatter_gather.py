"""One source pays several middle accounts, and they all pay one sink."""

from typing import Final

from mulewatch_detector.engine.finding import Check, Doubt, Finding
from mulewatch_detector.engine.graph import Edge
from mulewatch_detector.engine.hops import Hop, HopScale
from mulewatch_detector.engine.innocence import Dealings, Innocence
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.signals import Signals, tapered
from mulewatch_detector.engine.wording import period, total
from mulewatch_shared.alert import Evidence
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.wording import listed

FEWEST_BRANCHES: Final = 2
BRANCHES_TRIED: Final = 3  # at each end of a new edge
WEAKEST_BRANCH: Final = 1.0
HOP_COST: Final = 1.0
HOP_WEIGHT: Final = 0.6
MEETING_WEIGHT: Final = 2.0  # for each branch after the first
SIZE_WEIGHT: Final = 3.0
SHELL_WEIGHT: Final = 0.5
# Among an employer's staff, some always shop at the same place.
FEWEST_OTHERS: Final = 10
CROWD_RATIO: Final = 3
CROWD_KEEPS: Final = 0.3


class ScatterGather(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("scatter_gather", ["scatter_gather"])
        self._hops = HopScale(settings)
        self._signals = Signals(settings)
        self._innocence = Innocence(settings)
        self._hub: int = settings.hub_counterparties

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        findings: list[Finding] = []
        for gathers in (True, False):
            # The edge is the second leg of a branch, or the first. Either way one end is already at hand.
            end = scene.account(edge.peer(not gathers)).side(gathers)
            low, high = scene.visible(end)
            if FEWEST_BRANCHES <= high - low < scene.hub_edges:
                for hop in self._branches_through(edge, gathers, scene):
                    findings += self._between(hop.paid_in.sender, hop.paid_out.receiver, edge, scene)
        return findings

    def _branches_through(self, edge: Edge, gathers: bool, scene: Scene) -> list[Hop]:
        middle = scene.account(edge.peer(gathers))
        side = middle.side(gathers)
        low, high = scene.visible(side)
        hops: list[Hop] = []
        for index in range(high - 1, max(low, high - 16) - 1, -1):
            paid_in = side.edges[index] if gathers else edge
            paid_out = edge if gathers else side.edges[index]
            if self._is_branch(paid_in, paid_out):
                hop = self._hops.weigh(paid_in, paid_out, middle, scene)
                if hop.surprise() >= WEAKEST_BRANCH and len(hops) < BRANCHES_TRIED:
                    hops.append(hop)
        return hops

    def _is_branch(self, paid_in: Edge, paid_out: Edge) -> bool:
        in_order = paid_in.time <= paid_out.time
        return in_order and paid_in.sender != paid_out.receiver and self._hops.amounts_match(paid_in, paid_out)

    def _between(self, source: int, sink: int, edge: Edge, scene: Scene) -> list[Finding]:
        scattered = {paid.receiver: paid for paid in scene.edges(scene.account(source).sent)}
        legs = [
            (scattered[paid.sender], paid)
            for paid in scene.edges(scene.account(sink).received)
            if paid.sender in scattered and self._is_branch(scattered[paid.sender], paid)
        ]
        if len(legs) < FEWEST_BRANCHES:
            return []
        branches: dict[int, Hop] = {}
        for paid_in, paid_out in legs:
            hop = self._hops.weigh(paid_in, paid_out, scene.account(paid_out.sender), scene)
            rival = branches.get(paid_out.sender)
            if hop.surprise() >= (WEAKEST_BRANCH if rival is None else rival.surprise()):
                branches[paid_out.sender] = hop
        if len(branches) < FEWEST_BRANCHES or (edge.sender not in branches and edge.receiver not in branches):
            return []
        return [self._weigh(source, sink, list(branches.values()), scene)]

    def _weigh(self, source: int, sink: int, hops: list[Hop], scene: Scene) -> Finding:
        edges = [hop.paid_in for hop in hops] + [hop.paid_out for hop in hops]
        middle = [scene.account(hop.paid_out.sender) for hop in hops]
        ends = [key for key in (source, sink) if not self._innocence.is_hub(scene.account(key), scene)]
        finding = Finding("scatter_gather", edges, ends + [account.key for account in middle])
        surprise = sum([hop.surprise() for hop in hops])
        share = tapered(HOP_WEIGHT * (surprise - HOP_COST * len(hops)), 15.0) / surprise
        self._signals.path(
            finding, hops, share * sum([hop.timing for hop in hops]), share * sum([hop.match for hop in hops])
        )
        sentence = f"{len(hops)} accounts paid by one source all paid the same sink."
        finding.add("branches_meet", tapered(MEETING_WEIGHT * (len(hops) - 1), 8.0), sentence)
        self._signals.size(finding, edges, scene, SIZE_WEIGHT)
        self._signals.amounts(finding, edges[: len(hops)])
        self._signals.shells(finding, middle, scene, SHELL_WEIGHT)
        return finding

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        payers, payees = {edge.sender for edge in finding.edges}, {edge.receiver for edge in finding.edges}
        middle = payers & payees
        for key in payers ^ payees:
            dealings = Dealings(scene.account(key), scene)
            others = len((dealings.payees if key in payers else dealings.payers) - middle)
            if others >= max(CROWD_RATIO * len(middle), FEWEST_OTHERS) or others >= self._hub:
                sentence = "The source or the sink deals with many others too, as an employer or a shop does."
                return [Doubt("hub_customer", CROWD_KEEPS, sentence)]
        return self._innocence.ordinary_life(finding, scene)

    def describe(self, pattern: str, evidence: list[Evidence], suspects: list[str]) -> str:
        payees = {payment.receiver_id for payment in evidence}
        payers = {payment.sender_id for payment in evidence}
        source = min(payers - payees, default=evidence[0].sender_id)
        sink = min(payees - payers, default=evidence[-1].receiver_id)
        scattered = [payment for payment in evidence if payment.sender_id == source]
        gathered = [payment for payment in evidence if payment.receiver_id == sink]
        middle = list(dict.fromkeys(payment.receiver_id for payment in scattered))
        return (
            f"{source} split {total(scattered)} among {len(middle)} accounts ({listed(middle)}), "
            f"which passed {total(gathered)} on to {sink}, all {period(evidence)}."
        )
