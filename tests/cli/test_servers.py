import importlib.util
import os
import socket
import subprocess
import sys

import psutil
import pytest
import redis

from mulewatch.servers.apache import ApacheKafka
from mulewatch.servers.child import Child
from mulewatch.servers.redis import RedisServer, persistence
from mulewatch.servers.service import as_variables
from mulewatch_shared.addresses import LOOPBACK
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import load_settings
from tests.support.processes import still_running
from tests.support.waiting import wait_until


def test_the_bundled_redis_serves_where_none_is_installed_and_keeps_its_data(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with RedisServer(tmp_path) as server:
        assert "lite" in server.command[0]
        with redis.Redis.from_url(server.url) as client:
            client.set("key", "kept")
        server.stop()
        server.start()
        with redis.Redis.from_url(server.url) as client:
            assert client.get("key") == b"kept"


def test_a_missing_redis_or_java_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)

    with pytest.raises(UserError, match="--redis URL"):
        RedisServer(tmp_path)
    with pytest.raises(UserError, match=r"Java 17.*--broker embedded"):
        ApacheKafka(tmp_path)


def test_a_server_that_cannot_start_gives_its_last_words(tmp_path):
    with (
        socket.create_server((LOOPBACK, 0)) as taken,
        pytest.raises(UserError, match=r"(?i)Redis stopped.*(listen|in use)"),
    ):
        RedisServer(tmp_path, taken.getsockname()[1]).start()


def test_a_child_that_ignores_sigterm_is_killed_with_its_own_children(tmp_path):
    script = "trap '' TERM; sleep 600 & echo started; wait"
    child = Child("stubborn", ["sh", "-c", script], tmp_path / "log", ready_text="started")
    child.start()
    family = [psutil.Process(child.pid), *psutil.Process(child.pid).children()]

    child.stop(seconds=0.1)

    assert len(family) == 2
    wait_until(lambda: not still_running(family), "both to end", 10)


def test_children_do_not_outlive_a_parent_that_is_killed(tmp_path):
    program = f"""
import pathlib, time
from mulewatch.servers.child import Child
Child("sleeper", ["sleep", "600"], pathlib.Path({str(tmp_path / "log")!r})).start()
print(flush=True)
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.kill()

    assert len(children) == 2
    wait_until(lambda: not still_running(children), "the child and the watchdog to end", 10)


def test_a_long_log_is_set_aside(tmp_path):
    child = Child("talker", ["true"], tmp_path / "talker.log")
    child.log_path.write_bytes(b"x" * 10_000_001)

    child.trim_log()

    assert {path.name: path.stat().st_size for path in tmp_path.iterdir()} == {
        "talker.log": 0,
        "talker.old.log": 10_000_001,
    }


def test_every_kind_of_setting_reaches_a_child_unchanged(monkeypatch):
    settings = load_settings(
        redis="redis://:secret@cache:1",
        kafka_tls=True,
        window_days=2.5,
        rates={"EUR": 1.1},
        allow_list=["007", "é"],
        data_dir="/some where",
        webhooks=[{"name": "siem", "url": "https://siem.example/in", "secret": "s3"}],
    )
    monkeypatch.setattr(os, "environ", as_variables(settings))

    assert load_settings() == settings


def test_redis_keeps_its_data_when_the_kind_of_broker_changes(tmp_path):
    for first in (True, False):
        folder = tmp_path / str(first)
        for expected, durable in enumerate((first, not first, first), 1):
            arguments = persistence(folder, broker_is_durable=durable)
            with RedisServer(folder, arguments=arguments) as server, redis.Redis.from_url(server.url) as client:
                assert client.incr("starts") == expected
