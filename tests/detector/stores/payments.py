"""Payments and alerts in the forms that stores take and return."""

import math
from datetime import UTC, datetime

from mulewatch_detector.engine.edges import EdgeMaker
from mulewatch_detector.engine.graph import DAY, Edge, key_of
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.store import Detail
from mulewatch_shared.alert import Alert, AlertAccount
from mulewatch_shared.batch import Batch
from mulewatch_shared.settings.detection import DetectionSettings

HUB_EDGES = 32
SETTINGS = DetectionSettings(rates={"EUR": 2})


def pay(name, sender, receiver, day, amount="10.00", currency=""):
    return Detail(name, sender, receiver, amount, currency, round(day * DAY * 1e6))


def batch_of(payments):
    return Batch(*map(list, zip(*payments, strict=True)))


def edge_of(payment):
    keys = map(key_of, payment[:3])
    # A currency stands for one with no rate, and the widest traits that there are.
    traits = (2**31 - 4 if payment.currency else 0) + len(payment.transaction_id) % 4
    return Edge(*keys, payment.time_us / 1e6, float(payment.amount), traits)


def record(graph, *payments):
    return graph.record(batch_of(payments), [edge_of(payment) for payment in payments])


def described(payment, direction="", channel=""):
    return payment, direction, channel


def described_batch(entries):
    payments, directions, channels = zip(*entries, strict=True)
    batch = batch_of(payments)
    batch.directions, batch.channels = list(directions), list(channels)
    return batch


def made_edges(entries):
    """The edges that the engine makes of described payments."""
    return EdgeMaker(SETTINGS, Money(SETTINGS)).of_batch(described_batch(entries))


def record_described(graph, *entries):
    return graph.record(described_batch(entries), made_edges(entries))


def account(graph, name, since=-math.inf, until=math.inf):
    return graph.accounts([key_of(name)], since * DAY, until * DAY)[key_of(name)]


def fields(edges):
    return [(edge.time, edge.key, edge.sender, edge.receiver, edge.value, edge.traits) for edge in edges]


def as_edges(payments):
    return sorted(fields(map(edge_of, payments)))


def kept(graph, payments):
    """The ids of those payments whose details the graph still has."""
    return {detail.transaction_id for detail in graph.details([key_of(p.transaction_id) for p in payments]).values()}


def alert(alert_id, revision=1, flagged=("A",), bystanders=(), day=0, **changes):
    when = datetime.fromtimestamp(day * DAY, UTC)
    accounts = [AlertAccount(account_id=name, role="sink", flagged=name in flagged) for name in (*flagged, *bystanders)]
    values = {"status": "active", "pattern_type": "cycle", "risk_score": 70, "severity": "high", "explanation": "Ü."}
    return Alert(
        alert_id=alert_id,
        revision=revision,
        accounts=accounts,
        transactions=[],
        factors=[],
        first_event_time=when,
        last_event_time=when,
        **(values | changes),
    )
