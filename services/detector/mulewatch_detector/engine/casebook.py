"""Decides whether a finding is news: a new alert, an old one grown, or nothing."""

from hashlib import blake2b
from typing import Final

from mulewatch_detector.engine.case import Case
from mulewatch_detector.engine.finding import Check, Finding
from mulewatch_detector.engine.graph import in_time_order
from mulewatch_detector.engine.scoring import score_of
from mulewatch_shared.settings.detection import DetectionSettings

NOTABLE_POINTS: Final = 5.0
SMALL_CASE: Final = 40  # accounts up to which each new one is worth a revision; beyond, it takes a tenth more


class Casebook:
    """The cases around one batch. Findings are filed in time order, so batch boundaries change nothing."""

    def __init__(self, cases: list[Case], settings: DetectionSettings, window: float) -> None:
        self.cases: dict[str, Case] = {}
        self._by_suspect: dict[int, list[Case]] = {}
        self._window = window
        self._max_evidence: int = settings.max_evidence
        self._threshold: float = settings.alert_threshold
        for case in sorted(cases, key=lambda case: (case.finding.edges[0].time, case.alert_id)):
            self._index(case)

    def file(self, finding: Finding, check: Check) -> None:
        finding.edges = in_time_order(finding.edges)
        if len(finding.edges) > self._max_evidence:
            finding.edges = finding.edges[-self._max_evidence :]
            finding.truncated = True
        fresh = Case("", finding, score_of(finding.weight))
        related: list[Case] = []
        for suspect in finding.suspects:
            related += [case for case in self._by_suspect.get(suspect, []) if case not in related]
        for case in related:
            if self._is_same_scheme(case, fresh, check):
                self._extend(case, fresh, check)
                return
        classic = finding.signals[0].name == "classic_rule"  # every match of a rule is reported as such
        for case in related:
            if (
                not classic
                and _contains(case, fresh)
                and case.score >= max(fresh.suspicion - NOTABLE_POINTS, self._threshold)
            ):
                return
        for case in related:
            same_kind = case.finding.pattern == finding.pattern
            if _contains(fresh, case) and (
                same_kind or (not classic and fresh.suspicion >= case.suspicion - NOTABLE_POINTS)
            ):
                case.adopt(finding, fresh.suspicion)
                self._index(case)
                return
            if same_kind and _contains(case, fresh):
                return
        fresh.alert_id = _alert_id(finding, check)
        if fresh.alert_id not in self.cases:
            fresh.changed = True
            self._index(fresh)

    def _is_same_scheme(self, case: Case, fresh: Case, check: Check) -> bool:
        old, new = case.finding.edges, fresh.finding.edges
        return (
            case.suspects == fresh.suspects
            and case.finding.pattern in check.patterns
            and new[0].time <= old[-1].time + self._window
            and old[0].time <= new[-1].time + self._window
        )

    def _extend(self, case: Case, fresh: Case, check: Check) -> None:
        """Add to the evidence, and keep the stronger reasons. Repetition is news only each time it doubles."""
        old, new = case.finding, fresh.finding
        added = [edge for edge in new.edges if edge.key not in case.cited]
        room = self._max_evidence - len(old.edges)
        pattern = old.pattern if old.pattern == new.pattern else check.patterns[-1]
        parties = {edge.sender for edge in old.edges} | {edge.receiver for edge in old.edges}
        newcomers = len(({edge.sender for edge in added} | {edge.receiver for edge in added}) - parties)
        grown = newcomers >= (1 if len(parties) < SMALL_CASE else len(parties) // 10) or len(added) >= len(old.edges)
        news = grown and (room > 0 or not old.truncated)
        if not news and pattern == old.pattern and fresh.suspicion < case.suspicion + NOTABLE_POINTS:
            return
        stronger = fresh if fresh.suspicion >= case.suspicion else case
        merged = Finding(pattern, in_time_order(old.edges + added[:room]), old.suspects)
        merged.signals = stronger.finding.signals
        merged.truncated = old.truncated or new.truncated or len(added) > room
        case.adopt(merged, stronger.suspicion)

    def _index(self, case: Case) -> None:
        self.cases[case.alert_id] = case
        for suspect in case.finding.suspects:
            cases = self._by_suspect.setdefault(suspect, [])
            if case not in cases:
                cases.append(case)


def _contains(whole: Case, part: Case) -> bool:
    return part.suspects <= whole.suspects and part.cited <= whole.cited


def _alert_id(finding: Finding, check: Check) -> str:
    """Name an alert after its shape, its suspects and its first payment."""
    essence = f"{check.name} {sorted(finding.suspects)} {finding.edges[0].key}"
    return "A-" + blake2b(essence.encode(), digest_size=8).hexdigest()
