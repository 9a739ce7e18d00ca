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
from mulewatch_detector.engine.wording import duration, period, total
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

    def describe(self, pattern: str, evidence: list[Evidence], suspects: list[str]) -> str:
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
        # An odd amount that recurs between the same two accounts is a standing order.
        under = list(
            {
                (paid.sender, paid.receiver, paid.value if paid.value % 1 else paid.key): paid
                for paid in reversed(under)
            }.values()
        )[::-1]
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
        finding = Finding("structuring", run, [account.key])
        span = run[-1].time - run[0].time
        sentence = f"{len(run)} such payments came {f'within {duration(span)}' if span else 'at once'}, far above the account's usual rate."
        finding.add("burst", tapered(SURPRISE_WEIGHT * best, 10.0), sentence)
        self._signals.amounts(finding, run)
        self._signals.out_of_character(finding, account, run[0], scene)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self.innocence.ordinary_life(finding, scene)


class ClassicStructuring(JustUnder):
    """3 or more such payments in the window."""

    def judge(self, edge: Edge, under: list[Edge], account: Account, scene: Scene) -> list[Finding]:
        finding = Finding("structuring", under, [account.key])
        sentence = f"Fixed rule: {self.fewest} or more payments just under the reporting threshold."
        finding.add("classic_rule", RULE_WEIGHT, sentence)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self.innocence.classic_doubts(finding, scene)
