"""Deciding on accounts: mule, victim or cleared. Each function that changes something takes a write transaction."""

import time
from collections.abc import Collection, Iterable

from sqlalchemy import Connection, func, or_, select

from mulewatch_alerts.errors import Conflict, NotFound
from mulewatch_alerts.schemas.base import Page
from mulewatch_alerts.schemas.decisions import REASONS, AccountDecision, AccountDecisionRequest, Verdict
from mulewatch_alerts.store import allow_list, audit, casework
from mulewatch_alerts.store.decisions.clearing import own_payments
from mulewatch_alerts.store.decisions.coverage import flagged_accounts
from mulewatch_alerts.store.following import watch_list
from mulewatch_alerts.store.learning import examples
from mulewatch_alerts.store.lookups import flagging_versions, load_alerts
from mulewatch_alerts.store.prepared import LEAD_ACCOUNTS
from mulewatch_alerts.store.recording import record_alerts
from mulewatch_alerts.store.ring import Ring, find_ring, load_rings, save_rings
from mulewatch_alerts.store.rows import AnyRow, delete_among, insert_all, rows_among, utc
from mulewatch_alerts.store.tables import account_decisions, alerts, involvements
from mulewatch_shared.alert import Alert
from mulewatch_shared.settings import Settings

NO_SUSPECT_LEFT = "Every flagged account was cleared or found to be a victim."


def decide(
    connection: Connection, request: AccountDecisionRequest, actor: str, settings: Settings
) -> list[AccountDecision]:
    names, verdict = list(dict.fromkeys(request.account_ids)), request.verdict
    ring = find_ring(connection, request.ring_id) if request.ring_id else None
    if ring:
        casework.require_seen(ring, request.evidence_version)
    versions = flagging_versions(connection, request.account_versions)
    for name, version in request.account_versions.items():
        if version != versions[name]:
            raise Conflict(f"The alerts on {name} have changed since you saw them. Look at it again, then decide.")
    earlier, accusing = decisions(connection, names), _alerts_accusing(connection, names)
    seen: dict[str, set[str]] = {name: set() for name in names}
    for alert in accusing:
        for name in seen.keys() & alert.flagged_ids():
            seen[name] |= own_payments(alert, name)
    made = request.model_dump(include={"verdict", "reason_code", "note"}) | {"actor": actor, "time": time.time()}
    delete_among(connection, account_decisions.c.account_id, names)
    rows = [made | {"account_id": name, "transaction_ids": sorted(seen[name])} for name in names]
    insert_all(connection, account_decisions, rows)
    examples.keep_at_decision(connection, names)

    reason = f"{REASONS[verdict][request.reason_code]} ({request.reason_code})."
    for name in names:
        sentences = [reason]
        if (before := earlier.get(name)) and before.verdict != verdict:
            sentences.append(f"It overrules “{before.verdict}” by {before.decided_by}.")
        detail = " ".join([*sentences, request.note or ""]).strip()
        ring_id = ring.ring_id if ring else None
        audit.record(connection, actor, f"account.{verdict}", detail, account_id=name, ring_id=ring_id)
    _update_lists(connection, names, verdict, actor)
    _restate(connection, accusing, names, actor, settings)
    return list(decisions(connection, names).values())


def confirm_members(connection: Connection, ring: Ring, actor: str, settings: Settings) -> None:
    """Decide that the ring's flagged accounts are mules, but for those already decided on and the allow-listed."""
    members = flagged_accounts(connection, ring)
    settled = decisions(connection, members).keys() | allow_list.in_force(connection, members)
    if undecided := [name for name in members if name not in settled]:
        request = AccountDecisionRequest.model_construct(
            account_ids=undecided, verdict="mule", reason_code="evidence", ring_id=ring.ring_id
        )
        decide(connection, request, actor, settings)


