"""One assignment of partitions, from the first write to the last commit."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Awaitable, Callable, Mapping

from mulewatch_detector.stores.redis.client import REDIS_ERRORS, is_full
from mulewatch_detector.worker.engine_thread import EngineThread
from mulewatch_detector.worker.kafka.account_lists import AccountLists
from mulewatch_detector.worker.kafka.broker import Broker
from mulewatch_detector.worker.kafka.fetch_buffer import FetchBuffer
from mulewatch_detector.worker.processing.micro_batch import MicroBatch
from mulewatch_detector.worker.processing.scheduler import Scheduler
from mulewatch_detector.worker.recovery.checkpoint import CheckpointLostError
from mulewatch_detector.worker.recovery.full_redis import expire_some
from mulewatch_detector.worker.recovery.rebuild import Rebuilder
from mulewatch_detector.worker.redis_health import REDIS, has_redis, wait_for_redis
from mulewatch_shared.alert import Alert
from mulewatch_shared.monitoring import Health
from mulewatch_shared.retry import Backoff

CHECKPOINT_SECONDS = 0.25
_REPORT_SECONDS = 1.0
# Between steps of expiry while some is due. Short steps leave Redis free for screening.
_EXPIRY_SECONDS = 0.1
# How soon a worker that is held looks at the others' progress again.
_HELD_POLL_SECONDS = 0.01

log = logging.getLogger(__name__)


class Pipeline:
    def __init__(
        self, thread: EngineThread, broker: Broker, rebuilder: Rebuilder, lists: AccountLists, health: Health
    ) -> None:
        self._thread = thread
        self._broker = broker
        self._rebuilder = rebuilder
        self._lists = lists
        self._health = health
        self._backoff = Backoff(longest_seconds=2)
        self._checkpoint_due = self._report_due = self._expiry_due = 0.0
        self._is_stopping = False
        self._scheduler: Scheduler | None = None

    def stop(self) -> None:
        """Make `run` checkpoint what has been searched, and return. The next owner does the rest again."""
        self._is_stopping = True
        if self._scheduler:
            self._scheduler.filing_order.is_cancelled = True

    async def run(
        self,
        buffer: FetchBuffer,
        offsets: Mapping[int, int],
        on_finished: Callable[[dict[int, int]], None],
    ) -> None:
        scheduler = self._scheduler = Scheduler(self._thread, buffer, offsets, self._broker.cluster_id)
        while not self._is_stopping:
            try:
                await self._rebuilder.join(scheduler.offsets)
                await self._thread.run(self._thread.scoring.recall)
                await self._thread.run(scheduler.start)
                await self._work(scheduler, buffer, on_finished)
            except CheckpointLostError:
                self._health.waiting_for(REDIS)
                log.warning("Redis has restarted, moved a slot or lost data. Going back to the last checkpoint.")
            except REDIS_ERRORS as error:
                wait_for_redis(self._health, error)
                if is_full(error):
                    await self._make_room()
                await asyncio.sleep(self._backoff.next_seconds())
            self._report_lag(scheduler)

    async def _make_room(self) -> None:
        try:
            while not self._is_stopping and await self._thread.run(expire_some, self._thread, self._broker.end_offsets):
                self._health.beat()
        except REDIS_ERRORS as error:
            wait_for_redis(self._health, error)

    async def _work(
        self, scheduler: Scheduler, buffer: FetchBuffer, on_finished: Callable[[dict[int, int]], None]
    ) -> None:
        """The order that loses nothing: write, search, have the broker confirm the alerts, checkpoint, commit."""
        run = self._thread.run
        while not self._is_stopping:
            self._health.beat()
            buffer.arrival.clear()
            listed = self._lists.at(time.time())
            written = await run(scheduler.write) if scheduler.has_unwritten else None
            if written and written.is_bulk:
                # Earlier batches may have reached other partitions since the last look.
                await self._broker.refresh_end_offsets()
            alerts = await run(scheduler.search, self._broker.end_offsets, listed) if scheduler.is_holding else None
            if alerts is not None:
                await self._publish(alerts)
                self._observe_latency(scheduler.searched())
                if not (scheduler.is_holding or scheduler.has_unwritten):
                    await run(scheduler.post_progress)
            if time.monotonic() >= self._checkpoint_due:
                await self._checkpoint(scheduler, on_finished)
            elif written and self._thread.graph.has_more_to_expire and time.monotonic() >= self._expiry_due:
                await run(scheduler.expire_more)
                self._expiry_due = time.monotonic() + _EXPIRY_SECONDS
            if written is None and alerts is None:
                patience = _HELD_POLL_SECONDS if scheduler.is_holding else self._checkpoint_due - time.monotonic()
                await _wait(buffer.arrival.wait(), patience)
        await self._checkpoint(scheduler, on_finished)

    async def _checkpoint(self, scheduler: Scheduler, on_finished: Callable[[dict[int, int]], None]) -> None:
        thread = self._thread
        if scheduler.offsets:
            # A redelivered batch finds its alerts in the ledger already, so they must be sent from there.
            living = await thread.run(scheduler.living_workers)
            while unsent := await thread.run(thread.ledger.adopt_unsent, living):
                await self._publish(unsent)
        micro_batches = scheduler.searched()
        await self._send_rejections(micro_batches)
        if thread.scoring.has_shadow_scores:
            await thread.run(thread.scoring.post_shadow_scores, thread.graph)
        await thread.run(scheduler.finish, micro_batches, self._broker.end_offsets)
        on_finished(scheduler.offsets)
        has_redis(self._health)
        self._backoff.reset()
        self._report_lag(scheduler)
        if time.monotonic() >= self._report_due:
            await thread.run(thread.report)
            self._report_due = time.monotonic() + _REPORT_SECONDS
        self._checkpoint_due = time.monotonic() + CHECKPOINT_SECONDS

    async def _publish(self, alerts: list[Alert]) -> None:
        if not alerts:
            return
        offsets = await self._broker.send_alerts(alerts)
        self._rebuilder.unconfirmed += zip(alerts, offsets, strict=True)
        for alert in alerts:
            if alert.revision == 1:
                self._thread.metrics.alerts.labels(alert.pattern_type, alert.severity).inc()
            else:
                self._thread.metrics.revisions.inc()
        await self._rebuilder.confirm()

    async def _send_rejections(self, micro_batches: list[MicroBatch]) -> None:
        if rejections := [rejection for micro_batch in micro_batches for rejection in micro_batch.rejections.unsent]:
            await self._thread.run(self._thread.checkpoint.verify)
            await self._broker.send_rejections(rejections)
            for rejection in rejections:
                self._thread.metrics.rejected.labels(rejection.reason).inc()

    def _observe_latency(self, micro_batches: list[MicroBatch]) -> None:
        now = time.time()
        for micro_batch in micro_batches:
            while micro_batch.published_ms:
                self._thread.metrics.latency.observe(max(now - micro_batch.published_ms.pop() / 1000, 0))

    def _report_lag(self, scheduler: Scheduler) -> None:
        ends = self._broker.end_offsets
        lag = sum(max(ends.get(partition, 0) - offset, 0) for partition, offset in scheduler.offsets.items())
        self._thread.metrics.consumer_lag.set(lag)


async def _wait(awaitable: Awaitable[object], seconds: float) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(max(seconds, 0)):
            await awaitable
