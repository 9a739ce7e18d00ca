"""A graph as it would be with one more payment in it. Nothing is written to the graph underneath."""

import math
from typing import NoReturn

from mulewatch_detector.engine.graph import CASH, Account, Edge, Side, key_of, parties_of
from mulewatch_detector.engine.profile import Profiles
from mulewatch_detector.engine.store import Detail, GraphStore
from mulewatch_shared.batch import Batch


class Overlay:
    """A GraphStore that can only be read. It reads nothing twice for one payment, and keeps nothing for the next."""

    def __init__(self, graph: GraphStore, hub_edges: int) -> None:
        self._graph = graph
        self._hub_edges = hub_edges
        self._time = self._origin = math.inf
        self._accounts: dict[int, Account] = {}
        self._profiles: dict[int, Profiles] = {}
        self._details: dict[int, Detail] = {}

    def propose(self, edge: Edge, detail: Detail) -> None:
        """Lay this payment over the graph, in the place of the last one and of any record of itself."""
        self._time, self._origin = edge.time, min(self._graph.origin(), edge.time)
        self._accounts = self._graph.accounts(list(parties_of([edge])), edge.time, edge.time)
        self._profiles = {}
        sides = [side for account in self._accounts.values() for side in (account.sent, account.received)]
        recorded = [old for side in sides for old in self._near(side) if old.key == edge.key]
        if any((old.sender, old.receiver) != (edge.sender, edge.receiver) for old in recorded):
            # Another payment has this id, and must not be hidden by it.
            edge.key, recorded = key_of(f"\0{detail.transaction_id}"), []
        self._details = {edge.key: detail}
        for key, incoming in ((edge.sender, False), (edge.receiver, True)):
            if key != CASH:
                self._accounts[key] = _with(self._accounts[key], incoming, edge, recorded)

    def _near(self, side: Side) -> list[Edge]:
        index = side.count_until(self._time)
        return side.between(index - self._hub_edges, index + self._hub_edges)

    def accounts(self, keys: list[int], since: float, until: float) -> dict[int, Account]:
        if (since, until) != (self._time, self._time):  # a census, which is of the past
            return self._graph.accounts(keys, since, until)
        if missing := [key for key in keys if key not in self._accounts]:
            self._accounts.update(self._graph.accounts(missing, since, until))
        return {key: self._accounts[key] for key in keys}

    def at_hand(self) -> None:
        return None

    def profiles(self, keys: list[int]) -> dict[int, Profiles]:
        if missing := [key for key in keys if key not in self._profiles]:
            self._profiles.update(self._graph.profiles(missing))
        return {key: self._profiles[key] for key in keys}

    def details(self, keys: list[int]) -> dict[int, Detail]:
        if missing := [key for key in keys if key not in self._details]:
            self._details.update(self._graph.details(missing))
        return {key: self._details[key] for key in keys if key in self._details}

    def sample(self, size: int, before: float) -> list[int]:
        return self._graph.sample(size, before)

    def origin(self) -> float:
        return self._origin

    @property
    def cancellations(self) -> NoReturn:
        _refuse()

    def record(self, batch: Batch, edges: list[Edge]) -> NoReturn:
        _refuse()

    def frontier(self, reached: float) -> NoReturn:
        _refuse()

    def expire(self, edges_before: float, profiles_before: float) -> NoReturn:
        _refuse()


def _refuse() -> NoReturn:
    raise TypeError("screening only reads the graph")


def _with(account: Account, incoming: bool, edge: Edge, recorded: list[Edge]) -> Account:
    """Return a copy with the edge on one side. A store in memory hands out the very accounts that it keeps."""
    side = account.side(incoming).copy()
    for earlier in recorded:
        side.remove(earlier)
    side.insert(edge)
    copy = Account(account.key)
    copy.sent, copy.received = (account.sent, side) if incoming else (side, account.received)
    return copy
