"""Reading from the API."""

import re
from html import unescape


def get(api, path, **parameters):
    response = api.get(path, params=parameters)
    assert response.status_code == 200, response.text
    return response.json()


def first_ring(api):
    return f"/api/rings/{get(api, '/api/rings')['items'][0]['ring_id']}"


def case_report(api):
    """The words of the first ring's case report."""
    html = api.get(f"{first_ring(api)}/export?format=html").text
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html.partition("<body>")[2])).split())
