"""An account's payments around one moment, cut to a bound that makes every store give the same."""

from collections.abc import Collection
from dataclasses import dataclass

from mulewatch_detector.engine.edges import evidence_of
from mulewatch_detector.engine.graph import CASH, INSTANT, Account, Edge, Side, key_of
from mulewatch_detector.engine.store import GraphStore
from mulewatch_detector.engine.traits import is_transfer
from mulewatch_shared.alert import Evidence

# On each side of the account, before the moment and from it. A RedisGraph needs this as its `hub_edges`.
PAYMENTS_READ = 500
# Well above the engine's measure of a busy account, because a collector with 50 victims has to be followed.
HUB_COUNTERPARTIES = 100


@dataclass(frozen=True, slots=True)
class Statement:
    debits: list[Edge]  # from the moment on
    has_more_debits: bool
    last_expired_debit: float
    is_hub: bool


def statement_of(account: Account, time: float) -> Statement:
    earlier, later, has_more = _around(account.sent, time)
    credits_before, credits_after, _ = _around(account.received, time)
    # Anyone has many shops, but only a business has many payers.
    payees = {edge.receiver for edge in earlier + later if is_transfer(edge)}
    payers = {edge.sender for edge in credits_before + credits_after} - {CASH}
    is_hub = max(len(payees), len(payers)) >= HUB_COUNTERPARTIES
    return Statement(later, has_more, account.sent.expired_last_time, is_hub)


def _around(side: Side, time: float) -> tuple[list[Edge], list[Edge], bool]:
    start = side.search(time - INSTANT, 0, side.size)
    end = start + PAYMENTS_READ
    return side.between(start - PAYMENTS_READ, start), side.between(start, end), end < side.size + side.after


def payments_of(store: GraphStore, edges: list[Edge]) -> dict[int, Evidence]:
    """Return the edges' payments by key, leaving out any that has just expired."""
    details = store.details([edge.key for edge in edges])
    return {edge.key: evidence_of(edge, details[edge.key]) for edge in edges if edge.key in details}


def find_payment(store: GraphStore, transaction_id: str) -> Evidence | None:
    key = key_of(transaction_id)
    detail = store.details([key]).get(key)
    if detail is None or detail.transaction_id != transaction_id:
        return None
    time = detail.time_us / 1e6
    parties = store.accounts([key_of(detail.sender_id), key_of(detail.receiver_id)], time, time).values()
    edges = (edge for party in parties for side in (party.sent, party.received) for edge in _at(side, time))
    return next((evidence_of(edge, detail) for edge in edges if edge.key == key), None)


def _at(side: Side, time: float) -> list[Edge]:
    return side.between(side.count_until(time - INSTANT), side.count_until(time))


def cancelled_among(store: GraphStore, transaction_ids: Collection[str]) -> set[str]:
    names = {key_of(transaction_id): transaction_id for transaction_id in transaction_ids}
    return {names[key] for key in store.cancellations.tombstones(list(names))}
