"""Notifications that wait to be delivered. Each is written in the transaction that caused it."""

import time
import uuid
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from mulewatch_alerts.schemas.notifications import EventType, RingEvent, TraceMovement
from mulewatch_alerts.schemas.service import WebhookStatus
from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.ring import Ring
from mulewatch_alerts.store.rows import insert_all, utc
from mulewatch_alerts.store.tables import outbox
from mulewatch_shared.alert import SEVERITIES
from mulewatch_shared.settings import Settings


class Pending(NamedTuple):
    id: int
    attempts: int
    event: RingEvent


def enqueue(connection: Connection, events: list[tuple[EventType, Ring]], settings: Settings) -> None:
    rows = []
    for kind, ring in events:
        rank = SEVERITIES.index(ring.severity)
        if names := [hook.name for hook in settings.webhooks if rank >= SEVERITIES.index(hook.min_severity)]:
            rows += _rows(names, kind, ring, settings)
    insert_all(connection, outbox, rows)


def enqueue_movement(connection: Connection, ring: Ring, movement: TraceMovement, settings: Settings) -> None:
    """Every webhook hears of it: a person asked for the trace, and its case may have no score at all."""
    names = [hook.name for hook in settings.webhooks]
    insert_all(connection, outbox, _rows(names, "trace.moved", ring, settings, movement))


def _rows(
    webhooks: list[str], kind: EventType, ring: Ring, settings: Settings, movement: TraceMovement | None = None
) -> list[dict[str, object]]:
    now, url = time.time(), f"{settings.console_url}/#/rings/{ring.ring_id}"
    event = RingEvent(id=str(uuid.uuid4()), type=kind, timestamp=utc(now), url=url, ring=ring.summary(), trace=movement)
    row = {"created_at": now, "due_at": now, "attempts": 0, "event": event.model_dump_json()}
    return [{**row, "webhook": name} for name in webhooks]


def next_due(database: Database, webhook: str) -> Pending | None:
    query = select(outbox).where(outbox.c.webhook == webhook, outbox.c.due_at <= time.time())
    with database.read() as connection:
        row = connection.execute(query.order_by(outbox.c.due_at, outbox.c.id).limit(1)).first()
    return Pending(row.id, row.attempts, RingEvent.model_validate_json(row.event)) if row else None


def mark_delivered(database: Database, pending: Pending) -> None:
    with database.write(announce=False) as connection:
        connection.execute(outbox.delete().where(outbox.c.id == pending.id))


def postpone(database: Database, pending: Pending, seconds: float, error: str) -> None:
    later = {"due_at": time.time() + seconds, "attempts": pending.attempts + 1, "last_error": error}
    with database.write(announce=False) as connection:
        connection.execute(outbox.update().where(outbox.c.id == pending.id).values(later))


def backlog(connection: Connection, settings: Settings) -> int:
    configured = outbox.c.webhook.in_([webhook.name for webhook in settings.webhooks])
    return connection.execute(select(func.count()).where(configured)).scalar_one()


def statuses(connection: Connection, settings: Settings) -> list[WebhookStatus]:
    configured = {webhook.name: webhook for webhook in settings.webhooks}
    waiting = select(outbox.c.webhook, func.count(), func.min(outbox.c.created_at)).group_by(outbox.c.webhook)
    backlogs = {name: (count, utc(oldest)) for name, count, oldest in connection.execute(waiting)}
    errors = select(outbox.c.last_error).where(outbox.c.attempts > 0).order_by(outbox.c.due_at.desc()).limit(1)
    found = []
    for name in sorted(configured.keys() | backlogs.keys()):
        webhook = configured.get(name)
        count, oldest = backlogs.get(name, (0, None))
        found.append(
            WebhookStatus(
                name=name,
                format=webhook.format if webhook else None,
                min_severity=webhook.min_severity if webhook else None,
                backlog=count,
                oldest=oldest,
                last_error=connection.scalar(errors.where(outbox.c.webhook == name)),
            )
        )
    return found
