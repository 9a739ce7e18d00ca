"""The pipeline as a whole: its health, its figures, its report and its HTTP input."""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncIterator

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse, StreamingResponse
from prometheus_client import generate_latest

from mulewatch_alerts.api.guard import Service, router_for
from mulewatch_alerts.api.source import DataSource, Source
from mulewatch_alerts.context import Context
from mulewatch_alerts.schemas.service import Health, Receipts, Stats, WebhookStatus
from mulewatch_alerts.store import outbox
from mulewatch_alerts.store.database import DATABASE_ERRORS
from mulewatch_alerts.views.queue import summary
from mulewatch_alerts.views.report import stored_report
from mulewatch_shared.report import Report
from mulewatch_shared.transaction import MAX_REQUEST_BYTES, Transaction

EVENT_POLL_SECONDS = 0.5
KEEP_ALIVE_SECONDS = 15
# The browser then connects again, which checks its session again.
EVENT_STREAM_SECONDS = 600

_ONE = Transaction.model_json_schema()
TRANSACTIONS_BODY = {
    "required": True,
    "content": {"application/json": {"schema": {"oneOf": [_ONE, {"type": "array", "items": _ONE}]}}},
}

anyone = router_for(None, "Pipeline")
viewer = router_for("viewer", "Pipeline")
administrator = router_for("administrator", "Pipeline", body_limit=lambda _: MAX_REQUEST_BYTES)


@anyone.get("/api/health", responses={503: {"model": Health, "description": "Some part is not ready."}})
async def get_health(context: Service, response: Response) -> Health:
    """200 once the whole pipeline can take transactions."""
    ready = all(context.checks.values())
    response.status_code = 200 if ready else 503
    return Health(status="ok" if ready else "unavailable", checks=context.checks)


@anyone.get("/healthz", include_in_schema=False)
async def get_liveness(context: Service) -> Response:
    return PlainTextResponse("ok\n") if context.health.alive else PlainTextResponse("stalled\n", 503)


@anyone.get("/readyz", include_in_schema=False)
async def get_readiness(context: Service) -> Response:
    """Of this process alone, so that a load balancer keeps the console up while a detector is down."""
    waiting = context.missing()
    return PlainTextResponse(f"waiting for {', '.join(waiting)}\n", 503) if waiting else PlainTextResponse("ok\n")


@anyone.get("/metrics", include_in_schema=False)
async def get_metrics(context: Service) -> Response:
    return Response(generate_latest(context.metrics.registry), media_type="text/plain; version=0.0.4; charset=utf-8")


@viewer.get("/api/stats")
def get_stats(context: Service) -> Stats:
    processed = context.neighbours.live_graph.transactions_processed()
    with context.database.read() as connection:
        figures = summary(connection, processed)
    return Stats(
        transactions_processed=processed,
        transactions_rejected=figures.transactions_rejected,
        active_alerts=figures.active_alerts,
        open_rings=figures.rings_by_status["open"],
    )


@viewer.get("/api/report", response_model=Report)
async def get_report(source: Source) -> Response:
    """Every flagged account and every ring with an active alert, as `mulewatch analyze --json` gives them."""
    # So that the report covers the transactions that /api/stats has just counted.
    if source.context.catch_up and not source.analysis:
        await source.context.catch_up()
    async with source.context.reporting:
        return Response(await run_in_threadpool(_report_json, source), media_type="application/json")


def _report_json(source: DataSource) -> str:
    if source.analysis:
        result = source.context.analyses.done(source.analysis).result
        return Report.model_validate_json(result.read_bytes()).model_dump_json()
    graph = source.context.neighbours.live_graph
    seen, accepted = graph.accounts_seen(), graph.transactions_processed()
    with source.read() as connection:
        return stored_report(connection, accounts_analyzed=seen, accepted=accepted).model_dump_json()


@viewer.get("/api/events", response_class=StreamingResponse, responses={200: {"content": {"text/event-stream": {}}}})
async def follow_changes(context: Service) -> Response:
    """Server-sent events: `change` at the start, and whenever live rings or casework change."""
    return StreamingResponse(_changes(context), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


async def _changes(context: Context) -> AsyncIterator[str]:
    announced, last_sent = None, time.monotonic()
    deadline = last_sent + EVENT_STREAM_SECONDS
    while time.monotonic() < deadline and not context.stopping.is_set():
        try:
            version = await run_in_threadpool(context.database.version)
        except DATABASE_ERRORS:
            return
        if version != announced or time.monotonic() - last_sent > KEEP_ALIVE_SECONDS:
            yield ":\n\n" if version == announced else f'event: change\ndata: {{"version": {version}}}\n\n'
            announced, last_sent = version, time.monotonic()
        await asyncio.sleep(EVENT_POLL_SECONDS)


@administrator.post("/api/transactions", openapi_extra={"requestBody": TRANSACTIONS_BODY})
async def submit_transactions(context: Service, request: Request) -> Receipts:
    """Take one transaction or many, and answer once the broker has them. Sending them again is safe."""
    receipts = await context.neighbours.intake.submit(await request.body())
    counts = Counter(receipt.status for receipt in receipts)
    return Receipts(
        accepted=counts["accepted"], duplicates=counts["duplicate"], rejected=counts["rejected"], results=receipts
    )


@administrator.get("/api/webhooks")
def list_webhooks(context: Service) -> list[WebhookStatus]:
    """The backlog of each webhook in the settings."""
    with context.database.read() as connection:
        return outbox.statuses(connection, context.settings)
