"""What the engine needs from storage. Every method blocks, and every write may be repeated safely."""

from decimal import Decimal
from typing import Final, NamedTuple, Protocol

from mulewatch_detector.engine.graph import Account, Edge, key_of
from mulewatch_detector.engine.profile import Profiles
from mulewatch_shared.alert import Alert
from mulewatch_shared.batch import Batch

NEW: Final = 0
REPEAT: Final = 1
CONFLICT: Final = 2


class Detail(NamedTuple):
    """A transaction as it was sent, kept for the evidence."""

    transaction_id: str
    sender_id: str
    receiver_id: str
    amount: str
    currency: str
    time_us: int


def detail_of(batch: Batch, row: int) -> Detail:
    sender, receiver = batch.senders[row], batch.receivers[row]
    return Detail(batch.ids[row], sender, receiver, batch.amounts[row], batch.currencies[row], batch.times_us[row])


def is_repeat(kept: Detail | None, batch: Batch, row: int) -> bool:
    """Say whether the row is the transaction that was kept under its id. 100.5 and 100.50 are the same amount."""
    if kept is None:
        return False
    sent = detail_of(batch, row)
    return kept == sent._replace(amount=kept.amount) and Decimal(kept.amount) == Decimal(sent.amount)


def suspects_of(alert: Alert) -> list[int]:
    """Return the keys of the accounts that it flags, or would but for the allow-list. A ledger finds it by them."""
    return [key_of(account.account_id) for account in alert.accounts if account.flagged or account.allowed]


class GraphStore(Protocol):
    def record(self, batch: Batch, edges: list[Edge]) -> list[int]:
        """Add each row of the batch, whose edge has the same index, and say what it was.

        NEW: first seen now, and counted. REPEAT: the same id and content came before; it is in the graph once,
        even if the earlier write was cut short. CONFLICT: the id came before with other content; nothing is written.
        Direction and channel are not content: those that came first stand. Cash is on its one party's side only.
        """

    def accounts(self, keys: list[int], since: float, until: float) -> dict[int, Account]:
        """Return every account asked for; an unknown one is empty. The caller may keep the dict.

        Each side holds at least its edges from `since` to `until`, and `hub_edges` more on either side of those.
        """

    def profiles(self, keys: list[int]) -> dict[int, Profiles]:
        """Return what expiry has kept of every account asked for. The caller must not change them."""

    def details(self, keys: list[int]) -> dict[int, Detail]:
        """Return the transactions with these keys, leaving out any that have expired."""

    def sample(self, size: int, before: float) -> list[int]:
        """Return, in order, the `size` lowest keys among accounts whose first payment is earlier than `before`."""

    def origin(self) -> float:
        """Return the time of the earliest transaction ever recorded; infinity if there is none."""

    def frontier(self, reached: float) -> float:
        """Note that detection has reached this event time, and return the latest that any worker has noted."""

    def expire(self, edges_before: float, profiles_before: float) -> None:
        """Fold older edges into their accounts' profiles, and forget accounts silent since `profiles_before`.

        Shells are patient, so a side that has had at most QUIET_EDGES payments ever keeps them, and their details,
        until they are older than `profiles_before`. A store may be up to a day late, and may spread the work out.
        """


class Ledger(Protocol):
    """The latest revision of each alert that new transactions could still change."""

    def get(self, alert_ids: list[str]) -> dict[str, Alert]:
        """Return those of the alerts that are kept."""

    def involving(self, account_keys: list[int]) -> list[Alert]:
        """Return, once each, the alerts (retracted too) that flag one of the accounts."""

    def put(self, alerts: list[Alert]) -> list[bool]:
        """Keep each alert whose revision is one above the kept one (1 if none is), atomically; say which were."""

    def expire(self, before: float) -> None:
        """Forget alerts whose last event is earlier than `before`."""
