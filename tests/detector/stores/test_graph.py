"""The GraphStore contract, on every kind of store."""

import math
import random

from mulewatch_detector.engine.graph import DAY, QUIET_EDGES, key_of
from mulewatch_detector.engine.store import CONFLICT, NEW, REPEAT
from tests.detector.stores.payments import HUB_EDGES, account, as_edges, fields, kept, pay, record


def test_an_empty_graph_knows_nothing(graph):
    nobody = account(graph, "A")

    assert (nobody.sent.edges, nobody.received.edges, nobody.first_time()) == ([], [], math.inf)
    assert graph.accounts([], 0, 0) == graph.details([]) == graph.details([1]) == {}
    assert (graph.origin(), graph.sample(5, math.inf)) == (math.inf, [])


def test_a_payment_is_on_the_senders_side_and_the_receivers(graph):
    payment = pay("t1", "A", "B", 1.5, currency="XTS")

    assert record(graph, payment) == [NEW]

    assert fields(account(graph, "A").sent.edges) == fields(account(graph, "B").received.edges) == as_edges([payment])
    assert account(graph, "A").received.edges == account(graph, "B").sent.edges == []
    assert account(graph, "B").first_time() == graph.origin() == 1.5 * DAY


def test_details_come_back_exactly_as_paid(graph):
    payments = [
        pay("t\x00\xff{1}", "Zoë\n", "'; 株式会社", 20_000.123456, "1200.50", "EUR"),
        pay("007", " a ", "b" * 5000, -3, "0.000000000000000001"),
    ]
    record(graph, *payments)

    keys = [key_of(payment.transaction_id) for payment in payments]
    assert graph.details(keys) == dict(zip(keys, payments, strict=True))


def test_a_repeat_is_in_the_graph_once(graph):
    payment = pay("t1", "A", "B", 1, "100.50")

    assert record(graph, payment, payment) == [NEW, REPEAT]
    assert record(graph, payment, payment._replace(amount="100.5")) == [REPEAT, REPEAT]

    assert fields(account(graph, "A").sent.edges) == as_edges([payment])


def test_an_id_reused_with_other_content_writes_nothing(graph):
    first = pay("t1", "A", "B", 5)
    changes = {"sender_id": "X", "receiver_id": "X", "amount": "11", "currency": "EUR", "time_us": 0}
    others = [first._replace(**{name: value}) for name, value in changes.items()]

    assert record(graph, first, *others) == [NEW] + [CONFLICT] * 5
    assert record(graph, *others) == [CONFLICT] * 5

    assert list(graph.details([key_of("t1")]).values()) == [first]
    assert fields(account(graph, "A").sent.edges) == as_edges([first])
    assert (account(graph, "X").first_time(), graph.origin()) == (math.inf, 5 * DAY)


def test_edges_are_in_order_however_they_arrive(graph):
    chance = random.Random(1)
    payments = [pay(f"t{n}", chance.choice("AAAAAB"), chance.choice("CD"), chance.randrange(30)) for n in range(300)]
    arriving = chance.sample(payments * 2, 600)
    while arriving:
        size = chance.choice([1, 3, 40])
        record(graph, *arriving[:size])
        del arriving[:size]

    for name in "AB":
        sent = [payment for payment in payments if payment.sender_id == name]
        assert fields(account(graph, name).sent.edges) == as_edges(sent)
        assert account(graph, name).sent.first_time == as_edges(sent)[0][0]


