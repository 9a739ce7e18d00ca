"""Patterns, sums and times as they are written in an explanation."""

from collections.abc import Mapping
from datetime import UTC, datetime

from mulewatch_shared.wording import duration, listed

PATTERN_NAMES = {
    "fan_in": "fan-in",
    "fan_out": "fan-out",
    "fan_in_fan_out": "fan-in and fan-out",
    "shell_network": "shell chain",
    "scatter_gather": "scatter-gather",
}


def pattern_name(pattern_type: str) -> str:
    return PATTERN_NAMES.get(pattern_type, pattern_type.replace("_", " "))


def money(totals: Mapping[str, float]) -> str:
    """Write sums by currency, where "" stands for payments that named none."""
    return listed([f"{_amount(total)} {currency}".rstrip() for currency, total in sorted(totals.items())])


def _amount(total: float) -> str:
    # Two decimals would show a sum of a cryptocurrency as nothing.
    return f"{total:,.2f}" if total >= 1 or total == round(total, 2) else f"{total:.12f}".rstrip("0")


def moment(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M UTC")


def period(first: float, last: float) -> str:
    if last - first < 1:
        return f"at {moment(first)}"
    return f"over {duration(last - first)} from {moment(first)}"
