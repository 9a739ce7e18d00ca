"""A trace with what the service knows of its accounts, and the list of those that are saved."""

from collections import defaultdict
from collections.abc import Iterable

from sqlalchemy import Connection, func, select

from mulewatch_alerts.rings.facts import add_up
from mulewatch_alerts.rings.trace_wording import whereabouts
from mulewatch_alerts.schemas.base import Money, Page
from mulewatch_alerts.schemas.investigation import SavedTrace, TraceDetail
from mulewatch_alerts.store.following import traces as saved_traces
from mulewatch_alerts.store.ring import as_money
from mulewatch_alerts.store.rows import AnyRow, utc
from mulewatch_alerts.store.tables import alerts, traces
from mulewatch_alerts.views.investigation.neighbourhood import graph_of_payments
from mulewatch_alerts.views.ring_page import NODES_DRAWN
from mulewatch_alerts.views.standing import standings
from mulewatch_shared.settings import Settings
from mulewatch_shared.trace import Part, Trace
from mulewatch_shared.transaction import CASH


def trace_detail(connection: Connection, trace: Trace, settings: Settings, stale: str | None = None) -> TraceDetail:
    names = list(dict.fromkeys(name for hop in trace.hops for name in (hop.sender_id, hop.receiver_id) if name != CASH))
    traced = {"currency": trace.payment.currency, "base_amount": None}
    carried = [hop.payment.model_copy(update=traced | {"amount": hop.exact_amount}) for hop in trace.hops]
    hubs = {rest.account_id for rest in trace.resting if rest.stopped == "hub"}
    parts: defaultdict[str, list[Part]] = defaultdict(list)
    for rest in trace.resting:
        parts["stopped" if rest.stopped else "resting"].append(rest)
    for way in trace.exits:
        parts[way.kind].append(way)
    row = saved_traces.saved(connection, trace.transaction_id)
    return TraceDetail(
        **dict(trace) | {"freeze_first": saved_traces.to_freeze(connection, trace)},
        explanation=whereabouts(trace),
        totals={name: _total(trace, its_parts) for name, its_parts in parts.items()},
        graph=graph_of_payments(connection, names[:NODES_DRAWN], carried, "traced", settings, hubs),
        standings=list(standings(connection, names, settings).values()),
        saved=_summary(row) if row else None,
        stale=stale,
    )


def saved_page(connection: Connection, ring_id: str | None, offset: int, limit: int) -> Page[SavedTrace]:
    query = saved_traces.SAVED.where(*([alerts.c.ring_id == ring_id] if ring_id else []))
    total = connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()
    latest = query.order_by(traces.c.following.desc(), traces.c.changed_at.desc(), traces.c.transaction_id)
    items = [_summary(row) for row in connection.execute(latest.offset(offset).limit(limit))]
    return Page(items=items, total=total, offset=offset, limit=limit)


def _summary(row: AnyRow) -> SavedTrace:
    trace = Trace.model_validate_json(row.body)
    return SavedTrace(
        payment=trace.payment,
        ring_id=row.ring_id,
        saved_by=row.saved_by,
        saved_at=utc(row.saved_at),
        changed_at=utc(row.changed_at),
        following=row.following,
        resting=_total(trace, trace.resting),
    )


def _total(trace: Trace, parts: Iterable[Part]) -> Money:
    amounts = ["0", *(part.exact_amount for part in parts)]
    return as_money(add_up((amount, trace.payment.currency) for amount in amounts))[0]
