"""The graph and the ledger in this process's memory, for `analyze` and for tests."""

import math
from functools import partial
from heapq import heappop, heappush
from itertools import takewhile

from mypy_extensions import mypyc_attr

from mulewatch_detector.engine.graph import CASH, DAY, QUIET_EDGES, Account, Edge, Side
from mulewatch_detector.engine.key_table import KeyTable
from mulewatch_detector.engine.profile import Profile, Profiles
from mulewatch_detector.engine.store import (
    CANCELLED,
    CONFLICT,
    NEW,
    REPEAT,
    Detail,
    cited_by,
    detail_of,
    is_repeat,
    suspects_of,
)
from mulewatch_detector.engine.traits import is_cash, unit_of
from mulewatch_detector.stores.memory.cancellations import MemoryCancellations
from mulewatch_shared.alert import Alert
from mulewatch_shared.batch import Batch


@mypyc_attr(acyclic=True)
class Row(Edge):
    """An edge that knows where its transaction is, and on how many sides it is still listed."""

    def __init__(self, edge: Edge, batch: Batch, row: int) -> None:
        super().__init__(edge.key, edge.sender, edge.receiver, edge.time, edge.value, edge.traits)
        self.batch = batch
        self.row = row
        self.sides = 1 if is_cash(edge) else 2


class MemoryGraph:
    def __init__(self) -> None:
        self._accounts: KeyTable[Account] = KeyTable()
        self._profiles: KeyTable[Profiles] = KeyTable()
        self._rows: KeyTable[Row] = KeyTable()
        self._everyone: list[Account] = []
        self._keys: list[int] = []  # of all accounts; sorted when a sample is taken
        self._sorted = True
        self._origin = math.inf
        self._frontier = -math.inf
        self._swept = -math.inf
        self.cancellations = MemoryCancellations(partial(_take, self._rows, self._accounts))

    def record(self, batch: Batch, edges: list[Edge]) -> list[int]:
        outcomes: list[int] = []
        cancelled = self.cancellations.keys
        for index, edge in enumerate(edges):
            if cancelled and edge.key in cancelled:
                self.cancellations.fill(edge)
                outcomes.append(CANCELLED)
                continue
            known = self._rows.get(edge.key)
            if known is not None:
                outcomes.append(REPEAT if is_repeat(detail_of(known.batch, known.row), batch, index) else CONFLICT)
                continue
            self._rows.put(edge.key, Row(edge, batch, index))
            if edge.sender != CASH:
                self._account(edge.sender).sent.insert(edge)
            if edge.receiver != CASH:
                self._account(edge.receiver).received.insert(edge)
            self._origin = min(self._origin, edge.time)
            outcomes.append(NEW)
        return outcomes

    def _account(self, key: int) -> Account:
        account = self._accounts.get(key)
        if account is None:
            account = Account(key)
            self._accounts.put(key, account)
            self._everyone.append(account)
            self._keys.append(key)
            self._sorted = False
        return account

    def accounts(self, keys: list[int], since: float, until: float) -> dict[int, Account]:
        return {key: self._accounts.get(key) or Account(key) for key in keys}

    def at_hand(self) -> KeyTable[Account]:
        return self._accounts

    def profiles(self, keys: list[int]) -> dict[int, Profiles]:
        return {key: self._profiles.get(key) or Profiles(Profile(), Profile()) for key in keys}

    def details(self, keys: list[int]) -> dict[int, Detail]:
        rows = [self._rows.get(key) for key in keys]
        return {row.key: detail_of(row.batch, row.row) for row in rows if row is not None}

    def sample(self, size: int, before: float) -> list[int]:
        if not self._sorted:
            self._keys.sort()
            self._sorted = True
        keys: list[int] = []
        for key in self._keys:
            if len(keys) == size:
                break
            if self._account(key).first_time() < before:
                keys.append(key)
        return keys

    def origin(self) -> float:
        return self._origin

    def frontier(self, reached: float) -> float:
        self._frontier = max(self._frontier, reached)
        return self._frontier

    def expire(self, edges_before: float, profiles_before: float) -> None:
        if edges_before < self._swept + DAY or edges_before <= self._origin:
            return
        self._swept = edges_before
        self.cancellations.expire(edges_before, profiles_before)
        remaining: list[Account] = []
        for account in self._everyone:
            last = max(
                self._fold(account.sent, edges_before, profiles_before),
                self._fold(account.received, edges_before, profiles_before),
            )
            if last < profiles_before:
                self._accounts.remove(account.key)
                self._profiles.remove(account.key)
            else:
                remaining.append(account)
        if len(remaining) < len(self._everyone):
            self._everyone = remaining
            self._keys = [key for key in self._keys if self._accounts.get(key) is not None]

    def _fold(self, side: Side, edges_before: float, profiles_before: float) -> float:
        """Move old edges into the profile, and return the time of the side's last payment."""
        before = profiles_before if side.expired_count + side.size <= QUIET_EDGES else edges_before
        if side.earliest < before:
            profiles = self._profiles.get(side.owner)
            if profiles is None:
                profiles = Profiles(Profile(), Profile())
                self._profiles.put(side.owner, profiles)
            profile = profiles.received if side.incoming else profiles.sent
            count = 0
            while count < side.size and side.time(count) < before:
                edge = side.edge(count)
                count += 1
                side.expired_total += math.inf if unit_of(edge) else edge.value
                side.expired_squares += edge.value * edge.value
                side.expired_last_time = max(side.expired_last_time, edge.time)
                profile.add(edge, side.incoming)
                self._release(edge.key)
            side.expired_count += count
            side.keep(count, side.size)
        return side.latest if side.size else side.expired_last_time

    def _release(self, key: int) -> None:
        row = self._rows.get(key)
        if row is not None:
            row.sides -= 1
            if row.sides == 0:
                self._rows.remove(key)


