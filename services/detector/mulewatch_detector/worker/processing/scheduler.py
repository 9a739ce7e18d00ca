"""What a worker writes next and searches next, so that all workers move through a backlog in time order.

    buffer  --write-->  micro-batches, held  --search, up to the limit-->  searched  --checkpoint-->  finished

Every method blocks, and runs on the engine's thread.
"""

import math
import time
from collections import deque
from collections.abc import Mapping

from mulewatch_detector.stores.redis.client import pieces
from mulewatch_detector.stores.redis.joining import DormantAccounts
from mulewatch_detector.stores.redis.progress import PartitionClock, Progress
from mulewatch_detector.worker.engine_thread import EngineThread
from mulewatch_detector.worker.kafka.account_lists import Listed
from mulewatch_detector.worker.kafka.fetch_buffer import FetchBuffer
from mulewatch_detector.worker.processing.filing_order import FilingOrder
from mulewatch_detector.worker.processing.micro_batch import BULK_ROWS, Decoded, MicroBatch, by_time
from mulewatch_detector.worker.processing.search_limit import SearchLimit
from mulewatch_detector.worker.processing.step_size import MOST_EDGES, edges_to_search, has_room_to_write
from mulewatch_detector.worker.recovery.finished_claims import FinishedClaims
from mulewatch_detector.worker.recovery.redeliveries import Redeliveries
from mulewatch_shared.alert import Alert
from mulewatch_shared.topics import Topics

# With this many edges held, a batch is written only if they are waiting for it.
WRITE_AHEAD_EDGES = 48_000
# Past either of these, the oldest micro-batch is searched whatever the search limit.
MOST_UNFINISHED_ROWS = 200_000
LONGEST_HOLD_SECONDS = 30.0


