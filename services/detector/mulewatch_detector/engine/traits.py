"""The 31 bits that say what kind of payment an edge is. They are stored, so none may change its meaning.

0 round   1 just under the threshold   2-4 channel   5-7 whose accounts   8 spare   9-30 the unit of its value
"""

from typing import Final

from mypy_extensions import i64

from mulewatch_detector.engine.graph import CASH, Edge, Side

ROUND: Final = 1
JUST_UNDER_THRESHOLD: Final = 2

CHANNEL_BITS: Final = 7 << 2  # 0 if the transaction names no channel
BY_TRANSFER: Final = 1 << 2
BY_CARD: Final = 2 << 2
IN_CASH: Final = 3 << 2
BY_DIRECT_DEBIT: Final = 4 << 2

OWNERS_KNOWN: Final = 1 << 5  # without it, both accounts are taken to be in full view
SENDER_OUTSIDE: Final = 1 << 6
RECEIVER_OUTSIDE: Final = 1 << 7
OWNER_BITS: Final = OWNERS_KNOWN | SENDER_OUTSIDE | RECEIVER_OUTSIDE

UNIT_SHIFT: Final = 9
UNITS: Final = 1 << 21  # 0 is the base currency, and the others count from 1

CHANNEL_TRAITS: Final = {"transfer": BY_TRANSFER, "card": BY_CARD, "cash": IN_CASH, "direct_debit": BY_DIRECT_DEBIT}
DIRECTION_TRAITS: Final = {
    "inbound": OWNERS_KNOWN | SENDER_OUTSIDE,
    "outbound": OWNERS_KNOWN | RECEIVER_OUTSIDE,
    "internal": OWNERS_KNOWN,
}


def unit_of(edge: Edge) -> int:
    """Values may be compared or added only if their units are equal."""
    return edge.traits >> UNIT_SHIFT


def unit_at(side: Side, index: i64) -> int:
    return side.traits(index) >> UNIT_SHIFT


def channel_of(edge: Edge) -> int:
    return edge.traits & CHANNEL_BITS


def is_outside(key: int, edge: Edge) -> bool:
    """Say whether that party to the edge is at another bank, so that most of its payments are out of sight."""
    return edge.traits & (SENDER_OUTSIDE if key == edge.sender else RECEIVER_OUTSIDE) != 0


def is_transfer(edge: Edge) -> bool:
    """Say whether, for all that is known, one account chose to pay another: not cash, a card or a direct debit."""
    return _is_chosen(edge.traits) and not is_cash(edge)


def is_transfer_at(side: Side, index: i64) -> bool:
    return _is_chosen(side.traits(index)) and side.peer(index) != CASH


def _is_chosen(traits: i64) -> bool:
    return traits & CHANNEL_BITS != BY_CARD and traits & CHANNEL_BITS != BY_DIRECT_DEBIT


def is_cash(edge: Edge) -> bool:
    """Say whether the edge has one party only."""
    return edge.sender == CASH or edge.receiver == CASH
