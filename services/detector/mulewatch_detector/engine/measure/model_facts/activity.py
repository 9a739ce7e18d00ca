"""How much an account moves, and how often. It takes one pass over the window and no visit to the store."""

import math
from typing import Final

from mulewatch_detector.engine.graph import DAY
from mulewatch_detector.engine.measure.model_facts.past import UNKNOWN, Past, PastSide, ratio
from mulewatch_detector.engine.traits import BY_CARD, JUST_UNDER_THRESHOLD, ROUND, channel_of, is_cash, unit_of

WEEK: Final = 7 * DAY
_OF_A_SIDE: Final = (
    "total",
    "total_day",
    "total_week",
    "count",
    "count_day",
    "count_week",
    "mean",
    "largest",
    "smallest",
    "variation",
    "cash",
    "card",
    "round",
    "just_under",
    "silence",
    "count_ever",
    "mean_ever",
    "variation_ever",
)
_SIDE_FACTS: Final = len(_OF_A_SIDE)
ACTIVITY: Final = (
    *[f"received_{name}" for name in _OF_A_SIDE],
    *[f"sent_{name}" for name in _OF_A_SIDE],
    "outflow",
    "outflow_day",
    "outflow_week",
    "age",
)


def add_activity(facts: list[float], past: Past, unit: int) -> None:
    """Add the facts of ACTIVITY. Sums are of the payments in that unit."""
    start = len(facts)
    _add_side(facts, past.received, past.time, unit)
    _add_side(facts, past.sent, past.time, unit)
    for span in range(3):
        facts.append(ratio(facts[start + _SIDE_FACTS + span], facts[start + span]))
    facts.append(max(past.time - past.account.first_time(), 0.0))


def _add_side(facts: list[float], past: PastSide, time: float, unit: int) -> None:
    side = past.side
    total = total_day = total_week = squares = largest = 0.0
    smallest = math.inf
    valued = in_day = in_week = cash = card = rounded = just_under = 0
    for index in range(past.low, past.high):
        edge = side.edge(index)
        value = 0.0
        if unit_of(edge) == unit:
            value = edge.value
            valued += 1
            total += value
            squares += value * value
            largest, smallest = max(largest, value), min(smallest, value)
        if edge.time >= time - WEEK:
            in_week += 1
            total_week += value
            if edge.time >= time - DAY:
                in_day += 1
                total_day += value
        cash += int(is_cash(edge))
        card += int(channel_of(edge) == BY_CARD)
        rounded += int(edge.traits & ROUND != 0)
        just_under += int(edge.traits & JUST_UNDER_THRESHOLD != 0)
    last = side.time(past.high - 1) if past.high else side.expired_last_time
    ever = side.expired_count + side.before + past.high
    facts.append(total)
    facts.append(total_day)
    facts.append(total_week)
    facts.append(float(past.high - past.low))
    facts.append(float(in_day))
    facts.append(float(in_week))
    facts.append(ratio(total, float(valued)))
    facts.append(largest if valued else UNKNOWN)
    facts.append(smallest if valued else UNKNOWN)
    facts.append(_variation(valued, total, squares))
    facts.append(float(cash))
    facts.append(float(card))
    facts.append(float(rounded))
    facts.append(float(just_under))
    facts.append(time - last if -math.inf < last < time else UNKNOWN)
    facts.append(float(ever))
    total += side.expired_total
    squares += side.expired_squares
    for index in range(past.low if past.is_whole else 0):
        edge = side.edge(index)
        total += math.inf if unit_of(edge) else edge.value
        squares += edge.value * edge.value
    is_known = past.is_whole and unit == 0 and valued == past.high - past.low and total < math.inf
    facts.append(ratio(total, float(ever)) if is_known else UNKNOWN)
    facts.append(_variation(ever, total, squares) if is_known else UNKNOWN)


def _variation(count: int, total: float, squares: float) -> float:
    """Return the standard deviation over the mean, rounded so that the order of adding leaves no trace."""
    if count < 2 or total * total <= 0:
        return UNKNOWN
    return math.floor(math.sqrt(max(squares * count / (total * total) - 1, 0.0)) * 1e4 + 0.5) / 1e4
