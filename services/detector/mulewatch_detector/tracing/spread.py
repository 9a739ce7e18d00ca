"""Whom an account's transfers reach within a few hops, by the rule of a trace, and who pays the account."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from mulewatch_detector.engine.graph import DAY, Edge, key_of
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.store import GraphStore
from mulewatch_detector.engine.traits import is_outside, is_transfer, unit_of
from mulewatch_detector.tracing.statement import PAYMENTS_READ, payments_of, statement_of
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.spread import Reach, Spread

MOST_HOPS = 3
ACCOUNTS_PER_HOP = 100


class _Carried(NamedTuple):
    edge: Edge
    value: float


def spread(store: GraphStore, settings: DetectionSettings, account_id: str, barriers: Collection[str]) -> Spread:
    """Neither a hub nor a barrier is reached, or passed through. An account can be reached at several hops."""
    key, money = key_of(account_id), Money(settings)
    account = store.accounts([key], math.inf, math.inf)[key]
    truncated = any(side.before + side.size > PAYMENTS_READ for side in (account.sent, account.received))
    moving = [_Carried(edge, edge.value) for edge in account.sent.newest(PAYMENTS_READ) if is_transfer(edge)]
    closed = {key, *map(key_of, barriers)}
    found: list[tuple[int, float, Edge]] = []

    def size(arrivals: list[_Carried]) -> float:
        return sum(money.share_of_threshold(value, unit_of(edge)) for edge, value in arrivals)

    for hops in range(1, MOST_HOPS + 1):
        by_payee: defaultdict[int, list[_Carried]] = defaultdict(list)
        for carried in sorted(moving, key=lambda carried: (carried.edge.time, carried.edge.key)):
            if carried.edge.receiver not in closed:
                by_payee[carried.edge.receiver].append(carried)
        truncated |= len(by_payee) > ACCOUNTS_PER_HOP
        moving = []
        for arrivals in sorted(by_payee.values(), key=size, reverse=True)[:ACCOUNTS_PER_HOP]:
            first = arrivals[0].edge
            payee = store.accounts([first.receiver], first.time, first.time)[first.receiver]
            statement = statement_of(payee, first.time)
            if not statement.is_hub:
                found.append((hops, size(arrivals), arrivals[-1].edge))
                if not is_outside(first.receiver, first):
                    moving += _passed_on(arrivals, statement.debits)

    paid_in = _from_people(store, [edge for edge in account.received.newest(PAYMENTS_READ) if is_transfer(edge)])
    payments = payments_of(store, paid_in + [edge for _, _, edge in found])
    return Spread(
        reached=[
            Reach(paid.receiver_id, hops, size, paid) for hops, size, edge in found if (paid := payments.get(edge.key))
        ],
        paid_in=[payments[edge.key] for edge in paid_in if edge.key in payments],
        truncated=truncated,
        window_start=store.frontier(-math.inf) - settings.window_days * DAY,
    )


def _passed_on(arrivals: list[_Carried], debits: list[Edge]) -> list[_Carried]:
    """Every debit spends the money, but only a transfer takes it to somebody."""
    held: defaultdict[int, float] = defaultdict(float)
    waiting, passed = arrivals[::-1], []
    for debit in debits:
        while waiting and waiting[-1].edge.time <= debit.time:
            edge, value = waiting.pop()
            held[unit_of(edge)] += value
        value = min(held[unit_of(debit)], debit.value)
        held[unit_of(debit)] -= value
        if value and is_transfer(debit):
            passed.append(_Carried(debit, value))
    return passed


def _from_people(store: GraphStore, credits: list[Edge]) -> list[Edge]:
    payers = store.accounts(list({edge.sender for edge in credits}), math.inf, math.inf)
    hubs = {key for key, payer in payers.items() if statement_of(payer, math.inf).is_hub}
    return [edge for edge in credits if edge.sender not in hubs]
