"""The graph as the checks see it: accounts, each with its recent payments in time order."""

import math
from hashlib import blake2b
from typing import Final

from librt.strings import read_i64_le
from librt.vecs import append, vec
from mypy_extensions import i64, mypyc_attr

MINUTE: Final = 60.0
HOUR: Final = 3_600.0
DAY: Final = 86_400.0
INSTANT: Final = 5e-7  # less than any two different times are apart
KEY_BITS: Final = 62  # the widest integer that compiled code handles without allocating
CASH: Final = 0  # in place of a key: the sender of a deposit, or the receiver of a withdrawal. It has no account.
QUIET_EDGES: Final = 3  # a side with no more payments than this keeps them beyond the window

_UNUSED_HASH: Final = blake2b(digest_size=8)  # copying one is quicker than making one
_KEY_MASK: Final = (1 << KEY_BITS) - 1
_FIRST_ROOM: Final = 4  # edges
_MOVES_PER_EDGE: Final = 8  # that cost less than sorting


def key_of(name: str) -> int:
    """Return the fixed-width key of an account id or a transaction id."""
    hashed = _UNUSED_HASH.copy()
    hashed.update(name.encode())
    return int(read_i64_le(hashed.digest(), 0) >> (64 - KEY_BITS) & _KEY_MASK)


@mypyc_attr(acyclic=True, free_list_len=1)
class Edge:
    """One payment. Edges are ordered by (time, key)."""

    def __init__(self, key: int, sender: int, receiver: int, time: float, value: float, traits: i64) -> None:
        self.key = key
        self.sender = sender
        self.receiver = receiver
        self.time = time  # seconds since the Unix epoch
        self.value = value
        self.traits = traits  # 31 bits that traits.py defines

    def peer(self, incoming: bool) -> int:
        """Return the other party, seen from the account that received it or from the one that sent it."""
        return self.sender if incoming else self.receiver


def in_time_order(edges: list[Edge]) -> list[Edge]:
    """Return the list itself if it is in order, and otherwise a new one."""
    ordered, moves_left = edges, _MOVES_PER_EDGE * len(edges)
    # As a rule only a few that share a time are out of order, and those are moved into place.
    for index in range(1, len(edges)):
        edge, place = ordered[index], index
        while place > 0 and _is_later(ordered[place - 1], edge):
            if ordered is edges:
                ordered = list(edges)
            ordered[place], ordered[place - 1] = ordered[place - 1], edge
            place -= 1
            moves_left -= 1
        if moves_left < 0:
            return sorted(edges, key=lambda edge: (edge.time, edge.key))
    return ordered


def _is_later(edge: Edge, other: Edge) -> bool:
    return edge.time > other.time or (edge.time == other.time and edge.key > other.key)


def parties_of(edges: list[Edge]) -> set[int]:
    parties = {edge.sender for edge in edges} | {edge.receiver for edge in edges}
    parties.discard(CASH)
    return parties


