"""Writing old batches to the graph again, in time order."""

import logging
import math
from collections.abc import Mapping

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from mulewatch_detector.engine.cancelling.canceller import Notice
from mulewatch_detector.engine.engine import Engine
from mulewatch_detector.engine.graph import DAY, Edge
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.progress import PartitionClock
from mulewatch_detector.worker.engine_thread import EngineThread
from mulewatch_detector.worker.kafka.broker import Broker
from mulewatch_detector.worker.kafka.fetch_buffer import Record
from mulewatch_detector.worker.processing.micro_batch import Decoded, MicroBatch
from mulewatch_detector.worker.processing.step_size import LEAST_ROWS
from mulewatch_detector.worker.processing.watermark import time_of
from mulewatch_detector.worker.recovery.checkpoint import Inspection
from mulewatch_detector.worker.recovery.finished_claims import FinishedClaims
from mulewatch_detector.worker.recovery.redeliveries import Redeliveries
from mulewatch_shared.offsets.claims import claims_in
from mulewatch_shared.topic_reading import reading

log = logging.getLogger(__name__)


class Replay:
    """It has a watermark of its own, so it leaves out what was late, and needs no more memory than the first time."""

    def __init__(self, thread: EngineThread, broker: Broker, left: Inspection, goal: Mapping[int, int]) -> None:
        self._thread = thread
        self._broker = broker
        self._goal = goal
        self._clocks = {partition: PartitionClock(offset=left.offsets.get(partition, 0)) for partition in goal}
        self._graph = RedisGraph(thread.client, thread.settings.hub_edges, rebuilding=True)
        self._redeliveries = Redeliveries(thread.client, broker.cluster_id)
        self._claims = FinishedClaims(thread.client)
        self.watermark = left.watermark
        self.restored = 0
        # A reversal that names no payment waits for the other partitions, or it might take an earlier one.
        self._reversals: list[Edge] = []

    async def run(self) -> None:
        async with reading(self._thread.settings, self._broker.topics.batches) as (consumer, ends):
            goal = {tp: min(self._goal[tp.partition], end) for tp, end in ends.items() if tp.partition in self._goal}
            await self._seek(consumer, list(goal))
            while unread := {tp for tp, end in goal.items() if self._clocks[tp.partition].offset < end}:
                consumer.pause(*(ends.keys() - unread))
                slowest = min(unread, key=lambda tp: time_of(self._clocks[tp.partition]))
                self.watermark = max(self.watermark, time_of(self._clocks[slowest.partition]))
                await self._replay_some(consumer, slowest, goal[slowest])
        await self._thread.run(self._match_reversals, self._engine(), math.inf)

    async def _seek(self, consumer: AIOKafkaConsumer, partitions: list[TopicPartition]) -> None:
        for tp, first in (await consumer.beginning_offsets(partitions)).items():
            clock = self._clocks[tp.partition]
            if clock.offset < first:
                log.warning(
                    "Kafka has deleted older batches, so the graph is rebuilt without them",
                    extra={"partition": tp.partition, "first_offset": first},
                )
                clock.offset = first
            consumer.seek(tp, clock.offset)

    async def _replay_some(self, consumer: AIOKafkaConsumer, tp: TopicPartition, end: int) -> None:
        """Take enough small batches to fill a micro-batch, unless that would run far ahead of the other partitions."""
        micro_batch = MicroBatch(self._broker.topics, self._thread.late_before(self.watermark))
        reached = -math.inf
        while micro_batch.size < LEAST_ROWS and reached <= self.watermark + DAY and await consumer.position(tp) < end:
            for record in (await consumer.getmany(tp, timeout_ms=200, max_records=1)).get(tp, ()):
                claims = claims_in(record.headers)
                micro_batch.add(decoded := Decoded(Record(tp.partition, record.offset, record.value or b"", claims)))
                reached = decoded.first_time
            if (consumer.highwater(tp) or end) < end:
                raise KafkaError("The batches topic has lost the end of a log")
        await self._thread.run(self._write, micro_batch)
        self._clocks[tp.partition].offset = await consumer.position(tp)

    def _write(self, micro_batch: MicroBatch) -> None:
        engine = self._engine()
        micro_batch.write(engine, self._redeliveries)
        micro_batch.extend(self._clocks)
        self._redeliveries.add(micro_batch.spans)
        self._claims.add(claim for record in micro_batch.records for claim in record.claims)
        self.restored += micro_batch.new
        self._reversals += [edge for edge in micro_batch.edges if isinstance(edge, Notice) and edge.likeness]
        self._match_reversals(engine, self.watermark - DAY)
        if times := [edge.time for edge in micro_batch.edges if not isinstance(edge, Notice)]:
            # They were searched once, so whatever now arrives behind them is late.
            self._graph.frontier(times[-1])
        if self.watermark > -math.inf:
            engine.expire(self.watermark)

    def _match_reversals(self, engine: Engine, before: float) -> None:
        engine.canceller.match([notice for notice in self._reversals if notice.time < before])
        self._reversals = [notice for notice in self._reversals if notice.time >= before]

    def _engine(self) -> Engine:
        """Return a new one, for an engine remembers late edges until it has searched them, and these never are."""
        return Engine(self._thread.settings, self._graph, self._thread.ledger)
