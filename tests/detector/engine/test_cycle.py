import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.detector.engine.timeline import (
    DAY,
    Payment,
    Watcher,
    every_order,
    everyday_life,
    factors,
    fan_in,
    flagged,
    path,
    roles,
    watch,
)


def test_money_that_goes_round_three_accounts_is_one_alert():
    [alert] = watch(path("ABCA")).active
    assert alert.pattern_type == "cycle"
    assert flagged(alert) == set("ABC")
    assert roles(alert) == {"A": "source", "B": "intermediary", "C": "intermediary"}
    assert "A → B → C → A" in alert.explanation
    assert "paid out 18,037.50 and got back 16,971.48" in alert.explanation


def test_twelve_accounts_over_three_weeks_are_found_and_thirteen_are_not():
    assert flagged(watch(path("ABCDEFGHIJKLA", hours=41)).only("cycle")) == set("ABCDEFGHIJKL")
    assert "cycle" not in watch(path("ABCDEFGHIJKLMA", hours=41)).patterns()


def test_quiet_accounts_give_a_cycle_away_whatever_the_amounts():
    story = [
        Payment(0, "A", "B", 310),
        Payment(30, "B", "C", 950),
        Payment(55, "C", "D", 120),
        Payment(70, "D", "A", 640),
    ]
    assert flagged(watch(story).only("cycle")) == set("ABCD")


def test_shells_are_followed_beyond_the_window():
    watcher = Watcher()
    for payment in path("ABCDA", keeps=1, hours=61.3 * DAY):
        watcher.see([payment]).engine.expire(watcher.engine.store.frontier(0))
    assert len(watcher.only("cycle").transactions) == 4


def test_a_path_that_does_not_close_is_no_cycle():
    assert "cycle" not in watch(path("ABCD")).patterns()


def test_friends_whose_payments_happen_to_form_a_loop_are_left_alone():
    loop = [Payment(-400, "A", "B", 30), Payment(-90, "B", "C", 120), Payment(-250, "C", "A", 12)]
    assert watch(everyday_life("ABC"), loop).active == []


def test_a_merchant_in_a_tight_cycle_is_still_reported():
    customers = fan_in("shop", 60, amount=lambda number: 8 + 13 * (number % 9), hours=7, start=-450)
    alert = watch(customers, path(["A", "shop", "B", "C", "A"], hours=0.2, keeps=0.99)).only("cycle")
    assert "shop" in flagged(alert)
    assert factors(alert)["hub_customer"] < 0
    assert [account.account_id for account in alert.accounts if account.hub] == ["shop"]


def test_every_order_of_arrival_finds_the_cycle():
    for order in every_order(path("ABCDEA")):
        assert len(Watcher().see(order).only("cycle").transactions) == 5, order


def test_currencies_are_compared_only_through_a_rate():
    story = [
        Payment(0, "A", "B", 11_000, "USD"),
        Payment(2, "B", "C", 11_000, "EUR"),
        Payment(4, "C", "A", 11_000, "JPY"),
    ]
    assert "matching_amounts" not in factors(watch(story).only("cycle"))
    story = [story[0], story[1]._replace(amount=9_990), story[2]._replace(amount=1_095_000)]
    alert = watch(story, rates={"EUR": 1.1, "JPY": 0.01}).only("cycle")
    assert factors(alert)["matching_amounts"] > 0
    assert [(paid.amount, paid.base_amount) for paid in alert.transactions][1] == ("9990.00", 10_989)


@pytest.mark.parametrize(("accounts", "found"), [("ABA", False), ("ABCA", True), ("ABCDEA", True), ("ABCDEFA", False)])
def test_classic_takes_three_to_five_accounts(accounts, found):
    assert ("cycle" in watch(path(accounts, keeps=3, amount=10), preset="classic").patterns()) is found


PAIRS = st.lists(st.permutations("ABCDEFG").map(lambda names: tuple(names[:2])), min_size=3, max_size=14, unique=True)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(PAIRS, st.randoms(use_true_random=False), st.integers(1, 5))
def test_the_search_finds_what_networkx_finds(pairs, random, batch_size):
    payments = [Payment(random.uniform(0, 600), *pair, random.uniform(1, 5_000)) for pair in pairs]
    random.shuffle(payments)
    expected = [cycle for cycle in nx.simple_cycles(nx.DiGraph(pairs), length_bound=5) if len(cycle) >= 3]
    # Cycles through the same accounts are one alert, which cites a payment of each.
    alerts = Watcher(preset="classic").see(payments, batch_size).active
    assert {frozenset(flagged(alert)) for alert in alerts if alert.pattern_type == "cycle"} == set(
        map(frozenset, expected)
    )
    # The default prunes, so it may find fewer; what it cites must hold a real cycle through all its accounts.
    for alert in Watcher().see(payments, batch_size).active:
        if alert.pattern_type == "cycle":
            cited = nx.DiGraph([(paid.sender_id, paid.receiver_id) for paid in alert.transactions])
            assert any(set(cycle) == flagged(alert) for cycle in nx.simple_cycles(cited))