def test_a_hub_gives_the_span_asked_for_with_a_margin_and_counts_the_rest(graph):
    payments = [pay(f"t{n}", f"customer{n}", "shop", n // 10) for n in range(3000)]
    record(graph, *payments)
    everything = as_edges(payments)

    for since, until in [(0, 0), (100, 120), (150.5, 150.5), (297, 299), (400, 400), (-5, -5)]:
        side = account(graph, "shop", since, until).received
        assert fields(side.edges) == everything[side.before : 3000 - side.after]
        assert side.before <= max(sum(time < since * DAY for time, *_ in everything) - HUB_EDGES, 0)
        assert side.after <= max(sum(time > until * DAY for time, *_ in everything) - HUB_EDGES, 0)


def test_the_sample_is_the_lowest_keys_among_accounts_old_enough(graph):
    record(graph, *(pay(f"t{n}", f"payer{n}", f"payee{n}", n) for n in range(200)))

    old_enough = sorted(key_of(f"{role}{n}") for role in ("payer", "payee") for n in range(50))
    assert graph.sample(30, 50 * DAY) == old_enough[:30]
    assert graph.sample(500, 50 * DAY) == old_enough
    assert graph.sample(30, 0) == []


def test_the_frontier_only_rises(graph):
    reached = [-math.inf, 1_700_000_000.123456, 5.0, -math.inf]

    assert [graph.frontier(time) for time in reached] == [-math.inf] + [1_700_000_000.123456] * 3


def test_expiry_folds_old_edges_into_the_profile(graph):
    old = [pay(f"old{n}", "A", "B", 1 + n / 100, "3") for n in range(100)]
    recent = [pay("recent", "A", "B", 20)]
    record(graph, *old, *recent)

    for _ in range(2):
        graph.expire(10 * DAY, -400 * DAY)

    for side in (account(graph, "A").sent, account(graph, "B").received):
        assert fields(side.edges) == as_edges(recent)
        assert (side.expired_count, side.expired_total, side.expired_squares) == (100, 300, 900)
        assert (side.first_time, side.expired_last_time) == (DAY, as_edges(old)[-1][0])
    assert kept(graph, old + recent) == {"recent"}
    assert graph.origin() == DAY


def test_a_profile_has_no_total_once_it_holds_another_unit(graph):
    record(graph, *(pay(f"t{n}", "A", "B", n, currency="XTS" if n == 2 else "") for n in range(10)))
    graph.expire(20 * DAY, -400 * DAY)

    assert (account(graph, "A").sent.expired_count, account(graph, "A").sent.expired_total) == (10, math.inf)


def test_a_quiet_side_keeps_its_payments_until_it_gets_busy(graph):
    quiet = [pay(f"q{n}", "shell", "shop", 1) for n in range(QUIET_EDGES)]
    busy = [pay(f"b{n}", "regular", "shop", 1) for n in range(10)]
    record(graph, *quiet, *busy)

    graph.expire(10 * DAY, -400 * DAY)
    assert record(graph, *quiet) == [REPEAT] * QUIET_EDGES
    assert fields(account(graph, "shell").sent.edges) == as_edges(quiet)
    assert (account(graph, "shop").received.edges, account(graph, "shop").received.expired_count) == ([], 13)
    assert kept(graph, quiet + busy) == {payment.transaction_id for payment in quiet}

    record(graph, pay("one more", "shell", "shop", 40))
    graph.expire(12 * DAY, -400 * DAY)
    assert account(graph, "shell").sent.expired_count == QUIET_EDGES
    assert kept(graph, quiet) == set()


def test_an_account_is_forgotten_once_both_its_sides_are_silent(graph):
    old = [pay("a", "gone", "stays", 1), *(pay(f"b{n}", "gone too", "gone", 1) for n in range(100))]
    record(graph, *old, pay("c", "stays", "new", 300))

    graph.expire(100 * DAY, -300 * DAY)
    assert account(graph, "gone").received.expired_count == 100
    graph.expire(380 * DAY, 10 * DAY)

    assert account(graph, "gone").first_time() == account(graph, "gone too").first_time() == math.inf
    assert (account(graph, "stays").first_time(), account(graph, "stays").received.expired_count) == (DAY, 1)
    assert graph.sample(10, math.inf) == sorted([key_of("stays"), key_of("new")])
    assert kept(graph, old) == set()
