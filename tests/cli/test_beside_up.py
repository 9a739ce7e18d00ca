"""Commands that are typed in a second terminal, while `up` or `demo` runs in the first."""

import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mulewatch.local.data_dir import RunNote
from mulewatch.main import app

SERVERS = {"kafka": "127.0.0.1:19092", "redis": "redis://127.0.0.1:16379"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pretend_to_run_in(folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "up.json").write_text(RunNote(watchdog_pid=os.getpid(), servers=SERVERS).model_dump_json())


@pytest.fixture
def screener_settings(monkeypatch):
    def start(*flags):
        started = []
        monkeypatch.setattr("mulewatch_shared.logs.configure_logging", lambda *_: None)
        monkeypatch.setattr("mulewatch.wiring.screening_neighbours", lambda _: None)
        monkeypatch.setattr("mulewatch_alerts.screening.standalone.run", lambda settings, _: started.append(settings))
        assert CliRunner().invoke(app, ["screener", *flags]).exit_code == 0
        return started[0]

    return start


@pytest.mark.parametrize(("folder", "flags"), [(".mulewatch", []), ("other", ["--data-dir", "other"])])
def test_a_screener_uses_the_servers_that_up_started(screener_settings, folder, flags):
    pretend_to_run_in(folder)

    settings = screener_settings(*flags)

    assert {"kafka": settings.kafka, "redis": settings.redis.get_secret_value()} == SERVERS


def test_a_server_in_the_settings_outranks_that_of_up(screener_settings, monkeypatch):
    pretend_to_run_in(".mulewatch")
    monkeypatch.setenv("MULEWATCH_REDIS", "redis://127.0.0.1:26379")

    assert screener_settings().redis.get_secret_value() == "redis://127.0.0.1:26379"


@pytest.mark.parametrize("command", ["user link", "token create payments", "model list"])
def test_a_command_that_misses_the_running_demo_says_how_to_reach_it(command):
    pretend_to_run_in(".mulewatch/demo")

    missed = CliRunner().invoke(app, command.split())
    reached = CliRunner().invoke(app, [*command.split(), "--data-dir", ".mulewatch/demo"])

    assert missed.exit_code == reached.exit_code == 0
    assert "add --data-dir .mulewatch/demo" in missed.stderr
    assert "demo" not in missed.stdout + reached.stderr


def test_the_demo_is_not_mentioned_while_up_runs_too():
    pretend_to_run_in(".mulewatch/demo")
    pretend_to_run_in(".mulewatch")

    assert CliRunner().invoke(app, ["user", "link"]).stderr == ""
