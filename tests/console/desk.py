"""What a person does at the console, and the payments that give them something to look at."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from urllib.parse import quote

from playwright.sync_api import expect

from tests.support.waiting import wait_until

USERS = {"ivy": "investigator", "vic": "viewer"}
PASSWORD = "a-password-for-tests"
START = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=6)


def cycle(accounts, *, minute=0):
    """A large sum goes once round the accounts, ten minutes and 2% a hop."""
    return [
        {
            "transaction_id": f"{sender}@{minute + 10 * hop}",
            "sender_id": sender,
            "receiver_id": receiver,
            "amount": f"{48_000 * 0.98**hop:.2f}",
            "timestamp": (START + timedelta(minutes=minute + 10 * hop)).isoformat(),
        }
        for hop, (sender, receiver) in enumerate(pairwise([*accounts, accounts[0]]))
    ]


def named(prefix, count=4):
    return [f"{prefix}-{number}" for number in range(1, count + 1)]


def send(up, payments):
    receipts = up.api.post("/api/transactions", json=payments).raise_for_status()
    assert "rejected" not in [receipt["status"] for receipt in receipts.json()["results"]]


def plant(up, accounts):
    """Send a cycle, and return the id of its ring once the service holds all of it."""
    send(up, cycle(accounts))

    def found():
        rings = up.api.get("/api/rings", params={"account": accounts[0], "pattern": "cycle"}).json()["items"]
        return rings and rings[0]["ring_id"]

    return wait_until(found, "the planted ring")


def as_csv(payments):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(payments[0]))
    writer.writeheader()
    writer.writerows(payments)
    return text.getvalue()


def sign_in(page, name="ivy", *, to="/"):
    page.goto(to)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    expect(page.get_by_role("banner")).to_contain_text(name)


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def go_to(page, section):
    page.get_by_label("Sections").get_by_role("link", name=section).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(section)


def search(page, text):
    page.get_by_label("Transaction, account or ring").fill(text)
    page.keyboard.press("Enter")


def decide(page, account_id, verdict, reason, note=""):
    press(page, f"Decide on {account_id}")
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("radio", name=re.compile(f"^{verdict}")).check()
    dialog.get_by_label("Reason").select_option(label=reason)
    dialog.get_by_label("Note").fill(note)
    press(dialog, "Save the decision")
    expect(dialog).to_be_hidden()


def account_address(account_id):
    return f"/#/account?id={quote(account_id, safe='')}"


def rows(page, table):
    return page.get_by_role("table", name=table, exact=True).locator("tbody tr")


def region(page, title):
    return page.get_by_role("region", name=title, exact=True)


def upload(page, name, text):
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a file")
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("link", name=label, exact=True).click()
    return started.value.path().read_text("utf-8-sig")


def money_graph(page):
    """The canvas of a ring's page, once it is drawn."""
    canvas = region(page, "Flow of money").get_by_role("application")
    expect(canvas.locator("canvas").first).to_be_attached()
    return canvas


def hover_over_account(page, index):
    canvas = money_graph(page)
    canvas.hover(position=canvas.evaluate("(canvas, at) => canvas._cyreg.cy.nodes()[at].renderedPosition()", index))
    return region(page, "Flow of money").get_by_role("status")
