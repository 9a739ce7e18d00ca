"""Cash, channels, victims and other banks' accounts, on the pages."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.recording import store_alerts
from mulewatch_shared.settings import load_settings
from tests.alerts.stories import herd, pass_through
from tests.console.desk import account_address, money_graph, region, rows, sign_in

CASH_MARKS = "canvas => canvas._cyreg.cy.nodes('.cash').map((mark) => [mark.degree(), mark.data('href') ?? null])"


@pytest.fixture(scope="module")
def ring(up):
    settings = load_settings(data_dir=up.folder / load_settings().data_dir.name)
    told = [herd(["Ann", "Bob", "Cy"], "Boss", score=88), pass_through("Ann", "Vera")]
    with closing(Database.of(settings)) as database:
        store_alerts(database, told, settings)
    return f"/#/rings/{up.api.get('/api/rings', params={'account': 'Boss'}).json()['items'][0]['ring_id']}"


def test_a_ring_parts_mules_from_victims_and_other_banks_and_draws_cash_apart(page, ring):
    sign_in(page, to=ring)

    expect(rows(page, "Flagged accounts").get_by_role("link")).to_have_text(["Ann", "Bob", "Cy"])
    expect(rows(page, "Flagged at other banks").get_by_role("link")).to_have_text(["Boss"])
    expect(region(page, "Flagged at other banks")).to_contain_text("for a notice to its bank")
    expect(rows(page, "Likely victims").last).to_contain_text("3,000.00 GBP")
    assert money_graph(page).evaluate(CASH_MARKS) == [[1, None]] * 6
    deposit = rows(page, "Evidence").filter(has_text="400.00").first
    expect(deposit).to_contain_text("cashAnnCash")
    expect(deposit.locator("a.account-id")).to_have_text(["Ann"])
    expect(region(page, "Timeline").get_by_role("listitem")).to_have_text(["Transfer", "Card", "Cash"])


def test_a_factor_opens_to_its_payments(page, ring):
    sign_in(page, to=ring)
    region(page, "Why it scored").get_by_text("From 6 payments").click()

    expect(region(page, "Why it scored").locator("details li").nth(1)).to_contain_text("Ann → cash250.00 GBP")


def test_the_queue_finds_a_ring_by_its_weaker_pattern(page, ring):
    sign_in(page, to="/#/?account=Boss")
    with page.expect_response(lambda response: "has_pattern=pass_through" in response.url) as answer:
        page.get_by_label("Pattern", exact=True).select_option(label="Pass-through")

    assert [ring.rpartition("/")[2]] == [item["ring_id"] for item in answer.value.json()["items"]]


@pytest.mark.usefixtures("ring")
def test_an_account_page_says_whose_it_is_and_keeps_cash_from_its_counterparties(page):
    sign_in(page, to=account_address("Boss"))
    expect(page.get_by_role("main")).to_contain_text("Not a customer: it is named for a notice to its bank.")
    expect(page.get_by_role("main")).to_contain_text("only what this bank saw")

    page.goto(account_address("Bob"))
    expect(rows(page, "Recent counterparties").get_by_role("link")).to_have_text(["Boss", "Victim-of-Bob"])
    expect(region(page, "Recent payments")).to_contain_text("1 cash deposit totalling 400.00 GBP")
