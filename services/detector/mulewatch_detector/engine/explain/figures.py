"""Sums, shares and times as an investigator would write them. A bound is always rounded the way that keeps it true."""

import math
from datetime import timedelta

from mulewatch_shared.alert import Evidence
from mulewatch_shared.batch import EPOCH
from mulewatch_shared.transaction import CASH
from mulewatch_shared.wording import at_least, at_most, counted, listed, money

AT_RATES = ", at the set rates"
FLOAT_ERROR = 1e-9  # far more than the engine's arithmetic loses, and far less than a sentence shows
SHORT_AMOUNT = 11  # characters


def total(payments: list[Evidence]) -> str:
    return money((payment.amount, payment.currency) for payment in payments)


def number(payments: list[Evidence]) -> str:
    return counted(len(payments), "payment")


def parties(ids: list[str]) -> str:
    return listed(["cash" if name == CASH else name for name in dict.fromkeys(ids)])


def no_more_than(count: float, noun: str) -> str:
    return f"at most {counted(round(count), noun)}" if count else f"no {noun}"


def percent_about(share: float) -> str:
    return f"about {share:.1%}" if share < 0.1 else f"about {share:,.0%}"


def percent_at_most(share: float) -> str:
    return f"{max(math.ceil(round(share * 1000, 9)), 1) / 10:,.1f}".removesuffix(".0") + "%"


def percent_at_least(share: float) -> str:
    return f"{math.floor(round(share * 100, 9)):,}%"


def threshold_at_least(share: float) -> str:
    times = f"{math.floor(round(share * 10, 9)) / 10:,.1f} times"
    return f"at least {f'{percent_at_least(share)} of' if share < 2 else times} the reporting threshold"


def threshold_at_most(share: float) -> str:
    return f"at most {percent_at_most(share)} of the reporting threshold"


def if_mixed(payments: list[Evidence]) -> str:
    """Say so if comparing the payments with each other takes a rate."""
    return AT_RATES if len({payment.currency for payment in payments}) > 1 else ""


def if_converted(payments: list[Evidence]) -> str:
    """Say so if comparing the payments with the base currency's threshold takes a rate."""
    converted = any(payment.base_amount not in (None, round(float(payment.amount), 6)) for payment in payments)
    return AT_RATES if converted else if_mixed(payments)


def margin(payments: list[Evidence]) -> float:
    """Return how far to widen a bound. A share of short, unconverted amounts that comes out round is truly so."""
    is_plain = not if_converted(payments) and all(len(payment.amount) <= SHORT_AMOUNT for payment in payments)
    return 0.0 if is_plain else FLOAT_ERROR


def time_of(payment: Evidence) -> float:
    return payment.timestamp.timestamp()


def moment(time: float) -> str:
    """Write a time exactly, and no longer than that takes."""
    when = EPOCH + timedelta(seconds=time)
    seconds = f":{when:%S.%f}".rstrip("0").rstrip(".") if when.second or when.microsecond else ""
    return f"{when:%Y-%m-%d %H:%M}{seconds} UTC"


def stretch(since: float, until: float) -> str:
    """Write the length of a time that ends at `until` and leaves out the instant `since`; nothing if there is none."""
    return at_least(until - since - 1) if until - since >= 2 else ""


def up_to(since: float, until: float) -> str:
    """Name the time after `since`. If there is next to none, `since` is where the records begin."""
    length = stretch(since, until)
    return f"in the {length} up to {moment(until)}" if length else f"up to {moment(until)}"


def within(payments: list[Evidence]) -> str:
    span = (payments[-1].timestamp - payments[0].timestamp).total_seconds()
    return f"within {at_most(span)}" if span else "at one recorded time"


def scope(evidence: list[Evidence]) -> str:
    """Say what a summary covers, since the accounts may have made other payments."""
    start = moment(time_of(evidence[0]))
    if evidence[0].timestamp == evidence[-1].timestamp:
        return f"in the {number(evidence)} cited, dated {start}"
    return f"in the {number(evidence)} cited, {within(evidence)} from {start}"
