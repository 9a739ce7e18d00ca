"""A sum over the reporting threshold that several payers bring in many pieces of nearly one size."""

import math
from typing import Final

from mulewatch_detector.engine.graph import CASH, DAY, Edge
from mulewatch_detector.engine.measure.accounts import add_steady_history
from mulewatch_detector.engine.measure.amounts import add_uniformity
from mulewatch_detector.engine.measure.facts import NOTHING, Check, Fact, Finding
from mulewatch_detector.engine.measure.hops import elapsed, rate
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import count_surprise, total_value
from mulewatch_detector.engine.patterns.fans.innocence import FanInnocence
from mulewatch_detector.engine.traits import BY_CARD, BY_DIRECT_DEBIT, channel_of, is_outside, unit_of
from mulewatch_shared.settings.detection import DetectionSettings

FEWEST_PIECES: Final = 8
BAND: Final = 1.2  # the pieces are within this factor of the payment that is searched from
NEAR_BAND: Final = 2.0
PEAK: Final = 4
TIGHTER: Final = 0.4  # than uniform amounts elsewhere, since the band itself makes them alike
SPAN: Final = 7 * DAY
DIFFERENT: Final = 0.7  # the share of the amounts that differ; a price, a rent or a whip-round repeats exactly
LEAST_SHARE_IN_BAND: Final = 0.15
BASIS: Final = 6.0


class Smurfing(Check):
    def __init__(self, settings: DetectionSettings) -> None:
        super().__init__("smurfing", ["smurfing"])
        self.grows_into = ["scatter_gather", "structuring"]
        self._fewest_payers: int = settings.fan_min_counterparties
        self._hub: int = settings.hub_counterparties
        self._innocence = FanInnocence(settings)
        self._uniform: float = settings.uniform_variation * TIGHTER

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        side = scene.receiver.received
        low, high = scene.visible(side)
        if not FEWEST_PIECES <= high - low < scene.hub_edges or is_outside(edge.receiver, edge):
            return NOTHING
        size = scene.money.share_of_threshold(edge.value, unit_of(edge))
        if size * BAND * (high - low) < 1:
            return NOTHING
        pieces: list[Edge] = []
        others = 0  # of the same size, at other times
        nearly = 0  # of somewhat other sizes, at the same time
        for index in range(low, high):
            other = side.edge(index)
            ratio = max(other.value / edge.value, edge.value / other.value)
            if ratio > NEAR_BAND or unit_of(other) != unit_of(edge):
                continue
            is_now = abs(other.time - edge.time) <= SPAN and channel_of(other) not in (BY_CARD, BY_DIRECT_DEBIT)
            if ratio > BAND:
                nearly += int(is_now)
            elif is_now:
                pieces.append(other)
            else:
                others += 1
        if nearly * PEAK > len(pieces):  # any slice of a shop's takings is alike
            return []
        if len(pieces) < FEWEST_PIECES or len({piece.value for piece in pieces}) < DIFFERENT * len(pieces):
            return []
        payers = {piece.key if piece.sender == CASH else piece.sender for piece in pieces}
        total = scene.money.share_of_threshold(total_value(pieces, unit_of(edge)), unit_of(edge))
        if total < 1 or not self._fewest_payers <= len(payers) < self._hub:
            return []
        span = max(elapsed(pieces[0], pieces[-1], scene), DAY)
        in_band = max(scene.population.density(edge) * 2 * math.log(BAND), LEAST_SHARE_IN_BAND)
        share = (others + BASIS * in_band) / (high - low - len(pieces) + BASIS)
        pace = max(rate(side, scene, len(pieces), span), scene.population.payers_per_day / DAY)
        finding = Finding("smurfing", pieces, [edge.receiver])
        surprise = count_surprise(len(pieces) - 1, span * share * pace, others + BASIS)
        finding.add("burst", surprise, pieces, [edge.receiver])
        finding.add("split_sum", total, pieces)
        add_steady_history(finding, scene.receiver, pieces[0], scene)
        add_uniformity(finding, pieces, self._uniform)
        return [finding]

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        return self._innocence.doubts(finding, scene)
