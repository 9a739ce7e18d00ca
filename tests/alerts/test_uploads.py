import gzip
import json
import multiprocessing

import pytest

from mulewatch_alerts.analyses.shelf import INTERRUPTED, Analyses
from tests.alerts.stories import cycle
from tests.support.waiting import wait_until

CIRCLE = """id;from;to;amount;when
T1;A;B;18000,00;02/03/2026 09:00
T2;B;C;17500,00;02/03/2026 09:20
T3;C;A;17000,00;02/03/2026 09:40
T4;D;D;5,00;02/03/2026 10:00
T1;A;B;18000,00;02/03/2026 09:00
"""
OPTIONS = {"date_order": "dmy", "columns": {"timestamp": "when"}}


def upload(api, content, *, name="payments.csv", options=None, **parameters):
    form = {"options": json.dumps(options)} if options else {}
    return api.post("/api/analyze", files={"file": (name, content)}, data=form, params=parameters)


def test_an_upload_returns_its_report_graph_and_rejected_rows_and_keeps_no_copy(api, context):
    context.settings = context.settings.model_copy(update={"preset": "classic"})
    response = upload(api, CIRCLE, name="../../march.csv", options=OPTIONS)
    result = response.json()

    assert [sorted(ring["member_accounts"]) for ring in result["fraud_rings"]] == [["A", "B", "C"]]
    assert (len(result["graph_data"]["nodes"]), len(result["graph_data"]["edges"])) == (3, 3)
    assert [result["rows"][count] for count in ("accepted", "duplicates", "rejected")] == [3, 1, 1]
    assert [(row["line"], row["reason"]) for row in result["rows"]["rejected_rows"]] == [(5, "self_transfer")]

    download = api.get(f"/api/download/{result['id']}")
    assert download.json() == api.get(f"/api/results/{result['id']}").json() == result
    assert download.headers["Content-Disposition"].startswith("attachment")
    assert api.get(f"/api/analyses/{result['id']}").json()["file_name"] == "march.csv"
    assert not list(context.settings.data_dir.rglob("upload"))


def test_the_sample_is_followed_to_its_end_and_browsed_apart_from_live_data(api, store, as_role):
    store(cycle("live", "ABC"))
    started = api.post("/api/analyze/sample?wait=false")
    scope = {"analysis": started.json()["id"]}

    assert started.status_code == 202
    assert api.get("/api/rings", params=scope).status_code == 409
    wait_until(lambda: api.get(started.headers["Location"]).json()["progress"] == 1, "the analysis")

    report = api.get("/api/report", params=scope).json()
    ring, account = report["fraud_rings"][0], report["suspicious_accounts"][0]
    queue = api.get("/api/rings", params=scope | {"limit": 1000}).json()["items"]
    page = api.get("/api/account", params=scope | {"account_id": account["account_id"]}).json()
    assert {item["ring_id"] for item in queue} == {item["ring_id"] for item in report["fraud_rings"]}
    assert (page["current_score"], page["explanation"]) == (account["suspicion_score"], account["explanation"])
    assert api.get("/api/summary", params=scope).json()["transactions_processed"] > 1000
    assert (
        "the file sample.csv" in api.get(f"/api/rings/{ring['ring_id']}/export", params=scope | {"format": "html"}).text
    )
    assert api.get(f"/api/rings/{ring['ring_id']}").status_code == 404
    assert api.get("/api/rings").json()["total"] == 1

    assert api.delete(started.headers["Location"], headers=as_role("investigator")).status_code == 403
    assert api.delete(started.headers["Location"]).status_code == 204
    assert api.get("/api/rings", params=scope).status_code == 404


def test_a_file_that_cannot_be_read_says_why_and_only_the_newest_are_kept(api, context):
    context.settings = context.settings.model_copy(update={"max_unpacked_mb": 1, "analyses_kept": 1})
    context.analyses = Analyses(context.settings, context.neighbours.analyze_file)
    unreadable = upload(api, "nothing,useful\n1,2\n")
    packed = upload(api, gzip.compress(b"0" * 2**21), name="packed.gz")

    assert (unreadable.status_code, packed.status_code) == (400, 400)
    assert "column" in unreadable.json()["detail"]
    assert "max_unpacked_mb" in packed.json()["detail"]
    assert str(context.settings.data_dir) not in unreadable.text + packed.text
    assert [(item["file_name"], item["state"]) for item in api.get("/api/analyses").json()] == [("packed.gz", "failed")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"timezone": "Mars"}, "not a zone"), ({"max_unpacked_mb": 10**6}, "any of"), ([1], "any of")],
)
def test_only_sound_reading_options_are_taken(options, cause, api):
    response = upload(api, CIRCLE, options=options)
    assert (response.status_code, cause in response.json()["detail"]) == (400, True)


def test_a_file_past_the_limit_is_refused(api, context):
    context.settings = context.settings.model_copy(update={"max_upload_mb": 1})
    response = upload(api, b"0" * (2**20 + 2**17))
    assert (response.status_code, response.json()["detail"]) == (413, "The request is larger than the limit of 1 MiB.")


def test_an_analysis_whose_process_dies_fails_and_one_that_is_deleted_stops(api):
    first, second = (upload(api, CIRCLE, wait=False).headers["Location"] for _ in range(2))
    (process,) = wait_until(multiprocessing.active_children, "the analysis to start")
    process.kill()
    wait_until(lambda: api.get(first).json()["state"] == "failed", "the failure")
    api.delete(second).raise_for_status()

    assert "ended early" in api.get(first).json()["error"]
    assert multiprocessing.active_children() == []


def test_a_restart_closes_off_unfinished_analyses(api, context):
    address = upload(api, CIRCLE, wait=False).headers["Location"]
    Analyses(context.settings, context.neighbours.analyze_file).recover()

    assert api.get(address).json()["error"] == INTERRUPTED
    api.delete(address).raise_for_status()
