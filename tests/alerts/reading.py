"""Reading from the API and the outbox."""

import re
from html import unescape

from mulewatch_alerts.store import outbox


def get(api, path, **parameters):
    response = api.get(path, params=parameters or None)
    assert response.status_code == 200, response.text
    return response.json()


def post(api, path, **body):
    response = api.post(path, json=body)
    assert response.status_code == 200, response.text
    return response.json()


def drain(database, webhook):
    events = []
    while pending := outbox.next_due(database, webhook):
        outbox.mark_delivered(database, pending)
        events.append(pending.event)
    return events


def first_ring(api):
    return f"/api/rings/{get(api, '/api/rings')['items'][0]['ring_id']}"


def case_report(api):
    """The words of the first ring's case report."""
    html = api.get(f"{first_ring(api)}/export?format=html").text
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html.partition("<body>")[2])).split())
