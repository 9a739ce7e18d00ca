"""Roles, sums and times as they are written in an explanation."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from mulewatch_shared import wording
from mulewatch_shared.alert import Evidence
from mulewatch_shared.wording import at_most, listed

ROLE_NAMES = {
    "source": "a source",
    "collector": "a collector",
    "intermediary": "an intermediary",
    "distributor": "a distributor",
    "sink": "a destination",
}


def sum_of(payments: Iterable[Evidence]) -> str:
    return wording.money((payment.amount, payment.currency) for payment in payments)


def money(totals: Mapping[str, float]) -> str:
    """Write sums by currency, where "" stands for payments that named none."""
    return listed([f"{_amount(total)} {currency}".rstrip() for currency, total in sorted(totals.items())])


def _amount(total: float) -> str:
    # Two decimals would show a sum of a cryptocurrency as nothing.
    return f"{total:,.2f}" if total >= 1 or total == round(total, 2) else f"{total:.12f}".rstrip("0")


def moment(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M UTC")


def period(first: float, last: float) -> str:
    # The start is written without its seconds, so the length has to count from the same whole minute.
    length = last - first // 60 * 60
    return f"at {moment(first)}" if length < 60 else f"within {at_most(length)} from {moment(first)}"
