"""Which rows are the same transaction, and ids for rows that have none."""

from array import array
from collections import Counter
from hashlib import blake2b
from typing import IO

from mulewatch_ingest.rejects import Reason, Rejected, quoted
from mulewatch_shared.batch import Batch

_BUCKETS = 256
_HASHES_IN_MEMORY = 2_000_000


def fingerprint(batch: Batch, row: int, salt: str = "") -> str:
    """A digest of what was paid. Derived ids are made of it, so it must never change between releases."""
    amount = batch.amounts[row]
    # 100.50 in a CSV file is 100.5 once a spreadsheet has saved it.
    value = amount.rstrip("0").rstrip(".") if "." in amount else amount
    content = f"{batch.senders[row]}\0{batch.receivers[row]}\0{value}\0{batch.currencies[row]}\0{batch.times_us[row]}"
    return blake2b((content + salt).encode(), digest_size=10).hexdigest()


class IdDeriver:
    """Gives rows with no id one made from their content, with "-2", "-3" and so on for identical rows.

    Rows must come in time order. Identical rows have the same time, so only one instant's rows are remembered.
    """

    def __init__(self) -> None:
        self._time_us = -1
        self._seen: dict[str, int] = {}

    def fill(self, batch: Batch) -> None:
        if all(batch.ids):
            return
        for row, time_us in enumerate(batch.times_us):
            if batch.ids[row]:
                continue
            if time_us != self._time_us:
                self._time_us, self._seen = time_us, {}
            digest = fingerprint(batch, row)
            count = self._seen[digest] = self._seen.get(digest, 0) + 1
            batch.ids[row] = digest if count == 1 else f"{digest}-{count}"


class RepeatedIds:
    """Tells an exact duplicate from an id that is used again for something else. The first one shown stands."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._first: dict[str, tuple[str, int]] = {}

    def is_duplicate(self, batch: Batch, row: int) -> bool:
        """Raise Rejected for a reused id. The batch's offsets say where its rows stood."""
        name, place, digest = batch.ids[row], batch.offsets[row], fingerprint(batch, row)
        if name not in self._first:
            self._first[name] = (digest, place)
            return False
        first_digest, first_place = self._first[name]
        if digest != first_digest:
            message = f"transaction_id {quoted(name)} is on {self._unit} {first_place} too, with other content"
            raise Rejected(Reason.REUSED_ID, message)
        return True


class IdCensus:
    """Finds the ids that occur more than once in a file, without keeping all its ids in memory.

    Their hashes are dealt into buckets, which are spilled to disk and then examined one at a time.
    """

    def __init__(self, spill: IO[bytes]) -> None:
        self._spill = spill
        self._buckets = [array("q") for _ in range(_BUCKETS)]
        self._spilled: list[list[tuple[int, int]]] = [[] for _ in range(_BUCKETS)]
        self._in_memory = 0

    def add(self, ids: list[str]) -> None:
        appends = [bucket.append for bucket in self._buckets]
        for number in map(hash, filter(None, ids)):
            appends[number % _BUCKETS](number)
        self._in_memory += len(ids)
        if self._in_memory > _HASHES_IN_MEMORY:
            for bucket, places in zip(self._buckets, self._spilled, strict=True):
                places.append((self._spill.seek(0, 2), self._spill.write(bucket.tobytes())))
                del bucket[:]
            self._in_memory = 0

    def repeated_hashes(self) -> set[int]:
        repeated: set[int] = set()
        for bucket, places in zip(self._buckets, self._spilled, strict=True):
            for start, size in places:
                self._spill.seek(start)
                bucket.frombytes(self._spill.read(size))
            if len(set(bucket)) < len(bucket):
                repeated.update(number for number, count in Counter(bucket).items() if count > 1)
            del bucket[:]
        return repeated
