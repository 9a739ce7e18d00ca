"""Cases a day, over the days of a history that say what to expect."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

from pydantic import BaseModel

# Two of each weekday.
FEWEST_SETTLED_DAYS = 14


class Volume(BaseModel):
    mean: float
    p90: int
    busiest: int
    busiest_day: date
    first_day: date
    last_day: date
    days: int
    # False if the history is so short that days from the engine's first window had to be counted.
    settled: bool


def volume_of(opened: Mapping[date, int], window_days: float) -> Volume | None:
    """`opened` has each day with transactions, in order. Return None if none of them is known to be whole."""
    # A file does not say whether its first and last days are whole.
    whole = list(opened)[1:-1]
    if not whole:
        return None
    # Until it has seen one window, the engine takes every counterparty for new and has no habits to compare with.
    days = whole[math.ceil(window_days) :]
    settled = len(days) >= FEWEST_SETTLED_DAYS
    if not settled:
        days = whole[-min(FEWEST_SETTLED_DAYS, math.ceil(len(whole) / 2)) :]
    counts = sorted(opened[day] for day in days)
    return Volume(
        mean=sum(counts) / len(counts),
        p90=int(quantile(counts, 0.9)),
        busiest=counts[-1],
        busiest_day=max(days, key=opened.__getitem__),
        first_day=days[0],
        last_day=days[-1],
        days=len(days),
        settled=settled,
    )


def quantile(ordered: Sequence[float], share: float) -> float:
    return ordered[math.ceil(share * len(ordered)) - 1]
