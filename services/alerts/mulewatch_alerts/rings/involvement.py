"""The part that each account plays in one alert."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from mulewatch_shared.alert import Alert, Role

HIGH_RISK = ("high", "critical")
RISKY_PARTIES_KEPT = 12
REASONS_KEPT = 3


@dataclass(slots=True)
class Flow:
    """The payments that an account sent, or received, in one alert's evidence."""

    payments: int = 0
    parties: set[str] = field(default_factory=set)
    totals: dict[str, float] = field(default_factory=dict)
    first_time: float = float("inf")
    last_time: float = float("-inf")

    def add(self, party: str, amount: float, currency: str, time: float) -> None:
        self.payments += 1
        self.parties.add(party)
        self.totals[currency] = self.totals.get(currency, 0.0) + amount
        self.first_time = min(self.first_time, time)
        self.last_time = max(self.last_time, time)


class Involvement(NamedTuple):
    """One account's part in one alert."""

    account_id: str
    alert_id: str
    pattern_type: str
    risk_score: float
    role: Role
    flagged: bool
    last_time: float
    # Those it paid or was paid by who are flagged in this alert, if the alert is of high risk.
    risky_parties: list[str]


def strongest_first(item: Alert | Involvement) -> tuple[float, str]:
    """The one order of strength. The id settles ties, so that the order of arrival never matters."""
    return -item.risk_score, item.alert_id


def member_roles(strongest_to_weakest: Iterable[Alert]) -> dict[str, Role]:
    """Return a ring's flagged accounts, each with its role in the strongest alert that flags it."""
    roles: dict[str, Role] = {}
    for alert in strongest_to_weakest:
        for account in alert.accounts:
            if account.flagged:
                roles.setdefault(account.account_id, account.role)
    return roles


def involvements(alert: Alert) -> list[Involvement]:
    flagged = set(alert.flagged_ids())
    risky: defaultdict[str, set[str]] = defaultdict(set)
    if alert.severity in HIGH_RISK:
        for payment in alert.transactions:
            if payment.receiver_id in flagged:
                risky[payment.sender_id].add(payment.receiver_id)
            if payment.sender_id in flagged:
                risky[payment.receiver_id].add(payment.sender_id)
    last_time = alert.last_event_time.timestamp()
    # An account named twice, as the start and the end of a path, keeps its first role.
    roles: dict[str, Role] = {}
    for account in alert.accounts:
        roles.setdefault(account.account_id, account.role)
    return [
        Involvement(
            name,
            alert.alert_id,
            alert.pattern_type,
            alert.risk_score,
            role,
            name in flagged,
            last_time,
            sorted(risky.get(name, ()))[:RISKY_PARTIES_KEPT],
        )
        for name, role in roles.items()
    ]


def flows(alert: Alert) -> tuple[dict[str, Flow], dict[str, Flow]]:
    """Return what each account received, and what each sent."""
    received: defaultdict[str, Flow] = defaultdict(Flow)
    sent: defaultdict[str, Flow] = defaultdict(Flow)
    for payment in alert.transactions:
        amount, currency, time = float(payment.amount), payment.currency or "", payment.timestamp.timestamp()
        received[payment.receiver_id].add(payment.sender_id, amount, currency, time)
        sent[payment.sender_id].add(payment.receiver_id, amount, currency, time)
    return received, sent


def reasons(alert: Alert) -> list[str]:
    """Return the sentences of the main factors, leaving out those that the explanation already holds."""
    raising = [factor.sentence for factor in alert.factors if factor.points > 0][:REASONS_KEPT]
    explained = alert.explanation.casefold()
    return [sentence for sentence in raising if sentence.rstrip(".").casefold() not in explained]
