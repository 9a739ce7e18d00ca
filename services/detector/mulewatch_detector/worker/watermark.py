"""The event time that expiry and lateness are measured from.

partition 0   ------------------o          each partition's clock is the median of its last few times,
partition 1   -----------o                 so a stray timestamp does not move it
partition 2   ---o  (idle)
                         ^ the watermark follows the slowest active clock, and never goes back
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mulewatch_detector.stores.redis_board import Trail

CLOCK_TIMES = 15
_MAJORITY = CLOCK_TIMES // 2 + 1
IDLE_SECONDS = 3.0
# History moves weeks in a second, so a partition that carried it is waited for longer than ingest takes to fail over.
BULK_IDLE_SECONDS = 30.0
# When history starts to flow, partitions that have been idle get this long to show that they carry some too.
WARM_UP_SECONDS = 5.0


def sample_times(times: Sequence[int]) -> list[int]:
    """Spread over the whole batch, because stray times gather at the end of a sorted one."""
    if len(times) <= CLOCK_TIMES:
        return list(times)
    return [times[(2 * index + 1) * len(times) // (2 * CLOCK_TIMES)] for index in range(CLOCK_TIMES)]


def clock_of(trail: Trail) -> float:
    """Return the time that most of the partition's latest transactions have reached."""
    return sorted(trail.times)[-_MAJORITY] if len(trail.times) >= _MAJORITY else -math.inf


@dataclass
class _Sighting:
    trail: Trail
    changed_at: float


class Watermark:
    def __init__(self) -> None:
        self.time = -math.inf
        self._seen: dict[int, _Sighting] = {}
        self._bulk_since = math.inf

    def raise_to(self, time: float) -> None:
        self.time = max(self.time, time)

    def observe(self, trails: Mapping[int, Trail], end_offsets: Mapping[int, int], now: float) -> None:
        """Take in every partition's trail. `now` is in seconds on any steady clock."""
        for partition in end_offsets:
            trail, seen = trails.get(partition) or Trail(), self._seen.get(partition)
            if seen is None or seen.trail.times != trail.times:
                self._seen[partition] = _Sighting(trail, now if trail.times else -math.inf)
            else:
                seen.trail = trail
        recent = {
            partition
            for partition, seen in self._seen.items()
            if now - seen.changed_at < (BULK_IDLE_SECONDS if seen.trail.bulk else IDLE_SECONDS)
        }
        behind = {partition for partition, end in end_offsets.items() if self._seen[partition].trail.offset < end}
        is_bulk = any(self._seen[partition].trail.bulk for partition in recent)
        self._bulk_since = min(self._bulk_since, now) if is_bulk else math.inf
        if is_bulk and now - self._bulk_since < WARM_UP_SECONDS:
            behind = set(self._seen)
        self.raise_to(self._slowest(behind, recent))

    def _slowest(self, behind: set[int], recent: set[int]) -> float:
        clocks = {partition: clock_of(seen.trail) for partition, seen in self._seen.items()}
        ticking = {partition for partition, clock in clocks.items() if clock > -math.inf}
        # When all have fallen idle, the one that spoke last still counts.
        active = recent & ticking or sorted(ticking, key=lambda p: (self._seen[p].changed_at, clocks[p]))[-1:]
        return min((clocks[partition] for partition in behind.union(active)), default=-math.inf)
