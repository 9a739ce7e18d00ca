"""Each kind of everyday mule."""

import pytest

from tests.detector.engine.bank import CASH, HISTORY_DAYS, life, observe, pay, scam
from tests.detector.engine.timeline import DAY, MINUTE, Watcher, every_order, factors, flagged, roles

ONE_SCAM = scam(10, "victim", "Ann", 2_600, "handler", ("coin shop", "card"), CASH)
SEVERAL = [paid for n in range(3) for paid in scam(10 + 21 * n, f"victim{n}", "Ann", 1_400 + 350 * n, "handler")]
HERD = [paid for n, name in enumerate(["Ann", "Bo", "Cy"]) for paid in scam(30 * n, f"victim{n}", name, 1_700, "boss")]
GENERATIONS = [
    *scam(10, "victim", "Ann", 6_200, "Bo", "Cy"),
    pay(11, "Bo", "handler", 2_700),
    pay(12.5, "Cy", CASH, 2_800),
]
FUNNEL = [
    paid for n in range(3) for paid in (pay(50 * n, CASH, "Ann", 1_900 + 70 * n), pay(50 * n + 2, "Ann", "boss", 1_800))
]


def test_one_scam_that_leaves_in_pieces_by_transfer_card_and_cash():
    [alert] = observe(life("Ann"), ONE_SCAM).active
    assert (alert.pattern_type, flagged(alert)) == ("pass_through", {"Ann"})
    assert [(paid.receiver_id, paid.channel) for paid in alert.transactions] == [
        ("Ann", "transfer"),
        ("handler", "transfer"),
        ("coin shop", "card"),
        ("", "cash"),
    ]
    assert {account.account_id: account.customer for account in alert.accounts} == {
        "victim": False,
        "Ann": True,
        "handler": False,
        "coin shop": False,
    }
    assert roles(alert)["victim"] == "source"
    assert "victim may be a victim" in alert.explanation


def test_several_scams_raise_the_alert_on_the_first_debit_that_makes_the_case():
    watcher = observe(life("Ann"), SEVERAL)
    [alert] = watcher.active
    assert (flagged(alert), factors(alert)["repeated"] > 0) == ({"Ann"}, True)
    assert [len(revision.transactions) for revision in watcher.sent] == [4, 6]
    assert alert.raised_event_time == alert.transactions[3].timestamp


def test_purchase_scams_of_small_sums():
    story = [paid for n in range(5) for paid in scam(17 * n, f"buyer{n}", "Ann", 150 + 20 * n, "handler")]
    assert observe(life("Ann"), story).flagged == {"Ann"}
    assert observe(life("Ann"), story[:4]).active == []


def test_a_bought_account_that_was_idle_and_is_tested_first():
    idle = [pay(-80 * DAY, "own savings", "Ann", 60), pay(-79 * DAY, "Ann", "shop1", 55, "card")]
    story = scam(10, "victim", "Ann", 1_900, "handler")
    alert = observe(idle, [pay(1, "handler", "Ann", 1)], story).only("pass_through")
    assert min(factors(alert)["idle_account"], factors(alert)["test_payment"]) > 0
    assert observe(idle, story).active == []


def test_an_account_opened_for_it():
    alert = observe(SEVERAL[:4]).only("pass_through")
    assert (flagged(alert), factors(alert)["new_account"] > 0) == ({"Ann"}, True)


def test_a_herd_is_found_at_its_second_mule_and_names_the_payee_for_its_bank():
    lives = [life(name) for name in ("Ann", "Bo", "Cy")]
    watcher = observe(*lives, HERD)
    [alert] = watcher.active
    assert [flagged(revision) for revision in watcher.sent] == [{"Ann", "Bo", "boss"}, {"Ann", "Bo", "Cy", "boss"}]
    [boss] = [account for account in alert.accounts if account.account_id == "boss"]
    assert (alert.pattern_type, boss.role, boss.customer) == ("herd", "collector", False)
    assert observe(*lives, HERD[:2]).active == []


