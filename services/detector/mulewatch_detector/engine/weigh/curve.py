"""The one form that a weight takes."""

import math


class Curve:
    """Straight lines through the points (value, weight), and level beyond the first and the last."""

    def __init__(self, points: dict[float, float], logarithmic: bool = False) -> None:
        self._logarithmic = logarithmic
        self._lowest = min(points)
        self._values = [math.log(value) if logarithmic else float(value) for value in sorted(points)]
        self._weights = [float(points[value]) for value in sorted(points)]

    def at(self, value: float) -> float:
        values, weights = self._values, self._weights
        if value <= self._lowest:
            return weights[0]
        if self._logarithmic:
            value = math.log(value)
        for index in range(1, len(values)):
            if value < values[index]:
                along = (value - values[index - 1]) / (values[index] - values[index - 1])
                return weights[index - 1] + along * (weights[index] - weights[index - 1])
        return weights[-1]
