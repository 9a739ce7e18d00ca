import re

from playwright.sync_api import expect

from tests.console.desk import account_address, go_to, named, plant, press, region, sign_in
from tests.support.running import TOKEN


def test_the_printed_link_signs_in_once(page, up):
    link = up.printed("Sign in")
    page.goto(link)
    expect(page.get_by_role("heading", level=1)).to_have_text("Queue")
    assert "link" not in page.url

    press(page, "Sign out")
    expect(page).to_have_url(re.compile("/signin$"))
    page.goto(link)
    expect(page.get_by_role("alert")).to_contain_text("link")
    assert page.request.get("/api/session").status == 401


def test_a_wrong_password_is_refused_and_a_token_works_instead(page):
    page.goto("/#/audit")
    page.get_by_label("Name").fill("nobody")
    page.get_by_label("Password").fill("not-the-password")
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_contain_text("password is wrong")

    press(page, "Use a token instead")
    page.get_by_label("Token").fill(TOKEN)
    press(page, "Sign in")
    expect(page.get_by_role("heading", level=1)).to_have_text("Audit trail")


def test_a_session_that_ends_leads_to_sign_in_and_keeps_the_address(page):
    # From a page that is at rest: the queue's own requests would lead to the sign-in page first.
    sign_in(page, to="/#/audit")
    expect(page.get_by_role("table", name="Audit trail")).to_be_visible()
    page.context.clear_cookies()
    page.evaluate("location.hash = '#/allow-list'")

    expect(page).to_have_url(re.compile("/signin#/allow-list$"))


def test_a_viewer_is_offered_no_action(page, up):
    actions = re.compile(
        "Dismiss|Confirm|Decide|comment|Allow-list|Watch|Start a case|Add an account|Remove|"
        "Choose a file|Load the sample"
    )
    sign_in(page, "vic", to=f"/#/rings/{plant(up, named('SEEN'))}")
    expect(region(page, "Case")).to_contain_text("Unassigned")
    expect(region(page, "Case").locator("select, textarea")).to_have_count(0)
    offered = page.get_by_role("button", name=actions).all_inner_texts()

    page.goto(account_address("SEEN-1"))
    expect(page.get_by_role("heading", level=1)).to_have_text("SEEN-1")
    offered += page.get_by_role("button", name=actions).all_inner_texts()
    for section in ("Allow-list", "Watch-list", "Analyses"):
        go_to(page, section)
        offered += page.get_by_role("button", name=actions).all_inner_texts()

    assert offered == []
