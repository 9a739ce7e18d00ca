"""Counts, lists and lengths of time as they are written in an explanation."""

from collections.abc import Sequence

_ITEMS_LISTED = 12
_UNITS = (("day", 86_400, 3), ("hour", 3_600, 2), ("minute", 60, 2))


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("ty") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def listed(items: Sequence[str]) -> str:
    if len(items) > _ITEMS_LISTED:
        items = [*items[: _ITEMS_LISTED - 2], f"{len(items) - _ITEMS_LISTED + 2:,} others"]
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} and {items[-1]}"


def duration(seconds: float) -> str:
    for unit, length, fewest in _UNITS:
        if seconds >= length * fewest:
            return counted(round(seconds / length), unit)
    return counted(round(seconds), "second")
