"""Transactions in, alerts out."""

import math
from time import perf_counter
from typing import Final

from mulewatch_detector.engine.finding import Check, Finding
from mulewatch_detector.engine.graph import DAY, Edge, in_time_order, key_of, parties_of
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.patterns.registry import checks_for
from mulewatch_detector.engine.population import Census, Population
from mulewatch_detector.engine.review import Review
from mulewatch_detector.engine.scene import Scene
from mulewatch_detector.engine.scoring import after_doubts, score_of, weight_of
from mulewatch_detector.engine.store import CONFLICT, GraphStore, Ledger
from mulewatch_shared.alert import Alert
from mulewatch_shared.batch import Batch
from mulewatch_shared.settings.detection import DetectionSettings

TIMED_ONE_IN: Final = 13  # reading the clock costs as much as most checks do
WATCH_LIST_WEIGHT: Final = 4.0
LEDGER_WINDOWS: Final = 2  # an alert is reviewed for one window, and a late edge may be one window behind


class Written:
    """A batch that is in the graph: the edges to search from, and the store's outcome for each row."""

    def __init__(self, edges: list[Edge], outcomes: list[int]) -> None:
        self.edges = edges
        self.outcomes = outcomes


class Search:
    """One new edge, the moment as of which it is judged, and what was found."""

    def __init__(self, edge: Edge, now: float, population: Population) -> None:
        self.edge = edge
        self.now = now
        self.population = population
        self.done = 0  # a bit for each check that has run to its end
        self.findings: list[Finding] | None = None

    def keep(self, findings: list[Finding], order: int, cut_short: bool) -> None:
        """Hold findings in the registry's order, whichever check finished first."""
        for finding in findings:
            finding.order = order
            finding.truncated |= cut_short
        self.findings = sorted((self.findings or []) + findings, key=lambda finding: finding.order)


class Engine:
    def __init__(self, settings: DetectionSettings, store: GraphStore, ledger: Ledger) -> None:
        self.settings = settings
        self.store = store
        self.ledger = ledger
        self._money = Money(settings)
        self._scene = Scene(settings, self._money)
        self._scene.least_weight = weight_of(settings.alert_threshold - 0.05)
        self._census = Census(store, self._scene.window)
        self._checks = checks_for(settings)
        self._review = Review(settings, store, ledger, self._scene, self._checks)
        self._threshold: float = settings.alert_threshold
        self._watched = {key_of(account_id) for account_id in settings.watch_list}
        self._late: dict[int, float] = {}
        self._runs = 0
        # Running totals, for the metrics.
        self.check_seconds: dict[str, float] = {check.name: 0.0 for check in self._checks}
        self.searches_cut_short = 0

    def write(self, batch: Batch) -> Written:
        """Put a batch in the graph. Repeats are searched again, because their alerts may never have been sent."""
        edges: list[Edge] = []
        keys: dict[str, int] = {}
        senders, receivers, amounts, currencies, times = (
            batch.senders,
            batch.receivers,
            batch.amounts,
            batch.currencies,
            batch.times_us,
        )
        for row, transaction_id in enumerate(batch.ids):
            currency, amount = self._money.currency(currencies[row]), float(amounts[row])
            sender, receiver = _key(senders[row], keys), _key(receivers[row], keys)
            edges.append(
                Edge(
                    key_of(transaction_id),
                    sender,
                    receiver,
                    times[row] / 1e6,
                    amount * currency.rate,
                    currency.traits(amount),
                )
            )
        outcomes = self.store.record(batch, edges)
        edges = [edge for row, edge in enumerate(edges) if outcomes[row] != CONFLICT]
        # Writers look at the frontier after writing, and searchers move it before reading. So either the later
        # edges' searches saw this edge, or it is known here to be late and its own search must look ahead to them.
        frontier = self.store.frontier(-math.inf)
        for edge in edges:
            if edge.time < frontier:
                self._late[edge.key] = min(frontier, edge.time + self._scene.window)
        return Written(edges, outcomes)

    def detect(self, edges: list[Edge]) -> list[Alert]:
        """Search around edges that this engine wrote, and return the revisions that it put in the ledger."""
        if not edges:
            return []
        reached = self.store.frontier(max([edge.time for edge in edges]))
        origin = self.store.origin()
        searches = self._plan(edges, origin)
        since, until = searches[0].edge.time, max([search.now for search in searches])
        touched = list(parties_of(edges))
        scene = self._scene
        scene.load(self.store.accounts(touched, since, until))
        waiting = searches
        while waiting:
            waiting = [search for search in waiting if not self._run(search, origin)]
            scene.fetch(self.store, since, until)
        findings = [finding for search in searches if search.findings for finding in search.findings]
        # Payments that are only written so far bring about a review of their own when they are searched.
        alerts = self._review.settle(findings, touched, since, reached, origin)
        scene.load({})
        if self._late:
            for edge in edges:
                self._late.pop(edge.key, None)
        return alerts

    def allow(self, account_ids: set[str]) -> None:
        """Replace the allow-list that stands beside the one in the settings. It acts from the next batch."""
        self._review.allow(account_ids)

    def expire(self, watermark: float) -> None:
        """Free what no transaction at or after the watermark can need."""
        window = self._scene.window
        # The extra day is for the census, which looks back one window from the start of the day.
        self.store.expire(watermark - window - DAY, watermark - self.settings.profile_days * DAY)
        self.ledger.expire(watermark - LEDGER_WINDOWS * window)

    def _plan(self, edges: list[Edge], origin: float) -> list[Search]:
        searches: list[Search] = []
        population = Population()
        for edge in in_time_order(edges):
            if edge.time >= population.valid_until:
                population = self._census.population(edge.time, origin)
            searches.append(Search(edge, self._late.get(edge.key, edge.time) if self._late else edge.time, population))
        return searches

    def _run(self, search: Search, origin: float) -> bool:
        """Run the checks that are still due from an edge. Return False if one needs accounts that are not loaded."""
        scene, edge = self._scene, search.edge
        scene.move_to(edge.time, search.now, origin)
        scene.population = search.population
        scene.sender, scene.receiver = scene.loaded[edge.sender], scene.loaded[edge.receiver]
        self._runs += 1
        timed = self._runs % TIMED_ONE_IN == 0
        for order, check in enumerate(self._checks):
            if search.done & (1 << order):
                continue
            started = perf_counter() if timed else 0.0
            scene.incomplete = scene.cut_short = False
            findings = check.find(edge, scene)
            if findings:
                findings = [finding for finding in findings if self._is_alarming(finding, check)]
            if timed:
                self.check_seconds[check.name] += (perf_counter() - started) * TIMED_ONE_IN
            if not scene.incomplete:
                search.done |= 1 << order
                self.searches_cut_short += int(scene.cut_short)
                if findings:
                    search.keep(findings, order, scene.cut_short)
        return search.done == (1 << len(self._checks)) - 1

    def _is_alarming(self, finding: Finding, check: Check) -> bool:
        if self._watched:
            watched = [edge for edge in finding.edges if edge.sender in self._watched or edge.receiver in self._watched]
            if watched:
                finding.add("watch_list", WATCH_LIST_WEIGHT, "An account in the pattern is on the watch-list.")
        if finding.weight < self._scene.least_weight or not finding.suspects:
            return False
        return after_doubts(score_of(finding.weight), check.doubts(finding, self._scene)) >= self._threshold


def _key(account_id: str, known: dict[str, int]) -> int:
    key = known.get(account_id)
    if key is None:
        key = known[account_id] = key_of(account_id)
    return key
