"""Many accounts paying one, one paying many, or both at once. Only the account in the centre is a suspect."""

import math
from typing import Final

from mulewatch_detector.engine.finding import Check, Doubt, Finding
from mulewatch_detector.engine.graph import DAY, HOUR, Account, Edge, Side
from mulewatch_detector.engine.hops import is_habit
from mulewatch_detector.engine.innocence import Innocence
from mulewatch_detector.engine.money import unit_of
from mulewatch_detector.engine.patterns.fan_innocence import FanInnocence
from mulewatch_detector.engine.patterns.fan_spread import ANY_TIME, Spread, Spreads
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.scoring import RULE_WEIGHT
from mulewatch_detector.engine.signals import Signals, comparable_values, median, tapered
from mulewatch_detector.engine.wording import percent, period, total
from mulewatch_shared.alert import Evidence
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.wording import counted

SPREAD_WEIGHT: Final = 0.9
SPREAD_KNEE: Final = 9.0
SIZE_WEIGHT: Final = 3.9
SINGLE_PURPOSE_WEIGHT: Final = 1.2
STRANGER_WEIGHT: Final = 0.6  # for each of the first few counterparties that have no other dealings
PASSED_ON_WEIGHT: Final = 5.2
PASSED_ON_WITHIN: Final = 3 * DAY
LOOSE_END_RATIO: Final = 4.0
CARRIERS: Final = 4.0  # the most payments that a fan's money is looked for in
MOST_PASSED_ON: Final = 1.1


class Centre(Check):
    def __init__(self) -> None:
        super().__init__("fan", ["fan_in", "fan_out", "fan_in_fan_out"])

    def describe(self, pattern: str, evidence: list[Evidence], suspects: list[str]) -> str:
        centre = suspects[0]
        received = [payment for payment in evidence if payment.receiver_id == centre]
        sent = [payment for payment in evidence if payment.sender_id == centre]
        deeds: list[str] = []
        if received:
            payers = len({payment.sender_id for payment in received})
            deeds.append(f"received {total(received)} from {counted(payers, 'account')}")
        if sent:
            deeds.append(f"paid {total(sent)} to {counted(len({payment.receiver_id for payment in sent}), 'account')}")
        return f"{centre} {' and '.join(deeds)} {period(evidence)}."


