"""What an investigator does to a ring. Each function takes a write transaction."""

import time

from sqlalchemy import Connection, select

from mulewatch_alerts.errors import Conflict
from mulewatch_alerts.store import audit
from mulewatch_alerts.store.ring import Ring, save_rings
from mulewatch_alerts.store.tables import principals
from mulewatch_shared.errors import UserError


def assign(connection: Connection, ring: Ring, actor: str, assignee: str | None) -> None:
    if assignee not in (None, actor):
        role = connection.scalar(select(principals.c.role).where(principals.c.name == assignee))
        if role in (None, "viewer"):
            raise UserError(f"There is no investigator or administrator called {assignee}.")
    ring.assignee = assignee
    _save(connection, ring, actor, "ring.assigned", f"Assigned to {assignee}." if assignee else "Unassigned.")


def comment(connection: Connection, ring: Ring, actor: str, text: str) -> None:
    _save(connection, ring, actor, "ring.commented", text)


def confirm(connection: Connection, ring: Ring, actor: str, reason: str | None) -> None:
    if ring.status == "confirmed":
        raise Conflict(f"{ring.ring_id} is already confirmed.")
    ring.status, ring.decision_reason, ring.dismissed_at_size = "confirmed", reason, None
    _save(connection, ring, actor, "ring.confirmed", reason or "Confirmed.")


def dismiss(connection: Connection, ring: Ring, actor: str, reason: str) -> None:
    if ring.status == "dismissed":
        raise Conflict(f"{ring.ring_id} is already dismissed.")
    ring.status, ring.decision_reason, ring.dismissed_at_size = "dismissed", reason, ring.size()
    _save(connection, ring, actor, "ring.dismissed", reason)


def reopen(connection: Connection, ring: Ring, actor: str, reason: str | None) -> None:
    if ring.status not in ("confirmed", "dismissed"):
        raise Conflict(f"{ring.ring_id} is {ring.status}: there is no decision to undo.")
    ring.status = "open" if ring.alert_count else "retracted"
    ring.decision_reason = ring.dismissed_at_size = None
    _save(connection, ring, actor, "ring.reopened", reason or "Reopened.")


def _save(connection: Connection, ring: Ring, actor: str, action: str, detail: str) -> None:
    ring.updated_at = time.time()
    save_rings(connection, [ring])
    audit.record(connection, actor, action, detail, ring_id=ring.ring_id)
