"""Reading the live graph from outside the detector."""

import math
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import timedelta

from mulewatch_detector.engine.edges import evidence_of
from mulewatch_detector.engine.graph import Side, in_time_order, key_of
from mulewatch_detector.stores.redis.client import REDIS_ERRORS, RedisClient
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.progress import ProgressTable
from mulewatch_detector.tracing import following
from mulewatch_detector.tracing.spread import spread
from mulewatch_detector.tracing.statement import PAYMENTS_READ, cancelled_among, find_payment
from mulewatch_detector.worker.recovery.checkpoint import complete_layout
from mulewatch_shared.account_ids import usual_spellings
from mulewatch_shared.activity import AccountActivity
from mulewatch_shared.alert import Evidence
from mulewatch_shared.batch import EPOCH
from mulewatch_shared.settings import Settings
from mulewatch_shared.spread import Spread
from mulewatch_shared.trace import Trace


class LiveGraph:
    """Every method blocks, may be called from any thread, and raises ConnectionError while Redis is away."""

    def __init__(self, settings: Settings, *, timeout_seconds: float = 2) -> None:
        self._client = RedisClient(settings, timeout_seconds=timeout_seconds)
        self._settings = settings
        self._lock = threading.Lock()
        self._epoch: str | None = None
        self._is_complete = False
        self._processed = 0

    def ping(self) -> None:
        with self._graph():
            pass

    def transactions_processed(self) -> int:
        """Return how many distinct transactions have been searched and have had their alerts sent."""
        with self._graph() as graph:
            # While repeats are being written, or the graph rebuilt, this is too low; it is never too high.
            searched = graph.recorded() - ProgressTable(self._client).unsearched()
            if self._is_complete:
                self._processed = max(self._processed, searched)
            return self._processed

    def accounts_seen(self) -> int:
        with self._graph() as graph:
            return graph.size()[0]

    def activity(self, account_id: str, limit: int) -> AccountActivity | None:
        # One that has been silent since before an upgrade may still be under an old spelling.
        keys = [key_of(spelling) for spelling in (account_id, *usual_spellings(account_id))]
        with self._graph(edges_per_side=limit) as graph:
            accounts = graph.accounts(keys, math.inf, math.inf)
            account = next((accounts[key] for key in keys if accounts[key].first_time() < math.inf), None)
            if account is None:
                return None
            sent, received = account.sent, account.received
            edges = in_time_order(sent.edges + received.edges)
            newest = edges[max(len(edges) - limit, 0) :]
            details = graph.details([edge.key for edge in newest])
        last_time = max(sent.expired_last_time, received.expired_last_time, *(edge.time for edge in edges[-1:]))
        return AccountActivity(
            account_id=account_id,
            first_seen=EPOCH + timedelta(seconds=account.first_time()),
            last_seen=EPOCH + timedelta(seconds=last_time),
            payments_sent=_payments(sent),
            payments_received=_payments(received),
            transactions=[evidence_of(edge, details[edge.key]) for edge in newest if edge.key in details],
            truncated=sent.before + received.before + len(edges) > limit,
        )

    def payment(self, transaction_id: str) -> Evidence | None:
        with self._graph() as graph:
            return find_payment(graph, transaction_id)

    def cancelled(self, transaction_ids: Collection[str]) -> set[str]:
        with self._graph() as graph:
            return cancelled_among(graph, transaction_ids)

    def cancellations(self) -> int:
        """Return a number that is 0 until something is cancelled, and changes whenever a payment is taken out."""
        with self._graph() as graph:
            return graph.cancellations.changes()

    def trace(self, transaction_id: str) -> Trace | None:
        with self.whole_graph() as graph:
            return following.trace(graph, transaction_id)

    def trace_again(self, earlier: Trace) -> Trace:
        with self.whole_graph() as graph:
            return following.trace_again(graph, earlier)

    def spread(self, account_id: str, barriers: Collection[str]) -> Spread:
        with self.whole_graph() as graph:
            return spread(graph, self._settings, account_id, barriers)

    @contextmanager
    def client(self) -> Iterator[RedisClient]:
        with self._graph():
            yield self._client

    @contextmanager
    def whole_graph(self, edges_per_side: int = PAYMENTS_READ) -> Iterator[RedisGraph]:
        """In a graph that lacks payments, money would seem to rest where it has long left."""
        with self._graph(edges_per_side) as graph:
            if self._is_complete:
                yield graph
            if not self._is_complete or complete_layout(self._client)[0] != self._epoch:
                raise ConnectionError("The live graph is not whole: the detectors have yet to build it, or rebuild it.")

    @contextmanager
    def _graph(self, edges_per_side: int = 1) -> Iterator[RedisGraph]:
        try:
            with self._lock:
                epoch, shards = complete_layout(self._client)
                self._is_complete = epoch is not None
                if epoch is not None and epoch != self._epoch:
                    self._epoch, self._processed = epoch, 0
                    self._client.use_shards(shards)
                yield RedisGraph(self._client, max(edges_per_side, 1))
        except REDIS_ERRORS as error:
            raise ConnectionError(f"Redis does not answer: {error}") from error


def _payments(side: Side) -> int:
    return side.expired_count + side.before + side.size + side.after
