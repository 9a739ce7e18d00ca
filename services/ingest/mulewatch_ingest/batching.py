"""Joining, ordering and cutting batches."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from operator import itemgetter

from mulewatch_shared.batch import OPTIONAL_COLUMNS, ROW_COLUMNS, SOURCE_COLUMNS, Batch

BATCH_ROWS = 4_000

_COLUMNS = ROW_COLUMNS + OPTIONAL_COLUMNS + SOURCE_COLUMNS


def take(batch: Batch, rows: int) -> Batch:
    """Remove the first rows and return them."""
    head = part(batch, 0, rows)
    for name in _COLUMNS:
        del getattr(batch, name)[:rows]
    return head


def part(batch: Batch, start: int, end: int) -> Batch:
    columns = {name: getattr(batch, name)[start:end] for name in _COLUMNS}
    return Batch(**columns, published_ms=batch.published_ms, backlog=batch.backlog)


def is_in_time_order(batch: Batch) -> bool:
    return batch.times_us == sorted(batch.times_us)


def in_time_order(batch: Batch) -> Batch:
    """Rows with equal times keep their order."""
    if is_in_time_order(batch):
        return batch
    pick = itemgetter(*sorted(range(len(batch)), key=batch.times_us.__getitem__))
    ordered = Batch(published_ms=batch.published_ms, backlog=batch.backlog)
    for name in _COLUMNS:
        if column := getattr(batch, name):
            setattr(ordered, name, list(pick(column)))
    return ordered


def recut(batches: Iterable[Batch], size: int) -> Iterator[Batch]:
    """Cut rows that are in time order into batches of up to `size`, keeping equal times together where they fit."""
    waiting = Batch()
    for batch in batches:
        waiting.extend(batch)
        times, start = waiting.times_us, 0
        while len(times) - start > size:
            end = bisect_left(times, times[start + size], start, start + size)
            end = end if end > start else start + size
            yield part(waiting, start, end)
            start = end
        if start:
            waiting = part(waiting, start, len(times))
    if waiting:
        yield waiting
