"""The payment itself, beside the earlier payments of one of its parties."""

import math
from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, HOUR, Edge
from mulewatch_detector.engine.measure.model_facts.past import UNKNOWN, Past, ratio
from mulewatch_detector.engine.traits import (
    BY_CARD,
    BY_DIRECT_DEBIT,
    JUST_UNDER_THRESHOLD,
    ROUND,
    channel_of,
    is_outside,
    unit_of,
)

ALIKE: Final = 0.1  # amounts this close are of one size
PAYMENT: Final = (
    "amount",
    "incoming",
    "hour",
    "round",
    "whole",
    "just_under",
    "cash",
    "card",
    "direct_debit",
    "outside",
    "earlier",
    "earlier_back",
    "pair_silence",
    "pair_ratio",
)
# The payment beside the account's others, with anybody.
FIT: Final = ("usual_ratio", "alike", "previous_ratio", "last_ratio", "match_gap", "match_time")


def add_payment(facts: list[float], edge: Edge, past: Past) -> None:
    """Add the facts of PAYMENT, as the account whose past it is sees them."""
    incoming = edge.receiver == past.account.key
    peer, unit, value = edge.peer(incoming), unit_of(edge), edge.value
    earlier = back = valued = 0
    total, last_time = 0.0, -math.inf
    same, opposite = past.side(incoming), past.side(not incoming)
    for index in range(same.low, same.high):
        old = same.side.edge(index)
        if old.peer(incoming) == peer:
            earlier += 1
            last_time = old.time
            if unit_of(old) == unit:
                valued += 1
                total += old.value
    for index in range(opposite.low, opposite.high):
        old = opposite.side.edge(index)
        if old.peer(not incoming) == peer:
            back += 1
            last_time = max(last_time, old.time)
    facts.append(value)
    facts.append(float(incoming))
    facts.append(edge.time % DAY // HOUR)
    facts.append(float(edge.traits & ROUND != 0))
    facts.append(float(value % 1.0 == 0.0))
    facts.append(float(edge.traits & JUST_UNDER_THRESHOLD != 0))
    facts.append(float(peer == CASH))
    facts.append(float(channel_of(edge) == BY_CARD))
    facts.append(float(channel_of(edge) == BY_DIRECT_DEBIT))
    facts.append(float(peer != CASH and is_outside(peer, edge)))
    facts.append(float(earlier))
    facts.append(float(back))
    facts.append(edge.time - last_time if earlier or back else UNKNOWN)
    facts.append(ratio(value * valued, total))


def add_fit(facts: list[float], edge: Edge, past: Past) -> None:
    """Add the facts of FIT."""
    incoming = edge.receiver == past.account.key
    unit, value = unit_of(edge), edge.value
    alike = valued = 0
    total = 0.0
    previous = last = gap = gap_time = UNKNOWN
    same, opposite = past.side(incoming), past.side(not incoming)
    for index in range(same.low, same.high):
        old = same.side.edge(index)
        if unit_of(old) == unit:
            previous = old.value
            valued += 1
            total += previous
            alike += int(abs(previous - value) <= ALIKE * value)
    for index in range(opposite.low, opposite.high):
        old = opposite.side.edge(index)
        if unit_of(old) == unit and old.value > 0:
            last = old.value
            if gap < 0 or abs(value - last) / last <= gap:
                gap, gap_time = abs(value - last) / last, edge.time - old.time
    facts.append(ratio(value * valued, total))
    facts.append(float(alike))
    facts.append(ratio(value, previous))
    facts.append(ratio(value, last))
    facts.append(gap)
    facts.append(gap_time)
