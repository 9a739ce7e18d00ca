"""Several payments to or from one account, each just under the reporting threshold."""

import math
from collections import Counter
from typing import Final

from mulewatch_detector.engine.graph import DAY, Account, Edge
from mulewatch_detector.engine.measure.accounts import AccountFacts, add_steady_history
from mulewatch_detector.engine.measure.amounts import add_uniformity
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.history import History
from mulewatch_detector.engine.measure.hops import elapsed, rate
from mulewatch_detector.engine.measure.innocence import Innocence
from mulewatch_detector.engine.measure.routines import STAYING_UNDER
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import count_surprise
from mulewatch_detector.engine.traits import JUST_UNDER_THRESHOLD, is_cash, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

POPULATION_BASIS: Final = 5.0  # how many of the account's own payments the population's share counts for
BASIS: Final = 3.0
PAY_PERIOD: Final = 6.5 * DAY
SMALLEST_SHARE: Final = 0.3  # of the account's payments in that time; a busy account hits any band now and then


class JustUnder(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("structuring", ["structuring"])
        self.fewest: int = settings.structuring_payments
        self.innocence = Innocence(settings)

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        if not edge.traits & JUST_UNDER_THRESHOLD:
            return NOTHING
        findings: list[Finding] = []
        for incoming in (False, True):
            account = scene.account(edge.peer(not incoming))
            side = account.side(incoming)
            low, high = scene.in_window(side)
            under = [side.edge(index) for index in range(low, high) if side.traits(index) & JUST_UNDER_THRESHOLD]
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


class Structuring(JustUnder):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__(settings)
        self._accounts = AccountFacts(settings)
        self._uniform: float = settings.uniform_variation
        self._band: float = -math.log(settings.structuring_share)

    def judge(self, edge: Edge, under: list[Edge], account: Account, scene: Scene) -> list[Finding]:
        side = account.side(edge.receiver == account.key)
        if scene.is_saturated(side):  # what is usual for it is out of sight
            return []
        under = _without_standing_orders(under)
        low, high = scene.visible(side)
        seen = high - low
        usual_share = max(scene.population.density(edge) * self._band, 0.02)
        best = 0.0
        run: list[Edge] = []
        for start in range(len(under) - self.fewest + 1):
            count, span = len(under) - start, elapsed(under[start], under[-1], scene)
            during = side.count_until(under[-1].time) - side.count_until(under[start].time) + 1
            if under[start].time <= edge.time and count >= SMALLEST_SHARE * during:
                share = (start + POPULATION_BASIS * usual_share) / (seen - count + POPULATION_BASIS)
                surprise = count_surprise(
                    count - 1, max(span, DAY) * share * rate(side, scene, count, span), start + BASIS
                )
                if surprise > best:
                    best, run = surprise, under[start:]
        if not any(paid.key == edge.key for paid in run):
            return []
        finding = self.finding(run, account, scene)
        finding.add("burst", best, run, [account.key])
        finding.add("routine_here.staying_under", scene.population.share_showing(STAYING_UNDER), [])
        add_steady_history(finding, account, run[0], scene)
        add_uniformity(finding, run, self._uniform)
        self._accounts.out_of_character(finding, account, run[0], scene)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        doubts = self._routine_at_counterparty(finding, scene) + _larger_sums(finding, scene)
        return doubts or self.innocence.ordinary_life(finding, scene)

    def _routine_at_counterparty(self, finding: Finding, scene: Scene) -> list[Fact]:
        """Doubt payments that are mostly with one hub, if others have such sums with that hub all the time."""
        routes = Counter([(edge.sender, edge.receiver) for edge in finding.edges])
        (sender, receiver), count = routes.most_common(1)[0]
        incoming = receiver in finding.suspects
        hub = scene.account(sender if incoming else receiver)
        if 2 * count < len(finding.edges) or not self.innocence.is_hub(hub, scene):
            return []
        under = [edge for edge in scene.edges(hub.side(not incoming)) if edge.traits & JUST_UNDER_THRESHOLD]
        others = {edge.peer(not incoming) for edge in under} - set(finding.suspects)
        return [Fact("routine_at_hub", 1.0, [], [hub.key], {"least": float(len(others))})] if len(others) > 1 else []


def _larger_sums(finding: Finding, scene: Scene) -> list[Fact]:
    """Doubt an account that goes over the threshold at other times, and so is hardly avoiding it."""
    account = scene.account(finding.suspects[0])
    incoming = finding.edges[-1].receiver == account.key
    earlier = History(account, scene).recall(scene)
    largest = scene.money.share_of_threshold((earlier.received if incoming else earlier.sent).largest, 0)
    for other in scene.edges(account.side(incoming)):
        largest = max(largest, scene.money.share_of_threshold(other.value, unit_of(other)))
    return [Fact("larger_sums_too", largest, [], [account.key])] if largest > 1 else []


def _without_standing_orders(edges: list[Edge]) -> list[Edge]:
    """A bill recurs to the cent, and a salary comes weeks apart. Between the same two accounts, either counts once."""
    seen: set[tuple[int, int, float]] = set()
    latest: dict[tuple[int, int], float] = {}
    kept: list[Edge] = []
    for edge in edges:
        order, route = (edge.sender, edge.receiver, edge.value), (edge.sender, edge.receiver)
        is_periodic = edge.time - latest.get(route, edge.time) >= PAY_PERIOD and not is_cash(edge)
        if edge.value % 1 == 0 or not (order in seen or is_periodic):
            kept.append(edge)
        seen.add(order)
        latest[route] = edge.time
    return kept


class ClassicStructuring(JustUnder):
    """3 or more such payments in the window."""

    def judge(self, edge: Edge, under: list[Edge], account: Account, scene: Scene) -> list[Finding]:
        finding = self.finding(under, account, scene)
        finding.add("classic_rule.structuring", 1.0, under, [], {"fewest": float(self.fewest)})
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self.innocence.classic_doubts(finding, scene)
