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
    path,
    roles,
    watch,
)


def test_a_chain_is_one_alert_that_grows():
    watcher = watch(path("ABCDE"))
    [alert] = watcher.active
    assert [len(revision.transactions) for revision in watcher.sent] == [2, 3, 4]
    assert (alert.pattern_type, alert.revision, flagged(alert)) == ("shell_network", 3, set("BCDE"))
    assert [roles(alert)[name] for name in "ACE"] == ["source", "intermediary", "sink"]


def test_one_large_pass_through_flags_only_the_middle():
    assert flagged(watch(path("ABC", amount=48_250)).only("shell_network")) == {"B"}


def test_a_long_chain_through_ordinary_accounts_is_found():
    alert = watch(everyday_life("BCDEFGHI"), path("ABCDEFGHIJ", keeps=0.9, hours=9)).only("shell_network")
    assert flagged(alert) >= set("BCDEFGHI")


@pytest.mark.parametrize("keeps", [0.6, 1.2])
def test_amounts_that_fall_too_far_or_rise_are_no_chain(keeps):
    assert watch(path("ABCDE", keeps=keeps)).active == []


def test_a_salary_that_goes_on_rent_is_left_alone():
    staff = fan_out("employer", 60, amount=lambda number: 2_000 + 29 * number, hours=0.1 * MINUTE)
    assert watch(staff, [Payment(3, "payee59", "landlord", 3_600)]).active == []


def test_a_small_sum_passed_between_friends_is_left_alone():
    assert watch(everyday_life("B"), path("ABC", amount=45, keeps=1, hours=0.5)).active == []


def test_a_shell_that_gets_busy_is_cleared():
    watcher = watch(path("ABC", amount=6_150, keeps=0.95, hours=20))
    assert watcher.flagged == {"B"}
    watcher.see(sorted(everyday_life("B", start=2 * DAY, each_day=1)))
    [alert] = [alert for alert in watcher.latest if alert.pattern_type == "shell_network"]
    assert alert.status == "retracted"
    assert factors(alert)["ordinary_activity"] < 0


@pytest.mark.parametrize("preset", ["default", "classic"])
def test_every_order_of_arrival_finds_the_whole_chain(preset):
    for order in every_order(path("ABCDEF")):
        watcher = Watcher(preset=preset).see(order)
        assert max(len(alert.transactions) for alert in watcher.active) == 5, order


def classic(*amounts, extra=()):
    names = "ABCDEFGHIJ"
    story = [Payment(hop, names[hop], names[hop + 1], amount) for hop, amount in enumerate(amounts)]
    return watch(story, extra, preset="classic")


def test_classic_takes_three_to_six_hops():
    assert classic(500, 500).active == []
    assert len(classic(500, 500, 500).only("shell_network").transactions) == 3
    assert {len(alert.transactions) for alert in classic(*[500] * 7).active} == {6}


@pytest.mark.parametrize(("last", "found"), [(50_000, True), (50_000.01, False), (40_000, True), (39_999.99, False)])
def test_classic_amount_never_rises_and_drops_by_at_most_ten_thousand(last, found):
    assert bool(classic(50_000, 50_000, last).active) is found


@pytest.mark.parametrize("hour", [-9, 9])
@pytest.mark.parametrize(("others", "found"), [(1, True), (2, False)])
def test_classic_shell_has_at_most_three_transactions(others, found, hour):
    extra = [Payment(hour + number, "B", f"shop{number}", 20_000) for number in range(others)]
    assert bool(classic(500, 500, 500, extra=extra).active) is found


@pytest.mark.parametrize(
    ("amounts", "label"),
    [
        ((1_000, 990, 990), "exact_passthrough"),
        ((1_000, 989, 989), "gradual_decay"),
        ((1_000, 800, 800), "gradual_decay"),
        ((1_000, 799, 799), "mixed"),
    ],
)
def test_classic_labels(amounts, label):
    assert classic(*amounts).only("shell_network").pattern_label == label


def test_classic_spares_an_account_that_only_deals_with_legitimate_hubs():
    staff = fan_out("firm", 12, amount=lambda number: 500 + number)
    customers = fan_in("shop", 20, amount=lambda number: 90 + 67 * (number % 7))
    chain = [Payment(20, "payee0", "shop", 480)]
    loose = {"classic_shell_min_hops": 2, "preset": "classic"}
    assert "payee0" not in watch(staff, customers, chain, **loose).flagged
    assert "payee0" in watch(staff[:1], chain, **loose).flagged
