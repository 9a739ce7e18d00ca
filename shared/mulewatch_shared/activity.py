"""What the live graph knows of an account, for readers outside the detector."""

from dataclasses import dataclass
from datetime import datetime

from mulewatch_shared.alert import Evidence


@dataclass(frozen=True, slots=True)
class AccountActivity:
    account_id: str
    first_seen: datetime
    last_seen: datetime
    payments_sent: int
    payments_received: int
    # The newest transactions in the window, in time order.
    transactions: list[Evidence]
    # True if the window holds more transactions than are listed.
    truncated: bool
