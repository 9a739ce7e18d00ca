"""`mulewatch up`, with the commands and clients that are used beside it."""

import json
import signal
import socket

import httpx
import pytest

from mulewatch.servers.ports import free_port
from mulewatch.simulator import simulate
from tests.support.brokers import require_apache_kafka
from tests.support.processes import still_running
from tests.support.running import (
    Foreground,
    Up,
    flagged,
    publish,
    read_until,
    run,
    wait_for_answer,
    wait_until_flagged,
    wait_until_processed,
)
from tests.support.waiting import wait_until

WEEK = simulate(days=7, customers=150)
CYCLE = next(ring for ring in WEEK.rings if ring.pattern_type == "cycle")


def encoded(payments):
    return [payment.encode() for payment in payments]


def is_the_cycle(alert):
    accounts = {account["account_id"] for account in alert["accounts"]}
    return alert["pattern_type"] == "cycle" and accounts == set(CYCLE.members)


@pytest.mark.parametrize("broker", ["embedded", "apache"])
def test_a_ring_is_caught_although_up_is_restarted_in_the_middle_of_it(broker, tmp_path):
    if broker == "apache":
        require_apache_kafka()
    middle = WEEK.payments.index(CYCLE.payments[2])
    up = Up(tmp_path, "--broker", broker)

    with up:
        assert httpx.get(f"{up.printed('Console')}/api/health", trust_env=False).status_code == 200
        publish(up.kafka, [b"not JSON", *encoded(WEEK.payments[:middle])])
        # No wait: what the broker has confirmed must survive the stop.
        assert up.end(signal.SIGTERM) == []
        assert up.process.returncode == 0

    with up:
        publish(up.kafka, [b"nor this", *encoded(WEEK.payments[middle - 50 :])])
        read_until(up.kafka, "alerts", lambda alerts: any(map(is_the_cycle, alerts)))
        wait_until_processed(up.api, len(WEEK.payments))
        wait_for_answer(up.api, "/api/stats", lambda stats: stats["transactions_rejected"] == 2, "both rejections")

        WEEK.write_csv(tmp_path / "week.csv")
        offline = flagged(json.loads(run("analyze", tmp_path / "week.csv", "--json").stdout))
        wait_for_answer(up.api, "/api/report", lambda report: flagged(report) == offline, "the accounts of analyze")
    assert all(offline & set(ring.members) for ring in WEEK.rings)
    assert not offline & set(WEEK.look_alikes)


def test_dead_children_are_restarted_and_killing_up_itself_leaves_none(tmp_path):
    with Up(tmp_path) as up:
        publish(up.kafka, encoded(CYCLE.payments[:1]))
        wait_until_processed(up.api, 1)

        up.child("alerts").kill()
        up.wait_for("alerts stopped (signal 9). Restarting it")
        wait_until_processed(up.api, 1)

        services = [up.child(name) for name in ("ingest", "detector", "alerts")]
        up.child("broker").kill()
        up.wait_for("The embedded broker stopped")
        wait_until(lambda: not still_running(services), "its clients to be restarted too")
        wait_for_answer(up.api, "/api/health", bool, "the new services")
        publish(up.kafka, encoded(CYCLE.payments[1:]))
        wait_until_flagged(up.api, CYCLE.members)

        assert len(up.descendants()) >= 5
        up.end(signal.SIGKILL)


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    with Up(tmp_path_factory.mktemp("up")) as running:
        yield running


def test_the_printed_link_signs_an_administrator_in(up):
    code = up.printed("Sign in").partition("#link=")[2]

    session = httpx.post(f"{up.printed('Console')}/signin", json={"link": code}, trust_env=False).json()

    assert session["role"] == "administrator"


def test_tail_prints_an_alert_that_publish_caused(up, tmp_path):
    rows = [",".join(payment.record().values()) for payment in CYCLE.payments]
    (tmp_path / "cycle.csv").write_text("\n".join([",".join(CYCLE.payments[0].record()), *rows]))

    with Foreground(tmp_path, "tail", "--json", "--kafka", up.kafka) as tail:
        assert run("publish", tmp_path / "cycle.csv", "--kafka", up.kafka).returncode == 0
        tail.wait_for('"pattern_type":"cycle"')
        tail.end(signal.SIGINT)

    assert tail.process.returncode == 0
    assert any(is_the_cycle(json.loads(line)) for line in tail.output().splitlines())


def test_check_finds_the_servers_of_a_running_up(up):
    result = run("check", cwd=up.folder)

    assert result.returncode == 0, result.stdout
    assert up.kafka in result.stdout
    assert up.printed("Redis").removeprefix("redis://") in result.stdout


def test_a_second_up_is_refused_the_same_data_folder(up):
    result = run("up", "--port", free_port(), "--kafka-port", free_port(), cwd=up.folder)

    assert result.returncode == 1
    assert "already running" in result.stderr
    assert up.api.get("/api/health").status_code == 200


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--port {busy} --kafka-port {free}", "Port {busy} is in use. Choose another with --port."),
        ("--port {free} --kafka-port {busy}", "Port {busy} is in use. Choose another with --kafka-port"),
        ("--port {free} --kafka 127.0.0.1:{closed}", "Nothing listens at 127.0.0.1:{closed}."),
        ("--port {free} --kafka-port {other} --redis redis://:hunter2@127.0.0.1:{closed}", "Cannot use Redis at"),
        ("--port {free} --kafka 127.0.0.1:{closed} --broker apache", "Drop one."),
    ],
)
def test_what_keeps_up_from_starting_is_one_line(flags, advice, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ports = {"busy": taken.getsockname()[1], "free": free_port(), "other": free_port(), "closed": free_port()}
        result = run("up", *flags.format(**ports).split(), cwd=tmp_path)

    [line] = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (1, "")
    assert advice.format(**ports) in line
    assert "hunter2" not in line
