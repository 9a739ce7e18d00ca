"""What a decision on an account or on a ring covers, and what brings it back."""

import random
import time

import pytest

from mulewatch_alerts.store.tables import rings
from tests.alerts.reading import case_report, drain, first_ring, get, post
from tests.alerts.stories import alert, cycle, fan_in, pass_through, payment, tangle
from tests.support.postgres import ON_BOTH_DATABASES

pytestmark = [ON_BOTH_DATABASES, pytest.mark.usefixtures("feed")]

REASON = {"mule": "evidence", "victim": "reported_fraud", "cleared": "explained"}


@pytest.fixture
def decide(api):
    return lambda verdict, *names, **more: post(
        api, "/api/decisions", account_ids=names, verdict=verdict, reason_code=REASON[verdict], **more
    )


def accused(api):
    """Everyone whom the report flags, which the list of accounts and the queue must agree with."""
    report = get(api, "/api/report")
    names = {account["account_id"] for account in report["suspicious_accounts"]}
    assert names == {name for ring in report["fraud_rings"] for name in ring["member_accounts"]}
    assert names == {account["account_id"] for account in get(api, "/api/accounts")["items"]}
    assert names >= {name for ring in get(api, "/api/rings?status=open")["items"] for name in ring["lead_accounts"]}
    return names


def actions(api, **wanted):
    return [entry["action"] for entry in reversed(get(api, "/api/audit", **wanted)["items"])]


@pytest.mark.parametrize("verdict", ["cleared", "victim"])
def test_an_account_stops_being_accused_at_once_and_a_revision_of_the_same_payments_changes_nothing(
    api, store, decide, verdict
):
    store(cycle("loop", "ABC"))
    decide(verdict, "B", note="She showed the invoice.", ring_id=first_ring(api).rpartition("/")[2])
    ring = get(api, first_ring(api))

    assert accused(api) == {member["account_id"] for member in ring["members"]} == {"A", "C"}
    assert [node["flagged"] for node in ring["graph"]["nodes"]] == [True, False, True]
    assert (ring["member_count"], ring["trail"][0]["action"]) == (2, f"account.{verdict}")
    assert f"({REASON[verdict]}). She showed the invoice." in ring["trail"][0]["detail"]
    assert "A and C each acted as" in case_report(api)
    assert "On review, B was " in case_report(api)
    assert all(account["flagged"] for account in get(api, "/api/alerts/loop")["accounts"])
    store(cycle("loop", "ABC", revision=2, score=95))
    assert accused(api) == {"A", "C"}


def test_clearing_the_last_suspect_closes_the_ring_and_new_conduct_brings_both_back(api, store, decide, database):
    store(pass_through("Ann", "Vera"))
    route = first_ring(api)
    decide("cleared", "Ann")
    ring = get(api, route)
    assert (accused(api), ring["status"], ring["members"], ring["lead_accounts"]) == (set(), "dismissed", [], [])
    assert (ring["likely_victims"], "money mules" in case_report(api)) == ([], False)
    drain(database, "cases")

    store(alert("again", [payment("Walt", "Ann", hour=50)], score=55, unflagged=["Walt"]))

    assert (accused(api), get(api, route)["status"]) == ({"Ann"}, "open")
    assert [event.type for event in drain(database, "cases")] == ["ring.reopened"]
    assert actions(api, account_id="Ann") == ["account.cleared", "account.flagged_again"]
    assert "payments that the review did not cover have flagged Ann" in case_report(api)


def test_a_mule_is_watched_and_no_longer_allowed_until_it_is_cleared(api, decide):
    post(api, "/api/allow-list", account_id="Ann", reason="Ours.", expires_at=int(time.time()) + 9_000)
    decide("mule", "Ann")
    assert (get(api, "/api/watch-list")["total"], get(api, "/api/allow-list")["total"]) == (1, 0)

    decide("cleared", "Ann")
    assert get(api, "/api/watch-list")["total"] == 0
    assert "It overrules “mule” by api-token." in get(api, "/api/audit", action="account.cleared")["items"][0]["detail"]
    assert [item["verdict"] for item in get(api, "/api/decisions")["items"]] == ["cleared"]


