"""From a transaction to its edge, and back to its evidence."""

from datetime import timedelta
from typing import Final

from mulewatch_detector.engine.graph import CASH, Edge, key_of
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.store import Detail
from mulewatch_detector.engine.traits import (
    CHANNEL_TRAITS,
    DIRECTION_TRAITS,
    IN_CASH,
    OWNER_BITS,
    OWNERS_KNOWN,
    RECEIVER_OUTSIDE,
    SENDER_OUTSIDE,
    channel_of,
    unit_of,
)
from mulewatch_shared import transaction
from mulewatch_shared.alert import Evidence
from mulewatch_shared.batch import EPOCH, Batch
from mulewatch_shared.settings.detection import DetectionSettings

_CHANNELS: Final = {CHANNEL_TRAITS[name]: name for name in transaction.CHANNELS}
_DIRECTIONS: Final = {DIRECTION_TRAITS[name]: name for name in transaction.DIRECTIONS}


class EdgeMaker:
    def __init__(self, settings: DetectionSettings, money: Money) -> None:
        self._money = money
        self._own: tuple[str, ...] = tuple(settings.own_account_prefixes)

    def of_batch(self, batch: Batch) -> list[Edge]:
        edges: list[Edge] = []
        keys: dict[str, int] = {}
        senders, receivers, amounts, currencies = batch.senders, batch.receivers, batch.amounts, batch.currencies
        times, directions, channels = batch.times_us, batch.filled("directions"), batch.filled("channels")
        for row, transaction_id in enumerate(batch.ids):
            currency, amount = self._money.currency(currencies[row]), float(amounts[row])
            sender, receiver = senders[row], receivers[row]
            kind = self._kind(sender, receiver, directions[row], channels[row])
            # A cash machine or a branch may be named, but would link all who use it.
            edges.append(
                Edge(
                    key_of(transaction_id),
                    CASH if kind == IN_CASH | OWNERS_KNOWN | SENDER_OUTSIDE else _key(sender, keys),
                    CASH if kind == IN_CASH | OWNERS_KNOWN | RECEIVER_OUTSIDE else _key(receiver, keys),
                    times[row] / 1e6,
                    amount * currency.rate,
                    currency.traits(amount) | kind,
                )
            )
        return edges

    def of_evidence(self, evidence: list[Evidence]) -> list[Edge]:
        return self.of_batch(
            Batch(
                ids=[payment.transaction_id for payment in evidence],
                senders=[payment.sender_id for payment in evidence],
                receivers=[payment.receiver_id for payment in evidence],
                amounts=[payment.amount for payment in evidence],
                currencies=[payment.currency or "" for payment in evidence],
                times_us=[(payment.timestamp - EPOCH) // timedelta(microseconds=1) for payment in evidence],
                directions=[payment.direction or "" for payment in evidence],
                channels=[payment.channel or "" for payment in evidence],
            )
        )

    def _kind(self, sender: str, receiver: str, direction: str, channel: str) -> int:
        """Return the traits that say how the money moved, and between whose accounts."""
        if not sender or not receiver:  # a bank sees cash only at its own accounts
            return IN_CASH | OWNERS_KNOWN | (RECEIVER_OUTSIDE if sender else SENDER_OUTSIDE)
        kind = CHANNEL_TRAITS.get(channel, 0) if channel else 0
        if direction:
            return kind | DIRECTION_TRAITS.get(direction, 0)
        if self._own:
            kind |= OWNERS_KNOWN
            kind |= 0 if sender.startswith(self._own) else SENDER_OUTSIDE
            kind |= 0 if receiver.startswith(self._own) else RECEIVER_OUTSIDE
        return kind


def _key(account_id: str, known: dict[str, int]) -> int:
    key = known.get(account_id)
    if key is None:
        key = known[account_id] = key_of(account_id)
    return key


def evidence_of(edge: Edge, detail: Detail) -> Evidence:
    return Evidence(
        transaction_id=detail.transaction_id,
        sender_id=transaction.CASH if edge.sender == CASH else detail.sender_id,
        receiver_id=transaction.CASH if edge.receiver == CASH else detail.receiver_id,
        amount=detail.amount,
        currency=detail.currency or None,
        base_amount=None if unit_of(edge) else round(edge.value, 6),
        timestamp=EPOCH + timedelta(microseconds=detail.time_us),
        direction=_DIRECTIONS.get(edge.traits & OWNER_BITS),
        channel=_CHANNELS.get(channel_of(edge)),
    )
