"""What is routine in a stream is not suspicious in it."""

from random import Random

import pytest

from tests.detector.engine.timeline import DAY, Payment, Watcher, everyday_life, factors, fan_in, flagged, path, watch


def in_bulk(*stories, **settings):
    return Watcher(**settings).see(sorted(paid for story in stories for paid in story), batch_size=50)


def relays(count, payee, start=-28 * DAY):
    """Each has an account of its own that sends on the very sum that it is paid."""
    random, payments = Random(1), []
    for number in range(count):
        hour, amount = start + random.uniform(0, 20 * DAY), round(random.uniform(200, 900), 2)
        payments += path([f"user{number}", f"relay{number}", payee(number)], amount, keeps=1, hours=0.3, start=hour)
    return payments


def test_forwarding_is_no_sign_where_hundreds_do_it():
    story = path("ABC", amount=48_250.5, keeps=1)
    assert "B" in in_bulk(relays(20, lambda number: f"wallet{number}"), story).flagged
    assert "B" not in in_bulk(relays(200, lambda number: f"wallet{number}"), story).flagged


def test_an_exchanges_deposit_addresses_are_cleared_and_its_customers_loops_with_them():
    loop = path(["exchange", "customer", "address", "exchange"], amount=7_431.2, keeps=1)
    assert "cycle" in watch(loop).patterns()
    withdrawals = [Payment(-650 + 31 * n, "exchange", f"user{n}", 1_900 + 413 * n) for n in range(20)]
    found = in_bulk(relays(9, lambda number: "exchange"), withdrawals, loop).flagged
    assert found.isdisjoint({"customer", "address"})


def test_a_sum_is_large_only_if_it_is_large_here():
    def size(usual):
        crowd = [Payment(-500 + number, f"p{number}", f"q{number}", usual + number) for number in range(150)]
        return factors(in_bulk(crowd, path("ABCD", amount=21_000.5)).only("shell_network")).get("large_amounts", 0)

    assert size(usual=90) > 2 * size(usual=40_000)


def test_sums_just_under_the_threshold_that_everybody_has_with_one_hub():
    def deposits(name, start):
        return [Payment(start + 3 * number, "bureau", name, 9_100 + 200 * number) for number in range(4)]

    others = [Payment(-600 + 5 * n, "bureau", f"client{n}", 8_400 if n % 9 == 0 else 300 + n) for n in range(110)]
    assert "A" in watch(deposits("A", 0)).flagged
    assert "A" not in in_bulk(others, deposits("A", 0)).flagged


@pytest.mark.parametrize("seed", range(4))
def test_a_cycle_and_a_fast_chain_among_accounts_that_move_large_sums_all_day(seed):
    random, names = Random(seed), [f"firm{number}" for number in range(90)]
    trade = [
        Payment(random.uniform(-14 * DAY, DAY), *random.sample(names, 2), random.lognormvariate(9.5, 0.9))
        for _ in range(1_700)
    ]
    cycle = path([*names[:3], names[0]], amount=16_240.5, keeps=0.985, hours=1.5)
    chain = path(names[10:16], amount=31_770.5, keeps=0.985, hours=0.3, start=9)
    watcher = in_bulk(trade, cycle, chain, days=0)
    assert set(names[:3]) in [flagged(alert) for alert in watcher.active if alert.pattern_type == "cycle"]
    assert set(names[11:15]) <= watcher.flagged
    assert len(watcher.flagged - set(names[:3] + names[10:16])) <= 3


def test_a_new_account_that_is_rushed_and_emptied_is_no_merchant():
    rush = fan_in("collector", 22, amount=lambda number: 90 + 67 * (number % 7))
    assert watch(rush).active == []
    emptied = [Payment(9 * DAY, "collector", "boss", 0.97 * sum(paid.amount for paid in rush))]
    assert factors(watch(rush, emptied).only("fan_in_fan_out"))["emptied"] > 0


def test_one_odd_event_counts_for_less_in_a_long_steady_history():
    def score(days):
        life = everyday_life(["A"], days=days, each_day=0.2, start=-days * DAY)
        return watch(life, fan_in("A", 9), days=200, alert_threshold=10).only("fan_in").risk_score

    assert score(days=190) < score(days=40)
