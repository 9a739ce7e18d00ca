"""The loop that reads records, writes batches and commits."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRebalanceListener, OffsetAndMetadata, TopicPartition

from mulewatch_ingest.batching import in_time_order
from mulewatch_ingest.identity.legs import Legs
from mulewatch_ingest.metrics import IngestMetrics
from mulewatch_ingest.stream.compaction import CompactionWatch
from mulewatch_ingest.stream.decoding import RecordDecoder
from mulewatch_ingest.stream.merge import TimeMerge
from mulewatch_ingest.stream.output import Output
from mulewatch_ingest.stream.recall import recall_legs
from mulewatch_ingest.stream.refusals import Refusals
from mulewatch_ingest.stream.runs import Runs
from mulewatch_ingest.wire.errors import RegistryAway
from mulewatch_shared.batch import Batch
from mulewatch_shared.errors import cause_of
from mulewatch_shared.kafka import KAFKA_ERRORS
from mulewatch_shared.monitoring import Health
from mulewatch_shared.offsets.group_reader import GroupReader
from mulewatch_shared.offsets.notes import Run
from mulewatch_shared.offsets.probe import Probe
from mulewatch_shared.rejection import Rejection
from mulewatch_shared.retry import Backoff
from mulewatch_shared.settings import Settings
from mulewatch_shared.topics import Topics

log = logging.getLogger(__name__)

_REST_SECONDS = 0.012
_BUSY_SECONDS = 0.5
_IDLE_WAIT_MS = 100
# The detector has a fixed cost for each batch, so one of fewer rows than this does not follow the last too soon.
_FEW_ROWS = 24
_FEW_ROWS_APART_MS = 35
_FETCHED_RECORDS = 50_000
_DECODED_RECORDS = 2_000
_TRICKLE_BYTES = 128 * 1024
_COMMIT_EVERY_SECONDS = 0.5
_COMMIT_SECONDS = 5
_REGISTRY = "the Schema Registry"


class Pump(ConsumerRebalanceListener):  # type: ignore[misc]
    """An offset is committed only when the broker has confirmed a batch or a rejection for every record before it."""

    def __init__(
        self,
        settings: Settings,
        metrics: IngestMetrics,
        health: Health,
        decoder: RecordDecoder,
        refusals: Refusals,
        runs: Runs,
        probe: Probe,
        consumer: AIOKafkaConsumer,
        producer: AIOKafkaProducer,
    ) -> None:
        self._settings = settings
        self._consumer = consumer
        self._runs = runs
        self._compaction = CompactionWatch(settings, metrics.losses)
        self.reader = GroupReader(settings, consumer, probe, metrics.losses)
        # What the detector last said that it lacks.
        self.missing: dict[int, Run] = {}
        self._metrics = metrics
        self._health = health
        self._topics = Topics(settings)
        self._decoder = decoder
        self._refusals = refusals
        self._registry_backoff = Backoff()
        self._output = Output(producer, self._topics)
        # Held for a turn of the loop, so that a rebalance never finds a batch half sent.
        self._turn = asyncio.Lock()
        self._committed_at = self._sent_at = 0.0
        self._own({})
        self._is_member = self.has_joined = False

    async def run(self, stopping: asyncio.Event) -> None:
        """Raise one of KAFKA_ERRORS if anything cannot be written. A new pump then starts from the last commit."""
        while not stopping.is_set():
            self._health.beat()
            if self._is_member and not self.reader.is_placed:
                async with self._turn:
                    self._own(await self.reader.place(self._topics.ingest_group))
                if self.reader.is_placed:
                    self.has_joined = True
                    self._health.has("Kafka")
            before = dict(self.reader.positions)
            wait_ms = _FEW_ROWS_APART_MS if len(self._merge) else _IDLE_WAIT_MS
            fetched = await self.reader.fetch(wait_ms, _FETCHED_RECORDS)
            async with self._turn:
                if not self.reader.is_placed:
                    continue
                await self._compaction.check(fetched, before)
                await self._take_in(fetched)
                if not self._is_gathering():
                    await self._pass_on()
                await self._move()
                if time.monotonic() - self._committed_at > _COMMIT_EVERY_SECONDS:
                    await self._commit()
            if _REGISTRY in self._health.missing:
                with suppress(TimeoutError):
                    await asyncio.wait_for(stopping.wait(), self._registry_backoff.next_seconds())
            else:
                # A fetch from the client's buffer gives no other task a turn.
                await asyncio.sleep(0)
        async with self._turn:
            await self._pass_on()
            await self._commit()

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        async with self._turn:
            await self._commit()
            # Held rows lie after the committed offsets, so the next owner reads them again.
            self._own({})
            self.reader.reassigned()
            self._is_member = False

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        async with self._turn:
            self.reader.reassigned()
            self._is_member = True
        log.info("Reading transactions", extra={"partitions": sorted(each.partition for each in assigned)})

    def _own(self, starts: dict[TopicPartition, int]) -> None:
        self._partitions = partitions = sorted(starts)
        self._runs.of.clear()
        for partition, start in starts.items():
            commit = self.reader.tracker.commits.get(partition)
            self._runs.resume(partition.partition, commit.note.run if commit else None, start)
        # Recalled when the first leg comes, since another process may have had these partitions until now.
        self._legs: Legs | None = None
        # The partitions that wait for a schema.
        self._put_back: set[TopicPartition] = set()
        self._merge = TimeMerge([each.partition for each in partitions], time.monotonic())
        self._rejections: list[Rejection] = []
        # When the broker last reported on each partition that has been paused.
        self._paused_since: dict[TopicPartition, int | None] = {}
        self._committed: dict[TopicPartition, OffsetAndMetadata] = {}
        # For each partition, the offset before which everything is safely written.
        self.confirmed = dict(starts)

    async def _move(self) -> None:
        """Follow a log that has changed, and go back for what the detector lacks."""
        missing, self.missing = self.missing, {}
        starts = {each.partition: log.start for each, log in self.reader.tracker.logs.items()} if missing else {}
        repeats = self._runs.to_repeat(missing, starts)
        if not (repeats or self.reader.must_move):
            return
        # Kafka may no longer have the rows that are held.
        await self._pass_on(everything=True)
        moves = await self.reader.move()
        for partition in self._partitions:
            if repeats.get(partition.partition, math.inf) < self.reader.positions[partition]:
                moves[partition] = repeats[partition.partition]
        self.reader.seek(moves)
        self.confirmed |= moves
        for partition, position in moves.items():
            self._runs.go_back(partition.partition, position)

    async def _take_in(self, fetched: dict[TopicPartition, list[Any]]) -> None:
        runs = [records for records in fetched.values() if records]
        if _is_trickle(runs) and not self._settings.schema_registry:
            for records, (rows, rejections) in zip(runs, self._decoder.decode_together(runs), strict=True):
                self._hold(records, rows, rejections)
        else:
            await self._decode_all(fetched)
        now = time.monotonic()
        for partition in self._partitions:
            self._merge.set_backlog(partition.partition, self._has_backlog(partition), now)

    async def _decode_all(self, fetched: dict[TopicPartition, list[Any]]) -> None:
        """Records that need a schema which cannot be had are put back, with all that follow them, to come again."""
        rested_at = time.monotonic()
        unread = deque(
            (partition, records[start : start + _DECODED_RECORDS])
            for partition, records in fetched.items()
            for start in range(0, len(records), _DECODED_RECORDS)
        )
        try:
            while unread:
                await self._decode(unread[0][1])
                unread.popleft()
                # Were heartbeats starved by awkward records, the group would hand the same ones out again and again.
                if time.monotonic() - rested_at > _BUSY_SECONDS:
                    await asyncio.sleep(_REST_SECONDS)
                    rested_at = time.monotonic()
        except RegistryAway as error:
            log.warning("Waiting, since %s", error)
            self._health.waiting_for(_REGISTRY)
            offsets = {partition: records[0].offset for partition, records in reversed(unread)}
            self._put_back.update(offsets)
            self.reader.seek(offsets)
        else:
            self._put_back.difference_update(fetched)
            if not self._put_back and _REGISTRY in self._health.missing:
                log.info("The Schema Registry answers again")
                self._health.has(_REGISTRY)
                self._registry_backoff.reset()

    async def _decode(self, records: Sequence[Any]) -> None:
        # Fetching a schema blocks.
        if self._settings.schema_registry:
            rows, rejections = await asyncio.to_thread(self._decoder.decode, records)
        else:
            rows, rejections = self._decoder.decode(records)
        self._hold(records, rows, rejections)

    def _hold(self, records: Sequence[Any], rows: Batch, rejections: list[Rejection]) -> None:
        partition, published_ms = records[0].partition, {record.offset: record.timestamp or 0 for record in records}
        self._merge.add(partition, rows, list(map(published_ms.__getitem__, rows.offsets)), time.monotonic())
        self._metrics.skipped.inc(len(records) - len({*rows.offsets, *(each.offset for each in rejections)}))
        self._refusals.add(rows, rejections)
        self._rejections += rejections

    async def _pair_legs(self, rows: Batch) -> Batch:
        """A second leg is passed on as a repeat of the first, which the detector counts once."""
        if rows.sides and self._legs is None:
            self._legs = await recall_legs(self._settings, self._health)
            if len(self._partitions) < len(self._consumer.partitions_for_topic(self._topics.transactions) or ()):
                log.warning(
                    "Records have a side, and other ingest processes read some of the partitions. The two legs of a "
                    "transfer count twice unless they share a transaction_id or a partition."
                )
        return in_time_order(rows) if self._legs and self._legs.pair(rows) else rows

    def _has_backlog(self, partition: TopicPartition) -> bool:
        if partition not in self._consumer.assignment():
            return False
        # Records past the last stable offset belong to open transactions, and cannot be read yet.
        end = self._consumer.last_stable_offset(partition)
        if end is None or end < 0:
            end = self._consumer.highwater(partition)
        if end is None:
            return True
        # While a partition is paused, nothing tells of the records that reach it.
        out_of_date = self._paused_since.get(partition) == self._consumer.last_poll_timestamp(partition)
        return bool(self.reader.positions[partition] < end or out_of_date)

    def _is_gathering(self) -> bool:
        return 0 < len(self._merge) < _FEW_ROWS and time.monotonic() - self._sent_at < _FEW_ROWS_APART_MS / 1000

    async def _pass_on(self, *, everything: bool = False) -> None:
        rows = self._merge.release(math.inf if everything else time.monotonic())
        # Before anything is awaited, or the next fetch would be on its way only to be thrown away.
        self._pause_full_partitions()
        if rows:
            self._sent_at = time.monotonic()
            inputs = len(self._consumer.partitions_for_topic(self._topics.transactions) or ())
            await self._output.send_rows(await self._pair_legs(rows), self._runs, max(inputs, max(self._runs.of) + 1))
            self._metrics.accepted.inc(len(rows))
        if self._rejections:
            await self._output.send_rejections(self._rejections)
            for rejection in self._rejections:
                self._metrics.rejected.labels(rejection.reason).inc()
            self._rejections = []
        for partition, position in self.reader.positions.items():
            held = self._merge.first_held_offset(partition.partition)
            self.confirmed[partition] = position if held is None else held

    def _pause_full_partitions(self) -> None:
        for partition in self._consumer.assignment().intersection(self._partitions):
            if self._merge.is_full(partition.partition):
                self._consumer.pause(partition)
                self._paused_since[partition] = self._consumer.last_poll_timestamp(partition)
            else:
                self._consumer.resume(partition)

    async def _commit(self) -> None:
        self._committed_at = time.monotonic()
        notes, runs = self.reader.tracker.notes, self._runs
        offsets = {
            each: notes[each].model_copy(update={"run": runs.until(each.partition, offset)}).at(offset)
            for each, offset in self.confirmed.items()
        }
        if offsets == self._committed:
            return
        try:
            async with asyncio.timeout(_COMMIT_SECONDS):
                await self._consumer.commit(offsets)
            self._committed = offsets
        except KAFKA_ERRORS as error:
            # Nothing is lost: at worst these records are read again, and the detector knows them by their ids.
            log.warning("Could not commit offsets: %s", cause_of(error))


def _is_trickle(runs: list[list[Any]]) -> bool:
    """Say whether there is so little that decoding it all at once cannot starve the heartbeats."""
    is_few = 0 < sum(map(len, runs)) <= _DECODED_RECORDS
    return is_few and sum(len(record.value or b"") for records in runs for record in records) <= _TRICKLE_BYTES
