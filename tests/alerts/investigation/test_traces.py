"""Traces, the search and referrals, through the API."""

import json

import pytest
import redis

from mulewatch_alerts.exports.slack import slack_message
from tests.alerts.reading import case_report, drain, first_ring, get, post
from tests.alerts.stories import alert, credit, cycle, debit, payment
from tests.support.postgres import ON_BOTH_DATABASES

pytestmark = ON_BOTH_DATABASES

SCAM = credit("Vera", "Ann", "3000.00")
PASSED_ON = payment("Ann", "Bo", "2500.00", hour=1, currency="GBP", direction="internal")
CASHED = debit("Bo", "", "2000.00", hour=2)
TRACED = {"transaction_id": SCAM.transaction_id}


@pytest.fixture(autouse=True)
def _scam(feed):
    feed(SCAM, PASSED_ON)


def resting(trace):
    return {rest["account_id"]: rest["amount"] for rest in trace["resting"]}


def test_any_payment_is_found_and_traced_and_nothing_is_saved(api):
    found = get(api, "/api/search", text=f" {SCAM.transaction_id} ")
    trace = get(api, "/api/trace", **TRACED)

    assert ([paid["amount"] for paid in found["transactions"]], found["traceable"]) == (["3000.00"], True)
    assert (resting(trace), trace["freeze_first"], trace["saved"]) == ({"Bo": 2500, "Ann": 500}, ["Bo", "Ann"], None)
    assert trace["explanation"] == "Of that payment, 3,000.00 GBP rests at Bo and Ann."
    assert get(api, "/api/rings")["total"] == 0
    assert "35 days" in api.get("/api/trace?transaction_id=none").json()["detail"]


def test_the_search_finds_accounts_rings_alerts_and_payments_that_only_an_alert_still_has(api, store):
    loop = cycle("loop", ["Anna", "Annie", "Zed"])
    store(loop)
    ring_id = first_ring(api).rpartition("/")[2]

    def found(text):
        result = get(api, "/api/search", text=text)
        return [item["account_id"] for item in result["accounts"]], [ring["ring_id"] for ring in result["rings"]]

    assert (found("Ann")[0][0], sorted(found("Ann")[0])) == ("Ann", ["Ann", "Anna", "Annie"])
    assert found(ring_id.lower()) == found("loop") == found(loop.transactions[0].transaction_id) == ([], [ring_id])
    assert found("%") == ([], [])
    old = get(api, "/api/search", text=loop.transactions[0].transaction_id)
    assert (len(old["transactions"]), old["traceable"]) == (1, False)


def test_when_saved_money_moves_the_case_and_every_webhook_hear_of_it_once(api, feed, follow, database):
    ring_id = post(api, "/api/traces", **TRACED)["saved"]["ring_id"]
    assert post(api, "/api/traces", **TRACED)["saved"]["ring_id"] == ring_id
    follow()
    assert [event.type for event in drain(database, "cases")] == ["ring.new"]

    feed(CASHED, debit("Zed", "", "5.00", hour=2))
    follow()
    follow()

    [event], [urgent] = drain(database, "cases"), drain(database, "urgent")
    told = (
        f"Money traced from {SCAM.transaction_id} has moved, in 1 further payment by Bo. "
        "Of that payment, 1,000.00 GBP rests at Ann and Bo; 2,000.00 GBP left as cash."
    )
    assert (event.type, event.ring.ring_id, event.trace.explanation) == ("trace.moved", ring_id, told)
    assert json.loads(slack_message(urgent))["blocks"][1]["text"]["text"] == told.replace(">", "&gt;")
    assert "traced payment, not scored" in json.loads(slack_message(urgent))["text"]
    ring = get(api, f"/api/rings/{ring_id}")
    assert (ring["trail"][0]["action"], ring["trail"][0]["detail"]) == ("trace.moved", told)
    assert (ring["transaction_count"], ring["assignee"], ring["member_count"]) == (3, "api-token", 0)
    assert get(api, "/api/traces", ring_id=ring_id)["items"][0]["resting"]["text"] == "1,000.00 GBP"
    assert "2,000.00 GBP left as cash" in case_report(api)
    assert "Transaction monitoring identified" not in case_report(api)
    assert get(api, "/api/report")["fraud_rings"] == []


def test_a_stopped_trace_is_silent_until_it_is_followed_again(api, feed, follow, database):
    post(api, "/api/traces", **TRACED)
    assert [api.delete("/api/traces", params=TRACED).status_code for _ in range(2)] == [204, 404]
    feed(CASHED)
    follow()
    assert drain(database, "urgent") == []
    assert "the money may have moved since" in case_report(api)

    post(api, "/api/traces", **TRACED)
    assert "the money may have moved since" not in case_report(api)
    assert [event.type for event in drain(database, "urgent")] == ["trace.moved"]


