"""Figures and lists as an investigator would write them."""

from decimal import Context, Decimal
from typing import Final

from mulewatch_detector.engine.graph import DAY, HOUR, MINUTE, Edge
from mulewatch_shared.alert import Evidence

NAMES_LISTED: Final = 12
EXACT: Final = Context(prec=200)


def counted(number: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("ty") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def duration(seconds: float) -> str:
    if seconds < 2 * MINUTE:
        return counted(round(seconds), "second")
    if seconds < 2 * HOUR:
        return counted(round(seconds / MINUTE), "minute")
    if seconds < 3 * DAY:
        return counted(round(seconds / HOUR), "hour")
    return counted(round(seconds / DAY), "day")


def within(edges: list[Edge]) -> str:
    span = edges[-1].time - edges[0].time
    return f"within {duration(span)}" if span else "at once"


def percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


def listed(names: list[str]) -> str:
    if len(names) > NAMES_LISTED:
        return f"{', '.join(names[: NAMES_LISTED - 2])} and {len(names) - NAMES_LISTED + 2} others"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def total(evidence: list[Evidence]) -> str:
    """Add the amounts as paid, each currency apart."""
    sums: dict[str, Decimal] = {}
    for payment in evidence:
        currency = payment.currency or ""
        sums[currency] = EXACT.add(sums.get(currency, Decimal(0)), Decimal(payment.amount))
    return listed([f"{amount:,f} {currency}".rstrip() for currency, amount in sums.items()])


def period(evidence: list[Evidence]) -> str:
    first, last = evidence[0].timestamp, evidence[-1].timestamp
    if first == last:
        return f"on {first:%Y-%m-%d at %H:%M} UTC"
    return f"within {duration((last - first).total_seconds())} from {first:%Y-%m-%d %H:%M} UTC"