def _take(rows: KeyTable[Row], accounts: KeyTable[Account], key: int) -> tuple[Edge, bool] | None:
    row = rows.get(key)
    if row is None:
        return None
    rows.remove(key)
    for party, incoming in ((row.sender, False), (row.receiver, True)):
        account = accounts.get(party)
        if account is not None:
            side = account.side(incoming)
            if side.remove(row) and side.expired_count == 0:
                side.first_time = side.earliest
    return row, row.sides < (1 if is_cash(row) else 2)


class MemoryLedger:
    def __init__(self) -> None:
        self._alerts: dict[str, Alert] = {}
        self._by_account: dict[int, set[str]] = {}
        self._ends: list[tuple[float, str]] = []
        # Made when it is first asked for, since most files cancel nothing.
        self._by_payment: dict[int, set[str]] | None = None
        self._bars: dict[int, float] = {}  # oldest first

    def get(self, alert_ids: list[str]) -> dict[str, Alert]:
        return {alert_id: self._alerts[alert_id] for alert_id in alert_ids if alert_id in self._alerts}

    def involving(self, account_keys: list[int]) -> list[Alert]:
        return self._found(self._by_account, account_keys)

    def citing(self, payment_keys: list[int]) -> list[Alert]:
        if self._by_payment is None:
            self._by_payment = {}
            for alert in self._alerts.values():
                _index(self._by_payment, cited_by(alert), alert.alert_id)
        return self._found(self._by_payment, payment_keys)

    def bar(self, payment_keys: list[int], time: float) -> None:
        for key in payment_keys:
            self._bars[key] = time

    def barred(self, payment_keys: list[int]) -> set[int]:
        return {key for key in payment_keys if key in self._bars}

    def put(self, alerts: list[Alert]) -> list[bool]:
        taken: list[bool] = []
        for alert in alerts:
            kept = self._alerts.get(alert.alert_id)
            is_barred = bool(self._bars) and bool(self.barred(list(cited_by(alert))))
            taken.append(alert.revision == (kept.revision + 1 if kept else 1) and not is_barred)
            if taken[-1]:
                if kept:
                    self._forget(kept)
                self._alerts[alert.alert_id] = alert
                heappush(self._ends, (alert.last_event_time.timestamp(), alert.alert_id))
                _index(self._by_account, set(suspects_of(alert)), alert.alert_id)
                if self._by_payment is not None:
                    _index(self._by_payment, cited_by(alert), alert.alert_id)
        return taken

    def expire(self, before: float) -> None:
        while self._ends and self._ends[0][0] < before:
            alert = self._alerts.get(heappop(self._ends)[1])
            if alert and alert.last_event_time.timestamp() < before:
                self._forget(alert)
        for key in list(takewhile(lambda key: self._bars[key] < before, self._bars)):
            del self._bars[key]

    def _found(self, index: dict[int, set[str]], keys: list[int]) -> list[Alert]:
        alert_ids: set[str] = set()
        for key in keys:
            if key in index:
                alert_ids |= index[key]
        return [self._alerts[alert_id] for alert_id in sorted(alert_ids)]

    def _forget(self, alert: Alert) -> None:
        del self._alerts[alert.alert_id]
        _unindex(self._by_account, set(suspects_of(alert)), alert.alert_id)
        if self._by_payment is not None:
            _unindex(self._by_payment, cited_by(alert), alert.alert_id)


def _index(index: dict[int, set[str]], keys: set[int], alert_id: str) -> None:
    for key in keys:
        index.setdefault(key, set()).add(alert_id)


def _unindex(index: dict[int, set[str]], keys: set[int], alert_id: str) -> None:
    for key in keys:
        index[key].discard(alert_id)
        if not index[key]:
            del index[key]