def test_while_the_graph_is_not_whole_nothing_is_said_to_rest_that_may_have_left(api, follow, redis_url):
    post(api, "/api/traces", **TRACED)
    with redis.Redis.from_url(redis_url) as server:
        server.flushall()

    with pytest.raises(ConnectionError):
        follow()
    stored = get(api, "/api/trace", **TRACED)
    assert (resting(stored), "not whole" in stored["stale"]) == ({"Bo": 2500, "Ann": 500}, True)
    assert api.get("/api/trace", params={"transaction_id": PASSED_ON.transaction_id}).status_code == 503


@pytest.mark.parametrize("alert_first", [True, False])
def test_a_trace_and_an_alert_on_its_first_receiver_are_one_case(api, store, alert_first):
    steps = [
        lambda: store(alert("mule", [SCAM, PASSED_ON], pattern="pass_through", unflagged=["Vera", "Bo"])),
        lambda: post(api, "/api/traces", **TRACED),
    ]
    for step in steps if alert_first else reversed(steps):
        step()

    [ring] = get(api, "/api/rings")["items"]
    assert (ring["patterns"], ring["risk_score"], ring["lead_accounts"]) == (["pass_through", "trace"], 70, ["Ann"])
    assert get(api, "/api/trace", **TRACED)["saved"]["ring_id"] == ring["ring_id"]
    assert [found["flagged_in"] for found in get(api, "/api/trace", **TRACED)["standings"]] == [[ring["ring_id"]]]


def test_a_cleared_account_is_not_to_be_frozen(api):
    post(api, "/api/decisions", account_ids=["Bo"], verdict="cleared", reason_code="explained")

    assert get(api, "/api/trace", **TRACED)["freeze_first"] == ["Ann"]


def test_a_case_is_started_on_an_account_with_no_alert_and_accuses_nobody_until_it_is_decided(api):
    ring = post(api, "/api/referrals", account_id="Bo", reason="The branch rang.")
    assert (ring["status"], ring["lead_accounts"], ring["members"], len(ring["transactions"])) == (
        "open",
        ["Bo"],
        [],
        1,
    )
    assert get(api, "/api/accounts")["total"] == 0

    post(api, f"{first_ring(api)}/dismiss", reason="Nothing in it.")
    again = post(api, "/api/referrals", account_id="Bo", reason="The police rang.")
    post(api, "/api/decisions", account_ids=["Bo"], verdict="mule", reason_code="admitted", ring_id=ring["ring_id"])

    assert (again["ring_id"], again["status"]) == (ring["ring_id"], "open")
    assert "On review, Bo was confirmed as a mule (“The holder admitted it”)." in case_report(api)
    assert api.post("/api/referrals", json={"account_id": "nobody", "reason": "A guess."}).status_code == 404


def test_an_account_on_the_way_that_becomes_a_hub_does_not_end_a_saved_trace(api, feed, follow, database):
    post(api, "/api/traces", **TRACED)
    feed(*(credit(f"Payer{n}", "Ann", "1.00", hour=1.5) for n in range(100)), CASHED)
    follow()
    trace = get(api, "/api/trace", **TRACED)

    assert [(rest["account_id"], rest["stopped"]) for rest in trace["resting"]] == [("Ann", "hub"), ("Bo", None)]
    assert [event.trace.new_transaction_ids for event in drain(database, "urgent")] == [[CASHED.transaction_id]]


@pytest.mark.parametrize(("suspects", "statuses"), [(["Ann"], ["open"]), (["Ann", "X", "Y"], ["confirmed", "open"])])
def test_a_trace_does_not_keep_a_cleared_account_confirmed_or_take_the_case_with_it(api, store, suspects, statuses):
    paid = [payment("Ann", "X", hour=5), payment("X", "Y", hour=6)]
    store(alert("chain", paid, unflagged={"X", "Y"} - set(suspects)))
    ring_id = post(api, "/api/traces", **TRACED)["saved"]["ring_id"]
    post(api, f"/api/rings/{ring_id}/confirm")
    post(api, "/api/decisions", account_ids=["Ann"], verdict="cleared", reason_code="explained")
    rings = get(api, "/api/rings")["items"]

    assert ([ring["status"] for ring in rings], rings[0]["ring_id"]) == (statuses, ring_id)
