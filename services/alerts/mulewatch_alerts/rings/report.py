"""The report, in time that grows in step with the evidence."""

from collections.abc import Callable, Iterable
from typing import Any, Generic

from mulewatch_alerts.rings.accounts import AccountRisk, assess_all
from mulewatch_alerts.rings.explanation import Explainer
from mulewatch_alerts.rings.facts import RingFacts, add_up, confidence_in
from mulewatch_alerts.rings.involvement import involvements, member_roles, strongest_first
from mulewatch_alerts.rings.merging import group_into_rings
from mulewatch_alerts.rings.outline import AnyAlert
from mulewatch_alerts.rings.parties import customers, likely_victims
from mulewatch_alerts.rings.ranking import Entry, Ranking
from mulewatch_shared.alert import Alert, latest_revisions
from mulewatch_shared.report import Report, ReportSummary

# Those of a SuspiciousAccount or of a FraudRing, all of them and in their order.
Fields = dict[str, Any]


def build_report(
    alerts: Iterable[Alert], *, accounts_analyzed: int, accepted: int, rejected: int, seconds: float
) -> Report:
    """Merge alerts, given in any order and in any number of revisions, into rings and scored accounts."""
    active = [alert for alert in latest_revisions(alerts) if alert.status == "active"]
    findings: Findings[Fields] = Findings(dict, assess_all(part for alert in active for part in involvements(alert)))
    for ring_id, ring in group_into_rings(active).items():
        findings.add_ring(ring_id, ring)
    summary = findings.summary(
        accounts_analyzed=accounts_analyzed, accepted=accepted, rejected=rejected, seconds=seconds
    )
    accounts, rings = list(findings.accounts.drain()), list(findings.rings.drain())
    return Report.model_validate({"suspicious_accounts": accounts, "fraud_rings": rings, "summary": summary})


class Findings(Generic[Entry]):
    """Gathers the report one ring at a time, so that a caller need not hold every alert in memory."""

    def __init__(
        self, keep_as: Callable[[Fields], Entry], risks: Iterable[AccountRisk], no_victims: Iterable[str] = ()
    ) -> None:
        """`risks` may leave out an account that only one alert names, since that alert says all there is to it."""
        self._keep_as = keep_as
        self._risks = {risk.best.account_id: risk for risk in risks}
        self._no_victims = {*no_victims, *self._risks}
        self.accounts: Ranking[Entry] = Ranking()
        self.rings: Ranking[Entry] = Ranking()

    def add_ring(self, ring_id: str, active: Iterable[AnyAlert]) -> None:
        alerts = list(active)
        if len(alerts) > 1:
            alerts.sort(key=strongest_first)
        ring = _describe_ring(ring_id, alerts, self._no_victims)
        # Not by id, which in the live service depends on the alert that came first.
        tie_break = tuple(ring["member_accounts"]), tuple(ring["transaction_ids"])
        self.rings.add(ring["risk_score"], tie_break, self._keep_as(ring))
        for alert in alerts:
            self._add_accounts(ring_id, alert)

    def summary(self, *, accounts_analyzed: int, accepted: int, rejected: int, seconds: float) -> ReportSummary:
        """Ask before the accounts and the rings are drained."""
        return ReportSummary(
            total_accounts_analyzed=accounts_analyzed,
            suspicious_accounts_flagged=len(self.accounts),
            fraud_rings_detected=len(self.rings),
            processing_time_seconds=round(seconds, 3),
            transactions_accepted=accepted,
            transactions_rejected=rejected,
        )

    def _add_accounts(self, ring_id: str, alert: AnyAlert) -> None:
        """Add those of which this is the strongest alert."""
        explainer = None
        # An account that is named twice keeps its first role.
        roles = {account.account_id: account.role for account in alert.accounts[::-1]}
        for name in set(alert.flagged_ids()):
            risk = self._risks.get(name)
            if risk is None:
                score, patterns, raises = alert.risk_score, [alert.pattern_type], []
            elif risk.best.alert_id == alert.alert_id:
                score, patterns, raises = risk.score, risk.patterns, risk.raises
            else:
                continue
            explainer = explainer or Explainer(alert)
            account = {
                "account_id": name,
                "suspicion_score": score,
                "detected_patterns": patterns,
                "ring_id": ring_id,
                "explanation": explainer.explain_account(name, roles[name], raises),
                "customer": explainer.customers.get(name),
            }
            self.accounts.add(score, name, self._keep_as(account))


def _describe_ring(ring_id: str, alerts: list[AnyAlert], no_victims: set[str]) -> Fields:
    roles, own = member_roles(alerts), customers(alerts)
    evidence = {payment.transaction_id: payment for alert in alerts for payment in alert.transactions}
    lead = alerts[0]
    if len(alerts) == 1:
        confidence, explanation = confidence_in(lead.risk_score, len(evidence)), lead.explanation
    else:
        facts = RingFacts(
            pattern_scores={alert.pattern_type: alert.risk_score for alert in reversed(alerts)},
            lead_pattern=lead.pattern_type,
            lead_explanation=lead.explanation,
            alert_count=len(alerts),
            member_count=len(roles),
            transaction_count=len(evidence),
            totals=add_up((payment.amount, payment.currency) for payment in evidence.values()),
            first_time=min(alert.first_event_time for alert in alerts).timestamp(),
            last_time=max(alert.last_event_time for alert in alerts).timestamp(),
        )
        confidence, explanation = facts.confidence, facts.explanation
    return {
        "ring_id": ring_id,
        "member_accounts": list(roles),
        "members": [{"account_id": name, "role": role, "customer": own.get(name)} for name, role in roles.items()],
        "pattern_type": lead.pattern_type,
        "risk_score": lead.risk_score,
        "confidence": confidence,
        "transaction_ids": [name for _, name in sorted([(paid.timestamp, name) for name, paid in evidence.items()])],
        "explanation": explanation,
        "likely_victims": [name for name in likely_victims(alerts, no_victims) if name not in roles],
    }
