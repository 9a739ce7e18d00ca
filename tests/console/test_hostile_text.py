"""Whatever users wrote appears letter for letter, and never becomes part of a page."""

from playwright.sync_api import expect

from tests.console.desk import (
    account_address,
    as_csv,
    cycle,
    decide,
    go_to,
    hover_over_account,
    plant,
    press,
    region,
    rows,
    search,
    sign_in,
    upload,
)

# Short enough to be shown whole. Were any of them parsed, the page would hold an element named x-x.
HTML = "<x-x a=1>id</x-x>"
ACCOUNTS = [HTML, '"><x-x>&amp;', "../a/b?c=1&d#e%", "';DROP TABLE x;--", "=1+<!channel>"]
REMARK = "</textarea></p><x-x>remark</x-x>"


def shows(place, text):
    expect(place).to_contain_text(text)
    assert place.page.locator("x-x").count() == 0


def test_on_every_live_page(page, up):
    ring_id = plant(up, ACCOUNTS)
    sign_in(page)
    main = page.get_by_role("main")
    page.get_by_label("Account or ring id").fill(HTML)
    expect(rows(page, "Rings")).to_have_count(1)
    shows(rows(page, "Rings"), HTML)

    rows(page, "Rings").click()
    for title in ("Flow of money", "Timeline", "Evidence", "Flagged accounts", "Alerts", "Network context"):
        shows(region(page, title), HTML)
    shows(hover_over_account(page, 0), HTML)
    page.get_by_label("Comment", exact=True).fill(REMARK)
    press(page, "Add comment")
    shows(page.get_by_label("Comments and actions"), REMARK)
    with page.expect_popup() as report:
        page.get_by_role("link", name="Case report").click()
    for text in (*ACCOUNTS, REMARK, ring_id):
        shows(report.value.locator("body"), text)
    report.value.close()

    for account in reversed(ACCOUNTS):
        main.get_by_role("link", name=account, exact=True).first.click()
        expect(page.get_by_role("heading", level=1)).to_have_text(account)
        shows(region(page, "Why it is flagged"), account)
    press(page, "Allow-list")
    shows(page.get_by_role("dialog"), HTML)
    page.get_by_label("Reason").fill(REMARK)
    press(page, "Add to the allow-list")
    shows(main, f"by ivy: {REMARK}")

    for section in ("Allow-list", "Audit trail"):
        go_to(page, section)
        shows(main, HTML)
        shows(main, REMARK)
    search(page, ACCOUNTS[1][:-1])
    shows(rows(page, "Accounts"), ACCOUNTS[1])
    search(page, cycle(ACCOUNTS)[0]["transaction_id"])
    press(page, "Save to a case")
    expect(page.get_by_role("link", name="Open the case")).to_be_visible()
    for title in ("Flow of money", "Freeze first", "Payments"):
        shows(region(page, title), ACCOUNTS[1])
    decide(page, ACCOUNTS[1], "Mule", "Another reason", REMARK)
    for section in ("Traces", "Watch-list"):
        go_to(page, section)
        shows(main, ACCOUNTS[1])
    page.goto(account_address(REMARK))
    shows(main, "Not found")
    page.goto(f"/#/?pattern={HTML}")
    shows(page.get_by_label("Pattern"), HTML)


def test_on_every_page_of_an_analysis(page):
    sign_in(page, to="/#/analyses")
    main = page.get_by_role("main")
    payments = cycle(ACCOUNTS)
    upload(page, "<x-x>.csv", as_csv([*payments, payments[0] | {"transaction_id": "bad", "amount": HTML}]))
    shows(rows(page, "Rings"), HTML)
    shows(page.get_by_role("complementary"), "<x-x>.csv")

    page.get_by_role("link", name="Rejected rows").click()
    shows(rows(page, "Rejected rows"), HTML)
    page.get_by_role("link", name="Flagged accounts").click()
    main.get_by_role("link", name=HTML).click()
    shows(region(page, "Why it is flagged"), HTML)
    rows(page, "Rings").get_by_role("link").click()
    shows(region(page, "Evidence"), HTML)
    shows(page.get_by_role("complementary"), "not live data")
    go_to(page, "Analyses")
    shows(main, "<x-x>.csv")
