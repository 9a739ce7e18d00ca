"""What the simulator produces."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

import orjson


@dataclass(frozen=True, slots=True, order=True)
class Payment:
    timestamp: datetime
    transaction_id: str
    sender_id: str
    receiver_id: str
    amount: str

    def record(self) -> dict[str, str]:
        return {
            "transaction_id": self.transaction_id,
            "sender_id": self.sender_id,
            "receiver_id": self.receiver_id,
            "amount": self.amount,
            "timestamp": f"{self.timestamp:%Y-%m-%dT%H:%M:%SZ}",
        }

    def encode(self) -> bytes:
        """The value of a record on the transactions topic."""
        return orjson.dumps(self.record())


@dataclass(frozen=True, slots=True)
class PlantedRing:
    ring_id: str
    pattern_type: str
    # The accounts that a detector should flag. The payments may also name victims and bystanders.
    members: tuple[str, ...]
    payments: tuple[Payment, ...]

    @property
    def accounts(self) -> set[str]:
        return {account for payment in self.payments for account in (payment.sender_id, payment.receiver_id)}


class Daybook:
    """The payments that are set in motion on one day. Ids come from the date, so no two days share one."""

    def __init__(self, day: date) -> None:
        self.day = day
        self.payments: list[Payment] = []
        self._midnight = datetime.combine(day, time(), UTC)
        self._opened = 0

    def pay(self, sender: str, receiver: str, amount: float, hour: float) -> None:
        """`hour` counts from this day's midnight, and may run into later days."""
        timestamp = self._midnight + timedelta(seconds=round(hour * 3600))
        transaction_id = f"T{self.day:%y%m%d}-{len(self.payments) + 1:05d}"
        self.payments.append(Payment(timestamp, transaction_id, sender, receiver, f"{max(amount, 1):.2f}"))

    def open_account(self) -> str:
        """An account that has never been seen."""
        self._opened += 1
        return account_id((self.day.toordinal() % 9_000 + 1_000) * 10_000 + self._opened)


def account_id(number: int) -> str:
    """Scrambled, so that an id gives no mule away. The multiplier is coprime to 10**8, so no two collide."""
    return f"AC{(number * 61_803_399 + 27_182_818) % 10**8:08d}"
