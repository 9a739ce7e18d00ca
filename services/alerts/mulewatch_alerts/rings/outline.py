"""A stored alert, with only what the rules of rings read. It was validated on its way in, and is not again.

That makes it quicker to load than an Alert, whose names it keeps so that one rule serves both.
"""

from datetime import datetime
from typing import Any, Final

import orjson
from mypy_extensions import mypyc_attr

from mulewatch_shared.alert import Alert, Evidence, Factor, Role, Status

_Fields = dict[str, Any]
_as_time: Final = datetime.fromisoformat


@mypyc_attr(acyclic=True)
class AccountOutline:
    def __init__(self, party: _Fields) -> None:
        self.account_id: str = party["account_id"]
        self.role: Role = party["role"]
        self.flagged: bool = party["flagged"]
        self.allowed: bool = party.get("allowed", False)
        self.customer: bool | None = party.get("customer")


@mypyc_attr(acyclic=True)
class PaymentOutline:
    def __init__(self, paid: _Fields) -> None:
        self.transaction_id: str = paid["transaction_id"]
        self.sender_id: str = paid["sender_id"]
        self.receiver_id: str = paid["receiver_id"]
        self.amount: str = paid["amount"]
        self.currency: str | None = paid["currency"]
        self.timestamp = _as_time(paid["timestamp"])


@mypyc_attr(acyclic=True)
class FactorOutline:
    def __init__(self, factor: _Fields) -> None:
        self.points = float(factor["points"])
        self.sentence: str = factor["sentence"]
        self.transaction_ids: list[str] = factor.get("transaction_ids", [])


@mypyc_attr(acyclic=True)
class Outline:
    def __init__(self, body: str) -> None:
        """A body that an earlier release stored lacks the fields that were added since."""
        alert: _Fields = orjson.loads(body)
        parties: list[_Fields] = alert["accounts"]
        payments: list[_Fields] = alert["transactions"]
        factors: list[_Fields] = alert["factors"]
        self.alert_id: str = alert["alert_id"]
        self.status: Status = alert["status"]
        self.pattern_type: str = alert["pattern_type"]
        self.risk_score = float(alert["risk_score"])
        self.explanation: str = alert["explanation"]
        self.truncated: bool = alert["truncated"]
        self.first_event_time = _as_time(alert["first_event_time"])
        self.last_event_time = _as_time(alert["last_event_time"])
        self.accounts = [AccountOutline(party) for party in parties]
        self.transactions = [PaymentOutline(paid) for paid in payments]
        self.factors = [FactorOutline(factor) for factor in factors]

    def flagged_ids(self) -> list[str]:
        return [account.account_id for account in self.accounts if account.flagged]


AnyAlert = Alert | Outline
AnyPayment = Evidence | PaymentOutline
AnyFactor = Factor | FactorOutline
