import json
import re

from playwright.sync_api import expect

from tests.console.desk import (
    account_address,
    as_csv,
    cycle,
    download,
    go_to,
    hover_over_account,
    money_graph,
    named,
    plant,
    press,
    region,
    rows,
    send,
    sign_in,
    upload,
)


def test_from_a_new_alert_to_a_decision_and_a_report(page, up):
    sign_in(page)
    expect(page.get_by_text("Live", exact=True)).to_be_visible()
    page.get_by_label("Account or ring id").fill("LIVE-")
    expect(page.get_by_text("Nothing matches these filters")).to_be_visible()

    send(up, cycle(named("LIVE")))
    arrived = rows(page, "Rings").filter(has_text="Cycle")
    ring_id = arrived.get_by_role("link").inner_text()
    arrived.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Cycle with 4 flagged accounts")
    expect(rows(page, "Evidence")).to_contain_text(["48,000.00", "47,040.00", "46,099.20", "45,177.22"])

    press(page, "Dismiss")
    page.get_by_label("Reason").fill("Treasury sweeps within one group.")
    press(page, "Dismiss ring")
    expect(region(page, "Case")).to_contain_text("Dismissed")
    page.get_by_label("Breadcrumb").get_by_role("link").click()
    expect(page.get_by_label("Account or ring id")).to_have_value("LIVE-")
    expect(page.get_by_text("Nothing matches these filters")).to_be_visible()

    go_to(page, "Audit trail")
    entry = rows(page, "Audit trail").filter(has_text="Ring dismissed").filter(has_text=ring_id)
    expect(entry.get_by_role("cell")).to_contain_text(["ivy", "Treasury sweeps within one group."])

    go_to(page, "Analyses")
    payments = cycle(named("FILE"))
    upload(page, "march.csv", as_csv([*payments, payments[0] | {"transaction_id": "refund", "amount": "-5"}]))
    expect(rows(page, "Rings")).to_contain_text(["FILE-1"])
    expect(page.get_by_role("complementary")).to_contain_text("march.csv. This is not live data")
    report = json.loads(download(page, "Download report"))
    assert [sorted(ring["member_accounts"]) for ring in report["fraud_rings"]] == [named("FILE")]
    page.get_by_role("link", name="Rejected rows (1)").click()
    expect(rows(page, "Rejected rows").get_by_role("cell")).to_contain_text(["6", "Invalid amount", "-5"])

    page.goto("/#/?status=any&account=FILE-")
    expect(page.get_by_text("Nothing matches these filters")).to_be_visible()
    expect(page.get_by_role("complementary")).to_be_hidden()


def test_a_ring_explains_itself_to_the_mouse_and_the_keyboard(page, up):
    ring_id = plant(up, named("GRAPH"))
    sign_in(page, to=f"/#/rings/{ring_id}")
    ring = up.api.get(f"/api/rings/{ring_id}").json()

    card = hover_over_account(page, 1)
    expect(card).to_contain_text("GRAPH-2")
    top_three = [f"+{factor['points']:.1f}" for factor in ring["alerts"][0]["factors"][:3]]
    expect(card.get_by_role("listitem").locator("strong")).to_have_text(top_three)
    expect(region(page, "Why it scored").get_by_role("listitem").last).to_have_text(f"Score{ring['risk_score']:.1f}")
    expect(region(page, "Timeline").locator(".dot")).to_have_count(4)
    expect(rows(page, "Central accounts")).to_have_count(4)
    assert [len(json.loads(download(page, "JSON"))["transactions"]), len(download(page, "CSV").splitlines())] == [4, 5]

    page.mouse.move(0, 0)
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Enter"):
        money_graph(page).press(key)
    expect(page.get_by_role("heading", level=1)).to_have_text("GRAPH-3")
    expect(rows(page, "Rings")).to_contain_text([ring_id])
    expect(rows(page, "Recent counterparties")).to_contain_text(["GRAPH-4", "GRAPH-2"])


def test_a_half_written_comment_outlives_a_colleagues_action_and_new_evidence(page, up):
    accounts = named("BUSY")
    ring_id = plant(up, accounts)
    sign_in(page, to=f"/#/rings/{ring_id}")
    comment = page.get_by_label("Comment", exact=True)
    comment.fill("Asked the branch")

    up.api.post(f"/api/rings/{ring_id}/assign", json={"assignee": "ivy"}).raise_for_status()
    expect(page.get_by_label("Assignee")).to_have_value("ivy")
    send(up, cycle([*accounts[:3], "BUSY-5"], minute=60))
    expect(page.get_by_text("The evidence has changed")).to_be_visible()
    press(page, "Add comment")

    expect(page.get_by_label("Comments and actions")).to_contain_text("Asked the branch")
    expect(comment).to_be_empty()
    press(page, "Show the latest")
    expect(region(page, "Evidence")).to_contain_text("BUSY-5")
    page.get_by_label("Part of the ring to draw").select_option(index=1)
    expect(money_graph(page)).to_have_accessible_name(re.compile("among 4 accounts"))


def test_filters_are_kept_in_the_address(page, up):
    mine, other = plant(up, named("SORT-A")), plant(up, named("SORT-B"))
    sign_in(page, to=f"/#/rings/{mine}")
    page.get_by_label("Assignee").select_option("ivy")
    press(page, "Confirm")
    press(page, "Confirm ring")
    expect(region(page, "Case")).to_contain_text("Ring confirmed")

    page.goto("/#/?account=sort-")
    expect(rows(page, "Rings")).to_contain_text([other])
    expect(rows(page, "Rings")).to_have_count(1)
    page.get_by_label("Status").select_option("Any status")
    expect(rows(page, "Rings")).to_have_count(2)
    page.get_by_label("Assignee").select_option("Mine")
    expect(rows(page, "Rings")).to_have_count(1)

    page.reload()
    expect(rows(page, "Rings").get_by_role("link")).to_have_text([mine])
    page.get_by_label("To", exact=True).fill("2001-01-01")
    expect(page.get_by_text("Nothing matches these filters")).to_be_visible()


def test_an_account_is_allow_listed_and_taken_off_again(page, up):
    plant(up, named("PAYROLL"))
    sign_in(page, to=account_address("PAYROLL-1"))
    press(page, "Allow-list")
    page.get_by_label("Reason").fill("Our own payroll.")
    press(page, "Add to the allow-list")
    expect(page.get_by_role("button", name="Remove from allow-list")).to_be_visible()

    go_to(page, "Allow-list")
    entry = rows(page, "Allow-list").filter(has_text="PAYROLL-1")
    expect(entry.get_by_role("cell")).to_contain_text(["Our own payroll.", "ivy", "Active"])
    press(entry, "Remove")
    press(page, "Remove from the allow-list")

    expect(page.get_by_text("Removed from the allow-list.")).to_be_visible()
    assert "PAYROLL-1" not in [item["account_id"] for item in up.api.get("/api/allow-list").json()["items"]]
