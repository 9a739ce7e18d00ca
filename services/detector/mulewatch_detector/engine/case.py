"""An alert in the engine's own terms, and the way to and from the message."""

from datetime import timedelta
from typing import Final

from mulewatch_detector.engine.finding import Check, Doubt, Finding, Signal
from mulewatch_detector.engine.graph import Edge, key_of
from mulewatch_detector.engine.money import Money, unit_of
from mulewatch_detector.engine.scoring import factors_of, severity_of
from mulewatch_detector.engine.store import Detail, suspects_of
from mulewatch_shared.alert import Alert, AlertAccount, Evidence, Role
from mulewatch_shared.batch import EPOCH
from mulewatch_shared.settings.detection import DetectionSettings

MANY: Final = 3  # counterparties that make a collector or a distributor
REASONS_IN_EXPLANATION: Final = 3
CUT_SHORT: Final = "A limit on work cut the search or the evidence short, so there may be more."


class Case:
    def __init__(self, alert_id: str, finding: Finding, suspicion: float) -> None:
        self.alert_id = alert_id
        self.finding = finding  # its edges are in time order
        self.suspicion = suspicion  # the score before doubts
        self.score = suspicion
        self.doubts: list[Doubt] = []
        self.hubs: set[int] = set()
        self.cited = {edge.key for edge in finding.edges}
        self.suspects = set(finding.suspects)
        self.published: Alert | None = None
        self.evidence: dict[int, Evidence] = {}  # by key; it outlives the store's details
        self.changed = False
        self.raised = finding.edges[-1].time

    def adopt(self, finding: Finding, suspicion: float) -> None:
        self.finding = finding
        self.suspicion = suspicion
        self.cited = {edge.key for edge in finding.edges}
        self.suspects = set(finding.suspects)
        self.changed = True


def case_of(alert: Alert, money: Money) -> Case:
    """Read a case back from its alert, which is all that the ledger and the alerts topic keep."""
    edges: list[Edge] = []
    for payment in alert.transactions:
        currency, amount = money.currency(payment.currency or ""), float(payment.amount)
        time = (payment.timestamp - EPOCH) // timedelta(microseconds=1) / 1e6
        sender, receiver = key_of(payment.sender_id), key_of(payment.receiver_id)
        edges.append(
            Edge(
                key_of(payment.transaction_id), sender, receiver, time, amount * currency.rate, currency.traits(amount)
            )
        )
    finding = Finding(alert.pattern_type, edges, suspects_of(alert))
    finding.signals = [
        Signal(factor.name, factor.points, factor.sentence) for factor in alert.factors if factor.points > 0
    ]
    finding.truncated = alert.truncated
    case = Case(alert.alert_id, finding, round(sum([signal.weight for signal in finding.signals]), 1))
    case.score = alert.risk_score
    case.hubs = {key_of(party.account_id) for party in alert.accounts if party.hub}
    case.evidence = {edge.key: alert.transactions[index] for index, edge in enumerate(edges)}
    case.published = alert
    return case


def evidence_of(edge: Edge, detail: Detail) -> Evidence:
    return Evidence(
        transaction_id=detail.transaction_id,
        sender_id=detail.sender_id,
        receiver_id=detail.receiver_id,
        amount=detail.amount,
        currency=detail.currency or None,
        base_amount=None if unit_of(edge) else round(edge.value, 6),
        timestamp=EPOCH + timedelta(microseconds=detail.time_us),
    )


def alert_of(case: Case, check: Check, allowed: set[int], settings: DetectionSettings) -> Alert:
    """Write the case's next revision. Every edge must have its evidence."""
    finding = case.finding
    evidence = [case.evidence[edge.key] for edge in finding.edges]
    names: dict[int, str] = {}
    for index, edge in enumerate(finding.edges):
        names[edge.sender], names[edge.receiver] = evidence[index].sender_id, evidence[index].receiver_id
    factors = factors_of(finding.signals, case.suspicion, case.doubts)
    active = case.score >= settings.alert_threshold
    sentences = [check.describe(finding.pattern, evidence, [names[key] for key in finding.suspects])]
    sentences += [factor.sentence for factor in factors[: min(len(finding.signals), REASONS_IN_EXPLANATION)]]
    if case.doubts:
        sentences += ["In its favour:" if active else "The alert is withdrawn:"]
        sentences += [
            doubt.sentence[0].lower() + doubt.sentence[1:] if doubt is case.doubts[0] else doubt.sentence
            for doubt in case.doubts
        ]
    if finding.truncated:
        sentences.append(CUT_SHORT)
    roles = _roles(finding.edges)
    # A case that is withdrawn for the allow-list alone keeps its suspects, so that it can come back.
    flagged = case.suspects - allowed or case.suspects
    return Alert(
        alert_id=case.alert_id,
        revision=case.published.revision + 1 if case.published else 1,
        status="active" if active else "retracted",
        pattern_type=finding.pattern,
        pattern_label=check.label(finding.edges),
        risk_score=case.score,
        severity=severity_of(case.score, settings),
        accounts=[
            AlertAccount(account_id=name, role=roles[key], flagged=key in flagged, hub=key in case.hubs)
            for key, name in names.items()
        ],
        transactions=evidence,
        factors=factors,
        explanation=" ".join(sentences),
        first_event_time=evidence[0].timestamp,
        last_event_time=evidence[-1].timestamp,
        raised_event_time=case.published.raised_event_time
        if case.published
        else EPOCH + timedelta(seconds=case.raised),
        truncated=finding.truncated,
    )


def _roles(edges: list[Edge]) -> dict[int, Role]:
    payers: dict[int, int] = {}
    payees: dict[int, int] = {}
    for sender, receiver in {(edge.sender, edge.receiver) for edge in edges}:
        payers[receiver] = payers.get(receiver, 0) + 1
        payees[sender] = payees.get(sender, 0) + 1
    roles: dict[int, Role] = {}
    for key in payers.keys() | payees.keys():
        paid_by, paid = payers.get(key, 0), payees.get(key, 0)
        if max(paid_by, paid) >= MANY:
            roles[key] = "collector" if paid_by >= paid else "distributor"
        else:
            roles[key] = "intermediary" if paid_by and paid else "sink" if paid_by else "source"
    if all(role == "intermediary" for role in roles.values()):  # a loop starts with its first payment
        roles[edges[0].sender] = "source"
    return roles
