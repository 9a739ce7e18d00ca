"""Roles, sums, scores and times as they are written in an explanation."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from math import floor

from mulewatch_shared.alert import Evidence
from mulewatch_shared.wording import at_most, money

ROLE_NAMES = {
    "source": "a source",
    "collector": "a collector",
    "intermediary": "an intermediary",
    "distributor": "a distributor",
    "sink": "a destination",
}


def sum_of(payments: Iterable[Evidence]) -> str:
    return money((payment.amount, payment.currency) for payment in payments)


def totals_text(totals: Mapping[str, str]) -> str:
    """Write exact sums by currency, where "" stands for payments that named none."""
    return money((total, currency) for currency, total in totals.items())


def score_text(score: float) -> str:
    """Round down to one decimal, so that a score is never shown in a band above its own."""
    return f"{floor(round(score * 10, 6)) / 10:.1f}"


def moment(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M UTC")


def period(first: float, last: float) -> str:
    # The start is written without its seconds, so the length has to count from the same whole minute.
    length = last - first // 60 * 60
    return f"at {moment(first)}" if length < 60 else f"within {at_most(length)} from {moment(first)}"
