import time

import pytest

from mulewatch_alerts.store.tables import state
from mulewatch_alerts.views import ring_page
from tests.alerts.reading import first_ring, get
from tests.alerts.stories import alert, cycle, fan_in, payment
from tests.support.postgres import ON_BOTH_DATABASES

pytestmark = ON_BOTH_DATABASES

DAY_HOURS = 24


def test_the_queue_sorts_filters_and_pages(api, store):
    store(
        cycle("low", ["Low_1", "Low_2"], score=55, hour=200),
        cycle("high", ["High%1", "High%2"], score=80),
        fan_in("critical", "Collector", ["Victim1", "Victim2"], score=95, hour=100),
    )
    ring_id = get(api, "/api/rings")["items"][1]["ring_id"]
    api.post(f"/api/rings/{ring_id}/assign", json={"assignee": "api-token"}).raise_for_status()
    api.post(f"/api/rings/{ring_id}/confirm").raise_for_status()

    def scores(**parameters):
        return [ring["risk_score"] for ring in get(api, "/api/rings", **parameters)["items"]]

    assert scores() == [95, 80, 55]
    assert scores(sort="recent") == [55, 95, 80]
    assert (scores(offset=1, limit=1), get(api, "/api/rings", limit=1)["total"]) == ([80], 3)
    assert scores(status="open") == scores(unassigned=True) == scores(severity=["low", "critical"]) == [95, 55]
    assert scores(assignee="api-token") == scores(account="%") == scores(account=ring_id.lower()) == [80]
    assert scores(pattern="fan_in") == scores(account="vICTIM2") == [95]
    assert scores(since="2026-03-05T00:00:00Z", until="2026-03-08") == [95]
    assert get(api, "/api/summary") == {
        "rings_by_status": {"open": 2, "confirmed": 1, "dismissed": 0, "retracted": 0},
        "open_by_severity": {"low": 1, "medium": 0, "high": 0, "critical": 1},
        "open_by_pattern": {"cycle": 1, "fan_in": 1},
        "open_unassigned": 2,
        "patterns": ["cycle", "fan_in"],
        "accounts_flagged": 5,
        "active_alerts": 3,
        "transactions_processed": 0,
        "transactions_rejected": 0,
    }


def test_a_rings_page_draws_victims_without_making_them_members(api, store):
    store(fan_in("fan", "A", "XY", score=90, hour=-9), cycle("loop", "ABC"), cycle("twice", "ABC", score=60))
    ring = get(api, first_ring(api))
    nodes = {node["account_id"]: node for node in ring["graph"]["nodes"]}

    assert [member["account_id"] for member in ring["members"]] == ["A", "B", "C"]
    assert (nodes["X"]["flagged"], nodes["X"]["suspicion_score"], nodes["X"]["factors"]) == (False, 0, [])
    assert (nodes["A"]["role"], nodes["A"]["severity"], nodes["A"]["factors"][0]["points"]) == (
        "collector",
        "critical",
        80,
    )
    assert [edge["transaction_count"] for edge in ring["graph"]["edges"]] == [1] * 5
    assert [paid["transaction_id"] for paid in ring["transactions"]] == ["X>A@-9", "Y>A@-8", "A>B@0", "B>C@1", "C>A@2"]
    assert ring["totals"] == [{"amount": 5000, "currency": None, "text": "5,000.00"}]
    assert get(api, "/api/alerts/fan")["risk_score"] == 90


def test_a_retracted_ring_still_shows_what_it_was(api, store):
    store(cycle("loop", "ABC"))
    store(cycle("loop", "ABC", revision=2, status="retracted"))
    ring = get(api, first_ring(api))

    assert (ring["status"], len(ring["graph"]["edges"]), len(ring["transactions"])) == ("retracted", 3, 3)
    assert get(api, "/api/report")["fraud_rings"] == get(api, "/api/accounts")["items"] == []
    assert "have been retracted" in api.get(f"{first_ring(api)}/export?format=html").text


def test_a_huge_ring_is_cut_on_its_page_and_whole_in_its_export(api, store):
    store(*(cycle(f"loop-{n}", ["CENTRE", f"A{n}", f"B{n}"], hour=n) for n in range(400)))
    path = first_ring(api)
    ring = get(api, path)
    export = get(api, f"{path}/export")

    assert (ring["member_count"], ring["transaction_count"], ring["graph"]["truncated"]) == (801, 1200, True)
    assert (len(ring["graph"]["nodes"]), len(ring["members"])) == (ring_page.NODES_DRAWN, ring_page.MEMBERS_LISTED)
    assert (len(export["members"]), len(export["alerts"])) == (801, 400)
    assert (
        ring["transactions"] + get(api, f"{path}/transactions", offset=1000, limit=500)["items"]
        == export["transactions"]
    )
    assert get(api, f"{path}/network")["truncated"]
    assert "These are 1,000 of 1,200 payments" in api.get(f"{path}/export?format=html").text


