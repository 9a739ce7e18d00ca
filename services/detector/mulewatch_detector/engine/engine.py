"""Transactions in, alerts out: each payment is measured, what it shows is weighed, and what alarms is explained."""

import math
from time import perf_counter
from typing import Final

from librt.vecs import vec

from mulewatch_detector.engine.assessment import FAINTEST_SHAPE, Assessment, Assessor, Sampling
from mulewatch_detector.engine.cancelling.canceller import Canceller
from mulewatch_detector.engine.cancelling.updates import take_updates_as_repeats
from mulewatch_detector.engine.cases.review import Review
from mulewatch_detector.engine.edges import EdgeMaker
from mulewatch_detector.engine.graph import DAY, Edge, in_time_order, key_of, parties_of
from mulewatch_detector.engine.measure.accounts import outsiders
from mulewatch_detector.engine.measure.facts import Check, Finding
from mulewatch_detector.engine.measure.model_facts.candidate import Candidate, Shape
from mulewatch_detector.engine.measure.population import Census, Population
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.patterns.registry import checks_for, learned_check
from mulewatch_detector.engine.search import Search
from mulewatch_detector.engine.store import CONFLICT, NEW, REPEAT, GraphStore, Ledger
from mulewatch_detector.engine.weigh import weights
from mulewatch_detector.engine.weigh.learned import Scorer
from mulewatch_detector.engine.weigh.scoring import Scale, after_doubts, score_of, weight_of
from mulewatch_shared.alert import Alert
from mulewatch_shared.batch import Batch
from mulewatch_shared.settings.detection import DetectionSettings

TIMED_ONE_IN: Final = 13  # reading the clock costs as much as most checks do
LEDGER_WINDOWS: Final = 2  # an alert is reviewed for one window, and a late edge may be one window behind


class Written:
    """A batch that is in the graph: the edges to search from, and the store's outcome for each row.

    Among the edges is a Notice for each cancellation, which `detect` takes with the rest.
    """

    def __init__(self, edges: list[Edge], outcomes: list[int]) -> None:
        self.edges = edges
        self.outcomes = outcomes


