"""One ring: bounded for its page, or whole for an export."""

from collections import defaultdict
from itertools import islice

from sqlalchemy import Connection, func, select

from mulewatch_alerts.rings.involvement import member_roles
from mulewatch_alerts.rings.parties import customers, likely_victims
from mulewatch_alerts.rings.patterns import pattern_description
from mulewatch_alerts.schemas.base import Page
from mulewatch_alerts.schemas.decisions import Standing
from mulewatch_alerts.schemas.rings import AlertSummary, Member, MoneyGraph, RingDetail, RingExport, Victim
from mulewatch_alerts.store import allow_list, audit
from mulewatch_alerts.store.decisions.clearing import WITHDRAWN
from mulewatch_alerts.store.decisions.coverage import review_of
from mulewatch_alerts.store.lookups import load_alerts, scores_of
from mulewatch_alerts.store.ring import Ring
from mulewatch_alerts.store.tables import alerts, evidence, ring_aliases
from mulewatch_alerts.views.evidence import distinct, in_time_order, totals_of
from mulewatch_alerts.views.graph import money_graph
from mulewatch_alerts.views.standing import may_be_victim, standings
from mulewatch_shared.alert import Alert, Evidence
from mulewatch_shared.settings import Settings

ALERTS_READ = 300
ALERTS_LISTED = 50
MEMBERS_LISTED = 500
NODES_DRAWN = 250
TRANSACTIONS_LISTED = 1000
TRAIL_LISTED = 200


def ring_detail(connection: Connection, ring: Ring, settings: Settings) -> RingDetail:
    read = ring_alerts(connection, ring, ALERTS_READ)
    counted = evidence_alerts(ring, read)
    members, known = _members(connection, counted, MEMBERS_LISTED), _standings(connection, counted, settings)
    graph = money_graph(counted, known, settings, most_nodes=NODES_DRAWN)
    victims = _victims(counted, known)[:MEMBERS_LISTED]
    shown = {party.account_id for parties in (members, victims, graph.nodes) for party in parties}
    graph.truncated |= len(counted) < ring.alert_count
    merged = select(ring_aliases.c.alias).where(ring_aliases.c.ring_id == ring.ring_id).order_by(ring_aliases.c.alias)
    return RingDetail(
        **dict(ring.summary()),
        decision_reason=ring.decision_reason,
        merged_ring_ids=list(connection.scalars(merged)),
        members=members,
        likely_victims=victims,
        alerts=[summarise_alert(alert, ring.ring_id) for alert in read[:ALERTS_LISTED]],
        graph=graph,
        transactions=transaction_page(connection, ring, 0, TRANSACTIONS_LISTED).items,
        trail=audit.of_ring(connection, ring.ring_id, TRAIL_LISTED),
        standings=[standing for name, standing in known.items() if name in shown],
        review=review_of(connection, ring),
    )


def ring_export(connection: Connection, ring: Ring, settings: Settings) -> RingExport:
    every = ring_alerts(connection, ring, None)
    counted = evidence_alerts(ring, every)
    known = _standings(connection, counted, settings)
    return RingExport(
        **dict(ring.summary()),
        decision_reason=ring.decision_reason,
        members=_members(connection, counted, None),
        likely_victims=_victims(counted, known),
        alerts=every,
        transactions=in_time_order(payment for alert in counted for payment in alert.transactions),
        trail=audit.of_ring(connection, ring.ring_id),
        standings=list(known.values()),
        review=review_of(connection, ring),
    )


def graph_of(connection: Connection, strongest_first: list[Alert], settings: Settings) -> MoneyGraph:
    known = _standings(connection, strongest_first, settings)
    return money_graph(strongest_first, known, settings, most_nodes=NODES_DRAWN)


def _standings(connection: Connection, counted: list[Alert], settings: Settings) -> dict[str, Standing]:
    return standings(connection, (account.account_id for alert in counted for account in alert.accounts), settings)


def transaction_page(connection: Connection, ring: Ring, offset: int, limit: int) -> Page[Evidence]:
    once_each = (
        select(evidence.c.transaction_id, func.min(evidence.c.alert_id).label("alert_id"))
        .join(alerts, alerts.c.alert_id == evidence.c.alert_id)
        .where(ring.evidence_filter())
        .group_by(evidence.c.transaction_id)
    )
    total = connection.execute(select(func.count()).select_from(once_each.subquery())).scalar_one()
    ordered = once_each.order_by(func.min(evidence.c.time), evidence.c.transaction_id)
    rows = connection.execute(ordered.offset(offset).limit(limit)).all()
    holders = load_alerts(connection, {row.alert_id for row in rows}).values()
    payments = {payment.transaction_id: payment for alert in holders for payment in alert.transactions}
    return Page(items=[payments[row.transaction_id] for row in rows], total=total, offset=offset, limit=limit)


def ring_alerts(connection: Connection, ring: Ring, limit: int | None) -> list[Alert]:
    """Return its alerts: active before retracted, then strongest first."""
    ordered = (
        select(alerts.c.alert_id)
        .where(alerts.c.ring_id == ring.ring_id)
        .order_by(alerts.c.active.desc(), alerts.c.withdrawn.desc(), alerts.c.risk_score.desc(), alerts.c.alert_id)
    )
    alert_ids = connection.scalars(ordered.limit(limit)).all()
    loaded = load_alerts(connection, alert_ids)
    return [loaded[alert_id] for alert_id in alert_ids]


def evidence_alerts(ring: Ring | RingExport, its_alerts: list[Alert]) -> list[Alert]:
    """A ring with no active alert still shows what it was: the alerts that decisions withdrew, or else all."""
    if ring.alert_count:
        return [alert for alert in its_alerts if alert.status == "active"]
    return [alert for alert in its_alerts if alert.explanation.startswith(WITHDRAWN)] or its_alerts


def summarise_alert(alert: Alert, ring_id: str | None) -> AlertSummary:
    counts = {"account_count": len(alert.accounts), "transaction_count": len(alert.transactions)}
    context = {"ring_id": ring_id, "pattern_description": pattern_description(alert.pattern_type)}
    return AlertSummary.model_validate(dict(alert) | counts | context)


def _members(connection: Connection, counted: list[Alert], limit: int | None) -> list[Member]:
    roles = dict(islice(member_roles(counted).items(), limit))
    scores, own = scores_of(connection, roles), customers(counted)
    allowed = allow_list.in_force(connection, roles)
    return [
        Member(
            account_id=name,
            role=role,
            suspicion_score=scores.get(name, 0),
            allow_listed=name in allowed,
            customer=own.get(name),
        )
        for name, role in roles.items()
    ]


def _victims(counted: list[Alert], known: dict[str, Standing]) -> list[Victim]:
    names = [name for name in likely_victims(counted, ()) if may_be_victim(known.get(name))]
    members, own = member_roles(counted), customers(counted)
    paid = defaultdict(list)
    for payment in distinct(payment for alert in counted for payment in alert.transactions):
        if payment.receiver_id in members:
            paid[payment.sender_id].append(payment)
    return [
        Victim(account_id=name, customer=own.get(name), transaction_count=len(paid[name]), totals=totals_of(paid[name]))
        for name in names
    ]
