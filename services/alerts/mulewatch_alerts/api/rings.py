"""The queue, a ring's page and its exports."""

from typing import Annotated, Literal

from fastapi import Query, Response
from fastapi.responses import HTMLResponse

from mulewatch_alerts.api.guard import Caller, router_for
from mulewatch_alerts.api.source import DataSource, Source
from mulewatch_alerts.exports import case_report
from mulewatch_alerts.exports.spreadsheet import evidence_csv
from mulewatch_alerts.schemas.base import Identifier, Page, Paging
from mulewatch_alerts.schemas.rings import MoneyGraph, NetworkContext, RingDetail, RingExport, RingSummary, Summary
from mulewatch_alerts.store import audit
from mulewatch_alerts.store.lookups import find_alert
from mulewatch_alerts.store.ring import find_ring
from mulewatch_alerts.views import queue, ring_page
from mulewatch_alerts.views.network import network_context
from mulewatch_shared.alert import Alert, Evidence

OTHER_FORMS: dict[str, object] = {"text/csv": {}, "text/html": {}}

viewer = router_for("viewer", "Rings")


@viewer.get("/api/summary")
def get_summary(source: Source) -> Summary:
    """The figures above the queue."""
    upload = source.context.analyses.status(source.analysis).summary if source.analysis else None
    processed = upload.transactions_accepted if upload else _processed_if_known(source)
    with source.read() as connection:
        summary = queue.summary(connection, processed)
    if upload:
        summary.transactions_rejected = upload.transactions_rejected
    return summary


def _processed_if_known(source: DataSource) -> int | None:
    try:
        return source.live_graph.transactions_processed() if source.live_graph else None
    except ConnectionError:
        return None


@viewer.get("/api/rings")
def list_rings(source: Source, wanted: Annotated[queue.QueueFilter, Query()]) -> Page[RingSummary]:
    """The queue. `status`, `severity`, `pattern` and `has_pattern` may be repeated."""
    with source.read() as connection:
        return queue.queue_page(connection, wanted)


@viewer.get("/api/rings/{ring_id}")
def get_ring(source: Source, ring_id: Identifier) -> RingDetail:
    """One ring. The id of a ring that was merged gives the ring that it joined."""
    with source.read() as connection:
        return ring_page.ring_detail(connection, find_ring(connection, ring_id), source.context.settings)


@viewer.get("/api/rings/{ring_id}/transactions")
def list_evidence(source: Source, ring_id: Identifier, paging: Annotated[Paging, Query()]) -> Page[Evidence]:
    """All of a ring's evidence, in time order."""
    with source.read() as connection:
        return ring_page.transaction_page(connection, find_ring(connection, ring_id), paging.offset, paging.limit)


@viewer.get("/api/rings/{ring_id}/network")
def get_network(source: Source, ring_id: Identifier) -> NetworkContext:
    """Communities and centralities of the accounts in and around a ring."""
    with source.read() as connection:
        ring = find_ring(connection, ring_id)
        alerts = ring_page.evidence_alerts(ring, ring_page.ring_alerts(connection, ring, ring_page.ALERTS_READ))
    return network_context(alerts, source.live_graph, whole_ring=len(alerts) >= ring.alert_count)


@viewer.get("/api/rings/{ring_id}/export", response_model=RingExport, responses={200: {"content": OTHER_FORMS}})
def export_ring(
    source: Source, caller: Caller, ring_id: Identifier, format: Literal["json", "csv", "html"] = "json"
) -> Response:
    """The whole ring as JSON, its evidence as CSV, or a printable case report with a draft narrative."""
    origin = f"the file {source.context.analyses.status(source.analysis).file_name}" if source.analysis else "live data"
    with source.read() as connection:
        ring = ring_page.ring_export(connection, find_ring(connection, ring_id), source.context.settings)
        if format == "html":
            graph = ring_page.graph_of(
                connection, ring_page.evidence_alerts(ring, ring.alerts), source.context.settings
            )
            page = case_report.case_report(ring, graph, prepared_by=caller.name, source=origin)
            response: Response = HTMLResponse(
                page, headers={"Content-Security-Policy": case_report.CONTENT_SECURITY_POLICY}
            )
        elif format == "csv":
            response = Response(evidence_csv(ring), media_type="text/csv")
        else:
            response = Response(ring.model_dump_json(), media_type="application/json")
    disposition = "inline" if format == "html" else "attachment"
    response.headers["Content-Disposition"] = f'{disposition}; filename="{ring.ring_id}.{format}"'
    with source.context.database.write() as connection:
        # An upload's ring can have the id of a live one, and must stay out of that one's history.
        subject = None if source.analysis else ring.ring_id
        detail = f"{ring.ring_id} as {format.upper()}, from {origin}."
        audit.record(connection, caller.name, "ring.exported", detail, ring_id=subject)
    return response


@viewer.get("/api/alerts/{alert_id}")
def get_alert(source: Source, alert_id: Identifier) -> Alert:
    """The latest revision of an alert, as it was on the alerts topic."""
    with source.read() as connection:
        return find_alert(connection, alert_id, as_received=True)


@viewer.get("/api/alerts/{alert_id}/graph")
def get_alert_graph(source: Source, alert_id: Identifier) -> MoneyGraph:
    """One alert's evidence, drawn as a ring's is."""
    with source.read() as connection:
        return ring_page.graph_of(connection, [find_alert(connection, alert_id)], source.context.settings)
