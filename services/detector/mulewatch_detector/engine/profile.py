"""What is remembered of a customer's payments once they have left the window.

An account's behaviour at any moment is its profile plus its edges up to that moment. So each payment counts from the
instant that it is written, exactly once, in whatever order it arrives, and only expiry changes a stored profile.
stores/redis/lua/profile.lua does the same as `add`, and a test holds the two together.
"""

import math
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64, mypyc_attr, u8

from mulewatch_detector.engine.graph import CASH, DAY, Edge
from mulewatch_detector.engine.traits import BY_CARD, channel_of, is_outside, unit_of

MOST_PEERS: Final = 40
SIZE_CLASSES: Final = 24
MOST_IN_CLASS: Final = 255
_SMALLEST_EXPONENT: Final = 4
_DAY_BITS: Final = 16
_LAST_DAY: Final = (1 << _DAY_BITS) - 1
_LARGEST_SIZE: Final = 2.0 ** (_SMALLEST_EXPONENT + SIZE_CLASSES - 2)


def fingerprint(key: i64) -> i64:
    return key & 0xFFFF_FFFF


def size_class(value: float) -> int:
    """Return 0 for a value under 16, and one more for each doubling."""
    return max(int(min(value, _LARGEST_SIZE)).bit_length() - _SMALLEST_EXPONENT, 0)


@mypyc_attr(acyclic=True)
class Profile:
    """One side of one account. Its counts and totals, which every account has, are in its Side."""

    def __init__(self) -> None:
        self.until = -math.inf  # the time of the latest payment that it holds
        # Each counterparty's fingerprint over the day of its first payment, least recently seen first.
        # Shops paid by card are left out, or they would crowd out the people.
        self._peers = vec[i64]()
        # These two are of payments in the base currency.
        self.largest = 0.0
        self._strangers = vec[u8]([0] * SIZE_CLASSES)  # how many were in cash or with a new counterparty, by size class

    def add(self, edge: Edge, incoming: bool) -> None:
        """Take in the side's next payment. An account at another bank has no profile."""
        if is_outside(edge.peer(not incoming), edge):
            return
        self.until = max(self.until, edge.time)
        peer = edge.peer(incoming)
        is_stranger = peer == CASH
        if not is_stranger and channel_of(edge) != BY_CARD:
            is_stranger = self.meet(peer, min(max(math.floor(edge.time / DAY), 0), _LAST_DAY))
        if unit_of(edge) == 0:
            self.largest = max(self.largest, edge.value)
            if is_stranger:
                self.count_strangers(size_class(edge.value), 1)

    def meet(self, peer: i64, day: i64) -> bool:
        """Make the counterparty the most recently seen. If it is new, note the day and return True."""
        peers, place = self._peers, self._place_of(peer)
        is_new = place < 0
        entry = fingerprint(peer) << _DAY_BITS | day if is_new else peers[place]
        if is_new and len(peers) < MOST_PEERS:
            self._peers = append(peers, entry)
            return True
        for later in range(i64(1) if is_new else place + 1, len(peers)):
            peers[later - 1] = peers[later]
        peers[len(peers) - 1] = entry
        return is_new

    def count_strangers(self, size: int, more: int) -> None:
        self._strangers[size] = min(int(self._strangers[size]) + more, MOST_IN_CLASS)

    def strangers_from(self, smallest: i64) -> int:
        """Return the count of that size class and of all above it."""
        count = 0
        for size in range(smallest, i64(SIZE_CLASSES)):
            count += int(self._strangers[size])
        return count

    @property
    def strangers(self) -> dict[int, int]:
        """A copy of the counts that are not 0, by size class."""
        return {size: int(self._strangers[size]) for size in range(SIZE_CLASSES) if self._strangers[size]}

    def first_day(self, peer: i64) -> int:
        """Return the day of the first payment with the counterparty; -1 if it is not remembered."""
        place = self._place_of(peer)
        return -1 if place < 0 else self._peers[place] & _LAST_DAY

    def first_days(self) -> list[int]:
        return [entry & _LAST_DAY for entry in self._peers]

    @property
    def peers(self) -> dict[int, int]:
        """A copy of each first day by fingerprint, least recently seen first."""
        return {entry >> _DAY_BITS: entry & _LAST_DAY for entry in self._peers}

    @peers.setter
    def peers(self, days: dict[int, int]) -> None:
        self._peers = vec[i64]([mark << _DAY_BITS | day for mark, day in days.items()][-MOST_PEERS:])

    def copy(self) -> "Profile":
        twin = Profile()
        twin.until, twin.largest = self.until, self.largest
        twin._peers, twin._strangers = self._peers[:], self._strangers[:]
        return twin

    def _place_of(self, peer: i64) -> i64:
        mark, place = fingerprint(peer), len(self._peers) - 1
        while place >= 0 and self._peers[place] >> _DAY_BITS != mark:
            place -= 1
        return place


@mypyc_attr(acyclic=True)
class Profiles:
    """Both sides of one account."""

    def __init__(self, sent: Profile, received: Profile) -> None:
        self.sent = sent
        self.received = received
