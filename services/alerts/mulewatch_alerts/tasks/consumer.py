"""From the alerts topic and the rejected topic into the database."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable
from contextlib import AsyncExitStack, aclosing, suppress
from functools import partial
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, OffsetAndMetadata, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError

from mulewatch_alerts.context import DATABASE, KAFKA, Context
from mulewatch_alerts.garbage_collection import collector_paused
from mulewatch_alerts.metrics import AlertMetrics
from mulewatch_alerts.store.database import DATABASE_ERRORS, Database
from mulewatch_alerts.store.prepared import PreparedAlert
from mulewatch_alerts.store.recording import count_rejections, holds_nothing, store_prepared
from mulewatch_alerts.tasks.records import decode_alert, rejection_fingerprint
from mulewatch_shared.kafka import KAFKA_ERRORS, connected, make_consumer
from mulewatch_shared.offsets.group_reader import NO_RESET, GroupReader
from mulewatch_shared.offsets.probe import Probe
from mulewatch_shared.retry import retry
from mulewatch_shared.settings import Settings
from mulewatch_shared.topics import Topics, ensure_topics

Decoded = TypeVar("Decoded")
Result = TypeVar("Result")

# A fetch is unpacked in the event loop, so it is small.
FETCH_RECORDS = 500
# A backlog is stored in large batches: each commit writes pages all over the indexes, and adds up a huge ring again.
BATCH_RECORDS = 5000
BATCH_BYTES = 16_000_000
# A partition that is behind may have no leader, and the alerts of the others must not wait for it.
LONGEST_GATHERING_SECONDS = 1.0
# How long the partitions of a killed process wait for their next owner.
SESSION_TIMEOUT_MS = 6000
SHORTEST_REST_SECONDS = 0.2
LONGEST_REST_SECONDS = 1.0
CATCH_UP_SECONDS = 5

log = logging.getLogger(__name__)


class AlertConsumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, context: Context) -> None:
        self._context = context
        self._topics = Topics(context.settings)
        self._consumer: AIOKafkaConsumer = None
        self._reader: GroupReader
        self._probe: Probe
        self._is_member = False
        # For each partition, the offset before which everything is stored.
        self._stored: dict[TopicPartition, int] = {}
        self._committed: dict[TopicPartition, OffsetAndMetadata] = {}
        self._from_beginning = False

    async def run(self) -> None:
        await retry(self._connect_and_consume, needs=KAFKA, errors=KAFKA_ERRORS, health=self._context.health)

    def on_partitions_revoked(self, revoked: Any) -> None:
        """A batch that is stored and not committed comes again, and changes nothing."""
        self._reader.reassigned()
        self._is_member = False

    def on_partitions_assigned(self, assigned: Any) -> None:
        self._reader.reassigned()
        self._is_member = True

    async def _connect_and_consume(self) -> None:
        context, settings = self._context, self._context.settings
        # The group's offsets may be those of another database, so an empty one reads all that the topics hold.
        self._from_beginning = await self._insist(lambda: holds_nothing(context.database))
        await ensure_topics(
            settings, reads=[self._topics.alerts, self._topics.rejected], group=self._topics.alerts_group
        )
        self._consumer = make_consumer(
            settings,
            group_id=self._topics.alerts_group,
            session_timeout_ms=SESSION_TIMEOUT_MS,
            heartbeat_interval_ms=1000,
            **NO_RESET,
        )
        async with AsyncExitStack() as cleanup:
            self._probe = await cleanup.enter_async_context(aclosing(Probe(settings)))
            self._reader = GroupReader(settings, self._consumer, self._probe, context.metrics.losses)
            self._is_member = False
            self._consumer.subscribe([self._topics.alerts, self._topics.rejected], listener=self)
            await cleanup.enter_async_context(connected(self._consumer))
            context.catch_up = self._catch_up
            cleanup.callback(setattr, context, "catch_up", None)
            # In a task of its own, so that the lag shows while the database holds up the consumer.
            watch = self._reader.watch(self._topics.alerts, context.health, self._report)
            tasks = [asyncio.create_task(self._consume()), asyncio.create_task(watch)]
            for task in tasks:
                cleanup.callback(task.cancel)
            for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
                task.result()

    async def _insist(self, operation: Callable[[], Result]) -> Result:
        """Repeat it while the database is away or full, and be not ready meanwhile."""
        health = self._context.health
        return await retry(lambda: asyncio.to_thread(operation), needs=DATABASE, errors=DATABASE_ERRORS, health=health)

    async def _consume(self) -> None:
        reader = self._reader
        while True:
            self._context.health.beat()
            if self._is_member and not reader.is_placed:
                self._stored = await reader.place(self._topics.alerts_group, from_beginning=self._from_beginning)
                self._committed = {}
            records, behind = await self._fetch_batch()
            started = time.monotonic()
            if records:
                await self._insist(partial(self._store, records))
                self._from_beginning = False
            if reader.must_move:
                await reader.move()
            # Only now: a process that dies before this line gets the same records again.
            self._stored = dict(reader.positions)
            await self._commit()
            if records and not behind:
                # A huge ring is added up once a batch, so without a rest a trickle of its alerts would take a core.
                await asyncio.sleep(min(max(time.monotonic() - started, SHORTEST_REST_SECONDS), LONGEST_REST_SECONDS))

    async def _fetch_batch(self) -> tuple[list[ConsumerRecord], bool]:
        """Return the records, and whether more are waiting. Only a backlog takes more than one fetch."""
        reader = self._reader
        records: list[ConsumerRecord] = []
        size, deadline = 0, time.monotonic() + LONGEST_GATHERING_SECONDS
        while True:
            wanted = min(FETCH_RECORDS, BATCH_RECORDS - len(records))
            partitions = await reader.fetch(timeout_ms=500, max_records=wanted)
            fetched = [record for partition in partitions.values() for record in partition]
            records += fetched
            size += sum(len(record.value or b"") for record in fetched)
            logs = reader.tracker.logs
            behind = len(fetched) == wanted or any(
                position < logs[part].end for part, position in reader.positions.items() if part in logs
            )
            is_due = len(records) >= BATCH_RECORDS or size >= BATCH_BYTES or time.monotonic() >= deadline
            if is_due or reader.must_move or not (fetched and behind):
                return records, behind
            # A fetch from the client's buffer gives no other task a turn.
            await asyncio.sleep(0)

    async def _commit(self) -> None:
        offsets = {part: self._reader.tracker.notes[part].at(offset) for part, offset in self._stored.items()}
        if offsets and offsets != self._committed:
            try:
                await self._consumer.commit(offsets)
                self._committed = offsets
            except (CommitFailedError, IllegalStateError):
                log.info("The group changed before a commit; its records will be read again")

    def _store(self, records: list[ConsumerRecord]) -> None:
        context, topics = self._context, self._topics
        alerts = [record for record in records if record.topic == topics.alerts]
        store_alert_records(context.database, alerts, context.settings, context.metrics)
        rejected = [record for record in records if record.topic == topics.rejected]
        if fingerprints := _decode(
            rejected, lambda raw: rejection_fingerprint(raw, self._probe.cluster_id), context.metrics
        ):
            count_rejections(context.database, set(fingerprints))

    def _report(self) -> None:
        ends = {part: found.end for part, found in self._reader.tracker.logs.items()}
        self._context.metrics.consumer_lag.set(self._records_before(ends))
        if self._reader.is_placed:
            self._context.health.has(KAFKA)

    async def _catch_up(self) -> None:
        with suppress(*KAFKA_ERRORS):
            async with asyncio.timeout(CATCH_UP_SECONDS):
                ends = {
                    TopicPartition(topic, number): end
                    for topic in (self._topics.alerts, self._topics.rejected)
                    for number, end in (await self._probe.ends(topic)).items()
                }
                while not self._reader.is_placed or self._records_before(ends):
                    await asyncio.sleep(0.05)

    def _records_before(self, ends: dict[TopicPartition, int]) -> int:
        """Return how many of this process's records before these offsets are not yet stored."""
        return sum(max(ends.get(part, 0) - offset, 0) for part, offset in self._stored.items())


def store_alert_records(
    database: Database, records: list[ConsumerRecord], settings: Settings, metrics: AlertMetrics
) -> None:
    """Block until every readable alert among them is committed."""
    with collector_paused():
        if alerts := _decode(records, lambda raw: PreparedAlert(decode_alert(raw)), metrics):
            with metrics.store_seconds.time():
                stored = Counter(alert.status for alert in store_prepared(database, alerts, settings))
            for status, count in stored.items():
                metrics.stored.labels(status).inc(count)
            metrics.skipped.labels("stale").inc(len(alerts) - stored.total())
        # Freeing them all in one step would stop every thread.
        while alerts:
            alerts.pop()


def _decode(records: list[ConsumerRecord], decode: Callable[[bytes], Decoded], metrics: AlertMetrics) -> list[Decoded]:
    decoded = []
    for record in records:
        # A record with no value is how an operator deletes a key from a compacted topic.
        if record.value is not None:
            try:
                decoded.append(decode(record.value))
            except ValueError as error:
                metrics.skipped.labels("unreadable").inc()
                place = {"topic": record.topic, "partition": record.partition, "offset": record.offset}
                log.error("Skipped an unreadable record: %s", error, extra=place)
    return decoded
