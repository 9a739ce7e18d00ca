"""Adding up the figures of the rings and accounts that a batch of alerts touched."""

from collections import defaultdict
from operator import attrgetter, itemgetter
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, select

from mulewatch_alerts.rings.accounts import assess_all
from mulewatch_alerts.rings.facts import RingFacts, add_up
from mulewatch_alerts.rings.involvement import Involvement
from mulewatch_alerts.store.decisions.coverage import evidence_version
from mulewatch_alerts.store.lookups import active_involvements, load_alerts
from mulewatch_alerts.store.prepared import Amount, PreparedAlert
from mulewatch_alerts.store.ring import Ring
from mulewatch_alerts.store.rows import delete_among, insert_tuples, rows_among
from mulewatch_alerts.store.tables import accounts, alerts, ring_search


class _Ranked(NamedTuple):
    alert_id: str
    pattern_type: str
    risk_score: float
    first_time: float
    last_time: float


def rescore_accounts(connection: Connection, named: set[str], unstored: list[Involvement]) -> None:
    """`unstored` are parts in active alerts that the database does not have yet."""
    # Victims and bystanders are often hubs with many alerts to read, and they have no score.
    scored = rows_among(connection, select(accounts.c.account_id), accounts.c.account_id, named)
    account_ids = {part.account_id for part in unstored if part.flagged} | {row.account_id for row in scored}
    parts = active_involvements(connection, account_ids) + [part for part in unstored if part.account_id in account_ids]
    delete_among(connection, accounts.c.account_id, [row.account_id for row in scored])
    rows = [
        (risk.best.account_id, risk.score, risk.best.alert_id, risk.last_time, risk.patterns)
        for risk in assess_all(parts)
    ]
    rows.sort(key=itemgetter(0))
    insert_tuples(connection, accounts, ("account_id", "score", "best_alert_id", "last_time", "patterns"), rows)


def add_up_rings(connection: Connection, rings: list[Ring], at_hand: dict[str, PreparedAlert]) -> None:
    """Set each ring's figures from its active alerts. `at_hand` spares reading alerts that are in memory."""
    ranked = _alerts_by_strength(connection, [ring.ring_id for ring in rings])
    stored_leads = load_alerts(connection, {rows[0].alert_id for rows in ranked.values()} - at_hand.keys())
    leads = at_hand | {name: PreparedAlert(alert) for name, alert in stored_leads.items()}
    others = {row.alert_id for rows in ranked.values() for row in rows} - leads.keys()
    query = select(alerts.c.alert_id, alerts.c.body)
    bodies = {row[0]: row[1] for row in rows_among(connection, query, alerts.c.alert_id, others)}
    searched = {}
    for ring in rings:
        rows = ranked.get(ring.ring_id, [])
        ring.alert_count = len(rows)
        if rows:
            lead = leads[rows[0].alert_id]
            members, searched[ring.ring_id], amounts = _contents(rows, leads, bodies)
            facts = RingFacts(
                pattern_scores={row.pattern_type: row.risk_score for row in reversed(rows)},
                lead_pattern=lead.pattern_type,
                lead_explanation=lead.explanation,
                alert_count=len(rows),
                member_count=len(members),
                transaction_count=len(amounts),
                totals=add_up(amounts.values()),
                first_time=min([row.first_time for row in rows]),
                last_time=max([row.last_time for row in rows]),
            )
            _set_figures(ring, facts, lead)
            ring.evidence_version = evidence_version(members, amounts)
    _index_for_search(connection, searched)
    if any(alert.has_cancelled for alert in at_hand.values()):
        for ring in rings:
            if not ring.alert_count:
                _leave_out_cancelled(connection, ring, at_hand)


def _leave_out_cancelled(connection: Connection, ring: Ring, at_hand: dict[str, PreparedAlert]) -> None:
    """A ring with no active alert keeps its last figures and words, unless they tell of money that was not paid."""
    alert_ids = sorted(connection.scalars(select(alerts.c.alert_id).where(ring.evidence_filter())))
    if told := [at_hand[name] for name in alert_ids if name in at_hand and at_hand[name].has_cancelled]:
        shown = load_alerts(connection, alert_ids).values()
        left = {paid.transaction_id: (paid.amount, paid.currency) for alert in shown for paid in alert.transactions}
        ring.transaction_count, ring.totals, ring.explanation = len(left), add_up(left.values()), told[0].explanation


def _set_figures(ring: Ring, facts: RingFacts, lead: PreparedAlert) -> None:
    ring.pattern_type, ring.patterns = facts.lead_pattern, facts.patterns
    ring.risk_score, ring.severity, ring.confidence = facts.risk_score, lead.severity, facts.confidence
    ring.member_count, ring.transaction_count, ring.totals = facts.member_count, facts.transaction_count, facts.totals
    ring.first_time, ring.last_time = facts.first_time, facts.last_time
    ring.lead_accounts, ring.explanation = lead.lead_accounts, facts.explanation


def _alerts_by_strength(connection: Connection, ring_ids: list[str]) -> dict[str, list[_Ranked]]:
    query = select(alerts.c.ring_id, *alerts.c[_Ranked._fields]).where(alerts.c.active)
    query = query.order_by(alerts.c.risk_score.desc(), alerts.c.alert_id)
    ranked = defaultdict(list)
    for ring_id, *fields in rows_among(connection, query, alerts.c.ring_id, ring_ids):
        ranked[ring_id].append(_Ranked._make(fields))
    return ranked


def _contents(
    rows: list[_Ranked], loaded: dict[str, PreparedAlert], bodies: dict[str, str]
) -> tuple[set[str], set[str], dict[str, Amount]]:
    """Return the accounts that a ring flags, all that it names, and the amount and currency of each payment.

    An alert that is not loaded is read as plain JSON, which is several times faster.
    """
    members: set[str] = set()
    named: set[str] = set()
    amounts: dict[str, Amount] = {}
    # Where alerts disagree on a payment, the strongest has its way.
    for row in sorted(rows, key=attrgetter("risk_score")):
        if alert := loaded.get(row.alert_id):
            members.update(alert.flagged_ids)
            named.update(alert.named_ids)
            amounts.update(alert.amounts)
            continue
        parties, payments = itemgetter("accounts", "transactions")(orjson.loads(bodies[row.alert_id]))
        for account in parties:
            named.add(account["account_id"])
            if account["flagged"]:
                members.add(account["account_id"])
        for payment in payments:
            amounts[payment["transaction_id"]] = payment["amount"], payment["currency"]
    return members, named, amounts


def _index_for_search(connection: Connection, named: dict[str, set[str]]) -> None:
    delete_among(connection, ring_search.c.ring_id, named)
    rows = [(ring_id, "\n".join(names).casefold()) for ring_id, names in named.items()]
    insert_tuples(connection, ring_search, ("ring_id", "account_ids"), rows)
