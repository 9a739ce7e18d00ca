"""Whom an account deals with, from its window and its profile."""

import math
from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, Edge
from mulewatch_detector.engine.measure.history import profile_up_to
from mulewatch_detector.engine.measure.model_facts.activity import WEEK
from mulewatch_detector.engine.measure.model_facts.past import UNKNOWN, Past, PastSide, ratio
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.profile import Profile
from mulewatch_detector.engine.traits import BY_CARD, channel_of, unit_of

RUSH_DAYS: Final = 14
SETTLING_DAYS: Final = 30  # at first every counterparty is new, the landlord too
_OF_A_SIDE: Final = (
    "parties",
    "parties_week",
    "one_offs",
    "one_offs_week",
    "one_offs_silence",
    "one_offs_share",
    "one_offs_total",
    "one_offs_mean",
    "one_offs_largest",
    "one_offs_smallest",
    "known",
    "known_late",
    "known_rush",
    "known_newest",
    "per_known",
)
DEALINGS: Final = (*[f"received_{name}" for name in _OF_A_SIDE], *[f"sent_{name}" for name in _OF_A_SIDE], "mutual")
_NO_PROFILE: Final = Profile()
_NOTHING_KNOWN: Final = [UNKNOWN] * 5


class Party:
    """A counterparty on one side. Cash is none, and nor is a shop that is paid by card."""

    def __init__(self, key: int, first: Edge) -> None:
        self.key = key
        self.first = first
        self.last = first
        self.is_mutual = False


class Dealings:
    """A one-off is a counterparty with one payment in the window, either way, whom the profile does not remember."""

    def __init__(self, past: Past, scene: Scene) -> None:
        self._past = past
        payers, payees = _parties(past.received, True), _parties(past.sent, False)
        self._mutual = 0
        if payers and payees:
            for key, payer in payers.items():
                payee = payees.get(key)
                if payee is not None:
                    payer.is_mutual = payee.is_mutual = True
                    self._mutual += 1
        self._payers, self._payees = list(payers.values()), list(payees.values())
        self._old_payers = self._old_payees = _NO_PROFILE
        account, start = past.account, past.time - scene.window
        kept = scene.profiles(account)
        if past.received.is_whole:
            self._old_payers = profile_up_to(start, kept.received, account.received, True)
        if past.sent.is_whole:
            self._old_payees = profile_up_to(start, kept.sent, account.sent, False)
        self.one_offs_in, self.one_offs_out = self._one_offs(self._payers), self._one_offs(self._payees)

    def is_remembered(self, peer: int) -> bool:
        """Say whether the profile holds the counterparty, from before the window."""
        return self._old_payers.first_day(peer) >= 0 or self._old_payees.first_day(peer) >= 0

    def add_to(self, facts: list[float], unit: int) -> None:
        """Add the facts of DEALINGS."""
        self._add_window(facts, self._payers, self.one_offs_in, self._past.received, unit)
        self._add_life(facts, self._payers, self._old_payers, self._past.received)
        self._add_window(facts, self._payees, self.one_offs_out, self._past.sent, unit)
        self._add_life(facts, self._payees, self._old_payees, self._past.sent)
        facts.append(float(self._mutual))

    def _one_offs(self, parties: list[Party]) -> list[Edge]:
        once = [party for party in parties if party.first is party.last and not party.is_mutual]
        return [party.first for party in once if not self.is_remembered(party.key)]

    def _add_window(
        self, facts: list[float], parties: list[Party], one_offs: list[Edge], past: PastSide, unit: int
    ) -> None:
        week = self._past.time - WEEK
        in_week = once_in_week = valued = 0
        total, largest, smallest = 0.0, UNKNOWN, math.inf
        for party in parties:
            in_week += int(party.last.time >= week)
        for edge in one_offs:
            once_in_week += int(edge.time >= week)
            if unit_of(edge) == unit:
                valued += 1
                total += edge.value
                largest, smallest = max(largest, edge.value), min(smallest, edge.value)
        facts.append(float(len(parties)))
        facts.append(float(in_week))
        facts.append(float(len(one_offs)))
        facts.append(float(once_in_week))
        facts.append(self._past.time - one_offs[-1].time if one_offs else UNKNOWN)
        facts.append(ratio(float(len(one_offs)), float(past.high - past.low)))
        facts.append(total)
        facts.append(ratio(total, float(valued)))
        facts.append(largest)
        facts.append(smallest if valued else UNKNOWN)

    def _add_life(self, facts: list[float], parties: list[Party], old: Profile, past: PastSide) -> None:
        # The day of the first payment with each. Those of the window are in order already.
        days = sorted(old.first_days())
        if not past.is_whole or not (parties or days):
            facts.extend(_NOTHING_KNOWN)
            return
        for party in parties:
            if old.first_day(party.key) < 0:
                days.append(math.floor(party.first.time / DAY))
        settled = math.floor(self._past.account.first_time() / DAY) + SETTLING_DAYS
        late = [day for day in days if day >= settled]
        facts.append(float(len(days)))
        facts.append(float(len(late)))
        facts.append(float(_most_within(late, RUSH_DAYS)))
        facts.append(max(math.floor(self._past.time / DAY) - days[-1], 0) * DAY)
        facts.append((past.side.expired_count + past.side.before + past.high) / len(days))


def _parties(past: PastSide, incoming: bool) -> dict[int, Party]:
    parties: dict[int, Party] = {}
    for index in range(past.low, past.high):
        edge = past.side.edge(index)
        peer = edge.peer(incoming)
        if peer != CASH and channel_of(edge) != BY_CARD:
            party = parties.get(peer)
            if party is None:
                parties[peer] = Party(peer, edge)
            else:
                party.last = edge
    return parties


def _most_within(days: list[int], span: int) -> int:
    most = start = 0
    for end in range(len(days)):
        while days[end] - days[start] >= span:
            start += 1
        most = max(most, end - start + 1)
    return most
