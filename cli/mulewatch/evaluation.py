"""How an analysis compares with what is known to be true."""

import math
from pathlib import Path

from pydantic import BaseModel

from mulewatch.analysis import Analysis, analyze
from mulewatch_ingest.files import OnProgress, OnRejected
from mulewatch_ingest.labels import Labels
from mulewatch_shared.alert import Alert
from mulewatch_shared.batch import Batch
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import Settings


class ThresholdResult(BaseModel):
    threshold: float
    precision: float | None  # None when nothing that is judged was flagged
    recall: float
    f1: float
    rings: int
    alerts_per_10000: float
    # In event time, from a true alert's first payment to the payment that raised it.
    median_delay_seconds: float | None
    p90_delay_seconds: float | None


class Evaluation(BaseModel):
    schema_version: int = 1
    judged: str
    positives: int
    absent: int
    thresholds: list[ThresholdResult]


def backtest(
    path: Path, labels: Labels, settings: Settings, on_progress: OnProgress | None, on_rejected: OnRejected | None
) -> tuple[ThresholdResult, Analysis, int]:
    """Return the figures at the settings' threshold, the analysis, and how many positives the file does not hold."""
    absent = set(labels.positives)

    def note(batch: Batch) -> None:
        absent.difference_update(batch.senders + batch.receivers if labels.kind == "account" else batch.ids)

    analysis = analyze(path, settings, on_progress, on_rejected, note)
    if absent == labels.positives:
        raise UserError(f"No {labels.kind} labelled as laundering is in {path}. Are the ids written the same way?")
    active = [alert for alert in analysis.alerts if alert.status == "active"]
    flagged = {name for alert in active for name in _flagged(alert, labels) if labels.judges(name)}
    hits = len(flagged & labels.positives)
    delays = sorted(
        max((alert.raised_event_time - alert.first_event_time).total_seconds(), 0.0)
        for alert in active
        if alert.raised_event_time and not labels.positives.isdisjoint(_flagged(alert, labels))
    )
    result = ThresholdResult(
        threshold=settings.alert_threshold,
        precision=hits / len(flagged) if flagged else None,
        recall=hits / len(labels.positives),
        f1=2 * hits / (len(flagged) + len(labels.positives)),
        rings=len(analysis.report.fraud_rings),
        alerts_per_10000=10_000 * len(active) / analysis.reading.accepted,
        median_delay_seconds=_quantile(delays, 0.5),
        p90_delay_seconds=_quantile(delays, 0.9),
    )
    return result, analysis, len(absent)


def _flagged(alert: Alert, labels: Labels) -> list[str]:
    if labels.kind == "account":
        return alert.flagged_ids()
    return [payment.transaction_id for payment in alert.transactions]


def _quantile(ordered: list[float], share: float) -> float | None:
    return ordered[math.ceil(share * len(ordered)) - 1] if ordered else None
