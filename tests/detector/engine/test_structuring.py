import pytest

from tests.detector.engine.timeline import DAY, Payment, Watcher, every_order, flagged, watch


def deposits(*amounts, hours=5.0, currency=""):
    return [Payment(number * hours, "A", "B", amount, currency) for number, amount in enumerate(amounts)]


def test_three_payments_just_under_the_threshold_flag_both_ends():
    watcher = watch(deposits(9_500, 9_700, 9_900))
    [alert] = watcher.active
    assert (alert.pattern_type, flagged(alert)) == ("structuring", {"A", "B"})


@pytest.mark.parametrize("amounts", [(9_500, 9_700), (10_500, 10_700, 10_900), (7_500, 7_700, 7_900)])
def test_too_few_or_outside_the_band(amounts):
    assert watch(deposits(*amounts)).active == []


def test_a_recurring_bill_is_left_alone():
    assert watch(deposits(*[8_734.21] * 5, hours=2.1 * DAY)).active == []


def test_a_business_whose_invoices_are_of_all_sizes_is_left_alone():
    assert watch(deposits(*(1_000 + 3_777 * number % 19_000 for number in range(60)), hours=9)).active == []


def test_each_currency_can_have_its_own_threshold():
    story = deposits(950_000, 970_000, 990_000, currency="JPY")
    assert watch(story, rates={"JPY": 0.007}).active == []
    assert watch(story, rates={"JPY": 0.007}, reporting_thresholds={"JPY": 1e6}).patterns() == {"structuring"}


@pytest.mark.parametrize("preset", ["default", "classic"])
def test_every_order_of_arrival(preset):
    for order in every_order(deposits(9_500, 9_700, 9_900)):
        assert Watcher(preset=preset).see(order).flagged == {"A", "B"}


@pytest.mark.parametrize(("third", "found"), [(8_000, True), (7_999.99, False), (9_999.99, True), (10_000, False)])
def test_classic_band(third, found):
    assert bool(watch(deposits(9_000, 9_000, third, hours=9 * DAY), preset="classic").active) is found