def test_an_accounts_page_has_its_score_history_rings_and_live_counterparties(api, store, live_graph):
    store(
        cycle("loop", "ABC", score=60), fan_in("fan", "A", "XY", score=80, hour=30), fan_in("other", "M", "AZ", hour=9)
    )
    live_graph.payments = [payment("A", "B", "10.50"), payment("B", "A", hour=1), payment("A", "Grocer", hour=24)]
    account = get(api, "/api/account", account_id="A")
    activity = account["activity"]

    assert account["suspicion_score"] == pytest.approx(sum(part["points"] for part in account["score_parts"]))
    assert [point["score"] for point in account["history"]] == [60, 60, account["suspicion_score"]]
    assert [(ring["role"], ring["flagged"]) for ring in account["rings"]] == [("collector", True), ("source", False)]
    assert account["explanation"] == get(api, "/api/report")["suspicious_accounts"][0]["explanation"]
    assert (activity["source"], activity["by_hour"][9]) == ("live_graph", {"hour": 9, "sent": 2, "received": 0})
    assert [(party["account_id"], party["suspicion_score"]) for party in activity["counterparties"]] == [
        ("Grocer", 0),
        ("B", 60),
    ]
    assert get(api, "/api/account", account_id="Grocer")["explanation"] is None
    assert api.get("/api/account?account_id=Nobody").status_code == 404


def test_the_views_fall_back_on_the_evidence_while_redis_is_away(api, store, live_graph):
    store(cycle("loop", "ABC"))
    live_graph.away = True

    assert "cannot be reached" in get(api, "/api/account", account_id="A")["activity"]["note"]
    assert get(api, f"{first_ring(api)}/network")["source"] == "evidence"
    assert get(api, "/api/summary")["transactions_processed"] is None
    assert api.get("/api/stats").status_code == api.get("/api/account?account_id=Nobody").status_code == 503


def test_a_score_holds_for_30_days_and_halves_by_day_180_but_not_in_the_report(api, store, database):
    ages = {"Now": 0, "Month": 30, "Season": 105, "HalfYear": 180, "Year": 365}
    store(*(fan_in(name, name, ["V"], hour=-age * DAY_HOURS, score=80 + age / 100) for name, age in ages.items()))

    def current():
        accounts = get(api, "/api/accounts")["items"]
        return [(item["account_id"], round(item["current_score"] / item["suspicion_score"], 2)) for item in accounts]

    assert current() == [("Month", 1), ("Now", 1), ("Season", 0.75), ("Year", 0.5), ("HalfYear", 0.5)]
    assert get(api, "/api/account", account_id="Year")["history"][-1]["score"] == pytest.approx(41.83, abs=0.01)
    assert get(api, "/api/report")["suspicious_accounts"][0]["suspicion_score"] == 83.65

    with database.write() as connection:
        connection.execute(state.update().values(newest_event_seen_at=time.time() - 105 * 86_400))
    assert current()[0] == ("Now", 0.75)


def test_network_context_finds_communities_and_suggests_roles(api, store, live_graph):
    store(alert("chain", [payment("Gather", "Between"), payment("Between", "Spread", hour=1)]))
    live_graph.payments = [payment(f"In{n}", "Gather") for n in range(6)]
    live_graph.payments += [payment("Spread", f"Out{n}", f"{n + 1}00") for n in range(6)]
    network = get(api, f"{first_ring(api)}/network")
    accounts = {account["account_id"]: account for account in network["accounts"]}
    rank = {name: account["pagerank"] for name, account in accounts.items()}

    assert {name: item["suggested_role"] for name, item in accounts.items() if item["suggested_role"]} == {
        "Between": "broker",
        "Spread": "recipient",
    }
    assert accounts["In0"]["community"] == accounts["Gather"]["community"] != accounts["Spread"]["community"]
    assert [(group["size"], group["density"]) for group in network["communities"]] == [(8, 0.25), (7, 0.286)]
    # PageRank's own equation: what an account with no payers has, plus 85% of the share that each payer sends.
    assert sum(rank.values()) == pytest.approx(1, abs=0.001)
    assert rank["Gather"] == pytest.approx(rank["In0"] * (1 + 0.85 * 6), abs=0.001)
    assert rank["Out5"] == pytest.approx(rank["In0"] + 0.85 * rank["Spread"] * 6 / 21, abs=0.001)


def test_a_fans_ordinary_payers_have_no_role_and_those_who_took_the_money_do(api, store, live_graph):
    payers = [f"Payer{n}" for n in range(4)]
    paid_in = [payment(payer, "Mule", hour=hour) for hour, payer in enumerate(payers)]
    paid_out = [payment("Mule", "Runner", "3900.00", hour=5), payment("Runner", "Boss", "3800.00", hour=6)]
    store(alert("fan", paid_in + paid_out, pattern="fan_in_fan_out", unflagged=[*payers, "Boss"]))
    live_graph.payments = paid_in + [payment(payer, f"Friend{n}") for payer in payers for n in range(6)]
    accounts = get(api, f"{first_ring(api)}/network")["accounts"]

    assert {item["account_id"]: (item["suggested_role"], item["reason"]) for item in accounts if item["reason"]} == {
        "Mule": ("aggregator", "In the evidence, it is paid by 4 accounts and pays 1."),
        "Runner": ("conduit", "In the evidence, it received 3,900.00 and paid out 3,800.00."),
        "Boss": ("recipient", "In the evidence, flagged accounts paid it 3,800.00. It is not flagged here."),
    }


@pytest.mark.parametrize(
    "path", ["/api/rings/%00", "/api/account?account_id=%00", "/api/rings?account=%00", "/api/rings?offset=" + "9" * 30]
)
def test_a_value_that_a_database_cannot_take_is_refused_in_words(path, api):
    response = api.get(path)
    assert (response.status_code, type(response.json()["detail"])) == (422, str)
