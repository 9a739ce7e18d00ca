"""Whatever is wrong, the answer is never allow."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis
from sqlalchemy.exc import OperationalError

from mulewatch.servers.redis import SNAPSHOTS, RedisServer
from mulewatch_detector.worker.recovery.checkpoint import Checkpoint
from tests.alerts.screening.asking import metric, outcome, wait_for, watch
from tests.support.waiting import wait_until


@pytest.fixture
def own_redis(tmp_path):
    server = RedisServer(tmp_path / "redis", arguments=SNAPSHOTS)
    server.start()
    yield server
    server.kill()


def test_redis_goes_away_and_comes_back_from_an_old_snapshot(own_redis, checkpointed, start_screener, api):
    checkpointed(own_redis.url).one("SAVE")
    screener = start_screener(own_redis.url)
    watch(api, screener)
    wait_until(lambda: screener.get("/readyz").is_success, "readiness")

    own_redis.kill()
    assert [outcome(screener), outcome(screener, receiver_id="mule")] == ["redis_away", "hold"]
    assert metric(screener, "mulewatch_screen_refusals_total", cause="redis_away") == 1
    wait_until(lambda: "redis_away" in screener.get("/readyz").text, "the cause")
    assert [screener.get(path).status_code for path in ("/readyz", "/healthz")] == [503, 200]

    own_redis.start()
    assert outcome(screener) == "graph_incomplete"
    checkpointed(own_redis.url)
    assert outcome(screener) == "allow"


def test_a_screener_that_never_reaches_redis_says_so(own_redis, start_screener, caplog):
    own_redis.kill()
    start_screener(own_redis.url)

    wait_until(lambda: "Cannot screen. Redis does not answer" in caplog.text, "the warning")


@pytest.mark.parametrize("loss", ["emptied", "being rebuilt", "another server"])
def test_the_very_next_request_notices_a_graph_that_is_not_whole(
    loss, checkpointed, start_screener, redis_url, monkeypatch
):
    client = checkpointed(redis_url)
    monkeypatch.setattr("mulewatch_detector.live_screener.LiveScreener.prepare", lambda _: None)
    screener = start_screener()
    assert outcome(screener) == "allow"

    if loss == "being rebuilt":
        Checkpoint(client).open()
    else:
        client.one(*(["FLUSHALL"] if loss == "emptied" else ["HSET", client.control + "meta", "server", "another"]))

    assert [outcome(screener), outcome(screener)] == ["graph_incomplete"] * 2


def test_the_loss_of_one_shard_is_noticed_with_no_worker_running(checkpointed, start_screener, redis_url):
    client = checkpointed(redis_url)
    screener = start_screener()
    assert outcome(screener) == "allow"

    with redis.Redis.from_url(redis_url) as server:
        server.delete(client.shards[3] + "meta")

    wait_for("graph_incomplete", screener)


def test_every_request_is_answered_while_redis_hangs(own_redis, checkpointed, start_screener, api, monkeypatch):
    # Longer than the client waits, so only the deadline can bring an answer.
    monkeypatch.setattr("mulewatch_detector.live_screener.SHORTEST_TIMEOUT_SECONDS", 300)
    checkpointed(own_redis.url)
    screener = start_screener(own_redis.url, screen_deadline_ms=500)
    watch(api, screener)
    wait_until(lambda: screener.get("/readyz").is_success, "readiness")

    os.kill(own_redis.pid, signal.SIGSTOP)
    try:
        with ThreadPoolExecutor(20) as callers:
            assert set(callers.map(lambda _: outcome(screener), range(20))) == {"deadline"}
        wait_for("hold", screener, receiver_id="mule")
    finally:
        os.kill(own_redis.pid, signal.SIGCONT)
    wait_for("allow", screener)


def test_no_request_needs_the_database_until_its_copy_is_too_old(screener, as_role, database, monkeypatch):
    headers, copy, failed = as_role("screener"), screener.service.copy, threading.Event()
    wait_until(lambda: copy.user_of_token(headers["Authorization"].split()[1]), "the token to be known")

    def away():
        failed.set()
        raise OperationalError(None, None, ConnectionError("away"))

    with monkeypatch.context() as patch:
        patch.setattr(database, "migrate", away)
        assert failed.wait(60)
        assert outcome(screener, headers) == "allow"
        assert outcome(screener, {"Authorization": "Bearer unknown"}) == "database_away"
        patch.setattr(copy, "_settings", copy._settings.model_copy(update={"screen_max_lag_seconds": 0.2}))
        wait_for("database_away", screener, headers)
    assert outcome(screener, headers) == "allow"
