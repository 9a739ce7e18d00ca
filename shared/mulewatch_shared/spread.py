"""Whom an account's money reached in the live graph, and who paid it."""

from dataclasses import dataclass

from mulewatch_shared.alert import Evidence


@dataclass(frozen=True, slots=True)
class Reach:
    account_id: str
    hops: int
    # The money that reached it, as a share of the reporting threshold.
    size: float
    # The latest payment that brought some.
    payment: Evidence


@dataclass(frozen=True, slots=True)
class Spread:
    reached: list[Reach]
    # Transfers to the account, in time order, but for those from hubs.
    paid_in: list[Evidence]
    truncated: bool
    # Payments earlier than this may have expired. It is in seconds since the Unix epoch.
    window_start: float
