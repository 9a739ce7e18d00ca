import pytest

from tests.detector.engine.timeline import (
    DAY,
    MINUTE,
    Payment,
    Watcher,
    every_order,
    everyday_life,
    factors,
    fan_in,
    fan_out,
    flagged,
    roles,
    watch,
)


def purchase(number):
    return 90 + 67 * (number % 7)


def salary(number):
    return 2_400 + 310 * (number % 7)


def test_a_collector_is_flagged_and_its_payers_are_only_named():
    [alert] = watch(fan_in("mule", 12)).active
    assert (alert.pattern_type, flagged(alert), len(alert.transactions)) == ("fan_in", {"mule"}, 12)
    assert (roles(alert)["mule"], roles(alert)["payer0"]) == ("collector", "source")


def test_a_distributor_is_flagged_and_its_payees_are_only_named():
    [alert] = watch(fan_out("mule", 12)).active
    assert (alert.pattern_type, flagged(alert), len(alert.transactions)) == ("fan_out", {"mule"}, 12)
    assert (roles(alert)["mule"], roles(alert)["payee0"]) == ("distributor", "sink")


def test_a_small_slow_fan_of_large_sums_is_out_of_character():
    assert watch(fan_in("mule", 6, amount=lambda number: 12_000 + 4_111 * number, hours=25)).flagged == {"mule"}


def test_forwarding_in_one_payment_revises_the_fan_in():
    gathered = fan_in("mule", 12)
    watcher = watch(gathered)
    before = watcher.only("fan_in")
    [after] = watcher.see([Payment(20, "mule", "boss", 0.96 * sum(paid.amount for paid in gathered))]).active
    assert (after.alert_id, after.pattern_type) == (before.alert_id, "fan_in_fan_out")
    assert after.revision == before.revision + 1
    assert after.risk_score > before.risk_score
    assert factors(after)["passed_on"] > 0


def test_gathering_and_then_scattering_is_one_alert():
    [alert] = watch(fan_in("mule", 10), fan_out("mule", 10, amount=lambda number: 1_450 - 47 * number, start=20)).active
    assert (alert.pattern_type, len(alert.transactions)) == ("fan_in_fan_out", 20)


@pytest.mark.parametrize("fan", [fan_in, fan_out])
def test_two_counterparties_or_one_a_week_are_no_fan(fan):
    assert watch(fan("account", 2)).active == []
    assert watch(fan("account", 5, amount=purchase, hours=7.1 * DAY)).active == []


def test_one_payer_paying_often_is_no_fan():
    assert watch([paid._replace(sender="payer") for paid in fan_in("account", 12)]).active == []


def test_a_new_shop_is_cleared_as_its_customers_keep_coming():
    customers = fan_in("shop", 20, amount=purchase)
    watcher = watch(customers[:12])
    assert watcher.flagged == {"shop"}
    [alert] = watcher.see(customers[12:]).latest
    assert alert.status == "retracted"
    assert factors(alert)["merchant"] < 0
    assert "looks like a merchant" in alert.explanation


def test_friends_splitting_a_bill_are_left_alone():
    assert watch(everyday_life(["host"]), fan_in("host", 5, amount=lambda number: 31.4, hours=0.5)).active == []


def test_a_payroll_run_is_left_alone():
    assert watch(fan_out("employer", 25, amount=salary, hours=0.2 * MINUTE)).active == []


def test_a_slow_payroll_is_cleared_by_its_second_month():
    watcher = watch(fan_out("employer", 14, amount=salary))
    assert watcher.flagged == {"employer"}
    assert watcher.see(fan_out("employer", 14, amount=salary, start=31 * DAY)).active == []


def test_an_exchange_is_left_alone():
    assert watch(fan_in("exchange", 60, hours=0.31), fan_out("exchange", 60, hours=0.32, start=0.1)).active == []


def test_a_crowd_does_not_hide_a_collector_of_sums_just_under_the_threshold():
    assert watch(fan_in("mule", 80, amount=lambda number: 9_400 + number, hours=0.3)).flagged == {"mule"}


