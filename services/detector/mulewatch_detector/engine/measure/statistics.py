"""The arithmetic that measures share."""

import math

from mulewatch_detector.engine.graph import Edge
from mulewatch_detector.engine.traits import unit_of


def median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def variation(values: list[float]) -> float:
    """Return the coefficient of variation."""
    total = squares = 0.0
    for value in values:
        total += value
        squares += value * value
    return variation_of(len(values), total, squares)


def variation_of(count: int, total: float, squares: float) -> float:
    mean = total / count
    return math.sqrt(max(squares / count - mean * mean, 0.0)) / mean if mean else 0.0


def comparable_values(edges: list[Edge]) -> list[float]:
    """Return the values that are in the same unit as the last edge's."""
    unit = unit_of(edges[-1])
    return [edge.value for edge in edges if unit_of(edge) == unit]


def count_surprise(count: int, expected: float, basis: float, to_beat: float = 0.0) -> float:
    """Return minus the logarithm of the chance of `count` events or more, or 0 if it is sure to be under `to_beat`.

    The events are Poisson, at a rate that is itself only estimated, from `basis` events. That makes the count
    negative binomial, whose heavier tail keeps a thin history from passing for certainty.
    """
    # The Poisson chance of exactly that many is smaller still, and costs far less to work out.
    if count <= 2 * expected or count * math.log(count / expected) - count + expected + 1.1 + count / 5 < to_beat:
        return 0.0
    odds = expected / (expected + basis)
    ways = _log_gamma(count + basis) - _log_gamma(basis) - _log_gamma(count + 1.0)
    next_term = odds * max((count + basis) / (count + 1), 1.0)  # bounds the rest of the tail by a geometric series
    return max(0.0, math.log(1 - next_term) - ways - count * math.log(odds) - basis * math.log(1 - odds))


def _log_gamma(number: float) -> float:
    """Stirling's series, because compiled code would call math.lgamma through the interpreter."""
    return (number - 0.5) * math.log(number) - number + 0.919 + 1 / (12 * number)


def total_value(edges: list[Edge], unit: int) -> float:
    total = 0.0
    for edge in edges:
        if unit_of(edge) == unit:
            total += edge.value
    return total
