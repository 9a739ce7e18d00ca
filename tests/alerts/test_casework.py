from datetime import UTC, datetime, timedelta

import pytest

from tests.alerts.stories import cycle
from tests.support.postgres import ON_BOTH_DATABASES

pytestmark = ON_BOTH_DATABASES


@pytest.fixture
def ring(api, store):
    store(cycle("loop", "ABC"))
    return f"/api/rings/{api.get('/api/rings').json()['items'][0]['ring_id']}"


def in_days(days):
    return (datetime.now(UTC) + timedelta(days=days)).isoformat()


def test_every_action_is_in_the_audit_trail_under_its_actors_name(api, ring, as_role):
    ana = as_role("investigator", "ana")
    steps = [
        ("assign", {"assignee": "ana"}, "open"),
        ("comments", {"text": "Asked the branch."}, "open"),
        ("dismiss", {"reason": "A savings club."}, "dismissed"),
        ("reopen", None, "open"),
        ("confirm", {"reason": "The branch knows of no club."}, "confirmed"),
    ]
    for action, body, status in steps:
        assert api.post(f"{ring}/{action}", json=body, headers=ana).json()["status"] == status
    report = api.get(f"{ring}/export?format=html", headers=ana).text

    entries = api.get("/api/audit", params={"actor": "ana", "ring_id": ring.rpartition("/")[2]}).json()["items"]
    assert [entry["action"].removeprefix("ring.") for entry in reversed(entries)] == [
        *("assigned", "commented", "dismissed", "reopened", "confirmed", "exported")
    ]
    assert api.get(ring).json()["trail"] == entries
    assert "the investigator confirmed the suspicion, noting: “The branch knows of no club.”" in report


def test_an_action_that_does_not_fit_is_refused_and_leaves_no_trace(api, ring, as_role):
    as_role("viewer", "vic")
    refusals = [
        (f"{ring}/dismiss", {"reason": "  "}, 422),
        (f"{ring}/assign", {"assignee": "nobody"}, 400),
        (f"{ring}/assign", {"assignee": "vic"}, 400),
        (f"{ring}/reopen", {}, 409),
        (f"{ring}/confirm?analysis=0123456789abcdef", {}, 409),
        ("/api/rings/RING-0/confirm", {}, 404),
    ]

    assert [api.post(path, json=body).status_code for path, body, _ in refusals] == [code for *_, code in refusals]
    assert api.get(ring).json()["trail"] == []


def test_an_account_is_allowed_until_its_entry_is_removed(api, ring):
    entry = {"account_id": "B", "reason": "Our own suspense account."}

    assert api.post("/api/allow-list", json=entry | {"expires_at": in_days(-1)}).status_code == 400
    for days in (30, 90):
        added = api.post("/api/allow-list", json=entry | {"expires_at": in_days(days)}).json()
    assert (added["expired"], added["published"]) == (False, False)
    assert api.get("/api/allow-list").json()["items"] == [added]
    assert [member["allow_listed"] for member in api.get(ring).json()["members"]] == [False, True, False]

    assert [api.delete("/api/allow-list?account_id=B").status_code for _ in range(2)] == [204, 404]
    assert api.get("/api/account?account_id=B").json()["allow_list"] is None
    assert api.get("/api/audit?account_id=B").json()["total"] == 3


def test_the_event_stream_announces_a_new_ring_and_a_decision(api, store, ring):
    with api.stream("GET", "/api/events") as stream:
        changes = (line for line in stream.iter_lines() if line.startswith("data:"))
        seen = [next(changes)]
        store(cycle("other", "XYZ"))
        seen.append(next(changes))
        api.post(f"{ring}/confirm")
        seen.append(next(changes))

    assert len(set(seen)) == 3
