"""Details that share the fields of a hash, and those that earlier formats left in fields of their own."""

import random
import struct

from mulewatch_detector.engine.graph import DAY, key_of
from mulewatch_detector.engine.store import CONFLICT, NEW, REPEAT, Cancellation
from mulewatch_detector.stores.redis import packing
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.ledger import RedisLedger
from mulewatch_detector.stores.redis.shards import Shards
from mulewatch_detector.worker.recovery.upgrade import upgrade
from tests.detector.stores.payments import HUB_EDGES, account, batch_of, edge_of, kept, pay, record


def test_every_detail_is_found_as_buckets_split_and_empty(client):
    client.use_shards(1)
    graph, chance = RedisGraph(client, HUB_EDGES), random.Random(1)
    payments = [pay(f"t{n}" + "ü" * chance.randrange(200), "A", "B", n / 100) for n in range(1500)]
    written = 0
    while written < len(payments):
        some = payments[written : written + chance.choice([1, 7, 600])]
        assert record(graph, *some, *payments[:written][-3:]) == [NEW] * len(some) + [REPEAT] * min(written, 3)
        written += len(some)
    keys = [key_of(payment.transaction_id) for payment in payments]

    assert graph.details([*keys, 12345]) == dict(zip(keys, payments, strict=True))
    assert 1500 / 9 < client.one("HLEN", client.shards[0] + "buckets") < 1500 / 7
    graph.expire(10 * DAY, -400 * DAY)
    assert kept(graph, payments) == {payment.transaction_id for payment in payments[1000:]}
    assert graph.size() == (2, 500)


def test_a_key_whose_bytes_are_in_another_payment_s_text_is_still_new(client):
    client.use_shards(1)
    graph = RedisGraph(client, HUB_EDGES)
    packed = ((name, struct.pack("<q", key_of(name))) for name in map(str, range(10**6)))
    name, key = next((name, key) for name, key in packed if key.isascii())
    decoy, payment = pay("decoy", f"A{key.decode()}A", "B", 1), pay(name, "A", "B", 2)
    record(graph, decoy)

    assert graph.details([key_of(name)]) == {}
    assert [record(graph, payment), record(graph, payment)] == [[NEW], [REPEAT]]
    assert graph.details([key_of("decoy"), key_of(name)]) == {key_of("decoy"): decoy, key_of(name): payment}


def record_as_the_release(client, graph, payments):
    record(graph, *payments)
    for payment in payments:
        shard = Shards(client).of(key_of(payment.transaction_id))
        _, [pair] = packing.pack_details(batch_of([payment]), [edge_of(payment)], 1)
        client.many([("DEL", shard + "buckets"), ("HSET", shard + "details", *pair)])


def test_an_upgrade_respells_a_payment_that_one_side_has_expired_already(client):
    graph = RedisGraph(client, HUB_EDGES)
    payments = [pay(f"t{n}", "busy", "shop", n) for n in range(9)] + [pay("kept", "busy", "40022.0", 1)]
    record_as_the_release(client, graph, payments)
    graph.expire(10 * DAY, -400 * DAY)

    list(upgrade(client, graph, RedisLedger(client, "a worker"), 400 * DAY))

    assert graph.details([key_of("kept")])[key_of("kept")].receiver_id == "40022"
    assert account(graph, "40022").received.size == 1


def test_details_in_fields_of_their_own_are_read_repeated_cancelled_and_expired(client):
    graph, payments = RedisGraph(client, HUB_EDGES), [pay(f"t{n}", "A", "B", n) for n in range(20)]
    record_as_the_release(client, graph, payments)

    assert (len(kept(graph, payments)), graph.size()) == (20, (2, 20))
    assert record(graph, payments[0], payments[1]._replace(amount="1")) == [REPEAT, CONFLICT]
    graph.cancellations.cancel([Cancellation(key_of("t19"), 19 * DAY)])
    graph.expire(10 * DAY, -400 * DAY)
    assert (kept(graph, payments), graph.size()) == ({f"t{n}" for n in range(10, 19)}, (2, 9))
