"""A file through the same reader, engine and ring merge as the services use, with no broker."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mulewatch_alerts.rings import build_report
from mulewatch_detector.engine.engine import Engine
from mulewatch_detector.stores.memory import MemoryGraph, MemoryLedger
from mulewatch_ingest.files import OnProgress, OnRejected, Reading, read_file
from mulewatch_shared.alert import Alert
from mulewatch_shared.batch import Batch
from mulewatch_shared.report import Report
from mulewatch_shared.settings import Settings


@dataclass(frozen=True)
class Analysis:
    report: Report
    alerts: list[Alert]  # the latest revision of each
    reading: Reading
    currencies_without_rate: list[str]


def analyze(
    path: Path,
    settings: Settings,
    on_progress: OnProgress | None = None,
    on_rejected: OnRejected | None = None,
    on_batch: Callable[[Batch], None] | None = None,
) -> Analysis:
    started = time.perf_counter()
    engine = Engine(settings, MemoryGraph(), MemoryLedger())
    latest: dict[str, Alert] = {}
    accounts: set[str] = set()
    currencies: set[str] = set()
    with _no_cycle_collection():
        reading = read_file(path, settings, on_progress, on_rejected)
        for batch in reading.batches():
            alerts = engine.detect(engine.write(batch).edges)
            engine.expire(batch.times_us[-1] / 1e6)
            latest.update((alert.alert_id, alert) for alert in alerts)
            accounts.update(batch.senders, batch.receivers)
            currencies.update(batch.currencies)
            if on_batch:
                on_batch(batch)
        del engine  # freed now, the graph is not walked when the collector comes back on
        report = build_report(
            latest.values(),
            accounts_analyzed=len(accounts),
            accepted=reading.accepted,
            rejected=reading.rejected,
            seconds=time.perf_counter() - started,
        )
    return Analysis(
        report, list(latest.values()), reading, sorted(currencies - {"", settings.base_currency, *settings.rates})
    )


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """The graph is millions of objects with no cycles among them, which the collector would walk again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
