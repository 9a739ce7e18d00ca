"""Telling a counterparty's first payment from a later one. A set would have to allocate and hash every key."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from mulewatch_detector.engine.graph import Side

_BIT: Final = 63


@mypyc_attr(acyclic=True, free_list_len=1)
class PeerFilter:
    """A Bloom filter of four words. Keys are hashes already, so their own bits serve."""

    def __init__(self) -> None:
        self._first: i64 = 0
        self._second: i64 = 0
        self._third: i64 = 0
        self._fourth: i64 = 0

    def may_have(self, key: i64) -> bool:
        """Return False if the key is sure to be new."""
        found = self._first >> (key & _BIT) & self._second >> (key >> 6 & _BIT)
        return found & self._third >> (key >> 12 & _BIT) & self._fourth >> (key >> 18 & _BIT) & 1 != 0

    def add(self, key: i64) -> None:
        one: i64 = 1
        self._first |= one << (key & _BIT)
        self._second |= one << (key >> 6 & _BIT)
        self._third |= one << (key >> 12 & _BIT)
        self._fourth |= one << (key >> 18 & _BIT)


def count_peers(side: Side, low: i64, high: i64) -> int:
    seen = PeerFilter()
    count: i64 = 0
    for index in range(low, high):
        peer = side.peer(index)
        if not seen.may_have(peer) or side.last_with(peer, low, index) < low:
            seen.add(peer)
            count += 1
    return count
