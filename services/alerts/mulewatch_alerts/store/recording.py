"""Storing what arrives from Kafka. A batch is one transaction, and storing it again changes nothing."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable

from sqlalchemy import Connection, select

from mulewatch_alerts.rings.involvement import Involvement
from mulewatch_alerts.store import audit, outbox, tables
from mulewatch_alerts.store.case_rules import review
from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.decisions.clearing import Clearances, as_decided, clearances
from mulewatch_alerts.store.decisions.coverage import review_of
from mulewatch_alerts.store.figures import add_up_rings, rescore_accounts
from mulewatch_alerts.store.lookups import load_alerts, rings_flagging, scores_of
from mulewatch_alerts.store.prepared import PreparedAlert
from mulewatch_alerts.store.regrouping import Regrouping, insert_links, replace_links
from mulewatch_alerts.store.ring import Ring, save_rings
from mulewatch_alerts.store.rows import delete_among, insert_all, insert_tuples, rows_among
from mulewatch_alerts.store.tables import alerts, rejections, state
from mulewatch_shared.alert import Alert, latest_revisions
from mulewatch_shared.settings import Settings


def store_alerts(database: Database, received: Iterable[Alert], settings: Settings) -> list[Alert]:
    """Bring rings, accounts and the outbox up to date. Return the alerts that were newer than the stored ones."""
    latest = {alert.alert_id: alert for alert in latest_revisions(received)}
    return [latest[alert.alert_id] for alert in store_prepared(database, map(PreparedAlert, latest.values()), settings)]


def store_prepared(database: Database, received: Iterable[PreparedAlert], settings: Settings) -> list[PreparedAlert]:
    """Do as `store_alerts` does, for a caller that need not keep its Alerts."""
    latest: dict[str, PreparedAlert] = {}
    for alert in received:
        if alert.revision > latest.setdefault(alert.alert_id, alert).revision:
            latest[alert.alert_id] = alert
    with database.write() as connection:
        rows = rows_among(connection, select(alerts.c.alert_id, alerts.c.revision), alerts.c.alert_id, latest)
        stored = {row.alert_id: row.revision for row in rows}
        if changed := [alert for alert in latest.values() if alert.revision > stored.get(alert.alert_id, 0)]:
            _record(connection, changed, settings)
            _advance_clock(connection, max(alert.last_time for alert in changed))
    return changed


def record_alerts(
    connection: Connection, received: list[Alert], settings: Settings, redecided: Collection[str] = ()
) -> list[Ring]:
    """Store the alerts as the decisions on their accounts leave them, and return the rings that this touches.

    With `redecided`, the accounts whose decisions have just changed, an alert that stays the same is left alone.
    """
    return _record(connection, list(map(PreparedAlert, received)), settings, redecided)


def _record(
    connection: Connection, received: list[PreparedAlert], settings: Settings, redecided: Collection[str] = ()
) -> list[Ring]:
    cleared = clearances(connection, {name for alert in received for name in alert.flagged_ids})
    decided = [_as_decided(alert, cleared) for alert in received] if cleared else received
    if redecided:
        standing = load_alerts(connection, [alert.alert_id for alert in received])
        decided = [alert for alert in decided if alert.restored() != standing[alert.alert_id]]
    changed = {alert.alert_id: alert for alert in decided}
    # In the order of the tables' keys, each row goes in near the one before.
    by_id = [changed[name] for name in sorted(changed)]
    columns = select(*alerts.c["alert_id", "active", "ring_id"])
    replaced = rows_among(connection, columns, alerts.c.alert_id, changed)
    former_rings = {row.alert_id: row.ring_id for row in replaced if row.ring_id}
    stored_ids = [row.alert_id for row in replaced]
    spared = {*cleared, *redecided}
    spared -= scores_of(connection, spared).keys()

    for table in (alerts, tables.evidence):
        delete_among(connection, table.c.alert_id, stored_ids)
    _insert_alerts(connection, [alert for alert in decided if alert.alert_id in former_rings], former_rings)
    _insert_evidence(connection, by_id)
    _replace_involvements(connection, by_id, stored_ids)
    held = {alert.alert_id: alert.links for alert in decided if alert.active}
    revised = {name: held[name] for name in former_rings if name in held}
    unlinked = replace_links(connection, revised, [row.alert_id for row in replaced if row.active])
    # An alert that comes back may no longer be linked to the ring that it left.
    revived = {row.alert_id for row in replaced if not row.active and changed[row.alert_id].active}
    loosened = {former_rings[name] for name in unlinked | revived if name in former_rings}
    rings, first_rings = Regrouping(connection, held, former_rings, loosened).run(decided)
    # Only now that their rings are known, so that these wide rows are written once.
    _insert_alerts(connection, [alert for alert in decided if alert.alert_id not in former_rings], first_rings)
    insert_links(connection, {name: held[name] for name in first_rings})
    add_up_rings(connection, rings, changed)
    _review_and_save(connection, rings, settings, _flagged_again(connection, spared, cleared))
    return rings


def count_rejections(database: Database, fingerprints: set[bytes]) -> None:
    with database.write() as connection:
        known = rows_among(connection, select(rejections), rejections.c.fingerprint, fingerprints)
        new = fingerprints - {row.fingerprint for row in known}
        insert_all(connection, rejections, [{"fingerprint": fingerprint} for fingerprint in new])
        connection.execute(state.update().values(rejected=state.c.rejected + len(new)))


def holds_nothing(database: Database) -> bool:
    with database.read() as connection:
        return all(connection.scalar(select(*table.primary_key).limit(1)) is None for table in (alerts, rejections))


def _as_decided(alert: PreparedAlert, cleared: Clearances) -> PreparedAlert:
    if cleared.keys().isdisjoint(alert.flagged_ids):
        return alert
    received = alert.restored()
    decided = as_decided(received, cleared)
    return alert if decided is received else PreparedAlert(decided, alert)


def _insert_alerts(connection: Connection, changed: list[PreparedAlert], ring_ids: dict[str, str]) -> None:
    rows = [
        {
            "alert_id": alert.alert_id,
            "revision": alert.revision,
            "active": alert.active,
            "ring_id": ring_ids.get(alert.alert_id),
            "pattern_type": alert.pattern_type,
            "risk_score": alert.risk_score,
            "severity": alert.severity,
            "first_time": alert.first_time,
            "last_time": alert.last_time,
            "body": alert.body,
            "received": alert.received_body,
            "withdrawn": alert.withdrawn,
        }
        for alert in changed
    ]
    insert_all(connection, alerts, rows)


def _insert_evidence(connection: Connection, changed: list[PreparedAlert]) -> None:
    rows = [(alert.alert_id, name, paid_at) for alert in changed for name, paid_at in alert.times.items()]
    insert_tuples(connection, tables.evidence, ("alert_id", "transaction_id", "time"), rows)


def _replace_involvements(connection: Connection, changed: list[PreparedAlert], stored_ids: list[str]) -> None:
    table = tables.involvements
    named = {row.account_id for row in rows_among(connection, select(table.c.account_id), table.c.alert_id, stored_ids)}
    delete_among(connection, table.c.alert_id, stored_ids)
    named.update(*(alert.named_ids for alert in changed))
    rescore_accounts(connection, named, [part for alert in changed if alert.active for part in alert.involvements])
    rows = [(*part, alert.active) for alert in changed for part in alert.involvements]
    insert_tuples(connection, table, (*Involvement._fields, "active"), rows)


def _flagged_again(connection: Connection, spared: set[str], cleared: Clearances) -> defaultdict[str, list[str]]:
    """Return, by ring, those of the accounts that are now flagged."""
    by_ring = defaultdict(list)
    for name, ring_ids in sorted(rings_flagging(connection, spared).items()):
        for ring_id in ring_ids:
            by_ring[ring_id].append(name)
        if name in cleared:
            detail = "An alert flags it for a payment that the decision on it did not cover."
            audit.record(
                connection, audit.SYSTEM, "account.flagged_again", detail, account_id=name, ring_id=ring_ids[0]
            )
    return by_ring


def _review_and_save(
    connection: Connection, rings: list[Ring], settings: Settings, flagged_again: defaultdict[str, list[str]]
) -> None:
    events = []
    for ring in rings:
        ring.updated_at = time.time()
        uncovered = review_of(connection, ring) if ring.status == "confirmed" else None
        outcome = review(ring, settings, uncovered, flagged_again[ring.ring_id])
        if outcome.action:
            audit.record(connection, audit.SYSTEM, outcome.action, outcome.detail, ring_id=ring.ring_id)
        if outcome.event:
            events.append((outcome.event, ring))
    save_rings(connection, rings)
    outbox.enqueue(connection, events, settings)


def _advance_clock(connection: Connection, event_time: float) -> None:
    is_newest = state.c.newest_event_time < event_time
    connection.execute(
        state.update().where(is_newest).values(newest_event_time=event_time, newest_event_seen_at=time.time())
    )
