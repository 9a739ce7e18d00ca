"""One action on many rings, or on a ring and all its accounts. Each function takes a write transaction."""

from sqlalchemy import Connection

from mulewatch_alerts.errors import Conflict, NotFound
from mulewatch_alerts.schemas.casework import BulkRequest, BulkResult, Confirmation, Refusal
from mulewatch_alerts.store import casework
from mulewatch_alerts.store.decisions.accounts import confirm_members
from mulewatch_alerts.store.decisions.coverage import decisions_of
from mulewatch_alerts.store.ring import Ring, find_ring
from mulewatch_shared.settings import Settings


def confirm(connection: Connection, ring: Ring, actor: str, request: Confirmation, settings: Settings) -> None:
    casework.confirm(connection, ring, actor, request.reason)
    if request.mules:
        confirm_members(connection, ring, actor, settings)


def work_in_bulk(connection: Connection, request: BulkRequest, actor: str, settings: Settings) -> BulkResult:
    result = BulkResult(done=[], refused=[])
    for wanted in request.rings:
        try:
            ring = find_ring(connection, wanted.ring_id)
            if request.action == "assign":
                casework.assign(connection, ring, actor, request.assignee)
            else:
                casework.require_seen(ring, wanted.evidence_version)
                _decide(connection, ring, actor, request, settings)
        except (Conflict, NotFound) as refusal:
            result.refused.append(Refusal(ring_id=wanted.ring_id, detail=str(refusal)))
        else:
            result.done.append(ring.ring_id)
    return result


def _decide(connection: Connection, ring: Ring, actor: str, request: BulkRequest, settings: Settings) -> None:
    # A colleague may have decided it since the list was read, and nobody should be overruled in passing.
    if ring.status != "open":
        raise Conflict(f"{ring.ring_id} is {ring.status}, and only open rings are decided in bulk.")
    if request.action == "confirm":
        confirm(connection, ring, actor, Confirmation(reason=request.reason, mules=request.mules), settings)
    elif any(earlier.status == "confirmed" for earlier in decisions_of(connection, ring)):
        raise Conflict(f"{ring.ring_id} was once confirmed. Dismiss it by itself, to overrule that.")
    else:
        casework.dismiss(connection, ring, actor, request.reason or "")
