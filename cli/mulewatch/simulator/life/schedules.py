"""When a regular payment falls due."""

from datetime import date, timedelta
from typing import Literal, NamedTuple

from mulewatch.simulator.chance import Chance

Period = Literal["weekly", "fortnightly", "four_weekly", "termly", "monthly", "monthly_pay"]
_DAYS: dict[Period, int] = {"weekly": 7, "fortnightly": 14, "four_weekly": 28, "termly": 119}
_MONDAY, _FRIDAY = 0, 4


class Schedule(NamedTuple):
    period: Period
    # The day of the month, or of the period counted from a Monday.
    day: int

    @property
    def months(self) -> float:
        """The length of the period."""
        return _DAYS[self.period] / 30.4 if self.period in _DAYS else 1


def every(period: Period, chance: Chance) -> Schedule:
    """On a working day. Monthly bills gather at the start of the month, and monthly pay at its end."""
    if period == "monthly":
        return Schedule(period, 1 if chance.happens(0.3) else chance.randint(2, 28))
    if period == "monthly_pay":
        return Schedule(period, chance.choice([15, 20, 24, 25, 25, 26, 27, 28, 28, 28]))
    weekday = _FRIDAY if chance.happens(0.4) else chance.randrange(5)
    return Schedule(period, 7 * chance.randrange(_DAYS[period] // 7) + weekday)


def due_on(day: date) -> set[Schedule]:
    """A weekend's bills wait for Monday, and its pay comes on Friday."""
    if day.weekday() > _FRIDAY:
        return set()
    bills = range(-2, 1) if day.weekday() == _MONDAY else range(1)
    wages = range(3) if day.weekday() == _FRIDAY else range(1)
    return (
        {Schedule(period, (day.toordinal() - 1) % days) for period, days in _DAYS.items()}
        | {Schedule("monthly", (day + timedelta(shift)).day) for shift in bills}
        | {Schedule("monthly_pay", (day + timedelta(shift)).day) for shift in wages}
    )