@pytest.mark.parametrize(
    ("story", "pattern"),
    [
        (fan_in("mule", 5, amount=lambda number: 5_000 + 900 * (number % 3)), "fan_in"),
        (fan_out("mule", 5, amount=lambda number: 5_000 + 900 * (number % 3)), "fan_out"),
        (
            [*fan_in("mule", 4, amount=lambda number: 4_000 + number), Payment(9, "mule", "boss", 15_700)],
            "fan_in_fan_out",
        ),
    ],
)
def test_every_order_of_arrival_cites_the_whole_fan(story, pattern):
    for order in every_order(story):
        assert len(Watcher().see(order).only(pattern).transactions) == 5, order


def uneven(fan, count, last_hour):
    """Gaps and amounts that no merchant or payroll rule can excuse."""
    story = fan("account", count, amount=lambda number: 50 * 2 ** (number % 6))
    return [*story[:-1], story[-1]._replace(hour=last_hour)]


@pytest.mark.parametrize(("fan", "pattern"), [(fan_in, "fan_in"), (fan_out, "fan_out")])
@pytest.mark.parametrize(("count", "last_hour", "found"), [(10, 72, True), (9, 72, False), (10, 72 + MINUTE, False)])
def test_classic_takes_ten_counterparties_in_72_hours(fan, pattern, count, last_hour, found):
    for order in every_order(uneven(fan, count, last_hour)):
        assert Watcher(preset="classic").see(order).patterns() == ({pattern} if found else set())


@pytest.mark.parametrize(("payees", "pattern"), [(9, "fan_in"), (10, "fan_in_fan_out")])
def test_classic_needs_ten_on_each_side_for_both(payees, pattern):
    assert watch(uneven(fan_in, 10, 60), uneven(fan_out, payees, 61), preset="classic").patterns() == {pattern}


@pytest.mark.parametrize(("payers", "payees", "exempt"), [(15, 5, True), (14, 5, False), (15, 6, False)])
def test_classic_merchant(payers, payees, exempt):
    watcher = watch(fan_out("shop", payees, start=-50), fan_in("shop", payers, amount=purchase), preset="classic")
    assert (watcher.active == []) is exempt


@pytest.mark.parametrize(("refunds", "exempt"), [(2, True), (3, False)])
def test_classic_merchant_has_under_a_fifth_on_both_sides(refunds, exempt):
    paid_back = [Payment(-50 - number, "shop", f"payer{number}", 1) for number in range(refunds)]
    assert (watch(paid_back, fan_in("shop", 15, amount=purchase), preset="classic").active == []) is exempt


@pytest.mark.parametrize(("payers", "exempt"), [(5, True), (6, False)])
def test_classic_payroll(payers, exempt):
    watcher = watch(fan_in("firm", payers, start=-50), fan_out("firm", 10, amount=salary), preset="classic")
    assert (watcher.active == []) is exempt


@pytest.mark.parametrize(("each_side", "exempt"), [(20, True), (19, False)])
def test_classic_exchange(each_side, exempt):
    watcher = watch(fan_in("exchange", each_side), fan_out("exchange", 20, start=0.5), preset="classic")
    assert (watcher.active == []) is exempt


def test_a_landlord_is_left_alone_until_the_money_moves_on():
    rents = fan_in("landlord", 12, amount=lambda number: 850 + 90 * (number % 5), hours=31)
    watcher = watch(rents)
    assert watcher.active == []
    assert watcher.see([Payment(350, "landlord", "boss", sum(paid.amount for paid in rents))]).flagged == {"landlord"}


def test_an_employer_that_was_already_paying_when_the_stream_began_is_left_alone():
    assert watch(fan_out("firm", 16, amount=salary, hours=3.7, start=-30 * DAY + 2)).active == []
    assert watch(fan_out("firm", 16, amount=salary, hours=3.7)).flagged == {"firm"}
