"""Measuring payments that are already in the graph, with the engine that measured them when they came."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from random import Random

from mulewatch_detector.engine.assessment import Sampling
from mulewatch_detector.engine.engine import Engine
from mulewatch_detector.engine.graph import DAY, HOUR, Account, Edge, in_time_order
from mulewatch_detector.engine.measure.model_facts.candidate import Candidate
from mulewatch_detector.engine.measure.model_facts.kept import as_text, stamp_of
from mulewatch_detector.engine.store import GraphStore
from mulewatch_detector.engine.traits import is_outside
from mulewatch_detector.stores.memory.graph import MemoryLedger
from mulewatch_shared.models.survey import KeptFacts
from mulewatch_shared.settings.detection import DetectionSettings

LATEST_PAYMENTS = 16
ACCOUNTS_AT_ONCE = 500
# Payments are measured a stretch of time at once, because a hub is read for the whole of the stretch.
_STRETCH = 12 * HOUR


def latest_facts(graph: GraphStore, settings: DetectionSettings, key: int) -> list[str]:
    """Return the facts of the account's latest payments, leaving out any whose window has begun to expire."""
    account = graph.accounts([key], math.inf, math.inf)[key]
    expired = max(account.sent.expired_last_time, account.received.expired_last_time)
    edges = in_time_order(account.sent.newest(LATEST_PAYMENTS) + account.received.newest(LATEST_PAYMENTS))[
        -LATEST_PAYMENTS:
    ]
    whole = [edge for edge in edges if edge.time - settings.window_days * DAY >= expired]
    return [
        as_text(stamp_of(settings), candidate.key, candidate.facts)
        for candidate in _measured(graph, settings, whole, lambda party: party == key)
        if candidate.key == key
    ]


def sampled_facts(
    graph: GraphStore, settings: DetectionSettings, keys: list[int], most: int, random: Random
) -> list[KeptFacts]:
    """Return the facts of a fair sample of these accounts' latest payments, whose windows are whole."""
    now = graph.frontier(-math.inf)
    # Expiry keeps a day more than the window.
    since = now - DAY if now - graph.origin() > settings.window_days * DAY else -math.inf
    drawn: list[tuple[Edge, int]] = []
    seen = 0
    for account in in_pieces(graph, keys, now):
        for edge in account.sent.edges + account.received.edges:
            if since <= edge.time <= now and not is_outside(account.key, edge):
                seen += 1
                if len(drawn) < most:
                    drawn.append((edge, account.key))
                elif (place := random.randrange(seen)) < most:
                    drawn[place] = edge, account.key
    wanted = {(edge.key, key) for edge, key in drawn}
    edges = list({edge.key: edge for edge, _ in drawn}.values())
    details = graph.details([edge.key for edge in edges])
    kept, stamp = [], stamp_of(settings)
    for candidate in _measured(graph, settings, edges, {key for _, key in drawn}.__contains__):
        edge, key = candidate.edge, candidate.key
        if (edge.key, key) in wanted and (detail := details.get(edge.key)):
            name = detail.sender_id if key == edge.sender else detail.receiver_id
            kept.append(KeptFacts(name, [as_text(stamp, key, candidate.facts)]))
    return kept


def in_pieces(graph: GraphStore, keys: list[int], time: float) -> Iterator[Account]:
    for start in range(0, len(keys), ACCOUNTS_AT_ONCE):
        yield from graph.accounts(keys[start : start + ACCOUNTS_AT_ONCE], time, time).values()


def _measured(
    graph: GraphStore, settings: DetectionSettings, edges: list[Edge], wants: Callable[[int], bool]
) -> Iterator[Candidate]:
    engine = Engine(settings, graph, MemoryLedger())
    stretches: defaultdict[float, list[Edge]] = defaultdict(list)
    for edge in in_time_order(edges):
        stretches[edge.time // _STRETCH].append(edge)
    for stretch in stretches.values():
        for start in range(0, len(stretch), ACCOUNTS_AT_ONCE):
            yield from engine.examine(stretch[start : start + ACCOUNTS_AT_ONCE], Sampling(False, wants))
