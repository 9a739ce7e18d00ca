"""From signals and doubts to a score whose factors add up to it."""

import math
from typing import Final

from mulewatch_detector.engine.finding import Doubt, Signal
from mulewatch_shared.alert import Factor, Severity
from mulewatch_shared.settings.detection import DetectionSettings

HALVING_WEIGHT: Final = 10.0  # each such weight halves the distance to 100, so signals have diminishing returns
RULE_WEIGHT: Final = 20.0  # a match of a classic rule scores 75
HIGHEST_SCORE: Final = 99.9


def score_of(weight: float) -> float:
    return min(round(100 * (1 - 0.5 ** (weight / HALVING_WEIGHT)), 1), HIGHEST_SCORE)


def weight_of(score: float) -> float:
    return -HALVING_WEIGHT * math.log2(1 - min(score, HIGHEST_SCORE) / 100)


def after_doubts(suspicion: float, doubts: list[Doubt]) -> float:
    """Return the score that is left. Doubts scale the weight, so a strong enough pattern survives them."""
    if not doubts:
        return suspicion
    weight = weight_of(suspicion)
    for doubt in doubts:
        weight *= doubt.keeps
    return score_of(weight)


def factors_of(signals: list[Signal], suspicion: float, doubts: list[Doubt]) -> list[Factor]:
    """Share the suspicion among the signals by weight, then take off what each doubt costs."""
    ranked = sorted(signals, key=lambda signal: -signal.weight)
    weight = sum([signal.weight for signal in ranked])
    points = [round(suspicion * signal.weight / weight, 1) for signal in ranked]
    points[0] = round(suspicion - sum(points[1:]), 1)
    factors = [
        Factor(name=signal.name, points=points[index], sentence=signal.sentence) for index, signal in enumerate(ranked)
    ]
    for index, doubt in enumerate(doubts):
        cost = after_doubts(suspicion, doubts[: index + 1]) - after_doubts(suspicion, doubts[:index])
        factors.append(Factor(name=doubt.name, points=round(cost, 1), sentence=doubt.sentence))
    return factors


def severity_of(score: float, settings: DetectionSettings) -> Severity:
    if score >= settings.severity_critical:
        return "critical"
    if score >= settings.severity_high:
        return "high"
    return "medium" if score >= settings.severity_medium else "low"
