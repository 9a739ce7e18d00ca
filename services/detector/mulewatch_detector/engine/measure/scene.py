"""The graph as it stood at one moment. Checks see nothing later, so a backlog is judged like a live stream."""

from mulewatch_detector.engine.graph import CASH, DAY, QUIET_EDGES, Account, Edge, Side
from mulewatch_detector.engine.key_table import KeyTable
from mulewatch_detector.engine.measure.peers import count_peers
from mulewatch_detector.engine.measure.population import Population
from mulewatch_detector.engine.money import Money
from mulewatch_detector.engine.profile import Profile, Profiles
from mulewatch_detector.engine.store import GraphStore
from mulewatch_shared.settings.detection import DetectionSettings


class Scene:
    def __init__(self, settings: DetectionSettings, money: Money) -> None:
        self.money = money
        self.window: float = settings.window_days * DAY
        self.hub_edges: int = settings.hub_edges
        self._profile_life: float = settings.profile_days * DAY
        self._nobody = Account(CASH)
        self._no_profiles = Profiles(Profile(), Profile())

        self._loaded: KeyTable[Account] = KeyTable()
        self._in_place: GraphStore | None = None  # the store, if nothing has to be fetched from it
        self._wanted: set[int] = set()
        self._profiles: dict[int, Profiles] = {}
        self._wanted_profiles: set[int] = set()
        # The ends of the edge being searched from, which are asked for too often to look up.
        self.sender = self.receiver = self._nobody
        self.moves = 0  # tells one search from the next
        self._this_move: object = object()
        self._this_load: object = object()
        self.origin = 0.0
        self.now = 0.0
        self.start = 0.0
        self.age = 0.0  # how far back the profiles go
        self.watched = 0.0  # how much of the window the stream has filled
        self.population = Population()
        self.incomplete = False  # the check asked for an account that is not loaded, and must run again
        self.cut_short = False  # the check met a limit

    def load(self, accounts: dict[int, Account]) -> None:
        """Start afresh with these accounts."""
        self._loaded, self._in_place = KeyTable(len(accounts)), None
        self._take(accounts)
        self._this_load, self._this_move = object(), object()
        self._profiles = {}
        self.sender = self.receiver = self._nobody

    def open(self, store: GraphStore, keys: list[int], since: float, until: float) -> None:
        """Start afresh with at least these of the store's accounts."""
        everyone = store.at_hand()
        self.load(store.accounts(keys, since, until) if everyone is None else {})
        if everyone is not None:
            self._loaded, self._in_place = everyone, store

    def has(self, key: int) -> bool:
        return self._in_place is not None or self._loaded.get(key) is not None

    def _take(self, accounts: dict[int, Account]) -> None:
        for account in accounts.values():
            self._loaded.put(account.key, account)

    def move_to(self, time: float, now: float, origin: float) -> None:
        """Look at the window that ends at `time`, and at what followed until `now`."""
        self.moves += 1
        self._this_move = object()
        self.origin = origin
        self.now = now
        self.start = time - self.window
        self.age = min(now - origin, self._profile_life)
        self.watched = now - max(self.start, origin)
        self.incomplete = self.cut_short = False

    def fetch(self, store: GraphStore, since: float, until: float) -> None:
        if self._wanted:
            self._take(store.accounts(list(self._wanted), since, until))
            self._wanted = set()
        if self._wanted_profiles:
            self._profiles.update(store.profiles(list(self._wanted_profiles)))
            self._wanted_profiles = set()

    def account(self, key: int) -> Account:
        """Return the account, or an empty one after noting that it must be fetched.

        The engine fetches what all the searches of a batch want in one visit to the store, and runs them again.
        So a check is written as if the whole graph were at hand.
        """
        if key == self.sender.key:
            return self.sender
        if key == self.receiver.key:
            return self.receiver
        if key == CASH:
            return self._nobody
        account = self._loaded.get(key)
        if account is None:
            if self._in_place is not None:
                return Account(key)
            self._wanted.add(key)
            self.incomplete = True
            return self._nobody
        return account

    def profiles(self, account: Account) -> Profiles:
        """Return what the store keeps of the account's expired payments. It is fetched as an account is."""
        if account.sent.expired_count + account.received.expired_count == 0:
            return self._no_profiles
        if self._in_place is not None:
            return self._in_place.profiles([account.key])[account.key]
        profiles = self._profiles.get(account.key)
        if profiles is None:
            self._wanted_profiles.add(account.key)
            self.incomplete = True
            return self._no_profiles
        return profiles

    def visible(self, side: Side) -> tuple[int, int]:
        """Return the range of the side's edges that may be examined: the newest `hub_edges` of the window."""
        if side.sight_token is not self._this_move:
            side.sight_token, side.sight = self._this_move, self._find_visible(side)
        return side.sight

    def counterparties(self, side: Side) -> int:
        """Return how many different accounts the side's visible payments are with."""
        low, high = self.visible(side)
        if side.peers_token is not self._this_load or side.peers_range[0] != low or side.peers_range[1] != high:
            side.peers_token, side.peers_range = self._this_load, (low, high)
            side.peers = count_peers(side, low, high)
        return side.peers

    def _find_visible(self, side: Side) -> tuple[int, int]:
        high = side.count_until(self.now)
        if high == 0:
            return 0, 0
        start = self.start
        if side.expired_count + side.before + high <= QUIET_EDGES:
            start = self.now - self._profile_life
        low = max(high - self.hub_edges, 0)
        return low if side.earliest > start or side.time(low) > start else side.search(start, low, high), high

    def in_window(self, side: Side) -> tuple[int, int]:
        """Return the visible range without what a quiet side keeps from before the window."""
        low, high = self.visible(side)
        while low < high and side.time(low) <= self.start:
            low += 1
        return low, high

    def edges(self, side: Side) -> list[Edge]:
        low, high = self.visible(side)
        return side.between(low, high)

    def is_saturated(self, side: Side) -> bool:
        """Say whether the side has so many payments in the window that some may be out of sight."""
        low, high = self.visible(side)
        return high - low >= self.hub_edges

    def in_sight_since(self, side: Side) -> float:
        """Return a time after which every one of the side's payments may be examined."""
        low, high = self.visible(side)
        if high - low >= self.hub_edges:
            return side.time(low)
        # A late payment's window may have begun to expire.
        return max(self.start, self.origin, side.expired_last_time)

    def all_in_sight_since(self, account: Account) -> float:
        return max(self.in_sight_since(account.sent), self.in_sight_since(account.received))

    def count(self, side: Side) -> int:
        """Return how many payments the side has ever had."""
        return side.expired_count + side.before + side.count_until(self.now)

    def transactions(self, account: Account) -> int:
        return self.count(account.sent) + self.count(account.received)

    def seen(self, account: Account) -> int:
        """Return how many of the account's transactions may be examined."""
        first_sent, end_sent = self.visible(account.sent)
        first_received, end_received = self.visible(account.received)
        return end_sent - first_sent + end_received - first_received
