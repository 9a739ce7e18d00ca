"""An episode: money from strangers, in one credit or a few, and the debits that carry it off to new payees or as cash.

Balances are not known, so each debit is taken to spend the latest credits that still have money left. Credits and
debits that share money are one episode. A salary or the rent takes part in that, and so is never mistaken for one.
"""

from typing import Final

from mypy_extensions import mypyc_attr

from mulewatch_detector.engine.graph import CASH, DAY, Account, Edge, in_time_order
from mulewatch_detector.engine.measure.history import NEW_FOR, History
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import total_value
from mulewatch_detector.engine.traits import BY_DIRECT_DEBIT, channel_of, is_outside, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

SMALLEST_CREDIT: Final = 0.008  # of the reporting threshold
# What tells a piece of a credit from everyday spending: its share of the credit, its size against the reporting
# threshold, or less of both.
LARGE_PIECE: Final = 0.15
SMALL_PIECE: Final = 0.08
SMALL_PIECE_SIZE: Final = 0.01
ANY_PIECE_SIZE: Final = 0.02
FAMILIAR_PIECE: Final = 0.25  # of the credit, for a debit to a payee of long standing
SPENT: Final = 0.05  # the share of a credit that is too little to pay for anything
COVERED: Final = 0.12  # the share of a debit that may come from the balance with no further credit being drawn on
LEAST_COVERED: Final = 0.7  # the share of a debit that credits must pay for, or it carries none of them
CREDITS_EXAMINED: Final = 24


class Episode:
    def __init__(self, account: int, credits: list[Edge], debits: list[Edge]) -> None:
        self.account = account
        self.credits = credits
        self.debits = debits
        self.unit = unit_of(credits[0])
        self.paid_in = total_value(credits, self.unit)
        self.share = total_value(debits, self.unit) / self.paid_in

    def edges(self) -> list[Edge]:
        return self.credits + self.debits

    def holds(self, edge: Edge) -> bool:
        return any(own.key == edge.key for own in (self.debits if edge.sender == self.account else self.credits))

    def lead(self) -> Edge:
        """Return the credit that came last before the first debit."""
        lead = self.credits[0]
        for credit in self.credits:
            if credit.time <= self.debits[0].time:
                lead = credit
        return lead


@mypyc_attr(acyclic=True)
class _Credit:
    def __init__(self, edge: Edge, group: int) -> None:
        self.edge = edge
        self.left = edge.value
        self.group = group
        self.is_joined = False
        self.debits: list[Edge] = []


