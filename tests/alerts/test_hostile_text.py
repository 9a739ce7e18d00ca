"""An account id is whatever a customer's bank sent. It stays text wherever it goes."""

import csv
import io
import json
from html.parser import HTMLParser

import pytest

from mulewatch_alerts.exports.slack import slack_message
from mulewatch_alerts.store import outbox
from mulewatch_alerts.store.recording import store_alerts
from mulewatch_shared.settings.alerts import Webhook
from tests.alerts.stories import cycle
from tests.support.postgres import ON_BOTH_DATABASES

pytestmark = ON_BOTH_DATABASES

MARKUP = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "{{ 7 * 7 }}"]
SQL = ["'; DROP TABLE rings; --", "../a/b?c=%_\\"]
SLACK = ["<!channel>", "<https://example.com|*pay* :x:> @here"]
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\uff1d1+1"]
IDS = [*MARKUP, *SQL, *SLACK, *FORMULAS, 'a;=1+1,"b"']


@pytest.fixture
def ring(api, database, local_settings):
    hook = Webhook(name="slack", url="http://127.0.0.1:1/", format="slack")
    store_alerts(database, [cycle("loop", IDS)], local_settings.model_copy(update={"webhooks": [hook]}))
    return f"/api/rings/{api.get('/api/rings').json()['items'][0]['ring_id']}"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_in_queries_and_json(api, ring):
    for name in IDS:
        assert api.get("/api/account", params={"account_id": name}).json()["account_id"] == name
        assert api.get("/api/rings", params={"account": name}).json()["total"] == 1
        assert name in [
            item["account_id"] for item in api.get("/api/accounts", params={"search": name}).json()["items"]
        ]
    assert [member["account_id"] for member in api.get(f"{ring}/export").json()["members"]] == IDS


def test_in_the_case_report(api, ring):
    api.post(f"{ring}/dismiss", json={"reason": MARKUP[0]})
    response = api.get(f"{ring}/export?format=html")
    page = Page(response.text)

    assert not page.tags & {"script", "img"}
    assert set(IDS) <= set(page.texts)
    assert response.headers["Content-Security-Policy"].startswith("default-src 'none'; style-src 'sha256-")


def test_in_a_spreadsheet(api, ring):
    text = api.get(f"{ring}/export?format=csv").content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))

    assert [row["sender_id"] for row in rows] == [f"'{name}" if name in FORMULAS else name for name in IDS]
    assert not [cell for row in rows for cell in row.values() if cell.lstrip().startswith(tuple("=+-@"))]
    assert {row["amount"] for row in rows} == {"1000.00"}


@pytest.mark.usefixtures("ring")
def test_in_slack(database):
    message = json.loads(slack_message(outbox.next_due(database, "slack").event))
    headline, explanation = (block["text"] for block in message["blocks"])

    assert headline["text"] == message["text"]
    assert not [name for name in [*SLACK, "channel", "@here"] if name in message["text"]]
    assert (explanation["type"], explanation["emoji"]) == ("plain_text", False)
    assert "&lt;!channel&gt;" in explanation["text"]
    assert "<" not in explanation["text"]