class Engine:
    def __init__(self, settings: DetectionSettings, store: GraphStore, ledger: Ledger) -> None:
        self.settings = settings
        self.store = store
        self.ledger = ledger
        self._scene = Scene(settings, Money(settings))
        self._maker = EdgeMaker(settings, self._scene.money)
        self.census = Census(store, self._scene.window, settings.profile_days * DAY)
        self._checks = vec[Check](checks_for(settings))
        self._scales = [Scale(check.name) for check in self._checks]
        self._review = Review(settings, store, ledger, self._scene, [*self._checks, learned_check()])
        self.canceller = Canceller(settings, store, self._maker, self._review.withdrawal)
        self._threshold: float = settings.alert_threshold
        self._assessor = Assessor(self._scene, self._scales, settings)
        self._faintest = self._threshold  # the lowest built-in score of a shape that is kept
        self._worth_corroborating = 0.0
        self.assessment = Assessment()  # of the latest batch
        self._watched = {key_of(account_id) for account_id in settings.watch_list}
        self._late: dict[int, float] = {}
        self._runs = 0
        # Running totals, for the metrics.
        self.check_seconds: dict[str, float] = {check.name: 0.0 for check in self._checks}
        self.searches_cut_short = 0

    def write(self, batch: Batch) -> Written:
        """Put a batch in the graph. Repeats are searched again, because their alerts may never have been sent."""
        payments, cancellations = batch.split()
        # First, so that a payment which is cancelled in its own batch never enters the graph.
        notices, fates = self.canceller.write(cancellations, payments)
        edges = self._maker.of_batch(payments)
        outcomes = self.store.record(payments, edges)
        notices += self.canceller.awaiting(payments, edges, outcomes)
        edges = [edge for row, edge in enumerate(edges) if outcomes[row] in (NEW, REPEAT)]
        if payments.statuses and CONFLICT in outcomes:
            take_updates_as_repeats(self.store, payments, outcomes)
        if fates:
            of_payments, of_cancellations = iter(outcomes), iter(fates)
            outcomes = [next(of_cancellations if cancels else of_payments) for cancels in batch.cancels]
        # Writers look at the frontier after writing, and searchers move it before reading. So either the later
        # edges' searches saw this edge, or it is known here to be late and its own search must look ahead to them.
        frontier = self.store.frontier(-math.inf)
        for edge in edges:
            if edge.time < frontier:
                self._late[edge.key] = min(frontier, edge.time + self._scene.window)
        return Written(edges + notices, outcomes)

    def detect(self, edges: list[Edge]) -> list[Alert]:
        """Search around edges that this engine wrote, and return the revisions that it put in the ledger."""
        alerts: list[Alert] = []
        self.assessment = Assessment()
        self.canceller.prepare(edges)
        while due := self.canceller.next_search():
            alerts += self._search(due)
        if self._late:
            for edge in edges:
                self._late.pop(edge.key, None)
        return alerts + self._review.withdrawal.finish()

    def _search(self, edges: list[Edge]) -> list[Alert]:
        reached = self.store.frontier(max([edge.time for edge in edges]))
        origin = self.store.origin()
        touched = list(parties_of(edges))
        assessment = self._assess(edges, touched, origin)
        self.assessment.extend(assessment)
        # Payments that are only written so far bring about a review of their own when they are searched.
        since = min([edge.time for edge in edges])
        alerts = self._review.settle(assessment.findings, touched, since, reached, origin)
        self._scene.load({})
        return alerts

    def examine(self, edges: list[Edge], sampling: Sampling) -> list[Candidate]:
        """Measure payments that are in the graph, each as of its time, and change nothing."""
        if not edges:
            return []
        earlier, self._assessor.sampling = self._assessor.sampling, sampling
        try:
            return self._assess(edges, list(parties_of(edges)), self.store.origin()).sampled
        finally:
            self._assessor.sampling = earlier
            self._scene.load({})

    def use(self, in_use: Scorer | None, in_shadow: Scorer | None = None) -> None:
        """Score with a model in the place of the built-in weights, and with another beside it, from the next batch."""
        self._assessor.in_use, self._assessor.in_shadow = in_use, in_shadow

    def sample(self, sampling: Sampling | None) -> None:
        """Have each batch's assessment keep these candidates."""
        self._assessor.sampling = sampling

    def allow(self, account_ids: set[str]) -> None:
        """Replace the allow-list that stands beside the one in the settings. It acts from the next batch."""
        self._review.allow(account_ids)

    def watch(self, account_ids: set[str]) -> None:
        """Replace the watch-list that stands beside the one in the settings. It acts from the next batch."""
        self._watched = {key_of(account_id) for account_id in account_ids.union(self.settings.watch_list)}

    def expire(self, watermark: float) -> None:
        """Free what no transaction at or after the watermark can need."""
        window = self._scene.window
        # The extra day is for the census, which looks back one window from the start of the day.
        self.store.expire(watermark - window - DAY, watermark - self.settings.profile_days * DAY)
        self.ledger.expire(watermark - LEDGER_WINDOWS * window)

    def _assess(self, edges: list[Edge], touched: list[int], origin: float) -> Assessment:
        searches = self._plan(edges, origin)
        since, until = searches[0].edge.time, max([search.now for search in searches])
        scene = self._scene
        self._faintest = min(self._threshold, FAINTEST_SHAPE if self._assessor.is_asked_about_all() else math.inf)
        self._worth_corroborating = weight_of(self._faintest - 0.05) - weights.CORROBORATION
        scene.open(self.store, touched, since, until)
        waiting = searches
        while waiting:
            waiting = [search for search in waiting if not self._run(search, origin)]
            scene.fetch(self.store, since, until)
        return self._assessor.assess(searches, lambda: scene.fetch(self.store, since, until))

    def _plan(self, edges: list[Edge], origin: float) -> list[Search]:
        searches: list[Search] = []
        population = Population()
        for edge in in_time_order(edges):
            if edge.time >= population.valid_until:
                population = self.census.population(edge.time, origin)
            searches.append(Search(edge, self._late.get(edge.key, edge.time) if self._late else edge.time, population))
        return searches

    def _run(self, search: Search, origin: float) -> bool:
        """Run the checks that are still due from an edge. Return False if one needs accounts that are not loaded."""
        scene, edge = self._scene, search.edge
        scene.move_to(edge.time, search.now, origin)
        scene.population = search.population
        scene.sender, scene.receiver = scene.account(edge.sender), scene.account(edge.receiver)
        self._runs += 1
        timed = self._runs % TIMED_ONE_IN == 0
        for order in range(len(self._checks)):
            if search.done & (1 << order):
                continue
            check = self._checks[order]
            started = perf_counter() if timed else 0.0
            scene.incomplete = scene.cut_short = False
            findings = check.find(edge, scene)
            shapes: list[Shape] | None = None
            best = 0.0
            if findings:
                findings = self._weighable(findings, check, self._scales[order])
                best = score_of(max([self._scales[order].weigh(finding) for finding in findings]))
                shapes = self._shapes(findings, check, order)
            if timed:
                self.check_seconds[check.name] += (perf_counter() - started) * TIMED_ONE_IN
            if not scene.incomplete:
                search.done |= 1 << order
                search.best_shape = max(search.best_shape, best)
                self.searches_cut_short += int(scene.cut_short)
                if shapes:
                    for shape in shapes:
                        shape.finding.truncated |= scene.cut_short
                    search.shapes = (search.shapes or []) + shapes
        return search.done == (1 << len(self._checks)) - 1

    def _weighable(self, findings: list[Finding], check: Check, scale: Scale) -> list[Finding]:
        if self._watched:
            for finding in findings:
                if watched := sorted(self._watched & parties_of(finding.edges)):
                    finding.add("watch_list", float(len(watched)), [], watched)
        return [max(findings, key=scale.weigh)] if check.reports_one and len(findings) > 1 else findings

    def _shapes(self, findings: list[Finding], check: Check, order: int) -> list[Shape]:
        """Return the findings that alarm or, if a model is to be asked, that come near."""
        scale, shapes = self._scales[order], []
        for finding in findings:
            if scale.weigh(finding) < self._worth_corroborating:
                continue
            if finding.pattern not in check.names_outsiders:
                outside = outsiders(finding.edges)
                finding.suspects = [key for key in finding.suspects if key not in outside]
            if not finding.suspects:
                continue
            check.corroborate(finding, self._scene)
            suspicion = score_of(scale.weigh(finding))
            if suspicion >= self._faintest:
                score = after_doubts(suspicion, check.doubts(finding, self._scene))
                if score >= self._threshold or self._assessor.is_asked_about_all():
                    shapes.append(Shape(finding, order, suspicion, score))
        return shapes
