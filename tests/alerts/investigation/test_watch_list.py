"""Risk that spreads from a confirmed mule, and those who paid it."""

import time

import pytest

from mulewatch_alerts.store.following import list_changes
from mulewatch_alerts.store.tables import state
from tests.alerts.reading import get, post
from tests.alerts.stories import START, cycle, payment
from tests.support.postgres import ON_BOTH_DATABASES

pytestmark = ON_BOTH_DATABASES

CHAIN = [payment(a, b) for a, b in [("Mule", "One"), ("One", "Two"), ("Two", "Three"), ("Three", "Four")]]


@pytest.fixture
def days_later(database):
    def set_clock(days):
        clock = {"newest_event_time": START.timestamp() + days * 86_400, "newest_event_seen_at": time.time()}
        with database.write() as connection:
            connection.execute(state.update().values(clock))

    return set_clock


@pytest.fixture
def exposed(api, feed, follow, days_later):
    post(api, "/api/decisions", account_ids=["Mule"], verdict="mule", reason_code="admitted")
    days_later(0)

    def after(*payments):
        feed(*payments)
        follow()
        return {item["account_id"]: item["exposure"] for item in get(api, "/api/watch-list/exposed")["items"]}

    return after


def test_it_fades_with_each_hop_and_with_time_and_flags_nobody(api, exposed, days_later):
    assert exposed(*CHAIN) == {"One": 60, "Two": 36, "Three": 21.6}
    account = get(api, "/api/account", account_id="Two")
    assert (account["standing"]["exposure"], account["suspicion_score"]) == (36, 0)

    days_later(14)
    assert exposed(*CHAIN) == {"One": 30, "Two": 18, "Three": 10.8}
    days_later(42)
    assert exposed(*CHAIN) == {"One": 7.5}


def test_it_goes_only_with_the_money(exposed):
    assert exposed(
        payment("Mule", "Friend", "5.00"),
        payment("Mule", "Shop", channel="card"),
        payment("Mule", "Runner", "1000.00", hour=-2),
        payment("Runner", "Earlier", hour=-3),
        payment("Runner", "", "500.00", hour=-1),
        payment("Runner", "Boss", "9000.00"),
        payment("Runner", "Later", hour=1),
    ) == {"Runner": 59.8, "Boss": 18}


def test_a_trifle_paid_directly_does_not_hide_a_large_sum_that_went_the_long_way(exposed):
    assert exposed(*CHAIN, payment("Mule", "Two", "1.00")) == {"One": 60, "Two": 36, "Three": 21.6}


def test_it_stops_at_hubs_and_victims(api, exposed):
    takings = [payment(f"Customer{n}", "Exchange", hour=-1) for n in range(100)]
    assert set(exposed(*CHAIN, *takings, payment("Mule", "Exchange"), payment("Exchange", "Anyone"))) == {
        *("One", "Two", "Three")
    }

    post(api, "/api/decisions", account_ids=["Two"], verdict="victim", reason_code="reported_fraud")
    assert set(exposed(*CHAIN)) == {"One"}


def test_those_who_pay_it_are_listed_but_for_hubs_suspects_and_the_cleared(api, store, exposed):
    wages = [payment("Employer", f"Staff{n}") for n in range(100)]
    payers = ["Vera", "Employer", "Suspect", "Aunt", ""]
    store(cycle("loop", ["Suspect", "X", "Y"]))
    post(api, "/api/decisions", account_ids=["Aunt"], verdict="cleared", reason_code="known_counterparty")
    exposed(*wages, *(payment(payer, "Mule") for payer in payers))
    exposed(payment("Vera", "Mule", "20.50", hour=1), payment("Newest", "Mule", hour=2))

    victims = get(api, "/api/watch-list/victims", watched_id="Mule")["items"]
    assert [(item["account_id"], item["transaction_count"], item["totals"][0]["text"]) for item in victims] == [
        ("Newest", 1, "1,000.00"),
        ("Vera", 2, "1,020.50"),
    ]


def test_taking_it_off_the_list_ends_all_that_followed(api, exposed, database):
    exposed(*CHAIN, payment("Vera", "Mule"))
    [(added, _)] = unpublished = list_changes.changes(database, everything=False)
    list_changes.mark_published(database, unpublished)
    assert (added.account_id, added.watched, added.allowed) == ("Mule", True, False)
    assert get(api, "/api/watch-list")["items"][0]["published"]

    assert [api.delete("/api/watch-list?account_id=Mule").status_code for _ in range(2)] == [204, 404]
    assert exposed(*CHAIN) == {}
    assert get(api, "/api/watch-list/victims")["total"] == 0
    assert [change.watched for change, _ in list_changes.changes(database, everything=False)] == [False]
