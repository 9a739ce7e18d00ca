"""Roles, sums, scores and times as they are written in an explanation."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from math import floor
from typing import Final

from mulewatch_alerts.rings.outline import AnyPayment
from mulewatch_shared.wording import at_most, money

ROLE_NAMES: Final = {
    "source": "a source",
    "collector": "a collector",
    "intermediary": "an intermediary",
    "distributor": "a distributor",
    "sink": "a destination",
}
_TIMES_OF_DAY: Final = [f" {hour:02}:{minute:02} UTC" for hour in range(24) for minute in range(60)]
_FRACTIONS: Final = [f".{cents:02}" for cents in range(100)]
_THOUSANDS: Final = [f",{group:03}" for group in range(1000)]
# By the number of decimals.
_CENTS_IN_LAST_DIGIT: Final = [100, 10, 1]
# int() refuses a text of thousands of digits.
_MOST_DIGITS: Final = 30


def sum_of(payments: Iterable[AnyPayment]) -> str:
    """Write the sum as `money` does, but sooner if it is of whole cents in one currency."""
    amounts = [(payment.amount, payment.currency) for payment in payments]
    total = 0
    for amount, currency in amounts:
        cents = _cents(amount)
        if cents is None or currency != amounts[0][1]:
            return money(amounts)
        total += cents
    return _cents_text(total, amounts[0][1] if amounts else None)


def amount_text(amount: str, currency: str | None) -> str:
    """Do the same for one amount."""
    cents = _cents(amount)
    return money([(amount, currency)]) if cents is None else _cents_text(cents, currency)


def _cents(amount: str) -> int | None:
    units, _, fraction = amount.partition(".")
    digits = units + fraction
    if len(fraction) > 2 or len(digits) > _MOST_DIGITS or not digits.isdecimal():
        return None
    return int(digits) * _CENTS_IN_LAST_DIGIT[len(fraction)]


def _cents_text(cents: int, currency: str | None) -> str:
    units, text = cents // 100, _FRACTIONS[cents % 100]
    while units >= 1000:
        units, text = units // 1000, _THOUSANDS[units % 1000] + text
    return f"{units}{text} {currency}".rstrip() if currency else f"{units}{text}"


def totals_text(totals: Mapping[str, str]) -> str:
    """Write exact sums by currency, where "" stands for payments that named none."""
    return money((total, currency) for currency, total in totals.items())


def score_text(score: float) -> str:
    """Round down to one decimal, so that a score is never shown in a band above its own."""
    return f"{floor(round(score * 10, 6)) / 10:.1f}"


def moment(time: float) -> str:
    minutes = int(time // 60)
    return _date(minutes // len(_TIMES_OF_DAY)) + _TIMES_OF_DAY[minutes % len(_TIMES_OF_DAY)]


@lru_cache(maxsize=4096)
def _date(day: int) -> str:
    return datetime.fromtimestamp(day * 86_400, UTC).strftime("%Y-%m-%d")


def period(first: float, last: float) -> str:
    # The start is written without its seconds, so the length has to count from the same whole minute.
    length = last - first // 60 * 60
    return f"at {moment(first)}" if length < 60 else f"within {at_most(length)} from {moment(first)}"
