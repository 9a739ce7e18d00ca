"""Turns findings into revisions, and looks again at old alerts whose accounts have moved."""

from typing import Final

from mulewatch_detector.engine.cases.case import Case, Grounds, case_of
from mulewatch_detector.engine.cases.casebook import NOTABLE_POINTS, Casebook
from mulewatch_detector.engine.cases.message import alert_of
from mulewatch_detector.engine.cases.withdrawal import Withdrawal
from mulewatch_detector.engine.edges import EdgeMaker, evidence_of
from mulewatch_detector.engine.graph import key_of, parties_of
from mulewatch_detector.engine.measure.facts import Check, Fact, Finding
from mulewatch_detector.engine.measure.innocence import Innocence
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.store import GraphStore, Ledger
from mulewatch_detector.engine.weigh.scoring import after_doubts
from mulewatch_shared.alert import Alert
from mulewatch_shared.settings.detection import DetectionSettings

CACHED_CASES: Final = 4_000


class Review:
    def __init__(
        self, settings: DetectionSettings, store: GraphStore, ledger: Ledger, scene: Scene, checks: list[Check]
    ) -> None:
        self._settings = settings
        self._store = store
        self._ledger = ledger
        self._scene = scene
        self._maker = EdgeMaker(settings, scene.money)
        self._innocence = Innocence(settings)
        self._checks = {pattern: check for check in checks for pattern in check.patterns}
        self._threshold: float = settings.alert_threshold
        self._always_allowed = {key_of(account_id) for account_id in settings.allow_list}
        self._allowed = set(self._always_allowed)
        self._newly_allowed = set(self._always_allowed)
        self._cache: dict[str, Case] = {}
        self.withdrawal = Withdrawal(ledger, settings)

    def allow(self, account_ids: set[str]) -> None:
        allowed = self._always_allowed | {key_of(account_id) for account_id in account_ids}
        self._newly_allowed |= allowed - self._allowed
        self._allowed = allowed

    def settle(
        self, findings: list[tuple[Finding, Grounds]], touched: list[int], since: float, until: float, origin: float
    ) -> list[Alert]:
        """Return the revisions that the ledger took. If another worker revised one first, start again from theirs."""
        # The allow-list takes no part in finding or weighing, so it cannot change what others score.
        findings = [found for found in findings if not self._allowed.issuperset(found[0].suspects)]
        keys = set(touched) | self._newly_allowed
        for finding, _ in findings:
            keys.update(finding.suspects)
        kept: list[Alert] = []
        known: list[Alert] = []
        while True:
            standing = self.withdrawal.set_aside(self._ledger.involving(list(keys)) + known)
            cases = [self._case(alert) for alert in standing]
            casebook = Casebook(
                [case for case in cases if case.finding.pattern in self._checks], self._checks, self._settings
            )
            for finding, grounds in findings:
                casebook.file(finding, grounds)
            self.withdrawal.hand_on(list(casebook.cases.values()))
            alerts = self._revise(list(casebook.cases.values()), since, until, origin)
            taken = self._ledger.put(alerts) if alerts else []
            kept += [alert for index, alert in enumerate(alerts) if taken[index]]
            if all(taken):
                self._newly_allowed = set()
                return kept
            if self.withdrawal.is_overtaken(alerts):
                return kept
            # Fetched by id too, as the winner may not flag the same accounts.
            known = list(self._ledger.get([alert.alert_id for alert in alerts + known]).values())

    def _case(self, alert: Alert) -> Case:
        case = self._cache.pop(alert.alert_id, None)
        if case is None or case.changed or case.published is None or case.published.revision != alert.revision:
            case = case_of(alert, self._maker)
        if len(self._cache) >= CACHED_CASES:
            del self._cache[next(iter(self._cache))]
        self._cache[alert.alert_id] = case
        return case

    def _revise(self, cases: list[Case], since: float, until: float, origin: float) -> list[Alert]:
        waiting = cases
        while waiting:
            waiting = [case for case in waiting if not self._reconsider(case, since, until, origin)]
            self._scene.fetch(self._store, since, since + self._scene.window)
        # A case that fell before anyone heard of it needs no retraction.
        changed = [case for case in cases if case.changed and (case.published or case.score >= self._threshold)]
        if not changed:
            return []
        details = self._store.details(list({edge.key for case in changed for edge in case.unquoted()}))
        alerts: list[Alert] = []
        for case in changed:
            for edge in case.unquoted():
                if edge.key in details:
                    case.evidence[edge.key] = evidence_of(edge, details[edge.key])
            if self._has_evidence(case):
                alerts.append(alert_of(case, self._checks[case.finding.pattern], self._settings))
        return alerts

    def _has_evidence(self, case: Case) -> bool:
        """Leave out payments that expired while a very late edge was being judged, and say so."""
        finding = case.finding
        edges = [edge for edge in finding.edges if edge.key in case.evidence]
        if len(edges) < len(finding.edges):
            finding.edges, finding.truncated = edges, True
        return case.suspects <= parties_of(edges)

    def _reconsider(self, case: Case, since: float, until: float, origin: float) -> bool:
        """Weigh a case's doubts by the payments up to `until`. Return False if accounts must be fetched first."""
        scene, finding = self._scene, case.finding
        last = finding.edges[-1].time
        closed = since > last + scene.window and case.suspects.isdisjoint(self._newly_allowed)
        # A withdrawn alert comes back only if its pattern grows.
        if not case.changed and (closed or case.score < self._threshold):
            return True
        # Judge as of the suspects' latest payment, so that the result does not depend on where a batch ends.
        now, latest = last, min(last + scene.window, until)
        for key in finding.suspects:
            account = scene.account(key)
            now = max(now, account.sent.last_time(latest), account.received.last_time(latest))
        # The window ends there too. Anything older is in the store only for as long as expiry happens to lag.
        scene.move_to(now, now, origin)
        if not all(scene.has(key) for key in finding.suspects):
            return False
        doubts = [] if case.grounds.model else self._checks[finding.pattern].doubts(finding, scene)
        hubs = {key for key in finding.suspects if self._innocence.is_hub(scene.account(key), scene)}
        if scene.incomplete:
            return False
        allowed = case.suspects & self._allowed
        if allowed == case.suspects:
            # It keeps its suspects flagged, as any withdrawn alert does.
            doubts, allowed = [Fact("allow_list", 1.0, [])], set()
        if allowed != case.allowed:
            case.allowed, case.changed = allowed, True
        score = after_doubts(case.grounds.suspicion, doubts)
        fell = score < self._threshold or score <= case.score - NOTABLE_POINTS
        # Later, a doubt may fade only because the payments behind it have left the window.
        rose = score >= case.score + NOTABLE_POINTS and since < last + scene.window / 2
        if case.changed or fell or rose:
            case.score, case.doubts, case.hubs, case.changed = score, doubts, hubs, True
        return True