@pytest.mark.parametrize("seed", range(4))
def test_undoing_every_decision_gives_back_what_was_detected(api, store, decide, seed):
    def findings():
        report = get(api, "/api/report")
        scores = {account["account_id"]: account["suspicion_score"] for account in report["suspicious_accounts"]}
        return scores, sorted((ring["member_accounts"], ring["transaction_ids"]) for ring in report["fraud_rings"])

    store(*tangle(seed))
    before = scores, _ = findings()
    spared = random.Random(seed).sample(sorted(scores), len(scores) // 2)
    for name in spared:
        decide("cleared", name)
    assert accused(api) == scores.keys() - spared
    assert all(score <= scores[name] for name, score in findings()[0].items())

    for name in spared:
        api.delete("/api/decisions", params={"account_id": name}).raise_for_status()
    assert findings() == before


def test_a_decision_that_does_not_fit_is_refused_and_leaves_no_trace(api):
    good = {"account_ids": ["A"], "verdict": "mule", "reason_code": "evidence"}
    bad = [{"reason_code": "explained"}, {"reason_code": "other"}, {"account_ids": []}, {"ring_id": "RING-0"}]

    assert [api.post("/api/decisions", json=good | fault).status_code for fault in bad] == [422, 422, 422, 404]
    assert api.post("/api/decisions?analysis=0123456789abcdef", json=good).status_code == 409
    assert api.delete("/api/decisions?account_id=A").status_code == 404
    assert actions(api) == []


def test_new_money_through_a_confirmed_ring_comes_back_and_is_not_said_to_be_confirmed(api, store, database):
    store(cycle("loop", "ABC"))
    route = first_ring(api)
    post(api, f"{route}/confirm", reason="A admitted it.", mules=True)
    store(cycle("loop", "ABC", revision=2, score=72))
    assert (get(api, route)["status"], get(api, "/api/watch-list")["total"]) == ("confirmed", 3)
    drain(database, "cases")

    store(alert("chain", [payment("Vera", "A", hour=9), payment("A", "New", hour=10)], score=55, unflagged=["Vera"]))

    ring = get(api, route)
    assert (ring["status"], ring["returned"], ring["review"]["new_account_ids"]) == ("open", True, ["New"])
    assert [event.type for event in drain(database, "cases")] == ["ring.reopened"]
    report = case_report(api)
    assert "It was made on 3 payments and 3 flagged accounts." in report
    assert "That does not cover 2 payments and 1 flagged account (New) of this case" in report
    assert "[State the decision.]" in report
    assert "A, B and C were confirmed as mules" in report

    assert post(api, f"{route}/confirm")["review"]["new_transaction_ids"] == []
    assert "does not cover" not in case_report(api)
    assert "ring.overruled" not in actions(api)


def test_a_quietly_grown_dismissal_is_not_said_to_cover_what_came_later(api, store):
    store(fan_in("fan", "Shop", "ABCDE"))
    post(api, f"{first_ring(api)}/dismiss", reason="A shop.")
    store(fan_in("fan", "Shop", "ABCDEF", revision=2))

    assert get(api, first_ring(api))["status"] == "dismissed"
    assert "That does not cover 1 payment of this case" in case_report(api)


def test_evidence_that_came_while_the_page_was_open_is_not_decided_unseen(api, store):
    store(cycle("loop", "ABC"))
    route = first_ring(api)
    ring = get(api, route)
    store(cycle("more", "ABD"))
    seen = {"evidence_version": ring["evidence_version"], "reason": "Plain."}
    on_account = seen | {
        "account_ids": ["A"],
        "verdict": "cleared",
        "reason_code": "explained",
        "ring_id": ring["ring_id"],
    }

    refusals = [(f"{route}/confirm", seen), (f"{route}/dismiss", seen), ("/api/decisions", on_account)]
    assert [api.post(path, json=body).status_code for path, body in refusals] == [409] * 3
    assert post(api, f"{route}/confirm", evidence_version=get(api, route)["evidence_version"])["status"] == "confirmed"


def test_dismissing_a_confirmed_ring_works_and_is_recorded_as_an_overruling(api, store, as_role):
    store(cycle("loop", "ABC"))
    api.post(f"{first_ring(api)}/confirm", headers=as_role("investigator", "ana"))
    ring = post(api, f"{first_ring(api)}/dismiss", reason="One family.")

    assert (ring["status"], [entry["action"] for entry in ring["trail"]]) == (
        "dismissed",
        ["ring.dismissed", "ring.overruled", "ring.confirmed"],
    )
    assert ring["trail"][1]["detail"].startswith("It was confirmed by ana at ")


def test_an_account_that_another_ring_flags_is_shown_as_that(api, store):
    store(fan_in("fan", "Collector", "ABV", score=90), cycle("loop", "AXY"))
    fan, loop = (ring["ring_id"] for ring in get(api, "/api/rings")["items"])
    nodes = {node["account_id"]: node for node in get(api, f"/api/rings/{fan}")["graph"]["nodes"]}

    assert (nodes["A"]["flagged"], nodes["A"]["standing"]["flagged_in"], nodes["V"]["standing"]) == (
        False,
        [loop],
        None,
    )
    assert "also name B and V, not suspected" in case_report(api)
    assert "name A, not flagged in this case but flagged in another" in case_report(api)


def test_in_bulk_what_cannot_be_done_is_named_and_the_rest_is_done(api, store):
    store(*(cycle(f"loop{n}", [f"{n}{name}" for name in "ABC"]) for n in range(5)))
    seen = [{key: ring[key] for key in ("ring_id", "evidence_version")} for ring in get(api, "/api/rings")["items"]]
    ids = [ring["ring_id"] for ring in seen]
    post(api, f"/api/rings/{ids[0]}/confirm")
    seen[1]["evidence_version"] = "older"

    assert post(api, "/api/casework", action="assign", rings=seen, assignee="api-token")["done"] == ids
    result = post(api, "/api/casework", action="dismiss", rings=[*seen, {"ring_id": "RING-0"}], reason="Payroll.")

    assert (result["done"], [refusal["ring_id"] for refusal in result["refused"]]) == (ids[2:], [*ids[:2], "RING-0"])
    assert get(api, "/api/summary")["rings_by_status"] == {"open": 1, "confirmed": 1, "dismissed": 3, "retracted": 0}
    assert actions(api, ring_id=ids[2]) == ["ring.assigned", "ring.dismissed"]
    assert api.post("/api/casework", json={"action": "dismiss", "rings": seen}).status_code == 422


def test_the_team_page_counts_ages_times_and_shares_of_the_decisions_that_stand(api, store, database):
    store(*(cycle(f"loop{n}", [f"{n}{name}" for name in "ABC"], score=95 - n) for n in range(5)))
    store(fan_in("fan", "Shop", "XYZ", score=55))
    ids = [ring["ring_id"] for ring in get(api, "/api/rings")["items"]]
    with database.write() as connection:
        for ring_id, days in zip(ids, [0.5, 40, 2, 1, 3, 8], strict=True):
            connection.execute(
                rings.update().where(rings.c.ring_id == ring_id).values(queued_at=time.time() - days * 86_400)
            )
    post(api, f"/api/rings/{ids[1]}/assign", assignee="api-token")
    for index, action in [(0, "confirm"), (0, "reopen"), (3, "confirm"), (4, "dismiss"), (5, "dismiss")]:
        post(api, f"/api/rings/{ids[index]}/{action}", reason="Seen.")
    team = get(api, "/api/team")

    assert [(item["assignee"], item["by_age"]) for item in team["workloads"]] == [
        (None, [1, 1, 0, 0, 0]),
        ("api-token", [0, 0, 0, 0, 1]),
    ]
    assert [round(team["overall"][name] / 86_400) for name in ("median_seconds", "p90_seconds")] == [3, 8]
    assert [
        [(row["name"], row["confirmed"], row["decided"]) for row in team[by]] for by in ("by_pattern", "by_severity")
    ] == [
        [("cycle", 1, 2), ("fan_in", 0, 1)],
        [("critical", 1, 2), ("low", 0, 1)],
    ]


def test_a_new_suspect_brings_back_a_ring_that_a_clearing_had_closed(api, store, decide):
    paid = [payment("V", "A"), payment("A", "C", hour=1)]
    store(alert("chain", paid, unflagged="VC"))
    decide("cleared", "A")
    store(alert("chain", [*paid, payment("C", "D", "10.00", hour=2)], revision=2, unflagged="VD"))

    assert (accused(api), get(api, first_ring(api))["status"]) == ({"C"}, "open")


def test_clearing_the_last_suspect_does_not_bring_up_those_of_a_retracted_alert(api, store, decide):
    store(fan_in("fan", "A", "VW"), cycle("loop", "AXY"))
    store(cycle("loop", "AXY", revision=2, status="retracted"))
    decide("cleared", "A")
    ring = get(api, first_ring(api))

    assert (ring["members"], ring["member_count"], len(ring["transactions"])) == ([], 0, 2)
    assert "It was made on 2 payments and 0 flagged accounts." in case_report(api)


def test_a_cleared_account_does_not_lead_a_ring_whose_alerts_were_already_retracted(api, store, decide):
    store(cycle("loop", "ABC"))
    post(api, f"{first_ring(api)}/confirm")
    store(cycle("loop", "ABC", revision=2, status="retracted"))
    decide("cleared", "A")
    assert get(api, first_ring(api))["lead_accounts"] == ["B", "C"]

    decide("cleared", "B", "C")
    assert [get(api, first_ring(api))[name] for name in ("member_count", "status")] == [0, "dismissed"]


def test_an_overruled_half_is_not_confirmed_again_by_joining_the_other(api, store, decide):
    store(cycle("one", "ABL", score=80), cycle("two", "LXY"))
    post(api, f"{first_ring(api)}/confirm")
    decide("cleared", "L")
    assert "no longer flags L." in get(api, first_ring(api))["explanation"]
    post(api, f"{first_ring(api)}/dismiss", reason="A and B are a couple.")
    assert [get(api, "/api/team")["overall"][name] for name in ("decided", "confirmed")] == [2, 1]

    api.delete("/api/decisions?account_id=L").raise_for_status()
    ring = get(api, first_ring(api))
    assert (ring["status"], ring["review"]["new_account_ids"]) == ("open", ["A", "B"])


def test_an_account_is_not_cleared_of_payments_that_came_while_its_page_was_open(api, store, decide):
    def version():
        return {"A": get(api, "/api/account", account_id="A")["standing"]["version"]}

    store(fan_in("fan", "A", "VW"))
    seen = {"account_ids": ["A"], "verdict": "cleared", "reason_code": "explained", "account_versions": version()}
    store(fan_in("fan", "A", "VWXYZ", revision=2))

    assert api.post("/api/decisions", json=seen).status_code == 409
    assert decide("cleared", "A", account_versions=version())[0]["verdict"] == "cleared"