def test_a_first_generation_pays_a_second():
    watcher = observe(life("Ann"), life("Bo"), life("Cy"), GENERATIONS)
    assert watcher.flagged == {"Ann", "Bo", "Cy"}
    assert watcher.patterns() == {"second_generation"}
    assert "Bo" not in observe(life("Bo"), [pay(10.2, "stranger", "Bo", 2_874), GENERATIONS[3]]).flagged


def test_a_cash_funnel():
    alert = observe(life("Ann"), FUNNEL).only("cash_funnel")
    assert [account.account_id for account in alert.accounts] == ["Ann", "boss"]
    assert [(paid.sender_id, paid.direction) for paid in alert.transactions[:2]] == [
        ("", "inbound"),
        ("Ann", "outbound"),
    ]


def test_a_victim_who_is_a_customer_is_named_and_never_flagged():
    story = [
        paid._replace(sender="Vic", direction="internal") if paid.sender == "victim" else paid for paid in ONE_SCAM
    ]
    alert = observe(life("Ann"), life("Vic"), story).only("pass_through")
    assert (flagged(alert), roles(alert)["Vic"]) == ({"Ann"}, "source")


@pytest.mark.parametrize(("story", "mules"), [(SEVERAL, {"Ann"}), (HERD, {"Ann", "Bo", "Cy", "boss"})])
def test_without_direction_and_channel(story, mules):
    assert observe(life("Ann"), life("Bo"), life("Cy"), story, bare=True).flagged == mules


def test_a_prefix_can_say_whose_accounts_are_whose():
    alert = observe(life("Ann"), SEVERAL, bare=True, own_account_prefixes=["An"]).only("pass_through")
    assert [account.customer for account in alert.accounts[:3]] == [False, True, False]
    assert [paid.direction for paid in alert.transactions[:2]] == ["inbound", "outbound"]


@pytest.mark.parametrize(
    ("story", "mules"),
    [
        (ONE_SCAM, {"Ann"}),
        (SEVERAL[:4], {"Ann"}),
        (FUNNEL[:4], {"Ann"}),
        (HERD[:4], {"Ann", "Bo", "boss"}),
        (GENERATIONS, {"Ann", "Bo", "Cy"}),
    ],
)
def test_every_order_of_arrival(story, mules):
    before = sorted(paid for name in ("Ann", "Bo", "Cy") for paid in life(name) if -20 * DAY < paid.hour < 0)
    for order in every_order(story):
        assert Watcher(HISTORY_DAYS).see(before, len(before)).see(order).flagged == mules, order


def test_less_is_said_in_the_first_weeks_and_nothing_is_taken_back():
    assert observe(life("Ann"), SEVERAL, days=4).sent == []
    assert {alert.status for alert in observe(life("Ann"), SEVERAL, days=26).sent} == {"active"}


def test_money_that_waits_too_long_or_mostly_stays_is_no_episode():
    assert observe(life("Ann"), scam(10, "victim", "Ann", 2_600, "handler", CASH, wait=5 * DAY)).active == []
    assert observe(life("Ann"), ONE_SCAM[:2], [pay(10 + 20 * MINUTE, "Ann", CASH, 400)]).active == []


def test_an_episode_outlasts_a_fan_that_the_customers_ordinary_life_explains_away():
    fan = [pay(3, "tester", "Ann", 1), pay(15, "Ann", "neighbour", 27), pay(17, "second victim", "Ann", 2_100)]
    errands = [pay(DAY * (2 + n), "Ann", f"errand{n}", 8 + n) for n in range(20)]
    watcher = observe(life("Ann"), scam(10, "victim", "Ann", 1_650, "handler", "runner"), fan, errands)

    assert [(alert.pattern_type, alert.status) for alert in watcher.latest] == [
        ("pass_through", "active"),
        ("fan_in_fan_out", "retracted"),
    ]
