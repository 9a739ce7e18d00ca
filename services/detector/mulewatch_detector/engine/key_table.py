"""A map from keys, for the look-ups that every payment makes."""

from typing import Final, Generic, TypeVar

from librt.vecs import vec
from mypy_extensions import i64

Value = TypeVar("Value")

_FREE: Final = -1
_FEWEST_SLOTS: Final = 16


class KeyTable(Generic[Value]):
    """A dict would allocate each key to look it up, and follow a pointer to compare it.

    This probes one flat array in order. Keys are hashes already, so their own low bits choose the slot.
    """

    def __init__(self, expected: i64 = 0) -> None:
        slots: i64 = _FEWEST_SLOTS
        while slots < 2 * expected:
            slots *= 2
        self.size: i64 = 0
        self._keys = vec[i64]([_FREE] * slots)
        self._values: list[Value | None] = [None] * slots

    def get(self, key: i64) -> Value | None:
        return self._values[self._slot(key)]

    def put(self, key: i64, value: Value) -> None:
        slot = self._slot(key)
        self._values[slot] = value
        if self._keys[slot] == _FREE:
            self._keys[slot] = key
            self.size += 1
            if 2 * self.size > len(self._keys):
                self._grow()

    def remove(self, key: i64) -> None:
        keys, values = self._keys, self._values
        mask, hole = len(keys) - 1, self._slot(key)
        if keys[hole] == _FREE:
            return
        # Each later key of the run moves up, unless that would put it before the slot where its probe starts.
        slot = (hole + 1) & mask
        while keys[slot] != _FREE:
            if (slot - keys[slot]) & mask >= (slot - hole) & mask:
                keys[hole], values[hole] = keys[slot], values[slot]
                hole = slot
            slot = (slot + 1) & mask
        keys[hole], values[hole] = _FREE, None
        self.size -= 1

    def _slot(self, key: i64) -> i64:
        """Return the slot that holds the key, or else the free one where it belongs."""
        keys = self._keys
        mask = len(keys) - 1
        slot = key & mask
        while keys[slot] != key and keys[slot] != _FREE:
            slot = (slot + 1) & mask
        return slot

    def _grow(self) -> None:
        keys, values = self._keys, self._values
        slots = 2 * len(keys)
        self._keys, self._values = vec[i64]([_FREE] * slots), [None] * slots
        for old in range(len(keys)):
            if keys[old] != _FREE:
                slot = self._slot(keys[old])
                self._keys[slot], self._values[slot] = keys[old], values[old]
