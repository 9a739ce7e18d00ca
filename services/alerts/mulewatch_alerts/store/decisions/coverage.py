"""A decision on a ring covers the flagged accounts and the payments that it was made on, and nothing later."""

import time
from collections.abc import Iterable
from hashlib import blake2b

from sqlalchemy import Connection, Text, cast, select

from mulewatch_alerts.schemas.decisions import Review, RingDecision
from mulewatch_alerts.store.ring import Ring
from mulewatch_alerts.store.rows import AnyRow, chunks, insert_all, rows_among, utc
from mulewatch_alerts.store.tables import alerts, evidence, involvements, ring_coverage, ring_decisions, rings

ACCOUNT, PAYMENT = "a:", "t:"


def evidence_version(flagged: Iterable[str], transaction_ids: Iterable[str]) -> str:
    """Return a text that changes whenever there is something else to decide on."""
    return blake2b("\0".join(sorted(_items(flagged, transaction_ids))).encode(), digest_size=8).hexdigest()


def record(connection: Connection, ring: Ring, actor: str) -> None:
    """Note the decision that the ring's status now shows, in place of any earlier."""
    withdraw(connection, ring)
    flagged, transaction_ids = _evidence(connection, ring)
    decision = ring_decisions.insert().values(
        status=ring.status,
        reason=ring.decision_reason,
        actor=actor,
        time=time.time(),
        queued_at=ring.queued_at,
        pattern_type=ring.pattern_type,
        severity=ring.severity,
        account_count=len(flagged),
        transaction_count=len(transaction_ids),
        stands=True,
    )
    number = connection.execute(decision).inserted_primary_key[0]  # type: ignore[index]
    rows = [{"decision_id": number, "item": item} for item in _items(flagged, transaction_ids)]
    insert_all(connection, ring_coverage, rows)
    ring.decision_ids = [number]


def withdraw(connection: Connection, ring: Ring) -> None:
    """The parts of a ring that has split share its decision, which goes on standing for the others."""
    for number in ring.decision_ids:
        its = ring_coverage.c.decision_id == number
        for items in chunks(_items(*_evidence(connection, ring))):
            connection.execute(ring_coverage.delete().where(its, ring_coverage.c.item.in_(items)))
        covers_more = connection.scalar(select(ring_coverage.c.item).where(its).limit(1))
        if not (covers_more and _is_held_by_another(connection, number, ring)):
            connection.execute(ring_decisions.update().where(ring_decisions.c.id == number).values(stands=False))
    ring.decision_ids = []


def _is_held_by_another(connection: Connection, number: int, ring: Ring) -> bool:
    held = rings.c.decision_ids
    maybe = select(held).where(rings.c.ring_id != ring.ring_id, cast(held, Text).contains(str(number)))
    return any(number in numbers for numbers in connection.scalars(maybe).all())


def decisions_of(connection: Connection, ring: Ring) -> list[AnyRow]:
    oldest_first = select(ring_decisions).order_by(ring_decisions.c.id)
    return rows_among(connection, oldest_first, ring_decisions.c.id, ring.decision_ids)


def review_of(connection: Connection, ring: Ring) -> Review | None:
    """Return None if no decision bears on the ring. Where it has both kinds, only a confirmation covers anything."""
    decisions = decisions_of(connection, ring)
    if not decisions:
        return None
    covering = [row.id for row in decisions if row.status == "confirmed"] or ring.decision_ids
    rows = rows_among(connection, select(ring_coverage.c.item), ring_coverage.c.decision_id, covering)
    covered = {row.item for row in rows}
    flagged, transaction_ids = _evidence(connection, ring) if ring.alert_count else ([], [])
    return Review(
        decisions=[
            RingDecision(
                **{name: row._mapping[name] for name in ("status", "reason", "account_count", "transaction_count")},
                decided_by=row.actor,
                decided_at=utc(row.time) if row.actor else None,
            )
            for row in decisions
        ],
        new_account_ids=[name for name in flagged if ACCOUNT + name not in covered],
        new_transaction_ids=[name for name in transaction_ids if PAYMENT + name not in covered],
    )


def flagged_accounts(connection: Connection, ring: Ring) -> list[str]:
    query = select(involvements.c.account_id).join(alerts, alerts.c.alert_id == involvements.c.alert_id)
    return sorted(connection.scalars(query.where(involvements.c.flagged, ring.evidence_filter()).distinct()))


def _evidence(connection: Connection, ring: Ring) -> tuple[list[str], list[str]]:
    query = select(evidence.c.transaction_id).join(alerts, alerts.c.alert_id == evidence.c.alert_id)
    transaction_ids = sorted(connection.scalars(query.where(ring.evidence_filter()).distinct()))
    return flagged_accounts(connection, ring), transaction_ids


def _items(flagged: Iterable[str], transaction_ids: Iterable[str]) -> list[str]:
    return [ACCOUNT + name for name in flagged] + [PAYMENT + name for name in transaction_ids]
