"""What one bank sees: cash, channels, its own customers, other banks' accounts and victims."""

import csv
import io

import pytest

from mulewatch_alerts.exports.diagram import lay_out
from mulewatch_alerts.views.graph import money_graph
from mulewatch_shared.transaction import CASH
from tests.alerts.reading import case_report, first_ring, get
from tests.alerts.stories import credit, cycle, debit, episode, fan_in, herd, pass_through, payment


def test_cash_links_no_rings_and_is_no_account(api, store):
    store(pass_through("Ann", "V1"), pass_through("Bob", "V2"))
    report = get(api, "/api/report")

    assert [ring["member_accounts"] for ring in report["fraud_rings"]] == [["Ann"], ["Bob"]]
    assert [item["account_id"] for item in get(api, "/api/accounts")["items"]] == ["Ann", "Bob"]
    assert api.get("/api/account?account_id=").status_code == 422


def test_a_graph_keeps_each_accounts_cash_apart_from_its_edges(api, store):
    store(herd(["Ann", "Bob"], "Boss"))
    graph = get(api, first_ring(api))["graph"]
    names = {node["account_id"] for node in graph["nodes"]}

    assert names == {"Ann", "Bob", "Boss", "Victim-of-Ann", "Victim-of-Bob"}
    assert {edge[end] for edge in graph["edges"] for end in ("sender_id", "receiver_id")} == names
    assert [(edge["sender_id"], edge["receiver_id"], edge["channels"]) for edge in graph["cash"]] == [
        *((CASH, "Ann", ["cash"]), ("Ann", CASH, ["cash"]), (CASH, "Bob", ["cash"]), ("Bob", CASH, ["cash"]))
    ]
    assert get(api, "/api/alerts/herd-Boss/graph") == graph


def test_on_paper_each_cash_mark_has_one_arrow_even_with_no_other_payment(local_settings):
    funnel = episode("funnel", [credit(CASH, "Ann", "900"), debit("Ann", CASH, "880", hour=1)], ["Ann"])
    for told, marks, flows in ((herd(["Ann", "Bob"], "Boss"), 4, 8), (funnel, 2, 2)):
        spots, arrows = lay_out(money_graph([told], {}, local_settings, most_nodes=30))
        ends = [end for arrow in arrows for end in ((arrow.x1, arrow.y1), (arrow.x2, arrow.y2))]
        nearest = [min(spots, key=lambda spot: (spot.x - x) ** 2 + (spot.y - y) ** 2) for x, y in ends]

        assert len(arrows) == flows
        assert [nearest.count(spot) for spot in spots if not spot.node] == [1] * marks


def test_network_context_neither_follows_cash_nor_counts_it(api, store, live_graph):
    store(pass_through("Ann", "V1"))
    live_graph.payments = [debit("Ann", CASH, "20"), debit("Other", CASH, "20"), debit("Ann", "Shop", "5")]
    accounts = get(api, f"{first_ring(api)}/network")["accounts"]

    assert {item["account_id"]: (item["customer"], item["out_degree"]) for item in accounts} == {
        "Ann": (True, 2),
        "V1": (False, 1),
        "Exchange": (False, 0),
        "Shop": (False, 0),
    }


def test_network_context_does_not_lead_through_shops_paid_by_card(api, store, live_graph):
    store(pass_through("Ann", "V1"))
    live_graph.payments = [debit(name, "Grocer", "5", channel="card") for name in ("Ann", "Other")]
    accounts = get(api, f"{first_ring(api)}/network")["accounts"]

    assert {item["account_id"] for item in accounts} == {"Ann", "V1", "Exchange"}


def test_an_accounts_cash_is_told_as_cash_and_is_no_counterparty(api, store):
    store(herd(["Ann", "Bob"], "Boss"))
    account = get(api, "/api/account", account_id="Ann")
    activity, cash = account["activity"], account["activity"]["cash"]

    assert [(party["account_id"], party["customer"]) for party in activity["counterparties"]] == [
        ("Boss", False),
        ("Victim-of-Ann", False),
    ]
    assert (cash["received"][0]["amount"], cash["sent"][0]["amount"], activity["payments_sent"]) == (400, 250, 2)
    assert "it received 400.00 GBP in 1 cash deposit, at 2026-03-02 09:06 UTC;" in account["explanation"]
    assert "it paid out 250.00 GBP in 1 cash withdrawal, at 2026-03-02 09:36 UTC." in account["explanation"]


@pytest.mark.parametrize(("name", "customer"), [("In", True), ("Out", False), ("Both", True), ("Unsaid", None)])
def test_the_direction_tells_whose_an_account_with_no_alert_is(api, live_graph, name, customer):
    internal = payment("In", "Both", direction="internal")
    live_graph.payments = [credit("Out", "In", "5"), internal, payment("Unsaid", "In")]

    assert get(api, "/api/account", account_id=name)["customer"] is customer