class Scheduler:
    def __init__(self, thread: EngineThread, buffer: FetchBuffer, offsets: Mapping[int, int], cluster_id: str) -> None:
        self._thread = thread
        self._buffer = buffer
        self._redeliveries = Redeliveries(thread.client, cluster_id)
        self._claims = FinishedClaims(thread.client)
        self._topics = Topics(thread.settings)
        self._search_limit = SearchLimit()
        self._dormant = DormantAccounts(thread.client)
        self.filing_order = FilingOrder(thread.progress_table, thread.worker_id)
        # The next batch of each partition, opened to learn when it starts.
        self._next: dict[int, Decoded] = {}
        self._micro_batches: deque[tuple[MicroBatch, float]] = deque()
        self._written: dict[int, Progress] = {}
        self._everyone: dict[int, Progress] = {}
        # The first offset of each partition that is not finished.
        self.offsets = dict(offsets)
        self._clocks: dict[int, PartitionClock] = {}

    @property
    def is_holding(self) -> bool:
        return any(micro_batch.edges for micro_batch, _ in self._micro_batches)

    @property
    def has_unwritten(self) -> bool:
        return bool(self._next or self._buffer.waiting())

    def start(self) -> None:
        """Go back to the last checkpoint. What came after may have been lost, or searched in half a graph."""
        thread = self._thread
        taken = [record for micro_batch, _ in self._micro_batches for record in micro_batch.records]
        self._buffer.put_back(taken + [decoded.record for decoded in self._next.values()])
        self._micro_batches.clear()
        self._next.clear()
        thread.restart_engine()
        thread.ledger.before_review = self.filing_order.wait
        self._written = {p: Progress(owner=thread.worker_id, offset=at) for p, at in self.offsets.items()}
        clocks = thread.progress_table.clocks({}) | self._clocks
        self._clocks = {
            p: clocks.get(p, PartitionClock()).model_copy(update={"offset": at}) for p, at in self.offsets.items()
        }
        self.post_progress()

    def write(self) -> MicroBatch | None:
        """Write the earliest batches that are waiting, as one micro-batch. Return None if there are none."""
        thread = self._thread
        micro_batch = MicroBatch(self._topics, thread.late_before(thread.watermark.time))
        reach, written = self._writing_reach(), dict(self._written)
        self._decode_next()
        start = min((decoded.first_time for decoded in self._next.values()), default=math.inf)
        while self._next and not self._is_full():
            partition = min(self._next, key=lambda p: self._next[p].first_time)
            first_time = self._next[partition].first_time
            if first_time > reach or not has_room_to_write(micro_batch.size, first_time - start):
                break
            micro_batch.add(decoded := self._next.pop(partition))
            written[partition] = Progress(
                owner=thread.worker_id,
                offset=decoded.record.offset + 1,
                time=max(decoded.payments.times_us, default=-math.inf) / 1e6,
                # On a live stream too, ingest is often a few records behind.
                backlog=decoded.batch.backlog and len(decoded.batch) >= BULK_ROWS,
            )
            self._decode_next()
        if micro_batch.records:
            self._write(micro_batch)
        self._written = written
        for partition, decoded in self._next.items():
            written[partition].time, written[partition].backlog = decoded.first_time, True
        return micro_batch if micro_batch.records else None

    def _decode_next(self) -> None:
        for partition in self._buffer.waiting() - self._next.keys():
            self._next[partition] = Decoded(self._buffer.take(partition))

    def _write(self, micro_batch: MicroBatch) -> None:
        thread = self._thread
        self._micro_batches.append((micro_batch, time.monotonic()))
        # Announced first, so that the count of processed transactions never includes one that is not yet searched.
        self.post_progress(about_to_write=micro_batch.size)
        self._dormant.recall(micro_batch.account_ids(), thread.watermark.time)
        micro_batch.write(thread.engine, self._redeliveries)
        if micro_batch.is_bulk:
            self._search_limit.note_bulk(time.monotonic())
        thread.metrics.processed.inc(micro_batch.new)
        thread.metrics.duplicates.inc(micro_batch.duplicates)

    def search(self, end_offsets: Mapping[int, int], listed: Listed) -> list[Alert] | None:
        """Search the earliest edges that are free to go. Return None if none is."""
        self.post_progress()
        micro_batches = [micro_batch for micro_batch, _ in self._micro_batches if micro_batch.edges]
        search_limit = max(self._search_limit.find(self._everyone, end_offsets, time.monotonic()), self._overdue())
        free = sorted(edge.time for each in micro_batches for edge in each.edges_before(search_limit, MOST_EDGES))
        if not free:
            return None
        step = edges_to_search(free)
        until = free[:step][-1]
        edges = sorted((edge for micro_batch in micro_batches for edge in micro_batch.take_until(until)), key=by_time)
        self.filing_order.queue(edges)
        alerts = [alert for piece in pieces(edges, step) for alert in self._thread.detect(piece, listed)]
        self._thread.metrics.event_time_lag.set(time.time() - edges[len(edges) // 2].time)
        return alerts

    def post_progress(self, about_to_write: int = 0) -> None:
        held = [micro_batch.edges for micro_batch, _ in self._micro_batches if micro_batch.edges]
        unsearched = about_to_write + sum(map(len, held))
        searching_from = min((edges[0].time for edges in held), default=math.inf)
        for progress in self._written.values():
            progress.unsearched, progress.searching_from = unsearched, searching_from
        self._everyone = self._thread.progress_table.progress(self._written)

    def living_workers(self) -> set[str]:
        self.post_progress()
        return {progress.owner for progress in self._everyone.values()}

    def searched(self) -> list[MicroBatch]:
        """Return the oldest micro-batches that have no edges left to search."""
        searched: list[MicroBatch] = []
        for micro_batch, _ in self._micro_batches:
            if micro_batch.edges:
                break
            searched.append(micro_batch)
        return searched

    def finish(self, micro_batches: list[MicroBatch], end_offsets: Mapping[int, int]) -> None:
        """Checkpoint these micro-batches, whose alerts and rejections the broker has, and let the window move on."""
        thread, clocks = self._thread, dict(self._clocks)
        for micro_batch in micro_batches:
            micro_batch.extend(clocks)
        offsets = {partition: clock.offset for partition, clock in clocks.items()}
        # First, so that a checkpoint never covers a batch whose claims are not there.
        self._claims.add(claim for each in micro_batches for record in each.records for claim in record.claims)
        thread.watermark.raise_to(thread.checkpoint.advance(self.offsets, offsets, thread.watermark.time))
        self.offsets, self._clocks = offsets, clocks
        for _ in micro_batches:
            self._micro_batches.popleft()
        self._redeliveries.add(span for micro_batch in micro_batches for span in micro_batch.spans)
        thread.watermark.observe(thread.progress_table.clocks(clocks), end_offsets, time.monotonic())
        if thread.watermark.time > -math.inf:
            thread.metrics.watermark.set(thread.watermark.time)
            thread.engine.expire(thread.watermark.time)

    def expire_more(self) -> None:
        """Go on with what `finish` left undone."""
        self._thread.engine.expire(self._thread.watermark.time)

    def _is_full(self) -> bool:
        return sum(micro_batch.size for micro_batch, _ in self._micro_batches) >= MOST_UNFINISHED_ROWS

    def _writing_reach(self) -> float:
        """Return the latest time at which a batch may start and still be written now."""
        held = [micro_batch.edges for micro_batch, _ in self._micro_batches if micro_batch.edges]
        return min(edges[0].time for edges in held) if sum(map(len, held)) >= WRITE_AHEAD_EDGES else math.inf

    def _overdue(self) -> float:
        """Return a search limit that frees the oldest micro-batch if it has been held too long."""
        for micro_batch, written_at in self._micro_batches:
            if micro_batch.edges:
                is_overdue = self._is_full() or time.monotonic() - written_at > LONGEST_HOLD_SECONDS
                return math.nextafter(micro_batch.edges[-1].time, math.inf) if is_overdue else -math.inf
        return -math.inf
