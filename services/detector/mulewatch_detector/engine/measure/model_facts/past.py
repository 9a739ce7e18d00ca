"""An account's payments before an instant.

A payment with the very same time is left out. Whether it has been written yet depends on where a batch happened to
end, and a fact must be the same in training, in `analyze` and in any worker.
"""

from typing import Final

from mulewatch_detector.engine.graph import INSTANT, Account, Side
from mulewatch_detector.engine.measure.scene import Scene

UNKNOWN: Final = -1.0  # the value of a fact that there is nothing to measure from; no other is negative
# A store gives `hub_edges` of a side, and some of those may be waiting for expiry.
WHOLE_SHARE: Final = 0.75


class PastSide:
    def __init__(self, side: Side, time: float, scene: Scene) -> None:
        self.side = side
        # From low to high are the window's payments that may be examined.
        self.high = high = side.count_until(time - INSTANT)
        low, start = max(high - scene.hub_edges, 0), time - scene.window
        self.low: int = low if low == high or side.time(low) > start else side.search(start, low, high)
        self.is_cut_short = high - self.low >= scene.hub_edges
        # Only then is the side's whole life at hand, however far expiry has come.
        self.is_whole = high - self.low <= WHOLE_SHARE * scene.hub_edges and side.expired_last_time < time


class Past:
    def __init__(self, account: Account, time: float, scene: Scene) -> None:
        self.account = account
        self.time = time
        self.received = PastSide(account.received, time, scene)
        self.sent = PastSide(account.sent, time, scene)

    def side(self, incoming: bool) -> PastSide:
        return self.received if incoming else self.sent


def ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 and part >= 0 else UNKNOWN
