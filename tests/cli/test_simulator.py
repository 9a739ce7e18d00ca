from collections import Counter
from datetime import date
from itertools import islice

import networkx

from mulewatch.simulator import Economy, simulate


def test_a_seed_decides_everything():
    assert simulate(7, days=3) == simulate(7, days=3)
    assert simulate(7, days=3).payments != simulate(8, days=3).payments


def test_payments_are_valid_distinct_and_in_time_order():
    payments = simulate().payments

    assert len({payment.transaction_id for payment in payments}) == len(payments) > 3000
    assert [payment.timestamp for payment in payments] == sorted(payment.timestamp for payment in payments)
    assert all(payment.sender_id != payment.receiver_id and float(payment.amount) > 0 for payment in payments)


def test_a_week_holds_every_shape_and_no_mule_has_another_life():
    simulation = simulate(days=7)
    appearances = Counter(account for p in simulation.payments for account in (p.sender_id, p.receiver_id))

    assert len({ring.pattern_type for ring in simulation.rings}) == 7
    for ring in simulation.rings:
        in_ring = Counter(account for p in ring.payments for account in (p.sender_id, p.receiver_id))
        assert all(appearances[member] == in_ring[member] > 0 for member in ring.members)


def test_a_planted_cycle_is_a_cycle():
    ring = next(ring for ring in simulate().rings if ring.pattern_type == "cycle")
    graph = networkx.DiGraph((payment.sender_id, payment.receiver_id) for payment in ring.payments)

    assert [set(cycle) for cycle in networkx.simple_cycles(graph)] == [set(ring.members)]


def test_the_endless_stream_begins_as_the_finite_one():
    finite = simulate(days=5, start=date(2025, 1, 1)).payments[:1000]

    assert list(islice(Economy().stream(date(2025, 1, 1)), 1000)) == finite
