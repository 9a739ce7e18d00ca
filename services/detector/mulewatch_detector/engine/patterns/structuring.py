"""Several payments to or from one account, each just under the reporting threshold."""

import math
from typing import Final

from mulewatch_detector.engine.finding import Check, Doubt, Finding
from mulewatch_detector.engine.graph import DAY, Account, Edge
from mulewatch_detector.engine.hops import elapsed, rate
from mulewatch_detector.engine.innocence import Innocence
from mulewatch_detector.engine.money import JUST_UNDER_THRESHOLD
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.scoring import RULE_WEIGHT
from mulewatch_detector.engine.signals import Signals, count_surprise, tapered
from mulewatch_detector.engine.wording import period, total, within
from mulewatch_shared.alert import Evidence
from mulewatch_shared.settings.detection import DetectionSettings

SURPRISE_WEIGHT: Final = 0.8
POPULATION_WEIGHT: Final = 5.0  # how many of the account's own payments the population's share counts for
BASIS: Final = 3.0
SMALLEST_SHARE: Final = 0.3  # of the account's payments in that time; a busy account hits any band now and then


class JustUnder(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("structuring", ["structuring"])
        self.fewest: int = settings.structuring_payments
        self.innocence = Innocence(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        findings: list[Finding] = []
        if edge.traits & JUST_UNDER_THRESHOLD:
            for incoming in (False, True):
                account = scene.account(edge.peer(not incoming))
                edges = scene.edges(account.side(incoming))
                under = [other for other in edges if other.traits & JUST_UNDER_THRESHOLD and other.time > scene.start]
                if len(under) >= self.fewest:
                    findings += self.judge(edge, under, account, scene)
        return findings

    def judge(self, edge: Edge, under: list[Edge], account: Account, scene: Scene) -> list[Finding]:
        raise NotImplementedError

    def finding(self, edges: list[Edge], account: Account, scene: Scene) -> Finding:
        """Suspect the account, or both ends if all the payments are between the same two."""
        first = edges[0]
        if any(edge.sender != first.sender or edge.receiver != first.receiver for edge in edges):
            return Finding("structuring", edges, [account.key])
        ends = [scene.account(first.sender), scene.account(first.receiver)]
        return Finding("structuring", edges, [end.key for end in ends if not self.innocence.is_hub(end, scene)])

    def describe(self, pattern: str, evidence: list[Evidence], suspects: list[str]) -> str:
        if len(suspects) == 2:
            return (
                f"{evidence[0].sender_id} made {len(evidence)} payments to {evidence[0].receiver_id} just under the "
                f"reporting threshold {period(evidence)}, {total(evidence)} in all."
            )
        verbs = sorted({"made" if payment.sender_id == suspects[0] else "received" for payment in evidence})
        return (
            f"{suspects[0]} {' or '.join(verbs)} {len(evidence)} payments just under the reporting threshold "
            f"{period(evidence)}, {total(evidence)} in all."
        )


class Structuring(JustUnder):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._signals = Signals(settings)
        self._band: float = -math.log(settings.structuring_share)

    def judge(self, edge: Edge, under: list[Edge], account: Account, scene: Scene) -> list[Finding]:
        side = account.side(edge.receiver == account.key)
        under = _without_standing_orders(under)
        seen = len(scene.edges(side))
        usual_share = max(scene.population.density(edge) * self._band, 0.02)
        best = 0.0
        run: list[Edge] = []
        for start in range(len(under) - self.fewest + 1):
            count, span = len(under) - start, elapsed(under[start], under[-1])
            during = side.count_until(under[-1].time) - side.count_until(under[start].time) + 1
            if under[start].time <= edge.time and count >= SMALLEST_SHARE * during:
                share = (start + POPULATION_WEIGHT * usual_share) / (seen - count + POPULATION_WEIGHT)
                surprise = count_surprise(
                    count - 1, max(span, DAY) * share * rate(side, scene, count, span), start + BASIS
                )
                if surprise > best:
                    best, run = surprise, under[start:]
        if not any(paid.key == edge.key for paid in run):
            return []
        finding = self.finding(run, account, scene)
        sentence = f"{len(run)} such payments came {within(run)}, far above the account's usual rate."
        finding.add("burst", tapered(SURPRISE_WEIGHT * best, 10.0), sentence)
        self._signals.amounts(finding, run)
        self._signals.out_of_character(finding, account, run[0], scene)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self.innocence.ordinary_life(finding, scene)


def _without_standing_orders(edges: list[Edge]) -> list[Edge]:
    """An amount that recurs to the cent between the same two accounts is a bill, and counts once."""
    seen: set[tuple[int, int, float]] = set()
    kept: list[Edge] = []
    for edge in edges:
        order = (edge.sender, edge.receiver, edge.value)
        if edge.value % 1 == 0 or order not in seen:
            kept.append(edge)
        seen.add(order)
    return kept


class ClassicStructuring(JustUnder):
    """3 or more such payments in the window."""

    def judge(self, edge: Edge, under: list[Edge], account: Account, scene: Scene) -> list[Finding]:
        finding = self.finding(under, account, scene)
        sentence = f"Fixed rule: {self.fewest} or more payments just under the reporting threshold."
        finding.add("classic_rule", RULE_WEIGHT, sentence)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self.innocence.classic_doubts(finding, scene)
