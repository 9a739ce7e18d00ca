"""Honest lives and events that resemble a mule's. Most are told twice: as they are, and less what clears them."""

import re
from random import Random

import pytest

from tests.detector.engine.bank import CASH, life, observe, pay, scam
from tests.detector.engine.timeline import DAY, MINUTE, fan_in, path


def from_stranger(story, payer):
    return [paid._replace(sender=f"stranger{paid.hour}") if paid.sender == payer else paid for paid in story]


@pytest.mark.parametrize(
    ("who", "income"), [("student", 650), ("pensioner", 1_300), ("salaried", 2_900), ("wealthy", 9_400)]
)
def test_an_income_that_goes_straight_on_rent_savings_and_home_every_payday(who, income):
    sweeps = [
        paid
        for month in range(-85, 14, 30)
        for paid in (
            pay(month * DAY + 5.2, "Ann", "own savings", income * 0.35),
            pay(month * DAY + 5.4, "Ann", "remitter", income * 0.25, "card"),
        )
    ]
    assert observe(life("Ann", income), sweeps).sent == [], who


def test_a_big_purchase_with_savings_that_the_bank_has_never_seen():
    story = [pay(10, "own savings", "Ann", 8_500), pay(10.1, "Ann", "car seller", 8_350)]
    assert observe(life("Ann"), story).sent == []


def test_the_profile_remembers_a_counterparty_after_the_window_has_forgotten_it():
    long_ago = [pay(-88 * DAY, "Ann", "own savings", 200)]
    story = scam(10, "own savings", "Ann", 8_500, "builder", ("tile shop", "card"))
    assert observe(life("Ann"), long_ago, story).sent == []
    assert observe(life("Ann"), story).flagged == {"Ann"}


def test_a_sale_whose_money_goes_to_a_payee_of_long_standing():
    sales = [paid for n in range(2) for paid in scam(30 * n, f"buyer{n}", "Ann", 1_500, "own savings")]
    assert observe(life("Ann"), [pay(-70 * DAY, "Ann", "own savings", 150)], sales).sent == []
    assert observe(life("Ann"), sales).flagged == {"Ann"}


def test_a_loan_that_is_spent_at_once():
    other_loans = [pay(-9 * n * DAY, "lender", f"Borrower{n}", 4_000) for n in range(1, 7)]
    story = scam(10, "lender", "Ann", 6_000, "builder", "plumber", "old creditor")
    assert observe(life("Ann"), other_loans, story).sent == []
    assert observe(life("Ann"), story).flagged == {"Ann"}


def test_a_group_holiday():
    shares = [pay(2.3 * n, f"friend{n}", "Ann", 385) for n in range(9)]
    assert observe(life("Ann"), shares, [pay(30, "Ann", "travel agent", 3_850, "card")]).sent == []


def test_being_bailed_out_by_family_twice():
    story = scam(10, "sister of Ann", "Ann", 700, CASH) + scam(60, "sister of Ann", "Ann", 450, "garage")
    assert observe(life("Ann"), story).sent == []
    assert observe(life("Ann"), from_stranger(story, "sister of Ann")).flagged == {"Ann"}


def test_a_trader_whom_strangers_always_pay():
    random = Random(4)
    jobs = [pay(day * DAY + 11, f"client{day}", "Ann", random.uniform(300, 1_500)) for day in range(-88, -4, 4)]
    story = scam(10, "client", "Ann", 900, CASH) + scam(55, "next client", "Ann", 1_100, "timber yard")
    assert observe(life("Ann"), jobs, story).sent == []
    assert observe(life("Ann"), story).flagged == {"Ann"}


def test_a_second_account_that_is_topped_up_just_before_it_is_used():
    story = [
        paid
        for n in range(3)
        for paid in (
            pay(70 * n, "main account", "Ann", 400 + 90 * n),
            pay(70 * n + 0.1, "Ann", f"store{n}", 380 + 90 * n, "card"),
        )
    ]
    assert observe(story).sent == []
    assert observe(from_stranger(story, "main account")).flagged == {"Ann"}


def test_a_refund_passes_nothing_on():
    story = [paid for n in range(3) for paid in scam(20 * n, f"buyer{n}", "Ann", 900, f"buyer{n}")]
    assert observe(life("Ann"), story).sent == []


def test_two_people_who_buy_cars_from_one_dealer_are_no_herd():
    buyers = scam(0, "savings1", "Ann", 7_000, "dealer") + scam(50, "savings2", "Bo", 5_200, "dealer")
    assert observe(life("Ann"), life("Bo"), [pay(-60 * DAY, "Cy", "dealer", 4_000)], buyers).sent == []
    assert observe(life("Ann"), life("Bo"), buyers).patterns() == {"herd"}


def test_an_outsider_is_never_a_shell_or_a_centre():
    def at_other_banks(story, customers):
        ours = {name: name.upper() if name in customers else name.lower() for paid in story for name in paid[1:3]}
        return [pay(paid.hour, ours[paid.sender], ours[paid.receiver], paid.amount) for paid in story]

    chain, fan = path("ABCDE"), fan_in("collector", 12)
    assert not observe(at_other_banks(chain, "BD")).flagged & {"a", "c", "e"}
    assert observe(at_other_banks(fan, {paid.sender for paid in fan})).sent == []
    cycle = observe(at_other_banks(path("ABCDA"), "ABC")).only("cycle")
    assert set(cycle.flagged_ids()) == set("ABC")
    [shells] = [factor.sentence for factor in cycle.factors if factor.name == "shell_accounts"]
    assert set(re.findall(r"\b[A-Da-d]\b", shells)) == set("ABC")


@pytest.mark.parametrize("machine", [CASH, "atm-17"])
def test_cash_never_links_one_person_to_the_next(machine):
    def hop(hour, payer, payee, amount):
        return [
            pay(hour, payer, machine, amount)._replace(channel="cash"),
            pay(hour + 5 * MINUTE, machine, payee, amount)._replace(channel="cash"),
        ]

    watcher = observe(hop(0, "Ann", "Bo", 18_000), [pay(1, "Bo", "Ann", 17_500)], alert_threshold=5)
    assert not watcher.patterns() & {"cycle", "round_trip"}
    assert all(account.account_id in ("Ann", "Bo") for alert in watcher.sent for account in alert.accounts)
    assert len(watcher.engine.store.sample(10, float("inf"))) == 4  # with the two of the quiet bank