@mypyc_attr(acyclic=True)
class Side:
    """The payments that an account sent, or those that it received.

    They are kept as plain numbers in two arrays, so that a scan follows no pointer and a read from Redis allocates
    nothing for each. An Edge is made when one is asked for: two are the same payment if their keys are equal.
    """

    def __init__(self, owner: int, incoming: bool) -> None:
        self.owner = owner
        self.incoming = incoming
        # It holds an unbroken run of the window's edges, in order. For a hub a store may give only part of the window.
        self.size: int = 0
        self.earliest = math.inf
        self.latest = -math.inf
        self._floats = vec[float]()  # each edge's time and value
        self._integers = vec[i64]()  # its key, peer and traits
        self._cursor: i64 = 0
        # How many of the window's edges come before and after that run.
        self.before = 0
        self.after = 0
        # The profile of the edges that have expired.
        self.expired_count = 0
        # What a scene last worked out about the side: the range in sight, and how many counterparties a range has.
        # Each holds only while the scene still has that very token.
        self.sight_token: object = None
        self.sight = (0, 0)
        self.peers_token: object = None
        self.peers_range = (0, 0)
        self.peers = 0
        # The time of the first payment ever, expired or not.
        self.first_time = math.inf
        # The sum of the expired values, and of the squares. It is infinite if one was not in the base currency.
        self.expired_total = 0.0
        self.expired_squares = 0.0
        self.expired_last_time = -math.inf

    def time(self, index: i64) -> float:
        return self._floats[2 * index]

    def value(self, index: i64) -> float:
        return self._floats[2 * index + 1]

    def key(self, index: i64) -> i64:
        return self._integers[3 * index]

    def peer(self, index: i64) -> i64:
        return self._integers[3 * index + 1]

    def traits(self, index: i64) -> i64:
        return self._integers[3 * index + 2]

    def edge(self, index: i64) -> Edge:
        key, peer, traits = self._integers[3 * index], self._integers[3 * index + 1], self._integers[3 * index + 2]
        time, value = self._floats[2 * index], self._floats[2 * index + 1]
        if self.incoming:
            return Edge(key, peer, self.owner, time, value, traits)
        return Edge(key, self.owner, peer, time, value, traits)

    def between(self, low: i64, high: i64) -> list[Edge]:
        """Return the edges of that range, as far as the side has them."""
        start: i64 = max(low, 0)
        end: i64 = min(high, self.size)
        return [self.edge(index) for index in range(start, end)]

    @property
    def edges(self) -> list[Edge]:
        """All of them, made anew each time."""
        return self.between(0, self.size)

    def newest(self, count: int) -> list[Edge]:
        return self.between(self.size - count, self.size)

    def first_with(self, peer: i64, low: i64, high: i64) -> i64:
        """Return the index of the range's first payment with that counterparty; `high` if there is none."""
        integers = self._integers  # compiled code counts a reference each time that it reads an attribute
        for index in range(low, high):
            if integers[3 * index + 1] == peer:
                return index
        return high

    def last_with(self, peer: i64, low: i64, high: i64) -> i64:
        """Return the index of the range's last payment with that counterparty; less than `low` if there is none."""
        integers, index = self._integers, high - 1
        while index >= low and integers[3 * index + 1] != peer:
            index -= 1
        return index

    def first_valued(self, least: float, most: float, low: i64, high: i64) -> i64:
        """As `first_with`, of a payment with a value from `least` to `most`."""
        floats = self._floats
        for index in range(low, high):
            if least <= floats[2 * index + 1] <= most:
                return index
        return high

    def last_valued(self, least: float, most: float, low: i64, high: i64) -> i64:
        """As `last_with`, of a payment with a value from `least` to `most`."""
        floats, index = self._floats, high - 1
        while index >= low and not least <= floats[2 * index + 1] <= most:
            index -= 1
        return index

    def count_near(self, edge: Edge, factor: float, within: float, low: i64, high: i64) -> int:
        """Count the range's other payments that are this close to the edge, and that the factor lifts above it."""
        floats, value = self._floats, edge.value
        count: i64 = 0
        for index in range(low, high):
            other = floats[2 * index + 1]
            if other * factor > value and abs(other - value) <= within:
                count += int(other != value or self.key(index) != edge.key)
        return count

    def last_time(self, until: float) -> float:
        """Return the time of the latest payment at or before `until`; minus infinity if there is none."""
        if self.size and until >= self.latest:
            return self.latest
        index = self.count_until(until)
        return self.time(index - 1) if index else self.expired_last_time

    def count_until(self, time: float) -> int:
        """Return how many of the edges were paid at or before the time."""
        if time >= self.latest:
            return self.size
        if time < self.earliest:
            return 0
        # Searches move forward in time, so the answer is nearly always the last one, or the next.
        size: i64 = self.size
        index: i64 = min(self._cursor, size - 1)
        if self._floats[2 * index] <= time:
            index += 1
            if self._floats[2 * index] <= time:
                index = self.search(time, index, size)
        elif self._floats[2 * index - 2] > time:
            index = self.search(time, 0, index - 1)
        self._cursor = index
        return index

    def search(self, time: float, low: i64, high: i64) -> int:
        """Return the first index from low to high whose edge is later than the time."""
        floats = self._floats
        while low < high:
            middle = (low + high) >> 1
            if floats[2 * middle] <= time:
                low = middle + 1
            else:
                high = middle
        return low

    def allot(self, size: i64) -> None:
        """Start afresh with that many edges, each of which the caller must then `put`."""
        self.size, self.earliest, self.latest = size, math.inf, -math.inf
        self._floats, self._integers = vec[float]([0.0] * (2 * size)), vec[i64]([0] * (3 * size))

    def put(self, index: i64, key: i64, peer: i64, time: float, value: float, traits: i64) -> None:
        self._floats[2 * index], self._floats[2 * index + 1] = time, value
        self._integers[3 * index], self._integers[3 * index + 1], self._integers[3 * index + 2] = key, peer, traits
        self.earliest, self.latest = min(self.earliest, time), max(self.latest, time)

    def insert(self, edge: Edge) -> None:
        floats, integers = self._floats, self._integers
        index: i64 = self.size
        if index == 0:
            floats, integers = vec[float](capacity=2 * _FIRST_ROOM), vec[i64](capacity=3 * _FIRST_ROOM)
        self._floats = append(append(floats, 0.0), 0.0)
        self._integers = append(append(append(integers, 0), 0), 0)
        self.size += 1
        time = edge.time
        while time <= self.latest and index > 0:
            if self.time(index - 1) < time or (self.time(index - 1) == time and self.key(index - 1) < edge.key):
                break
            self._move(index - 1, index)
            index -= 1
        self.put(index, edge.key, edge.peer(self.incoming), time, edge.value, edge.traits)
        self.first_time = min(self.first_time, time)

    def remove(self, edge: Edge) -> bool:
        """Take the edge out, and say whether it was there."""
        size: i64 = self.size
        for index in range(i64(self.count_until(edge.time - INSTANT)), i64(self.count_until(edge.time))):
            if self.key(index) == edge.key:
                for later in range(index + 1, size):
                    self._move(later, later - 1)
                self.keep(0, size - 1)
                return True
        return False

    def keep(self, low: i64, high: i64) -> None:
        """Drop the edges outside that range."""
        self._floats, self._integers = self._floats[2 * low : 2 * high], self._integers[3 * low : 3 * high]
        self.size = high - low
        self.earliest = self.time(0) if self.size else math.inf
        self.latest = self.time(self.size - 1) if self.size else -math.inf

    def copy(self) -> "Side":
        twin = Side(self.owner, self.incoming)
        twin._floats, twin._integers = self._floats, self._integers
        twin.keep(0, self.size)
        twin.before, twin.after, twin.first_time = self.before, self.after, self.first_time
        twin.expired_count, twin.expired_last_time = self.expired_count, self.expired_last_time
        twin.expired_total, twin.expired_squares = self.expired_total, self.expired_squares
        return twin

    def _move(self, old: i64, new: i64) -> None:
        self.put(new, self.key(old), self.peer(old), self.time(old), self.value(old), self.traits(old))


@mypyc_attr(acyclic=True)
class Account:
    def __init__(self, key: int) -> None:
        self.key = key
        self.sent = Side(key, False)
        self.received = Side(key, True)

    def side(self, incoming: bool) -> Side:
        return self.received if incoming else self.sent

    def first_time(self) -> float:
        return min(self.sent.first_time, self.received.first_time)
