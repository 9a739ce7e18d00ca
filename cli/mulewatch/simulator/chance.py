"""Random sums and hours, of the kind that people choose."""

from collections.abc import Mapping
from random import Random
from typing import TypeVar

T = TypeVar("T")


class Chance(Random):
    def happens(self, probability: float) -> bool:
        return self.random() < probability

    def weighted(self, weights: Mapping[T, float]) -> T:
        return self.choices(list(weights), list(weights.values()))[0]

    def about(self, median: float, spread: float = 0.5) -> float:
        """Log-normal: `spread` is the deviation of the logarithm."""
        return median * self.lognormvariate(0, spread)

    def round_sum(self, median: float, spread: float = 0.5) -> float:
        return rounded(self.about(median, spread))

    def split(self, amount: float, pieces: int) -> list[float]:
        """Uneven pieces that add up to the amount. All but the last are round."""
        weights = [self.uniform(1, 3) for _ in range(pieces)]
        first = [rounded(amount * weight / sum(weights)) for weight in weights[:-1]]
        return [*first, amount - sum(first)] if sum(first) < amount else [amount]

    def daytime(self, days_later: int = 0) -> float:
        """An hour at which people pay, which is now and then at night."""
        hour = self.uniform(0, 7) if self.happens(0.03) else self.triangular(6.5, 24, 14)
        return 24 * days_later + hour

    def office_hours(self, days_later: int = 0) -> float:
        return 24 * days_later + self.uniform(9, 17)

    def overnight(self) -> float:
        """When the batches of wages and direct debits are posted."""
        return self.uniform(0.5, 6)

    def after(self, hour: float, median_hours: float) -> float:
        """A later hour. What would fall in the small hours, after a wait, is put off to the morning."""
        later = hour + self.about(median_hours, 1.1)
        if later - hour > 1 and later % 24 < 7:
            return later - later % 24 + self.uniform(7, 12)
        return later


def rounded(amount: float) -> float:
    """Down to a sum that a person would type."""
    step = 100 if amount >= 2_000 else 50 if amount >= 500 else 10 if amount >= 50 else 5 if amount >= 10 else 1
    return max(amount // step * step, 1)


def banknotes(amount: float) -> float:
    return max(amount // 10 * 10, 10)
