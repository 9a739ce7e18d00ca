"""From facts to a score, and to factors whose points add up to it."""

import math
from typing import Final

from mulewatch_detector.engine.measure.facts import Fact, Finding
from mulewatch_detector.engine.weigh import weights
from mulewatch_detector.engine.weigh.curve import Curve

HALVING_WEIGHT: Final = 10.0  # each such weight halves the distance to 100, so signals have diminishing returns
HIGHEST_SCORE: Final = 99.9
FAINTEST_WEIGHT: Final = 0.1  # less is not worth a sentence


def score_of(weight: float) -> float:
    return min(round(100 * (1 - 0.5 ** (max(weight, 0.0) / HALVING_WEIGHT)), 1), HIGHEST_SCORE)


def weight_of(score: float) -> float:
    return -HALVING_WEIGHT * math.log2(1 - min(score, HIGHEST_SCORE) / 100)


def factor_name(fact_name: str) -> str:
    return fact_name.partition(".")[0]


def is_doubt(name: str) -> bool:
    """Say whether a factor is one that a review weighs again."""
    return any(factor_name(doubt) == name for doubt in weights.DOUBTS)


class Share:
    """A fact, and its part of a score."""

    def __init__(self, fact: Fact, points: float) -> None:
        self.fact = fact
        self.points = points


class Scale:
    """The weights of one check's facts."""

    def __init__(self, check_name: str) -> None:
        self._curves: dict[str, Curve] = weights.SIGNALS[check_name]

    def _weight(self, fact: Fact) -> float:
        curve = self._curves.get(fact.name)
        weight = 0.0 if curve is None else curve.at(fact.value)
        return weight if abs(weight) >= FAINTEST_WEIGHT else 0.0

    def weigh(self, finding: Finding) -> float:
        total = 0.0
        for fact in finding.facts:
            total += self._weight(fact)
        return total

    def shares(self, finding: Finding) -> list[Share]:
        """Share what the facts against it would score among them by weight, then take off what each other costs."""
        ranked = sorted(finding.facts, key=lambda fact: -self._weight(fact))
        against = [fact for fact in ranked if self._weight(fact) > 0]
        weight = sum([self._weight(fact) for fact in against])
        score = score_of(weight)
        shares = [Share(fact, round(score * self._weight(fact) / weight, 1)) for fact in against]
        shares[0].points = round(score - sum([share.points for share in shares[1:]]), 1)
        for fact in reversed(ranked):
            if self._weight(fact) < 0:
                weight += self._weight(fact)
                shares.append(Share(fact, round(score_of(weight) - score, 1)))
                score = score_of(weight)
        return shares


def after_doubts(suspicion: float, doubts: list[Fact]) -> float:
    """Return the score that is left."""
    if not doubts:
        return suspicion
    weight = weight_of(suspicion)
    for doubt in doubts:
        weight *= weights.DOUBTS[doubt.name].at(doubt.value)
    return score_of(weight)


def costs_of(suspicion: float, doubts: list[Fact]) -> list[Share]:
    return [
        Share(doubt, round(after_doubts(suspicion, doubts[: index + 1]) - after_doubts(suspicion, doubts[:index]), 1))
        for index, doubt in enumerate(doubts)
    ]
