"""The bits that say what kind of payment an edge is, as they are stored now and as format 1 stored them."""

import struct
from itertools import product
from string import ascii_uppercase
from zlib import crc32

from mulewatch_detector.engine.graph import DAY, Account, Edge, key_of
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.profile import fingerprint
from mulewatch_detector.engine.store import NEW, REPEAT
from mulewatch_detector.engine.traits import JUST_UNDER_THRESHOLD, ROUND, UNIT_SHIFT
from mulewatch_detector.stores.redis import packing
from mulewatch_detector.stores.redis.client import script
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_shared.settings.detection import DetectionSettings
from tests.detector.stores.payments import (
    HUB_EDGES,
    account,
    batch_of,
    described,
    fields,
    made_edges,
    pay,
    record_described,
)

CODES = ["".join(letters) for letters in product(ascii_uppercase, repeat=3)]
MONEY = Money(DetectionSettings(base_currency="USD"))


def in_format_1(day, code, flags, value=10.0):
    """An edge with B, as release 0.1.0 packed it."""
    unit = 0 if code == "USD" else crc32(code.encode()) % 2**28 + 1
    return struct.pack("<dqqdi", day * DAY, key_of(f"t{day}"), key_of("B"), value, unit << 2 | flags)


def test_every_bit_comes_back_as_it_was_written(graph):
    every = [0, 2**31 - 1, *(1 << bit for bit in range(31))]
    payments = [pay(f"t{n}", "A", "B", n) for n in range(len(every))]
    edges = [Edge(key_of(f"t{n}"), key_of("A"), key_of("B"), n * DAY, 10.0, traits) for n, traits in enumerate(every)]

    graph.record(batch_of(payments), edges)

    assert fields(account(graph, "A").sent.edges) == fields(account(graph, "B").received.edges) == fields(edges)


def test_the_direction_and_channel_that_came_first_stand(graph):
    first = described(pay("t1", "A", "B", 1), "outbound", "card")
    again = described(first[0], "internal", "transfer")

    assert record_described(graph, first, again) + record_described(graph, again) == [NEW, REPEAT, REPEAT]

    assert fields(account(graph, "A").sent.edges) == fields(made_edges([first]))
    assert fields(account(graph, "B").received.edges) == fields(made_edges([first]))


def test_no_two_currency_codes_share_a_unit():
    assert len({MONEY.currency(code).unit for code in CODES}) == len(CODES)


def test_traits_of_format_1_are_read_as_the_same_payment_would_have_them_now():
    flags = [0, ROUND, JUST_UNDER_THRESHOLD, ROUND | JUST_UNDER_THRESHOLD]
    stored = [(code, flags[number % 4]) for number, code in enumerate(CODES)]
    packed = bytes(packing.HEADER_BYTES) + b"".join(in_format_1(1, *entry) for entry in stored)

    side = packing.unpack_side(packed, Account(key_of("A")), packing.SENT)

    assert [edge.traits for edge in side.edges] == [
        MONEY.currency(code).unit << UNIT_SHIFT | flag for code, flag in stored
    ]


def test_edges_of_format_1_expire_into_a_profile(client):
    """The bits of an old unit lie where the channel and the owners now do, and must not be taken for them."""
    key, graph = key_of("A"), RedisGraph(client, HUB_EDGES)
    shard = client.shards[packing.shard_of(key, len(client.shards))]
    foreign = [in_format_1(day, code, ROUND, 900.0) for day, code in enumerate(CODES[:40], 2)]
    old_side = packing.side_id(packing.SENT, key), b"".join([in_format_1(1, "USD", ROUND, 100.0), *foreign])
    client.one("EVALSHA", script("common", "profile", "shard", "record_sides"), 1, shard, 3, 1000, *old_side)

    for day in range(1, 42):
        graph.expire((day + 1) * DAY, -400 * DAY)
        assert graph.profiles([key])[key].sent.until == day * DAY

    profile = graph.profiles([key])[key].sent
    assert (profile.largest, profile.strangers, profile.peers) == (100, {3: 1}, {fingerprint(key_of("B")): 1})
