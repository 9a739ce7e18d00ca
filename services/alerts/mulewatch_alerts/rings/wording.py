"""Numbers, times and lists as they are written in an explanation."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

PATTERN_NAMES = {
    "fan_in": "fan-in",
    "fan_out": "fan-out",
    "fan_in_fan_out": "fan-in and fan-out",
    "shell_network": "shell chain",
    "scatter_gather": "scatter-gather",
}
UNITS = (("day", 86_400, 2), ("hour", 3_600, 2), ("minute", 60, 2))


def pattern_name(pattern_type: str) -> str:
    return PATTERN_NAMES.get(pattern_type, pattern_type.replace("_", " "))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Sequence[str]) -> str:
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} and {items[-1]}"


def money(totals: Mapping[str, float]) -> str:
    """Write sums by currency, where "" stands for payments that named none."""
    return listed([f"{_amount(total)} {currency}".rstrip() for currency, total in sorted(totals.items())])


def _amount(total: float) -> str:
    # Two decimals would show a sum of a cryptocurrency as nothing.
    return f"{total:,.2f}" if total >= 1 or total == round(total, 2) else f"{total:.12f}".rstrip("0")


def duration(seconds: float) -> str:
    for unit, length, fewest in UNITS:
        if seconds >= length * fewest:
            return counted(round(seconds / length), unit)
    return counted(round(seconds), "second")


def moment(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M UTC")


def period(first: float, last: float) -> str:
    if last - first < 1:
        return f"at {moment(first)}"
    return f"over {duration(last - first)} from {moment(first)}"
