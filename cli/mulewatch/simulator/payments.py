"""What the simulator produces."""

from dataclasses import dataclass
from datetime import datetime

import orjson

from mulewatch_shared.transaction import CASH, Channel, Direction


@dataclass(frozen=True, slots=True, order=True)
class Payment:
    timestamp: datetime
    transaction_id: str
    # One of the parties to a cash payment is empty.
    sender_id: str
    receiver_id: str
    amount: str
    direction: Direction
    channel: Channel

    @property
    def accounts(self) -> set[str]:
        return {self.sender_id, self.receiver_id} - {CASH}

    def record(self) -> dict[str, str]:
        return {
            "transaction_id": self.transaction_id,
            "sender_id": self.sender_id,
            "receiver_id": self.receiver_id,
            "amount": self.amount,
            "timestamp": f"{self.timestamp:%Y-%m-%dT%H:%M:%SZ}",
            "direction": self.direction,
            "channel": self.channel,
        }

    def encode(self) -> bytes:
        """The value of a record on the transactions topic."""
        return orjson.dumps(self.record())


@dataclass(frozen=True, slots=True)
class PlantedRing:
    ring_id: str
    pattern_type: str
    # The scheme that made it. Several make a `pass_through`.
    kind: str
    # The accounts that a detector should flag. The payments may also name victims and bystanders.
    members: tuple[str, ...]
    # In time order.
    payments: tuple[Payment, ...]

    @property
    def accounts(self) -> set[str]:
        return {account for payment in self.payments for account in payment.accounts}
