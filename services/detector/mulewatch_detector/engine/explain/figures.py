"""Sums, shares and times as an investigator would write them. A bound is always rounded the way that keeps it true."""

import math
from datetime import timedelta

from mulewatch_shared.alert import Evidence
from mulewatch_shared.batch import EPOCH
from mulewatch_shared.transaction import CASH
from mulewatch_shared.wording import at_most, counted, listed, money


def total(payments: list[Evidence]) -> str:
    return money((payment.amount, payment.currency) for payment in payments)


def number(payments: list[Evidence]) -> str:
    return counted(len(payments), "payment")


def parties(ids: list[str]) -> str:
    return listed(["cash" if name == CASH else name for name in dict.fromkeys(ids)])


def percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:,.0%}"


def percent_at_most(share: float) -> str:
    return f"{max(math.ceil(round(share * 1000, 6)), 1) / 1000:.1%}"


def percent_at_least(share: float) -> str:
    return f"{math.floor(round(share * 100, 6)) / 100:.0%}"


def of_threshold(share: float) -> str:
    if share < 0.001:
        return "under 0.1% of the reporting threshold"
    compared = f"{percent(share)} of" if share < 1.5 else f"{share:,.1f} times"
    return f"{compared} the reporting threshold"


def moment(time: float) -> str:
    """Write a time, rounded down to the second."""
    when = EPOCH + timedelta(seconds=math.floor(time))
    return f"{when:%Y-%m-%d %H:%M:%S} UTC" if when.second else f"{when:%Y-%m-%d %H:%M} UTC"


def after(time: float) -> str:
    return f"after {moment(math.ceil(time))}"


def within(payments: list[Evidence]) -> str:
    span = (payments[-1].timestamp - payments[0].timestamp).total_seconds()
    return f"within {at_most(span)}" if span else "at one recorded time"


def scope(evidence: list[Evidence]) -> str:
    """Say what a summary covers, since the accounts may have made other payments."""
    start = math.floor(evidence[0].timestamp.timestamp())
    if evidence[0].timestamp == evidence[-1].timestamp:
        return f"in the {number(evidence)} cited, all dated {moment(start)}"
    span = at_most((evidence[-1].timestamp - evidence[0].timestamp.replace(microsecond=0)).total_seconds())
    return f"in the {number(evidence)} cited, within {span} from {moment(start)}"
