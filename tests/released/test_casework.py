"""Casework that the release's own code stored, in SQLite and in PostgreSQL."""

import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from mulewatch_alerts.access.sessions import sign_in
from mulewatch_alerts.exports.narrative import draft_narrative
from mulewatch_alerts.schemas.service import SignIn
from mulewatch_alerts.store import allow_list
from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.recording import store_alerts
from mulewatch_alerts.store.ring import find_ring
from mulewatch_alerts.views.ring_page import ring_export
from mulewatch_alerts.views.team import team
from mulewatch_shared.settings import load_settings
from tests.alerts.stories import cycle
from tests.support.postgres import running_postgres

FIRST = [cycle(names, names, score=95 - 5 * rank) for rank, names in enumerate(["ABC", "DEF", "GHI", "JKL", "MNO"])]
BRIDGE = [cycle("bridge", "LM", score=55)]


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/mulewatch.db"
    else:
        with running_postgres() as server:
            yield server.url


def within(now, then):
    """Keep only the fields that the release had."""
    if isinstance(then, dict):
        return {name: within(now[name], value) for name, value in then.items()}
    return [within(*pair) for pair in zip(now, then, strict=True)] if isinstance(then, list) else now


def test_it_opens_whole_and_its_decisions_cover_nothing_that_comes_later(database_url, release_variables, tmp_path):
    written = subprocess.run(
        [sys.executable, Path(__file__).with_name("write_casework.py")],
        input="\n".join(json.dumps([alert.model_dump(mode="json") for alert in batch]) for batch in (FIRST, BRIDGE)),
        env=os.environ | release_variables | {"MULEWATCH_DATABASE_URL": database_url},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert written.returncode == 0, written.stderr
    stored = json.loads(written.stdout)
    settings = load_settings(database_url=database_url)

    with closing(Database.of(settings)) as database:

        def exports():
            with database.read() as connection:
                return [ring_export(connection, find_ring(connection, ring["ring_id"]), settings) for ring in stored]

        assert within([ring.model_dump(mode="json") for ring in exports()], stored) == stored
        assert [ring["status"] for ring in stored] == ["confirmed", "dismissed", "open", "confirmed"]
        assert [[made.decided_by for made in ring.review.decisions] for ring in exports() if ring.review] == [
            ["ana"]
        ] * 3
        assert "What it was made on was not recorded" in draft_narrative(exports()[3])[-1]
        assert sign_in(database, settings, SignIn(name="ana", password="a released password"))
        with database.read() as connection:
            assert allow_list.entries(connection, ["shop"])["shop"].reason == "Ours."
            assert (team(connection, 1).overall.decided, team(connection, 1).overall.confirmed) == (3, 2)

        store_alerts(database, [alert.model_copy(update={"revision": 2}) for alert in FIRST], settings)
        assert [ring.status for ring in exports()] == ["confirmed", "dismissed", "open", "confirmed"]
        store_alerts(database, [cycle("later", "AZ", hour=9, score=55)], settings)
        assert (exports()[0].status, exports()[0].review.new_account_ids) == ("open", ["Z"])