class Episodes:
    def __init__(self, settings: DetectionSettings) -> None:
        self._span: float = settings.episode_days * DAY
        self._least_share: float = settings.forwarded_share
        self._most_share: float = 1 + settings.max_rise
        # Several checks ask about the edge being searched from, and the answer is worked out once.
        self._answered_move = -1
        self._answer: list[Episode] = []
        self._answer_is_incomplete = False

    def around(self, edge: Edge, scene: Scene) -> list[Episode]:
        """Return the episodes of the edge being searched from: as its sender's debit, and as its receiver's credit."""
        if self._answered_move != scene.moves:
            self._answered_move, self._answer = scene.moves, []
            for key in (edge.sender, edge.receiver):
                episode = self.holding(edge, key, scene)
                if episode is not None:
                    self._answer.append(episode)
            self._answer_is_incomplete = scene.incomplete
        scene.incomplete |= self._answer_is_incomplete
        return self._answer

    def holding(self, edge: Edge, key: int, scene: Scene) -> Episode | None:
        """Return the episode of that party to the edge of which the edge is a part."""
        if key == CASH or is_outside(key, edge):
            return None
        account = scene.account(key)
        if not self._may_hold(edge, account, scene):
            return None
        history = History(account, scene)
        since = edge.time - 2 * self._span
        if not any(episode.holds(edge) for episode in self.of(history, since, scene)):
            return None
        history.recall(scene)
        for episode in self.of(history, since, scene):
            if episode.holds(edge):
                return episode
        return None

    def _may_hold(self, edge: Edge, account: Account, scene: Scene) -> bool:
        """Rule out nearly every payment without building anything."""
        if edge.receiver == account.key:
            return account.sent.last_time(scene.now) >= edge.time and not scene.is_saturated(account.received)
        side = account.received
        low, high = scene.visible(side)
        if high - low >= scene.hub_edges or channel_of(edge) == BY_DIRECT_DEBIT:
            return False
        threshold = 1 / scene.money.share_of_threshold(1.0, unit_of(edge))
        for index in range(high - 1, low - 1, -1):
            credit = side.edge(index)
            if credit.time < edge.time - self._span:
                break
            if credit.time <= edge.time and _is_a_piece(edge, credit, threshold):
                earliest = side.time(side.first_with(credit.sender, low, high))
                if credit.sender == CASH or earliest > credit.time - NEW_FOR:
                    return True
        return False

    def of(self, history: History, since: float, scene: Scene) -> list[Episode]:
        """Return the account's episodes whose credits came after `since`, in time order."""
        received = history.after(since, True)
        credits: list[_Credit] = []
        for debit in history.after(since, False):
            if channel_of(debit) != BY_DIRECT_DEBIT:
                while len(credits) < len(received) and received[len(credits)].time <= debit.time:
                    credits.append(_Credit(received[len(credits)], len(credits)))
                if credits:
                    self._spend(debit, credits, history, scene)
        episodes: list[Episode] = []
        # A group is numbered by its first credit.
        for group in range(len(credits)):
            # Only a debit joins credits, so one that is alone and has none is in no episode.
            if credits[group].group != group or not (credits[group].debits or credits[group].is_joined):
                continue
            members = [credit for credit in credits if credit.group == group]
            paid_in = [credit.edge for credit in members if history.is_new(credit.edge.sender, credit.edge.time)]
            if paid_in:
                paid_out = [debit for credit in members for debit in credit.debits if debit.time >= paid_in[0].time]
                episode = Episode(history.account.key, paid_in, in_time_order(paid_out))
                if self._least_share <= episode.share <= self._most_share:
                    episodes.append(episode)
        return episodes

    def _spend(self, debit: Edge, credits: list[_Credit], history: History, scene: Scene) -> None:
        threshold = 1 / scene.money.share_of_threshold(1.0, unit_of(debit))
        if credits[-1].edge.time < debit.time - self._span:
            return
        is_new = history.is_new(debit.receiver, debit.time)
        needed = debit.value
        drawn: list[_Credit] = []
        for index in range(len(credits) - 1, max(len(credits) - CREDITS_EXAMINED, 0) - 1, -1):
            credit = credits[index]
            edge = credit.edge
            if edge.time < debit.time - self._span or needed <= COVERED * debit.value:
                break
            is_a_piece = _is_a_piece(debit, edge, threshold) and (is_new or debit.value >= FAMILIAR_PIECE * edge.value)
            if is_a_piece and credit.left > SPENT * edge.value:
                drawn.append(credit)
                needed -= credit.left
        if needed > (1 - LEAST_COVERED) * debit.value:
            return
        needed = debit.value
        for credit in drawn:
            taken = min(needed, credit.left)
            credit.left -= taken
            needed -= taken
        if is_new and all(credit.edge.sender != debit.receiver for credit in drawn):  # a refund passes nothing on
            drawn[0].debits.append(debit)
            if len(drawn) > 1:
                groups = [credit.group for credit in drawn]
                for credit in credits:
                    if credit.group in groups:
                        credit.group, credit.is_joined = min(groups), True


def _is_a_piece(debit: Edge, credit: Edge, threshold: float) -> bool:
    if credit.value < SMALLEST_CREDIT * threshold or unit_of(debit) != unit_of(credit):
        return False
    share, size = debit.value / credit.value, debit.value / threshold
    return share >= LARGE_PIECE or size >= ANY_PIECE_SIZE or (share >= SMALL_PIECE and size >= SMALL_PIECE_SIZE)
