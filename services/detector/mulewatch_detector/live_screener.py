"""Screening against the live graph, on a Redis connection of its own. It answers only from a graph that is whole."""

import math
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from mulewatch_detector.engine.edges import EdgeMaker
from mulewatch_detector.engine.graph import DAY, HOUR, parties_of
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.weigh.learned import Scorer
from mulewatch_detector.screening import Screener
from mulewatch_detector.screening.background_census import BackgroundCensus
from mulewatch_detector.stores.memory.graph import MemoryGraph, MemoryLedger
from mulewatch_detector.stores.redis.client import REDIS_ERRORS, Command, RedisClient
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.ledger import RedisLedger
from mulewatch_detector.stores.redis.read_ahead import ReadAheadClient
from mulewatch_detector.worker.recovery.checkpoint import Checkpoint, complete_layout
from mulewatch_shared.batch import Batch
from mulewatch_shared.cannot_screen import CannotScreen
from mulewatch_shared.errors import UserError
from mulewatch_shared.models.model import read_model
from mulewatch_shared.screening import Screening
from mulewatch_shared.settings import Settings

SHORTEST_TIMEOUT_SECONDS = 1.0
_READ_TOGETHER = 32
_MOST_EXPECTED = 256


class _Lists(NamedTuple):
    allowed: set[str]
    watched: set[str]


class LiveScreener:
    """`screen` and `prepare` block, raise CannotScreen, and are for one thread. The others may have another."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._timeout = max(settings.screen_deadline_ms / 1000, SHORTEST_TIMEOUT_SECONDS)
        self._client = ReadAheadClient(settings, timeout_seconds=self._timeout)
        self._maker = EdgeMaker(settings, Money(settings))
        self._expected: deque[Batch] = deque(maxlen=_MOST_EXPECTED)
        self._read_for: list[Batch] = []  # those whose first reads the client holds
        self._verified_after = -1  # round trips
        self._open_stores()
        self._census_thread = ThreadPoolExecutor(1, "screen-census")
        self._without_graph = Screener(settings, MemoryGraph(), MemoryLedger())
        self._lists = _Lists(set(), set())
        self._scorer: Scorer | None = None
        self._epoch: str | None = None
        self._watermark = -math.inf
        self._lists_given: _Lists | None = None

    def use_lists(self, allowed: set[str], watched: set[str]) -> None:
        self._lists = _Lists(allowed, watched)

    def use_model(self, data: bytes | None) -> None:
        self._scorer = None if data is None else Scorer(read_model(data), self._settings)

    def expect(self, payment: Batch) -> None:
        """Note a payment that is about to be screened."""
        self._expected.append(payment)

    def screen(self, payment: Batch) -> Screening:
        paid_at = payment.times_us[0] / 1e6
        with self._reading():
            if self._epoch is None:
                self._inspect()
            if paid_at < self._watermark - self._settings.window_days * DAY:
                raise UserError("The transaction is rejected as late: it is more than window_days behind the stream.")
            answer = self._judge(payment)
            # Afterwards, because an emptied Redis answers every read, and nothing in it looks suspicious.
            if self._verified_after != self._client.round_trips:
                self._verify()
            return answer

    def prepare(self) -> None:
        with self._reading():
            before = self._watermark
            self._inspect()
            # This takes the census, unless history is flowing in and it would be out of date before anyone had asked.
            is_settled = self._watermark == before or abs(time.time() - self._watermark) < HOUR
            if is_settled and self._watermark > -math.inf:
                self._judge(Batch(["\0"], ["\0a"], ["\0b"], ["1"], [""], [int(self._watermark * 1e6)]))

    def hold_regardless(self, payment: Batch) -> Screening | None:
        lists, parties = self._lists, {payment.senders[0], payment.receivers[0]}
        if not (watched := parties & lists.watched):
            return None
        self._without_graph.allow(parties & lists.allowed)
        self._without_graph.watch(watched)
        answer = self._without_graph.screen(payment)
        return answer if answer.decision == "hold" and answer.account_id in watched else None

    def _judge(self, payment: Batch) -> Screening:
        if any(each is payment for each in self._read_for):
            self._read_for = [each for each in self._read_for if each is not payment]
        else:
            self._read_ahead(payment)
        return self._current().screen(payment)

    def _open_stores(self) -> None:
        """Start afresh, with the layout that the client now has."""
        self._graph = RedisGraph(self._client, self._settings.hub_edges)
        self._ledger = RedisLedger(self._client, "screening")
        self._screener: Screener | None = None
        self._read_for = []

    def _current(self) -> Screener:
        if self._screener is None:
            census = BackgroundCensus(self._settings, self._another_graph, self._census_thread)
            self._screener = Screener(self._settings, self._graph, self._ledger, census)
            self._lists_given = None
        if (lists := self._lists) is not self._lists_given:
            self._screener.allow(lists.allowed)
            self._screener.watch(lists.watched)
            self._lists_given = lists
        self._screener.use(self._scorer)
        return self._screener

    def _read_ahead(self, payment: Batch) -> None:
        """Read for this payment and for those that wait behind it, so that a queue costs no more round trips."""
        self._read_for = []
        payments = [payment]
        while self._expected and len(payments) < _READ_TOGETHER:
            if (waiting := self._expected.popleft()) is not payment:
                payments.append(waiting)
        commands: list[Command] = []
        for edge in (edge for each in payments for edge in self._maker.of_batch(each)):
            commands += self._graph.first_reads(list(parties_of([edge])), edge.time)
            commands += self._ledger.first_reads(edge.sender)
        self._client.read_ahead(commands)
        self._read_for = payments[1:]

    def _another_graph(self) -> RedisGraph:
        client = RedisClient(self._settings, timeout_seconds=self._timeout)
        client.use_shards(len(self._client.shards))
        return RedisGraph(client, self._settings.hub_edges)

    def _inspect(self) -> None:
        """Check every slot's checkpoint, as a worker does: with no worker running, nothing else would void it."""
        if self._epoch is None:
            epoch, shards = complete_layout(self._client)
            if epoch is None:
                raise self._not_whole()
            self._client.use_shards(shards)
        try:
            found = Checkpoint(self._client).inspect()
        except UserError as other_layout:
            raise self._not_whole(str(other_layout)) from None
        if found.epoch is None:
            raise self._not_whole()
        if found.epoch != self._epoch:
            self._open_stores()
        self._epoch, self._watermark = found.epoch, found.watermark

    def _verify(self) -> None:
        asking = ("HMGET", self._client.control + "meta", "epoch", "server")
        [(stored, run_id)] = self._client.many_with_run_ids([asking])
        if [(value or b"").decode() for value in stored] != [self._epoch, run_id]:
            raise self._not_whole()
        self._verified_after = self._client.round_trips

    def _not_whole(self, why: str = "The detectors have yet to build it, or rebuild it.") -> CannotScreen:
        self._epoch = None
        return CannotScreen("graph_incomplete", f"The graph is not whole. {why}")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except REDIS_ERRORS as error:
            self._epoch = None
            raise CannotScreen("redis_away", f"Redis does not answer ({type(error).__name__}).") from error
