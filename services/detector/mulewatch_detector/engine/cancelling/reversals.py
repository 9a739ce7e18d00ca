"""Finding the payment that a reversal means, when it names none.

Payments and reversals with the same parties, amount and currency have one likeness. A reversal takes the payment that
has its own id, or else the latest that is no later than it and that no other has taken. The match is stored and never
changed, so a reversal that is delivered again takes no second payment.

A reversal is stored before it looks for its payment, and a payment before it looks for a reversal. So one of the two
finds the other, whichever workers have them.
"""

from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, Edge, in_time_order, key_of
from mulewatch_detector.engine.store import GraphStore, Reversal
from mulewatch_shared.settings.detection import DetectionSettings

MOST_ALIKE: Final = 1000  # reversals remembered for one likeness


class Matcher:
    def __init__(self, settings: DetectionSettings, store: GraphStore) -> None:
        self._store = store
        self._base_currency: str = settings.base_currency
        self._window: float = settings.window_days * DAY
        self._hub_edges: int = settings.hub_edges

    def likeness(self, edge: Edge, amount: str, currency: str) -> int:
        return key_of(f"{edge.sender} {edge.receiver} {float(amount)} {currency or self._base_currency}")

    def remember(self, likeness: int, reversal: Reversal) -> None:
        while True:
            old = self._reversals(likeness)
            # One that is still waiting gives way to the match that it once had.
            if any(known.key == reversal.key and (known.payment or not reversal.payment) for known in old):
                return
            others = [known for known in old if known.key != reversal.key]
            new = sorted([*others, reversal], key=lambda known: (known.time, known.key))[-MOST_ALIKE:]
            if self._store.cancellations.replace_reversals(likeness, old, new):
                return

    def match(self, likeness: int, notice: Edge) -> list[Reversal]:
        """Match the reversals that have waited since the notice's time, and return all of the likeness."""
        while True:
            old = self._reversals(likeness)
            new, taken = list(old), {reversal.payment for reversal in old}
            for index, reversal in enumerate(old):
                if not reversal.payment and (reversal.time >= notice.time or reversal.key == notice.key):
                    payment = self._choose(reversal, likeness, notice, taken)
                    new[index] = Reversal(reversal.key, reversal.time, payment)
                    taken.add(payment)
            if new == old or self._store.cancellations.replace_reversals(likeness, old, new):
                return new

    def _reversals(self, likeness: int) -> list[Reversal]:
        return self._store.cancellations.reversals([likeness]).get(likeness, [])

    def _choose(self, reversal: Reversal, likeness: int, route: Edge, taken: set[int]) -> int:
        if self._store.cancellations.tombstones([reversal.key]):
            return reversal.key  # the reversal itself failed, or it has the id of a payment that did
        keys = [reversal.key] + [edge.key for edge in reversed(self._along(route, reversal.time))]
        details = self._store.details(keys)
        for key in keys:
            detail = details.get(key)
            if detail is None or key in taken or self.likeness(route, detail.amount, detail.currency) != likeness:
                continue
            if key != reversal.key or _is_along(route, detail.sender_id, detail.receiver_id):
                return key
        return 0

    def _along(self, route: Edge, time: float) -> list[Edge]:
        """Return the window's payments between the two, among the last `hub_edges` of either up to the time."""
        accounts = self._store.accounts([key for key in (route.sender, route.receiver) if key != CASH], time, time)
        found: dict[int, Edge] = {}
        for key, account in accounts.items():
            side = account.side(key == route.receiver)
            end = side.count_until(time)
            for edge in side.between(end - self._hub_edges, end):
                if edge.sender == route.sender and edge.receiver == route.receiver and edge.time > time - self._window:
                    found[edge.key] = edge
        return in_time_order(list(found.values()))


def _is_along(route: Edge, sender_id: str, receiver_id: str) -> bool:
    return route.sender in (CASH, key_of(sender_id)) and route.receiver in (CASH, key_of(receiver_id))
