"""Merging partitions by event time.

Kafka hands over a backlog a partition at a time, so that one can be days ahead of another:

    partition 0   1  2  5 | 8  9 ...      read up to the bar, with more waiting
    partition 1   3  4  6  7  20  21      read to its end

Only what lies before 5 is released. The rest is held until partition 0 has caught up with it.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from statistics import median_low

from mulewatch_ingest.batching import in_time_order, take
from mulewatch_shared.batch import Batch

# A partition that holds this many rows is not read until some have been released.
HELD_ROWS = 10_000
# A partition that has records waiting and yields none for this long, such as one with no leader, is not waited for.
PATIENCE_SECONDS = 5.0


@dataclass
class _Partition:
    progressed_at: float
    held: Batch = field(default_factory=Batch)
    # When each held row was published.
    published_ms: list[int] = field(default_factory=list)
    latest_times_us: list[int] = field(default_factory=list)
    # Until the broker has said otherwise, there may be.
    has_backlog: bool = True

    @property
    def frontier_us(self) -> int:
        """How far it has been read. Wherever times are compared a median of three is, so one wild time is ignored."""
        return median_low(self.latest_times_us) if len(self.latest_times_us) == 3 else -1

    def rows_before(self, horizon_us: int) -> int:
        times = self.held.times_us

        def smoothed(row: int) -> int:
            return median_low(times[row - 1 : row + 2]) if 0 < row < len(times) - 1 else times[row]

        return bisect_left(range(len(times)), horizon_us, key=smoothed)


class TimeMerge:
    """Rows leave each partition in the order of their offsets, so that all before the first held one are done."""

    def __init__(self, partitions: list[int], now: float, held_rows: int = HELD_ROWS) -> None:
        self._partitions = {number: _Partition(now) for number in sorted(partitions)}
        self._held_rows = held_rows

    def __len__(self) -> int:
        return sum(len(partition.held) for partition in self._partitions.values())

    def add(self, number: int, rows: Batch, published_ms: list[int], now: float) -> None:
        """Call for every fetch that returned records, even if all were rejected."""
        partition = self._partitions[number]
        partition.held.extend(rows)
        partition.published_ms += published_ms
        partition.latest_times_us = (partition.latest_times_us + rows.times_us[-3:])[-3:]
        partition.progressed_at = now

    def set_backlog(self, number: int, has_backlog: bool, now: float) -> None:
        partition = self._partitions[number]
        if not partition.has_backlog or self.is_full(number):
            partition.progressed_at = now
        partition.has_backlog = has_backlog

    def is_full(self, number: int) -> bool:
        return len(self._partitions[number].held) >= self._held_rows

    def first_held_offset(self, number: int) -> int | None:
        offsets = self._partitions[number].held.offsets
        return offsets[0] if offsets else None

    def release(self, now: float) -> Batch:
        """Remove and return, in time order, the rows that nothing still unread should come before."""
        awaited = [
            partition
            for partition in self._partitions.values()
            if partition.has_backlog and now - partition.progressed_at < PATIENCE_SECONDS
        ]
        slowest = min(awaited, key=lambda partition: partition.frontier_us, default=None)
        released = Batch(backlog=slowest is not None)
        published_ms = []
        for partition in self._partitions.values():
            rows = partition.rows_before(slowest.frontier_us) if slowest else len(partition.held)
            # Everything waits for the slowest, so it must never be left too full to be read.
            if partition is slowest and len(partition.held) - rows >= self._held_rows:
                rows = len(partition.held)
            if rows:
                released.extend(take(partition.held, rows))
                published_ms.append(min(partition.published_ms[:rows]))
                del partition.published_ms[:rows]
        released.published_ms = max(min(published_ms, default=0), 0)
        return in_time_order(released)