class Fan(Centre):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__()
        self._fewest: int = settings.fan_min_counterparties
        self._forwarded: float = settings.forwarded_share
        self._hub: int = settings.hub_counterparties
        self._spreads = Spreads(settings)
        self._signals = Signals(settings)
        self._innocence = FanInnocence(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        return self._at(edge, True, scene) + self._at(edge, False, scene)

    def _at(self, edge: Edge, incoming: bool, scene: Scene) -> list[Finding]:
        account = scene.account(edge.peer(not incoming))
        side = account.side(incoming)
        if scene.is_saturated(side):
            return []
        routine = self._innocence.is_shopping(edge, side, scene) or is_habit(edge, side, scene)
        own = None if routine else self._spreads.most_surprising(account, incoming, edge.time, scene)
        if own is None and not self._may_carry_a_fan(edge, account.side(not incoming), incoming, scene):
            return []
        other = self._spreads.most_surprising(account, not incoming, ANY_TIME, scene)
        gathered, scattered = (own, other) if incoming else (other, own)
        if gathered is None and scattered is None:
            return []
        if gathered and scattered and not _adjoin(gathered.edges, scattered.edges):
            gathered, scattered = (own, None) if incoming else (None, own)
        finding = self._assemble(account, gathered, scattered, scene)
        if not any(cited.key == edge.key for cited in finding.edges):
            return []
        spreads = [spread for spread in (gathered, scattered) if spread]
        main = spreads[0] if spreads[0].surprise >= spreads[-1].surprise else spreads[-1]
        self._signals.size(finding, main.edges, scene, SIZE_WEIGHT)
        self._signals.amounts(finding, main.edges)
        self._signals.single_purpose(finding, [account], scene, SINGLE_PURPOSE_WEIGHT)
        self._signals.out_of_character(finding, account, main.edges[0], scene)
        if finding.weight >= scene.least_weight - 4 * STRANGER_WEIGHT and len(main.edges) <= self._hub:
            peers = [paid.peer(main is gathered) for paid in main.edges]
            strangers = len([peer for peer in peers if scene.transactions(scene.account(peer)) <= 2])
            if 2 * strangers > len(peers):
                sentence = f"{strangers} of {len(peers)} counterparties had made and taken almost no other payments."
                finding.add("idle_counterparties", STRANGER_WEIGHT * min(strangers, 4), sentence)
            finding.edges += _loose_ends(account, finding.edges, scene)
        return [finding]

    def _may_carry_a_fan(self, edge: Edge, other_side: Side, incoming: bool, scene: Scene) -> bool:
        """Say cheaply whether the edge could be the money that funds a fan on the other side, or that leaves one."""
        low, high = scene.visible(other_side)
        if high - low < self._fewest:
            return False
        last = other_side.edges[high - 1]
        if incoming:
            return last.time > edge.time
        least = 0.0
        for index in range(high - self._fewest, high):
            least += other_side.edges[index].value
        return last.time >= edge.time - PASSED_ON_WITHIN and CARRIERS * edge.value >= least

    def _assemble(self, account: Account, gathered: Spread | None, scattered: Spread | None, scene: Scene) -> Finding:
        received = gathered.edges if gathered else []
        sent = scattered.edges if scattered else []
        if not sent:
            sent = self._counterpart(
                received, scene.edges(account.sent), received[0].time, received[-1].time + PASSED_ON_WITHIN
            )
        elif not received:
            received = self._counterpart(
                sent, scene.edges(account.received), sent[0].time - PASSED_ON_WITHIN, sent[-1].time
            )
        pattern = "fan_out" if gathered is None else "fan_in_fan_out" if sent else "fan_in"
        finding = Finding(pattern, received + sent, [account.key])
        surprise = (gathered.surprise if gathered else 0.0) + (scattered.surprise if scattered else 0.0)
        share = tapered(SPREAD_WEIGHT * surprise, SPREAD_KNEE) / surprise
        if gathered:
            finding.add("new_payers", share * gathered.surprise, gathered.sentence("payers"))
        if scattered:
            finding.add("new_payees", share * scattered.surprise, scattered.sentence("payees"))
        if received and sent:
            passed_on = _sum(sent, unit_of(received[-1])) / _sum(received, unit_of(received[-1]))
            if self._forwarded <= passed_on <= MOST_PASSED_ON:
                sentence = f"The account paid out {percent(passed_on)} of what it had just received."
                closeness = 1.0 if 0.9 <= passed_on <= 1.01 else 0.5
                finding.add(
                    "passed_on", PASSED_ON_WEIGHT * closeness / math.sqrt(min(len(sent), len(received))), sentence
                )
        return finding

    def _counterpart(self, fan: list[Edge], other_side: list[Edge], start: float, end: float) -> list[Edge]:
        """Return the few payments on the other side that carry the fan's money, if there are such."""
        unit = unit_of(fan[-1])
        money = _sum(fan, unit)
        edges = [
            edge
            for edge in other_side
            if start <= edge.time <= end and unit_of(edge) == unit and CARRIERS * edge.value >= money
        ]
        if not edges:
            return []
        passed_on = _sum(edges, unit) / money if edges[0].sender == fan[0].receiver else money / _sum(edges, unit)
        return edges if self._forwarded <= passed_on <= MOST_PASSED_ON else []

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self._innocence.doubts(finding, scene)


def _loose_ends(account: Account, cited: list[Edge], scene: Scene) -> list[Edge]:
    """Return the account's other sizeable first payments around the fan: an investigator would ask about them."""
    start = min([edge.time for edge in cited]) - PASSED_ON_WITHIN
    smallest = median(comparable_values(cited)) / LOOSE_END_RATIO
    routes = {(edge.sender, edge.receiver) for edge in cited}
    return [
        edge
        for side in (account.received, account.sent)
        for edge in scene.edges(side)
        if edge.time >= start and edge.value >= smallest and unit_of(edge) == unit_of(cited[-1])
        if (edge.sender, edge.receiver) not in routes and not is_habit(edge, side, scene)
    ]


def _adjoin(gathered: list[Edge], scattered: list[Edge]) -> bool:
    return gathered[0].time <= scattered[-1].time and scattered[0].time <= gathered[-1].time + PASSED_ON_WITHIN


def _sum(edges: list[Edge], unit: int) -> float:
    return sum([edge.value for edge in edges if unit_of(edge) == unit])


class ClassicFan(Centre):
    """10 or more distinct counterparties in 72 hours, on either side or on both."""

    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__()
        self._fewest: int = settings.classic_fan_counterparties
        self._span: float = settings.classic_fan_hours * HOUR
        self._innocence = Innocence(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        findings: list[Finding] = []
        for incoming in (True, False):
            account = scene.account(edge.peer(not incoming))
            edges = self._busiest(scene.edges(account.side(incoming)), incoming, edge.time)
            if edges:
                other = self._busiest(scene.edges(account.side(not incoming)), not incoming, ANY_TIME)
                pattern = "fan_in_fan_out" if other else "fan_in" if incoming else "fan_out"
                findings.append(Finding(pattern, edges + other, [account.key]))
                sentence = (
                    f"Fixed rule: {self._fewest} or more distinct counterparties within {self._span / HOUR:g} hours."
                )
                findings[-1].add("classic_rule", RULE_WEIGHT, sentence)
                findings[-1].truncated = scene.is_saturated(account.side(incoming))
        return findings

    def _busiest(self, edges: list[Edge], incoming: bool, containing: float) -> list[Edge]:
        """Return the latest span with enough counterparties; it must contain that time, unless that is ANY_TIME."""
        for end in range(len(edges) - 1, self._fewest - 2, -1):
            last = edges[end].time
            if last < containing:
                break
            if not last > containing + self._span:
                span = [edge for edge in edges[: end + 1] if edge.time >= last - self._span]
                if len({edge.peer(incoming) for edge in span}) >= self._fewest:
                    return span
        return []

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        return self._innocence.classic_doubts(finding, scene)