def test_a_flagged_account_at_another_bank_is_named_for_a_notice(api, store):
    store(herd(["Ann", "Bob"], "Boss"))
    ring, text = get(api, first_ring(api)), case_report(api)
    whose = {"Ann": True, "Bob": True, "Boss": False}
    report = get(api, "/api/report")

    for listed in (ring["members"], get(api, "/api/accounts")["items"], report["suspicious_accounts"]):
        assert {item["account_id"]: item["customer"] for item in listed} == whose
    assert ring["lead_accounts"] == ["Ann", "Bob"]
    assert "named for a notice to that bank" in get(api, "/api/account", account_id="Boss")["explanation"]
    assert "Ann and Bob each acted as an intermediary. [Add the holders' identities" in text
    assert "At another bank, Boss acted as a collector. An account at another bank is not a customer's" in text
    assert "Each is named for a notice to its bank. Account Whose Role Score Boss Another bank" in text


def test_those_who_paid_a_mule_are_likely_victims_and_its_payees_are_not(api, store):
    store(pass_through("Ann", "Vera"))
    (victim,) = get(api, first_ring(api))["likely_victims"]
    text = case_report(api)

    assert (victim["account_id"], victim["customer"], victim["totals"][0]["amount"]) == ("Vera", False, 3000)
    assert get(api, "/api/report")["fraud_rings"][0]["likely_victims"] == ["Vera"]
    assert [get(api, "/api/account", account_id=name)["likely_victim"] for name in ("Vera", "Exchange")] == [
        True,
        False,
    ]
    assert "Vera is a likely victim, and not suspected." in text
    assert "received 3,000.00 GBP in 1 payment from 1 likely victim." in text
    assert "The payments also name Exchange, not suspected" in text


def test_nobody_is_a_likely_victim_of_a_mere_fan_or_while_flagged_in_another_ring(api, store):
    store(pass_through("Ann", "Crook", score=90), cycle("loop", ["Crook", "C2"]), fan_in("fan", "Shop", "XYZ"))
    rings = [get(api, f"/api/rings/{item['ring_id']}") for item in get(api, "/api/rings")["items"]]

    assert [ring["likely_victims"] for ring in [*rings, *get(api, "/api/report")["fraud_rings"]]] == [[]] * 6
    assert not [node for ring in rings for node in ring["graph"]["nodes"] if node["likely_victim"]]


def test_a_suspect_whom_the_allow_list_shields_is_no_likely_victim(api, store):
    told = pass_through("Ann", "Crook")
    told.accounts[0].allowed = True
    store(told)
    ring = get(api, first_ring(api))

    assert ring["likely_victims"] == get(api, "/api/report")["fraud_rings"][0]["likely_victims"] == []
    assert not [node for node in ring["graph"]["nodes"] if node["likely_victim"]]
    assert not get(api, "/api/account", account_id="Crook")["likely_victim"]


def test_the_exports_give_the_channel_and_write_cash(api, store):
    store(pass_through("Ann", "Vera"))
    header, *rows = csv.reader(io.StringIO(api.get(f"{first_ring(api)}/export?format=csv").content.decode("utf-8-sig")))
    text = case_report(api)

    assert header[10:] == ["alert_ids", "channel", "direction", "sender_customer", "receiver_customer"]
    assert [row[3:7] + row[11:] for row in rows] == [
        ["Vera", "", "Ann", "intermediary", "transfer", "inbound", "false", "true"],
        ["Ann", "intermediary", "Exchange", "", "card", "outbound", "true", "false"],
        ["Ann", "intermediary", "", "cash", "cash", "outbound", "true", ""],
    ]
    assert "Ann Exchange card 2,000.10 GBP" in text
    assert "Ann cash cash 900.00 GBP" in text
    assert "They include 1 cash withdrawal totalling 900.00 GBP." in text
    assert "Measured from Ann>Exchange@0.25 and Ann>@0.5." in text


@pytest.mark.parametrize("pattern", ["pass_through", "cash_funnel", "second_generation", "herd"])
def test_a_pattern_is_described_and_found_even_when_it_is_not_the_strongest(api, store, pattern):
    store(cycle("loop", ["Ann", "Bob"], score=90), pass_through("Ann", "Vera", pattern=pattern), cycle("other", "XY"))
    description = get(api, first_ring(api))["alerts"][1]["pattern_description"]

    assert [get(api, "/api/rings", **{name: pattern})["total"] for name in ("pattern", "has_pattern")] == [0, 1]
    assert pattern in get(api, "/api/summary")["patterns"]
    assert "customer" in description
    assert description in case_report(api)


def test_a_pattern_that_the_service_does_not_know_is_shown_as_it_is_spelt(api, store):
    store(cycle("loop", "ABC", pattern="new_trick"))

    assert get(api, first_ring(api))["alerts"][0]["pattern_description"] is None
    assert "identified new trick activity" in case_report(api)
