import pytest

from tests.detector.engine.timeline import Payment, Watcher, every_order, everyday_life, fan_in, flagged, path, watch


def test_a_large_sum_that_comes_straight_back():
    [alert] = watch(path("ABA")).active
    assert (alert.pattern_type, flagged(alert)) == ("round_trip", {"A", "B"})
    assert alert.explanation.startswith("A paid B 18,037.50, and B paid back 17,496.38")


def test_large_sums_sent_back_and_forth_need_not_match():
    story = [Payment(7 * turn, *("AB" if turn % 2 else "BA"), 25_000 if turn % 2 else 11_000) for turn in range(6)]
    assert len(watch(story).only("round_trip").transactions) == 6


def test_a_different_amount_coming_back_is_no_round_trip():
    assert watch(path("ABA", keeps=0.4)).active == []


def test_a_friend_repaying_a_loan_is_left_alone():
    assert watch(everyday_life("AB"), path("ABA", amount=250, keeps=1, hours=30)).active == []


def test_a_refund_is_left_alone():
    customers = fan_in("shop", 60, amount=lambda number: 8 + 13 * (number % 9), hours=7, start=-450)
    assert watch(customers, path(["buyer", "shop", "buyer"], amount=2_499, keeps=1, hours=30)).active == []


@pytest.mark.parametrize("preset", ["default", "classic"])
def test_either_order_of_arrival(preset):
    for order in every_order(path("ABA")):
        assert Watcher(preset=preset).see(order).patterns() == {"round_trip"}


@pytest.mark.parametrize(("back", "found"), [(900, True), (899.99, False), (1_100, True), (1_100.01, False)])
def test_classic_takes_a_tenth_either_way(back, found):
    story = [Payment(0, "A", "B", 1_000), Payment(99, "B", "A", back)]
    assert bool(watch(story, preset="classic").active) is found
