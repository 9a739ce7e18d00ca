"""What only the Redis graph has to get right: interrupted writes, rebuilds, bounds, and freeing every key."""

import math
import random

import pytest
import redis

from mulewatch.simulator import simulate
from mulewatch_detector.engine.engine import Engine
from mulewatch_detector.engine.graph import DAY
from mulewatch_detector.engine.store import NEW, REPEAT, Detail
from mulewatch_detector.stores.memory.graph import MemoryGraph, MemoryLedger
from mulewatch_detector.stores.redis import graph as redis_graph
from mulewatch_detector.stores.redis import packing
from mulewatch_detector.stores.redis.client import RedisClient
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.ledger import RedisLedger
from mulewatch_detector.stores.redis.shards import Shards
from mulewatch_shared.settings import load_settings
from tests.detector.stores.payments import HUB_EDGES, account, as_edges, batch_of, fields, kept, pay, record


def day_of_payments(day, chance, count=300):
    receivers = ["shop"] * 20 + [f"a{n}" for n in range(40)]
    return [
        pay(f"t{day}-{n}", f"b{chance.randrange(100)}", chance.choice(receivers), day + chance.random())
        for n in range(count)
    ]


def test_a_write_cut_short_is_completed_by_its_repeat(client, monkeypatch):
    graph, payment = RedisGraph(client, HUB_EDGES), pay("t1", "A", "B", 1)

    def lose_connection(*_):
        raise redis.ConnectionError

    with monkeypatch.context() as patch:
        patch.setattr(packing, "pack_sides", lose_connection)
        with pytest.raises(redis.ConnectionError):
            record(graph, payment)

    assert record(graph, payment) == [REPEAT]
    assert fields(account(graph, "B").received.edges) == as_edges([payment])
    assert graph.recorded() == 1


def test_a_rebuild_counts_nothing_twice_that_has_expired(client):
    graph = RedisGraph(client, HUB_EDGES)
    payments = [pay(f"t{n}", "A", "B", n / 10) for n in range(200)]
    record(graph, *payments)
    graph.expire(10 * DAY, -400 * DAY)

    assert record(RedisGraph(client, HUB_EDGES, rebuilding=True), *payments) == [REPEAT] * 200

    side = account(graph, "A").sent
    assert (side.expired_count, len(side.edges)) == (100, 100)
    assert (graph.recorded(), graph.size()) == (200, (2, 100))


def test_the_busiest_side_is_bounded_and_still_expires(client, monkeypatch):
    monkeypatch.setattr(redis_graph, "MOST_EDGES_PER_SIDE", 200)
    graph = RedisGraph(client, HUB_EDGES)
    payments = [pay(f"t{n}", f"payer{n % 50}", "giant", n / 50) for n in range(1000)]
    for start in range(0, 1000, 50):
        record(graph, *payments[start : start + 50])

    side = account(graph, "giant").received
    assert len(side.edges) <= 200
    assert fields(side.edges) == as_edges(payments)[side.expired_count :]
    assert len(kept(graph, payments)) == 1000

    for day in range(1, 22):
        graph.expire(day * DAY, -400 * DAY)
    assert (account(graph, "giant").received.expired_count, graph.size()[1]) == (1000, 0)


def test_a_batch_may_be_larger_than_one_script_takes(connect):
    client = connect("redis")
    client.use_shards(1)
    graph = RedisGraph(client, HUB_EDGES)
    payments = [pay(f"t{n}", f"a{n}", f"b{n}", 1) for n in range(9000)]

    assert record(graph, *payments) == [NEW] * 9000

    assert len(kept(graph, payments)) == 9000
    assert len(graph.accounts(graph.sample(10_000, math.inf), 0, 0)) == 10_000


def test_a_search_reads_the_accounts_once_for_all_its_censuses_and_the_next_reads_them_again(connect):
    client, trips = connect("redis"), []
    graph = RedisGraph(client, HUB_EDGES)
    record(graph, *(pay(f"t{day}", f"a{day}", f"b{day}", day) for day in range(1, 21)))
    client.on_round_trip = trips.append

    graph.frontier(20 * DAY)
    assert [len(graph.sample(100, (day + 0.5) * DAY)) for day in range(1, 21)] == list(range(2, 42, 2))
    assert len(trips) < 3 * len(client.shards) + 20

    record(graph, pay("late", "c", "d", 3))
    graph.frontier(20 * DAY)
    assert len(graph.sample(100, 30 * DAY)) == 42


def test_memory_levels_off_on_a_steady_stream_and_all_is_freed_in_the_end(redis_url):
    graph = RedisGraph(RedisClient(load_settings(redis=redis_url)), HUB_EDGES)
    server, chance, used = redis.Redis.from_url(redis_url), random.Random(1), {}
    for day in range(60):
        record(graph, *day_of_payments(day, chance))
        graph.expire((day - 5) * DAY, (day - 20) * DAY)
        if day in (1, 29, 59):
            used[day] = sum(server.memory_usage(key, samples=0) for key in server.scan_iter())

    assert used[1] * 2 < used[29]
    assert used[59] < used[29] * 1.1

    for _ in range(20):
        graph.expire(1000 * DAY, 1000 * DAY)
    assert {key.rpartition(b":")[2] for key in server.scan_iter()} == {b"meta", b"times"}


def test_the_engine_gives_the_same_alerts_on_redis_as_in_memory(client):
    settings = load_settings(window_days=5, hub_edges=HUB_EDGES)
    payments = [
        Detail(p.transaction_id, p.sender_id, p.receiver_id, p.amount, "", round(p.timestamp.timestamp() * 1e6))
        for p in simulate(seed=2, days=14, customers=200).payments
    ]

    def alerts_on(graph, ledger):
        engine, alerts = Engine(settings, graph, ledger), []
        for start in range(0, len(payments), 250):
            batch = batch_of(payments[start : start + 250])
            alerts += engine.detect(engine.write(batch).edges)
            engine.expire(batch.times_us[-1] / 1e6)
        return alerts

    expected = alerts_on(MemoryGraph(), MemoryLedger())
    assert len(expected) >= 10
    assert alerts_on(RedisGraph(client, HUB_EDGES), RedisLedger(client, "me")) == expected


def test_a_day_that_falls_due_expires_in_small_steps_which_outrun_the_stream(client):
    graph = RedisGraph(client, HUB_EDGES)
    for day in range(4):
        record(graph, *(pay(f"old{day}-{n}", f"a{n}", f"b{n}", day / 4) for n in range(500)))
    graph.expire(0.0, -400 * DAY)
    freed = []
    for step in range(100):
        record(graph, *(pay(f"new{step}-{n}", "A", "B", 40) for n in range(20)))
        before = graph.size()[1]
        graph.expire(2 * DAY, -400 * DAY)
        freed.append(before - graph.size()[1])

    assert (sum(freed), graph.has_more_to_expire) == (2000, False)
    assert max(freed) < 200


def test_the_smallest_step_of_expiry_goes_on_from_one_day_to_the_next(client):
    client.use_shards(1)
    graph = RedisGraph(client, HUB_EDGES)
    record(graph, *(pay(f"t{day}", f"A{day}", f"B{day}", day) for day in range(3)))
    step = Shards.run("expire_sides", client.shards[0], 10 * DAY, 10 * DAY, 3, 1)

    while client.one(*step)[0]:
        pass

    assert graph.size()[0] == 0
