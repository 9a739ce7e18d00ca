"""The report, in time that grows in step with the evidence."""

from collections import defaultdict
from collections.abc import Iterable

from mulewatch_alerts.rings.accounts import AccountRisk, assess_all
from mulewatch_alerts.rings.explanation import Explainer
from mulewatch_alerts.rings.facts import RingFacts, add_up
from mulewatch_alerts.rings.involvement import involvements, member_roles, strongest_first
from mulewatch_alerts.rings.merging import group_into_rings
from mulewatch_alerts.rings.parties import customers, likely_victims
from mulewatch_shared.alert import Alert, latest_revisions
from mulewatch_shared.report import FraudRing, Report, ReportSummary, RingMember, SuspiciousAccount


def build_report(
    alerts: Iterable[Alert], *, accounts_analyzed: int, accepted: int, rejected: int, seconds: float
) -> Report:
    """Merge alerts, given in any order and in any number of revisions, into rings and scored accounts."""
    active = [alert for alert in latest_revisions(alerts) if alert.status == "active"]
    risks = assess_all(part for alert in active for part in involvements(alert))
    findings = Findings(risks)
    for ring_id, ring in group_into_rings(active).items():
        findings.add_ring(ring_id, ring)
    return findings.report(accounts_analyzed=accounts_analyzed, accepted=accepted, rejected=rejected, seconds=seconds)


class Findings:
    """Gathers the report one ring at a time, so that a caller need not hold every alert in memory."""

    def __init__(self, risks: Iterable[AccountRisk], no_victims: Iterable[str] = ()) -> None:
        self._risks_by_alert: defaultdict[str, list[AccountRisk]] = defaultdict(list)
        self._no_victims = set(no_victims)
        for risk in risks:
            self._no_victims.add(risk.best.account_id)
            self._risks_by_alert[risk.best.alert_id].append(risk)
        self._accounts: list[SuspiciousAccount] = []
        self._rings: list[FraudRing] = []

    def add_ring(self, ring_id: str, active: list[Alert]) -> None:
        alerts = sorted(active, key=strongest_first)
        self._rings.append(_describe_ring(ring_id, alerts, self._no_victims))
        for alert in alerts:
            if risks := self._risks_by_alert.get(alert.alert_id):
                explainer = Explainer(alert)
                self._accounts += [_describe_account(risk, ring_id, explainer) for risk in risks]

    def report(self, *, accounts_analyzed: int, accepted: int, rejected: int, seconds: float) -> Report:
        return Report(
            suspicious_accounts=sorted(self._accounts, key=lambda item: (-item.suspicion_score, item.account_id)),
            fraud_rings=sorted(self._rings, key=_riskiest_first),
            summary=ReportSummary(
                total_accounts_analyzed=accounts_analyzed,
                suspicious_accounts_flagged=len(self._accounts),
                fraud_rings_detected=len(self._rings),
                processing_time_seconds=round(seconds, 3),
                transactions_accepted=accepted,
                transactions_rejected=rejected,
            ),
        )


def _riskiest_first(ring: FraudRing) -> tuple[float, list[str], list[str]]:
    # Not by id, which in the live service depends on the alert that came first.
    return -ring.risk_score, ring.member_accounts, ring.transaction_ids


def _describe_account(risk: AccountRisk, ring_id: str, explainer: Explainer) -> SuspiciousAccount:
    return SuspiciousAccount(
        account_id=risk.best.account_id,
        suspicion_score=risk.score,
        detected_patterns=risk.patterns,
        ring_id=ring_id,
        explanation=explainer.explain(risk),
        customer=explainer.is_customer(risk.best.account_id),
    )


def _describe_ring(ring_id: str, alerts: list[Alert], no_victims: set[str]) -> FraudRing:
    roles, own = member_roles(alerts), customers(alerts)
    evidence = {payment.transaction_id: payment for alert in alerts for payment in alert.transactions}
    facts = RingFacts(
        pattern_scores={alert.pattern_type: alert.risk_score for alert in reversed(alerts)},
        lead_pattern=alerts[0].pattern_type,
        lead_explanation=alerts[0].explanation,
        alert_count=len(alerts),
        member_count=len(roles),
        transaction_count=len(evidence),
        totals=add_up((payment.amount, payment.currency) for payment in evidence.values()),
        first_time=min(alert.first_event_time for alert in alerts).timestamp(),
        last_time=max(alert.last_event_time for alert in alerts).timestamp(),
    )
    return FraudRing(
        ring_id=ring_id,
        member_accounts=list(roles),
        members=[RingMember(account_id=name, role=role, customer=own.get(name)) for name, role in roles.items()],
        likely_victims=likely_victims(alerts, no_victims),
        pattern_type=facts.lead_pattern,
        risk_score=facts.risk_score,
        confidence=facts.confidence,
        transaction_ids=sorted(evidence, key=lambda name: (evidence[name].timestamp, name)),
        explanation=facts.explanation,
    )
