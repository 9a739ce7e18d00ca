"""Whom a customer knows, and what is usual for them: the profile and the window together."""

import math
from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, Account, Edge, Side
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.profile import Profile, Profiles

# A victim pays again and a handler is paid again, so a counterparty is still new for this long after the first time.
NEW_FOR: Final = 14 * DAY


class History:
    """It starts from the window alone, which costs no visit to the store. `recall` adds the profile."""

    def __init__(self, account: Account, scene: Scene) -> None:
        self.account = account
        self._received = scene.in_window(account.received)
        self._sent = scene.in_window(account.sent)
        self.earlier: Profiles | None = None  # what came before the window

    def after(self, time: float, incoming: bool) -> list[Edge]:
        """Return the window's payments on one side that are later than the time."""
        side = self.account.side(incoming)
        low, high = self._received if incoming else self._sent
        return side.between(side.search(time, low, high), high)

    def recall(self, scene: Scene) -> Profiles:
        if self.earlier is None:
            kept = scene.profiles(self.account)
            sent = profile_up_to(scene.start, kept.sent, self.account.sent, False)
            self.earlier = Profiles(sent, profile_up_to(scene.start, kept.received, self.account.received, True))
        return self.earlier

    def known_since(self, peer: int) -> float:
        """Return the time of the first payment to or from that account; infinity if none is remembered."""
        first = self._first_in_window(peer)
        if self.earlier is None:
            return first
        return min(first, min(_first_in(self.earlier.sent, peer), _first_in(self.earlier.received, peer)))

    def is_new(self, peer: int, time: float) -> bool:
        """Cash is always new: it could be anybody's."""
        return peer == CASH or self.known_since(peer) > time - NEW_FOR

    def first_dealing(self, edges: list[Edge], incoming: bool) -> float:
        """Return when, in the window, the account first dealt with any of these edges' counterparties."""
        return min([self._first_in_window(edge.peer(incoming)) for edge in edges])

    def _first_in_window(self, peer: int) -> float:
        account = self.account
        return min(_first_on(account.received, self._received, peer), _first_on(account.sent, self._sent, peer))


def _first_on(side: Side, within: tuple[int, int], peer: int) -> float:
    index = side.first_with(peer, within[0], within[1])
    return side.time(index) if index < within[1] else math.inf


def _first_in(profile: Profile, peer: int) -> float:
    day = profile.first_day(peer)
    return day * DAY if day >= 0 else math.inf


def profile_up_to(time: float, kept: Profile, side: Side, incoming: bool) -> Profile:
    """Bring a profile up to the time, so that nothing depends on how far expiry has come."""
    profile = kept
    for index in range(side.count_until(kept.until), side.count_until(time)):
        if profile is kept:
            profile = kept.copy()
        profile.add(side.edge(index), incoming)
    return profile
