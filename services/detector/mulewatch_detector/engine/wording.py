"""The evidence's sums, shares and times as an investigator would write them."""

from decimal import Context, Decimal
from typing import Final

from mulewatch_detector.engine.graph import Edge
from mulewatch_shared.alert import Evidence
from mulewatch_shared.wording import duration, listed

EXACT: Final = Context(prec=200)


def within(edges: list[Edge]) -> str:
    span = edges[-1].time - edges[0].time
    return f"within {duration(span)}" if span else "at once"


def percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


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
