"""One process's screening: a request's steps in order, and the work that keeps them ready.

Redis, slow parsing and the disk each have a thread of their own. So none waits for another or for the console, and the
event loop is free to answer when the deadline comes.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from prometheus_client import CollectorRegistry

from mulewatch_alerts.neighbours import ScreeningNeighbours
from mulewatch_alerts.schemas.holds import Hold
from mulewatch_alerts.screening.database_copy import DatabaseCopy
from mulewatch_alerts.screening.freshness import Freshness
from mulewatch_alerts.screening.metrics import ScreeningMetrics
from mulewatch_alerts.screening.spool import Spool
from mulewatch_alerts.store.database import DATABASE_ERRORS, Database, driver_cause
from mulewatch_shared.batch import Batch
from mulewatch_shared.cannot_screen import CannotScreen
from mulewatch_shared.screening import Screening
from mulewatch_shared.settings import Settings

Result = TypeVar("Result")

POLL_SECONDS = 0.5
# Of the deadline. Begun any later, a judgement would tend to end too late, and under overload so would every one.
LATEST_START = 0.6
# Of the deadline. The rest is for putting a hold on disk.
LATEST_JUDGEMENT = 0.9
_AWAY: tuple[type[Exception], ...] = (OSError, *DATABASE_ERRORS)

log = logging.getLogger(__name__)


class ScreeningService:
    def __init__(
        self, settings: Settings, database: Database, neighbours: ScreeningNeighbours, registry: CollectorRegistry
    ) -> None:
        self.settings = settings
        self.database = database
        self.metrics = ScreeningMetrics(registry)
        self.copy = DatabaseCopy(settings, database, neighbours.screener)
        self.freshness = Freshness(settings)
        self.spool = Spool(settings.data_dir / "holds")
        self.deadline_seconds = settings.screen_deadline_ms / 1000
        self._reader, self._screener = neighbours.reader, neighbours.screener
        self._judging, self._parsing, self._writing = (
            ThreadPoolExecutor(1, f"screen-{name}") for name in ("judge", "parse", "write")
        )
        self._graph_trouble: CannotScreen | None = CannotScreen("redis_away", "Redis has not yet answered.")
        self._logged_cause = ""
        if settings.screen_max_lag_seconds:
            self.metrics.graph_lag.set_function(lambda: self.freshness.lag_seconds)

    async def screen(self, body: bytes, asked_by: str, started: float) -> Screening:
        """Answer by the deadline, counted from `started` on the monotonic clock, or raise CannotScreen.

        Raise UserError unless the body is one payment.
        """
        payment = await self._read(body, started)
        try:
            if obstacle := self._obstacle():
                raise obstacle
            self._screener.expect(payment)
            answer = await self._by(started, LATEST_JUDGEMENT, self._judging, self._judge, payment, started)
        except CannotScreen as refusal:
            if (regardless := self._screener.hold_regardless(payment)) is None:
                raise self._first_cause(refusal) from None
            answer = regardless
        if answer.decision == "hold":
            await self._record(Hold.of(payment, answer, asked_by), started)
        return answer

    def why_not_ready(self) -> CannotScreen | None:
        return self._graph_trouble or self._obstacle()

    def background_work(self) -> list[Coroutine[Any, Any, None]]:
        work = [self._keep_copy_fresh(), self._store_holds(), self._watch_graph()]
        return [*work, self.freshness.follow()] if self.settings.screen_max_lag_seconds else work

    async def _read(self, body: bytes, started: float) -> Batch:
        if self._reader.is_quick(body):
            return self._reader.read(body)
        try:
            return await self._by(started, LATEST_JUDGEMENT, self._parsing, self._reader.read, body)
        except ConnectionError as error:
            raise CannotScreen("registry_away", str(error)) from None

    def _obstacle(self) -> CannotScreen | None:
        if why := self.copy.why_stale():
            return CannotScreen("database_away", why)
        if why := self.copy.why_no_model:
            return CannotScreen("model_unusable", why)
        if why := self.freshness.why_behind():
            return CannotScreen("graph_behind", why)
        return None

    def _first_cause(self, refusal: CannotScreen) -> CannotScreen:
        """A Redis that hangs or is being rebuilt also makes requests late, and leaves the graph behind."""
        if self._graph_trouble and refusal.cause in ("deadline", "graph_behind"):
            return CannotScreen(self._graph_trouble.cause, str(self._graph_trouble))
        return refusal

    def _judge(self, payment: Batch, started: float) -> Screening:
        if time.monotonic() > started + LATEST_START * self.deadline_seconds:
            raise self.too_late()
        return self._screener.screen(payment)

    async def _record(self, hold: Hold, started: float) -> None:
        """A slow disk does not take back a hold: the answer goes at the deadline, and the writing goes on."""
        writing = asyncio.wrap_future(self._writing.submit(self._write, hold))
        await asyncio.wait([writing], timeout=max(started + self.deadline_seconds - time.monotonic(), 0))

    def _write(self, hold: Hold) -> None:
        try:
            self.spool.add(hold)
        except OSError as error:
            self.metrics.holds_lost.inc()
            log.error("A hold was given, and is not recorded: %s", error, extra={"transaction_id": hold.transaction_id})

    async def _by(
        self, started: float, share: float, thread: ThreadPoolExecutor, work: Callable[..., Result], *arguments: object
    ) -> Result:
        """Work that is still queued when its time is up is never begun."""
        try:
            async with asyncio.timeout(started + share * self.deadline_seconds - time.monotonic()):
                return await asyncio.wrap_future(thread.submit(work, *arguments))
        except TimeoutError:
            raise self.too_late() from None

    def too_late(self) -> CannotScreen:
        return CannotScreen("deadline", f"There was no answer within {self.settings.screen_deadline_ms} ms.")

    async def _keep_copy_fresh(self) -> None:
        await _repeat(self.copy.refresh, "Screening cannot read the database")

    async def _store_holds(self) -> None:
        def store() -> None:
            try:
                self.spool.drain(self.database)
            finally:
                self.metrics.holds_waiting.set(self.spool.waiting())

        await _repeat(store, "Holds are waiting on disk")

    async def _watch_graph(self) -> None:
        while True:
            await self.look_at_graph()
            await asyncio.sleep(POLL_SECONDS)

    async def look_at_graph(self) -> None:
        try:
            await asyncio.wrap_future(self._judging.submit(self._screener.prepare))
        except CannotScreen as trouble:
            if trouble.cause != self._logged_cause:
                log.warning("Cannot screen. %s", trouble, extra={"cause": trouble.cause})
            self._graph_trouble, self._logged_cause = trouble, trouble.cause
        else:
            self._graph_trouble, self._logged_cause = None, ""

    def close(self) -> None:
        """Wait for the holds that are being written. The next process to use the folder stores what is left."""
        self._writing.shutdown()
        for thread in (self._judging, self._parsing):
            thread.shutdown(wait=False, cancel_futures=True)


async def _repeat(work: Callable[[], None], complaint: str) -> None:
    is_failing = False
    while True:
        try:
            await asyncio.to_thread(work)
        except _AWAY as error:
            if not is_failing:
                log.warning("%s: %s", complaint, driver_cause(error))
            is_failing = True
        else:
            is_failing = False
        await asyncio.sleep(POLL_SECONDS)