def withdraw(connection: Connection, account_id: str, actor: str, settings: Settings) -> None:
    decision = decisions(connection, [account_id]).get(account_id)
    if decision is None:
        raise NotFound(f"There is no decision on {account_id}.")
    delete_among(connection, account_decisions.c.account_id, [account_id])
    detail = f"It was “{decision.verdict}”, by {decision.decided_by}."
    audit.record(connection, actor, "account.undecided", detail, account_id=account_id)
    if decision.verdict == "mule" and watch_list.entries(connection, [account_id]):
        watch_list.remove(connection, account_id, actor)
    _restate(connection, _alerts_accusing(connection, [account_id]), [account_id], actor, settings)


def decisions(connection: Connection, account_ids: Iterable[str]) -> dict[str, AccountDecision]:
    rows = rows_among(connection, select(account_decisions), account_decisions.c.account_id, account_ids)
    return {row.account_id: _decision(row) for row in rows}


def page(connection: Connection, verdict: Verdict | None, offset: int, limit: int) -> Page[AccountDecision]:
    decided = account_decisions.c
    conditions = [decided.verdict == verdict] if verdict else []
    total = connection.execute(select(func.count()).select_from(account_decisions).where(*conditions)).scalar_one()
    newest = select(account_decisions).where(*conditions).order_by(decided.time.desc(), decided.account_id)
    items = [_decision(row) for row in connection.execute(newest.offset(offset).limit(limit))]
    return Page(items=items, total=total, offset=offset, limit=limit)


def _alerts_accusing(connection: Connection, names: Collection[str]) -> list[Alert]:
    """Return, as they were received, the alerts that flag one of the accounts or would but for a decision."""
    query = (
        select(alerts.c.alert_id)
        .join(involvements, involvements.c.alert_id == alerts.c.alert_id)
        .where(or_(involvements.c.flagged, alerts.c.received.is_not(None)))
    )
    alert_ids = {row.alert_id for row in rows_among(connection, query, involvements.c.account_id, names)}
    return list(load_alerts(connection, alert_ids, as_received=True).values())


def _update_lists(connection: Connection, names: list[str], verdict: Verdict, actor: str) -> None:
    watched = watch_list.entries(connection, names)
    if verdict == "mule":
        for name in allow_list.entries(connection, names):
            allow_list.remove(connection, name, actor)
        for name in names:
            if name not in watched:
                watch_list.add(connection, name, "Confirmed as a mule.", actor)
    else:
        for name in watched:
            watch_list.remove(connection, name, actor)


def _restate(connection: Connection, received: list[Alert], names: list[str], actor: str, settings: Settings) -> None:
    """Store again those of the alerts that the decisions change, and settle the rings that then accuse nobody."""
    alert_ids = [alert.alert_id for alert in received]
    homes = rows_among(connection, select(alerts.c.ring_id), alerts.c.alert_id, alert_ids)
    earlier = load_rings(connection, {row.ring_id for row in homes} - {None})
    record_alerts(connection, received, settings, redecided=names)
    for before in earlier.values():
        ring = find_ring(connection, before.ring_id)
        if not ring.alert_count:
            remaining = flagged_accounts(connection, ring)
            ring.member_count = len(remaining)
            ring.lead_accounts = [name for name in ring.lead_accounts if name in remaining] or remaining[:LEAD_ACCOUNTS]
            save_rings(connection, [ring])
        if ring.member_count or not before.member_count:
            continue
        if ring.alert_count and ring.status == "confirmed":  # a referral is left, and somebody has to settle it
            casework.reopen(connection, ring, actor, NO_SUSPECT_LEFT)
        elif not ring.alert_count and (before.status == "open" or ring.status == "confirmed"):
            casework.dismiss(connection, ring, actor, NO_SUSPECT_LEFT)


def _decision(row: AnyRow) -> AccountDecision:
    return AccountDecision(
        account_id=row.account_id,
        verdict=row.verdict,
        reason_code=row.reason_code,
        reason=REASONS[row.verdict][row.reason_code],
        note=row.note,
        decided_by=row.actor,
        decided_at=utc(row.time),
    )
