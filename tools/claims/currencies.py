"""How amounts are compared with each other and with the reporting threshold."""

from collections.abc import Iterable
from fractions import Fraction

from tools.claims.output import Settings
from tools.claims.source import Row
from tools.claims.verdict import require


def as_written(number: float) -> Fraction:
    """Take a number in JSON for the decimal that it is written as."""
    return Fraction(repr(number))


class Currencies:
    def __init__(self, settings: Settings) -> None:
        self._base = settings["base_currency"]
        self._rates = {code: as_written(rate) for code, rate in (settings["rates"] | {self._base: 1}).items()}
        self._thresholds = {code: as_written(limit) for code, limit in settings["reporting_thresholds"].items()}
        self._default_threshold = as_written(settings["reporting_threshold"])
        self.just_under = as_written(settings["structuring_share"])

    def code(self, row: Row) -> str:
        return row.currency or self._base

    def unit(self, row: Row) -> str:
        """Return the currency in which the row is compared: the base currency if it has a rate, or else its own."""
        return self._base if self.has_rate(row) else row.currency

    def has_rate(self, row: Row) -> bool:
        return self.code(row) in self._rates

    def value(self, row: Row) -> Fraction:
        return row.amount * self._rates.get(self.code(row), 1)

    def total(self, rows: Iterable[Row]) -> Fraction:
        return sum(map(self.value, rows), Fraction())

    def like(self, model: Row, rows: Iterable[Row]) -> list[Row]:
        return [row for row in rows if self.unit(row) == self.unit(model)]

    def require_comparable(self, rows: Iterable[Row], at_rates: bool) -> None:
        """A sentence may compare two currencies only if it says that it used the rates, and there are such."""
        kinds = set(map(self.unit if at_rates else self.code, rows))
        require(len(kinds) <= 1, f"it compares amounts in {', '.join(sorted(kinds))}")

    def size(self, row: Row, at_rates: bool = False) -> Fraction:
        """Return the share of the reporting threshold: its own currency's, or "at the set rates" the base one's."""
        if not at_rates and self.code(row) in self._thresholds:
            return row.amount / self._thresholds[self.code(row)]
        return self.value(row) / self._thresholds.get(self.unit(row), self._default_threshold)

    def is_just_under(self, row: Row) -> bool:
        return self.just_under <= self.size(row) < 1
