"""Payments from several alerts, which may cite the same one."""

from collections.abc import Iterable

from mulewatch_alerts.rings.facts import add_up
from mulewatch_alerts.schemas.base import Money
from mulewatch_alerts.store.ring import as_money
from mulewatch_shared.alert import Evidence


def distinct(payments: Iterable[Evidence]) -> list[Evidence]:
    return list({payment.transaction_id: payment for payment in payments}.values())


def in_time_order(payments: Iterable[Evidence]) -> list[Evidence]:
    return sorted(distinct(payments), key=lambda payment: (payment.timestamp, payment.transaction_id))


def totals_of(payments: Iterable[Evidence]) -> list[Money]:
    return as_money(add_up((payment.amount, payment.currency) for payment in payments))
