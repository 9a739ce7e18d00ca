"""What a sentence can state, and when each such statement is true."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tools.claims.source import MINUTE, SECOND, Row, time_text
from tools.claims.verdict import Untrue, require, same

MOST_DECIMALS = 8
DIGITS_WHEN_ROUNDED = 6


@dataclass(frozen=True)
class Names:
    """A list such as "A, B and 12 others"."""

    named: list[str]
    others: int = 0

    def count(self) -> int:
        return len(self.named) + self.others

    def fits(self, found: Collection[str]) -> bool:
        named = set(self.named)
        return len(named) == len(self.named) and named <= set(found) and self.count() == len(set(found))

    def are(self, found: Collection[str]) -> None:
        if not self.fits(found):
            raise Untrue(f"it lists {self.count()}, but the rows give these {len(found)}: {sorted(found)[:12]}")

    def each(self, check: Callable[[str], None], among: Iterable[str]) -> None:
        """Hold the check for each that is named, and for as many more of `among` as are left unnamed."""
        require(len(set(self.named)) == len(self.named), "it names an account twice")
        for name in self.named:
            try:
                check(name)
            except Untrue as reason:
                raise Untrue(f"{name}: {reason}") from None
        if self.others:
            more = sum(holds(check, name) for name in set(among) - set(self.named))
            require(more >= self.others, f"it holds for only {more} others")


def holds(check: Callable[[str], None], name: str) -> bool:
    try:
        check(name)
    except Untrue:
        return False
    return True


class Rounded(NamedTuple):
    """A figure after "about", which is right to its last digit."""

    value: Fraction
    step: Fraction

    def is_near(self, found: Fraction) -> None:
        # The product rounds floats, so a figure that is all but half-way may go either way.
        require(abs(self.value - found) <= self.step / 2 + found / 10**12, f"the rows give {float(found):,.6f}")


class Sum(NamedTuple):
    figure: Decimal
    is_rounded: bool

    def is_total(self, found: Fraction) -> None:
        decimals = -int(self.figure.as_tuple().exponent)
        if not self.is_rounded:
            require(decimals <= MOST_DECIMALS, f"{self.figure} has float noise")
            require(Fraction(self.figure) == found, f"it says {self.figure}, but the rows add up to {float(found):,}")
            return
        digits = len(self.figure.as_tuple().digits)
        require(decimals <= 2 or digits <= DIGITS_WHEN_ROUNDED, f"{self.figure} has float noise")
        # Zeros at the end are not written.
        kept = max(2, DIGITS_WHEN_ROUNDED - 1 - self.figure.adjusted())
        Rounded(Fraction(self.figure), Fraction(1, 10**kept)).is_near(found)


class Money(NamedTuple):
    """A sum for each currency, where "" stands for payments that named none."""

    sums: dict[str, Sum]

    def is_total_of(self, rows: Iterable[Row]) -> None:
        totals: defaultdict[str, Fraction] = defaultdict(Fraction)
        for row in rows:
            totals[row.currency] += row.amount
        same(sorted(self.sums), sorted(totals))
        for currency, total in totals.items():
            self.sums[currency].is_total(total)


class Period(NamedTuple):
    """Both ends are part of it. With no start, it reaches back to the first row."""

    start: int | None
    end: int


class Spell(NamedTuple):
    """As in "within 3 days from 09:00": the first payment is in that minute, and the last within that length."""

    minute: int
    length: int

    def covers(self, rows: list[Row]) -> None:
        is_the_minute_of(self.minute, min(rows))
        last = max(rows).time
        require(last <= self.minute + self.length, f"the last payment is at {time_text(last)}")


def is_the_minute_of(minute: int, row: Row) -> None:
    require(minute <= row.time < minute + MINUTE, f"the payment is at {time_text(row.time)}")


def is_the_time_of(moment: int, row: Row) -> None:
    require(moment == row.time, f"the payment is at {time_text(row.time)}")


def span_of(rows: list[Row]) -> int:
    return max(rows).time - min(rows).time


def lie_within(length: int, rows: list[Row]) -> None:
    require(span_of(rows) <= length, f"the payments span {span_of(rows) / SECOND:,} seconds")


def at_least(said: int | Fraction, found: int | Fraction) -> None:
    require(found >= said, f"it says at least {float(said):,}, but the rows give {float(found):,}")


def at_most(said: int | Fraction, found: int | Fraction) -> None:
    require(found <= said, f"it says at most {float(said):,}, but the rows give {float(found):,}")
