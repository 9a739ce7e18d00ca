"""What the engine needs from storage. Every method blocks, and every write may be repeated safely."""

from decimal import Decimal
from typing import Final, NamedTuple, Protocol

from mulewatch_detector.engine.graph import Account, Edge, key_of
from mulewatch_detector.engine.key_table import KeyTable
from mulewatch_detector.engine.profile import Profiles
from mulewatch_shared.alert import Alert
from mulewatch_shared.batch import Batch

# What became of a payment.
NEW: Final = 0
REPEAT: Final = 1
CONFLICT: Final = 2
CANCELLED: Final = 3
# What became of a cancellation.
WITHDRAWN: Final = 4
UNSEEN: Final = 5
TOO_LATE: Final = 6


class Detail(NamedTuple):
    """A transaction as it was sent, kept for the evidence."""

    transaction_id: str
    sender_id: str
    receiver_id: str
    amount: str
    currency: str
    time_us: int


class Cancellation(NamedTuple):
    key: int  # of the payment
    time: float  # from which the tombstone waits a window for its payment
    is_own: bool = False  # the record had this very id, so it counts as a transaction that was recorded
    reversal: int = 0  # the key of the reversal that chose this payment, if that named none


class Tombstone(NamedTuple):
    """What is left of a cancelled payment. It keeps the payment out, however often and late it is delivered."""

    has_payment: bool
    reversal: int


class Reversal(NamedTuple):
    """One that names no payment."""

    key: int
    time: float
    payment: int  # the key of the one that it was matched with; 0 until then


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


def cited_by(alert: Alert) -> set[int]:
    """Return the keys of the payments in its evidence and in its factors."""
    ids = {payment.transaction_id for payment in alert.transactions}
    for factor in alert.factors:
        ids.update(factor.transaction_ids)
    return {key_of(transaction_id) for transaction_id in ids}


class CancellationStore(Protocol):
    """The part of a graph that knows which payments are cancelled.

    A tombstone expires as an edge does, or as a profile does once its payment has been seen. The reversals of one
    likeness expire as an edge with the time of the latest does.
    """

    def cancel(self, cancellations: list[Cancellation]) -> list[int]:
        """Leave a tombstone for each, take its payment out of the graph, and say what it was.

        WITHDRAWN: the payment is out, since now or earlier. UNSEEN: it has yet to come, never will, or has expired.
        TOO_LATE: it is out of the edges, but one of its sides may have folded it into a profile, where it stays.
        """

    def tombstones(self, keys: list[int]) -> dict[int, Tombstone]:
        """Return those of the payments that are cancelled."""

    def reversals(self, likenesses: list[int]) -> dict[int, list[Reversal]]:
        """Return the reversals of each likeness that has any. The caller must not change the lists."""

    def replace_reversals(self, likeness: int, old: list[Reversal], new: list[Reversal]) -> bool:
        """Replace them atomically if they are still `old`, and say whether they were."""

    def has_tombstones(self) -> bool:
        """Say, without blocking, whether there may have been any when this process last wrote."""

    def has_reversals(self) -> bool:
        """Say the same of reversals."""


class GraphStore(Protocol):
    @property
    def cancellations(self) -> CancellationStore: ...

    def record(self, batch: Batch, edges: list[Edge]) -> list[int]:
        """Add each row of the batch, whose edge has the same index, and say what it was.

        NEW: first seen now, and counted. REPEAT: the same id and content came before; it is in the graph once,
        even if the earlier write was cut short. CONFLICT: the id came before with other content; nothing is written.
        CANCELLED: the id has a tombstone; nothing is written.
        Direction and channel are not content: those that came first stand. Cash is on its one party's side only.
        """

    def accounts(self, keys: list[int], since: float, until: float) -> dict[int, Account]:
        """Return every account asked for; an unknown one is empty. The caller may keep the dict.

        Each side holds at least its edges from `since` to `until`, and `hub_edges` more on either side of those.
        """

    def at_hand(self) -> KeyTable[Account] | None:
        """Return every account, if they are all in this process's memory, so that searches can read them in place."""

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
        """Keep each alert whose revision is one above the kept one (1 if none is), atomically; say which were.

        One that cites a barred payment is not kept.
        """

    def bar(self, payment_keys: list[int], time: float) -> None:
        """Refuse alerts that cite these payments, which another worker may have read before they were cancelled."""

    def barred(self, payment_keys: list[int]) -> set[int]:
        """Return those of the payments that are barred."""

    def citing(self, payment_keys: list[int]) -> list[Alert]:
        """Return, once each, the alerts that cite one of the payments."""

    def expire(self, before: float) -> None:
        """Forget alerts whose last event, and bars whose time, is earlier than `before`."""
