"""A payment with one party, on every kind of store."""

import math

import pytest

from mulewatch_detector.engine.graph import CASH, DAY, QUIET_EDGES, key_of
from mulewatch_detector.engine.store import NEW, REPEAT
from tests.detector.stores.payments import account, described, fields, kept, made_edges, pay, record_described

DEPOSIT = described(pay("in", "", "A", 1))
WITHDRAWAL = described(pay("out", "A", "", 2))
AT_A_BRANCH = described(pay("branch", "branch 7", "A", 3), "inbound", "cash")
AT_A_MACHINE = described(pay("machine", "A", "machine 9", 4), "outbound", "cash")


def test_cash_is_on_one_side_and_makes_no_account(graph):
    assert record_described(graph, DEPOSIT, WITHDRAWAL, AT_A_BRANCH, AT_A_MACHINE) == [NEW] * 4

    assert fields(account(graph, "A").received.edges) == fields(made_edges([DEPOSIT, AT_A_BRANCH]))
    assert fields(account(graph, "A").sent.edges) == fields(made_edges([WITHDRAWAL, AT_A_MACHINE]))
    assert graph.sample(10, math.inf) == [key_of("A")]
    assert graph.accounts([CASH], -math.inf, math.inf)[CASH].first_time() == math.inf
    assert graph.details([key_of("in"), key_of("machine")]) == {
        key_of("in"): DEPOSIT[0],
        key_of("machine"): AT_A_MACHINE[0],
    }


@pytest.mark.parametrize("cash", [DEPOSIT, WITHDRAWAL, AT_A_BRANCH, AT_A_MACHINE], ids=lambda cash: cash[0][0])
def test_its_detail_goes_when_its_one_side_lets_go(graph, cash):
    model, *kind = cash
    payments = [
        model._replace(transaction_id=f"t{day}", time_us=int(day * DAY * 1e6)) for day in range(QUIET_EDGES + 2)
    ]
    entries = [described(payment, *kind) for payment in payments]
    record_described(graph, *entries)
    assert record_described(graph, *entries) == [REPEAT] * len(entries)

    graph.expire(2 * DAY, -400 * DAY)

    assert kept(graph, payments) == {payment.transaction_id for payment in payments[2:]}


@pytest.mark.parametrize("cash", [AT_A_BRANCH, AT_A_MACHINE], ids=lambda cash: cash[0][0])
@pytest.mark.parametrize("amount", ["10.00", "10"])
def test_a_repeat_that_lacks_the_channel_makes_no_account_of_the_machine(graph, cash, amount):
    repeat = described(cash[0]._replace(amount=amount))

    assert record_described(graph, cash, repeat) + record_described(graph, repeat) == [NEW, REPEAT, REPEAT]

    assert graph.sample(10, math.inf) == [key_of("A")]
    assert fields(account(graph, "A").sent.edges + account(graph, "A").received.edges) == fields(made_edges([cash]))
