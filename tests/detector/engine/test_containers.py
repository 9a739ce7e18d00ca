"""The engine's own containers, each beside a plain one that is given the same changes."""

import math
import random
from hashlib import blake2b

import pytest

from mulewatch_detector.engine.graph import Edge, Side, in_time_order, key_of
from mulewatch_detector.engine.key_table import KeyTable
from tests.detector.stores.payments import fields

OWNER = 7


def some_edges(chance, count, times):
    keys = chance.sample(range(1, 2**62), count)
    return [Edge(key, key % 5, OWNER, float(chance.randrange(times)), chance.random(), key % 2**31) for key in keys]


@pytest.mark.parametrize("name", ["", "A", "ü" * 300, *map(str, range(5))])
def test_a_key_is_what_stored_graphs_were_written_with(name):
    assert key_of(name) == int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), "little") >> 2


@pytest.mark.parametrize("seed", range(5))
def test_a_key_table_agrees_with_a_dict_when_keys_collide_around_its_end(seed):
    chance, table, plain = random.Random(seed), KeyTable(), {}
    keys = [0] + [chance.randrange(2**40) << 20 | chance.choice([0, 1, 2**20 - 2, 2**20 - 1]) for _ in range(60)]
    for step in range(1000):
        key = chance.choice(keys)
        if chance.random() < 0.5:
            table.put(key, step)
            plain[key] = step
        else:
            table.remove(key)
            plain.pop(key, None)
        assert (table.size, list(map(table.get, keys))) == (len(plain), list(map(plain.get, keys)))


@pytest.mark.parametrize("seed", range(5))
def test_a_side_agrees_with_a_sorted_list(seed):
    chance, side, plain = random.Random(seed), Side(OWNER, True), []
    for edge in some_edges(chance, 200, times=30):
        before, twin = fields(plain), side.copy()
        side.insert(edge)
        plain = sorted([*plain, edge], key=lambda edge: (edge.time, edge.key))
        if chance.random() < 0.3:
            gone = plain.pop(chance.randrange(len(plain)))
            assert [side.remove(gone), side.remove(gone)] == [True, False]
        if plain and chance.random() < 0.1:
            side.keep(1, side.size)
            del plain[0]

        assert (fields(side.edges), fields(twin.edges)) == (fields(plain), before)
        for time in chance.choices([-math.inf, math.inf, *range(-1, 31)], k=5):
            earlier = [edge.time for edge in plain if edge.time <= time]
            assert (side.count_until(time), side.last_time(time)) == (len(earlier), max(earlier, default=-math.inf))


@pytest.mark.parametrize("times", [1, 100, 10**9])
def test_edges_are_ordered_by_time_and_key_in_a_new_list(times):
    edges = sorted(some_edges(random.Random(times), 300, times), key=lambda edge: edge.time)
    given = fields(edges)

    assert (fields(in_time_order(edges)), fields(edges)) == (sorted(given), given)
