"""Ordinary life and the rings together, day after day."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from mulewatch.simulator.accounts import Account
from mulewatch.simulator.chance import Chance
from mulewatch.simulator.crime.mules import MULES_PER_CASE, ROTA
from mulewatch.simulator.crime.shapes import SHAPES
from mulewatch.simulator.daybook import Daybook, Series
from mulewatch.simulator.life.look_alikes import befall
from mulewatch.simulator.life.population import Population
from mulewatch.simulator.payments import Payment, PlantedRing
from mulewatch.simulator.scene import Scene

CUSTOMERS = 300
# A mule makes sense only against a history, so none is recruited in a stream's first month.
QUIET_DAYS = 30
# Over the 60 or so days of a hundred in which a case can begin and end, this makes mules of 1% of the customers.
_DAILY_RISK = 0.01 / 62
# At that risk a small bank would have hardly a mule to show.
_SMALL_BANK, _SMALL_BANK_CASES_A_DAY = 1_000, 0.5


@dataclass(frozen=True, slots=True)
class Day:
    """What begins on one day. It may end on a later one."""

    # In no order.
    honest_payments: list[Payment]
    shapes: list[PlantedRing]
    mule_cases: list[PlantedRing]
    # By account: the kind of each honest event that resembles laundering, and the sort of each customer.
    look_alikes: dict[str, str]
    customers: dict[str, str]


class Economy:
    """A day's payments depend only on the arguments and the date, so a replay repeats them exactly.

    `rings_per_day` counts the classic shapes. `mule_cases_per_day` follows the bank's size unless it is given.
    """

    def __init__(
        self, seed: int = 1, customers: int = CUSTOMERS, rings_per_day: int = 1, mule_cases_per_day: float | None = None
    ) -> None:
        self.population = Population(seed, customers)
        self._seed = seed
        self._rings_per_day = rings_per_day
        if mule_cases_per_day is None:
            realistic = customers * _DAILY_RISK / MULES_PER_CASE
            mule_cases_per_day = _SMALL_BANK_CASES_A_DAY if customers < _SMALL_BANK else realistic
        self._cases_per_day = mule_cases_per_day

    def days(self, start: date) -> Iterator[Day]:
        """From that day on, without end. The start decides when mules begin, and changes no payment."""
        for elapsed in itertools.count():
            day = start + timedelta(elapsed)
            life, shapes, mules = (self._scene(day, series) for series in Series)
            self.population.live(life.book, life.chance)
            look_alikes = befall(life)
            yield Day(
                honest_payments=life.book.payments,
                shapes=list(self._plant_shapes(shapes)),
                mule_cases=list(self._plant_mules(mules)) if elapsed >= QUIET_DAYS else [],
                look_alikes=look_alikes,
                customers=life.book.customers | shapes.book.customers | mules.book.customers,
            )

    def stream(self, start: date) -> Iterator[Payment]:
        """Every payment from that day on, in time order and without end."""
        pending: list[Payment] = []
        for elapsed, day in enumerate(self.days(start)):
            for payment in itertools.chain(day.honest_payments, *(r.payments for r in day.shapes + day.mule_cases)):
                heapq.heappush(pending, payment)
            while pending and pending[0].timestamp.date() <= start + timedelta(elapsed):
                yield heapq.heappop(pending)

    def _scene(self, day: date, series: Series) -> Scene:
        return Scene(Daybook(day, series), Chance(f"{self._seed} {day} {series.name}"), self.population)

    def _plant_shapes(self, scene: Scene) -> Iterator[PlantedRing]:
        book, chance = scene.book, scene.chance
        victims = [customer.account for customer in scene.gullible]
        for number in range(self._rings_per_day):
            shape = SHAPES[(book.day.toordinal() * self._rings_per_day + number) % len(SHAPES)]
            first = len(book.payments)
            members = shape(book, chance, (number + chance.random()) * 24 / self._rings_per_day, victims)
            yield _ring(f"{book.day}-{number + 1}", shape.__name__, shape.__name__, members, book.payments[first:])

    def _plant_mules(self, scene: Scene) -> Iterator[PlantedRing]:
        book = scene.book
        before, by_tonight = (math.floor((book.day.toordinal() + n) * self._cases_per_day) for n in (0, 1))
        for number, turn in enumerate(range(before, by_tonight), self._rings_per_day + 1):
            case, pattern_type = ROTA[(turn + self._seed) % len(ROTA)]
            first = len(book.payments)
            members = case(scene)
            yield _ring(f"{book.day}-{number}", pattern_type, case.__name__, members, book.payments[first:])


def _ring(ring_id: str, pattern_type: str, kind: str, members: list[Account], payments: list[Payment]) -> PlantedRing:
    return PlantedRing(ring_id, pattern_type, kind, tuple(member.id for member in members), tuple(sorted(payments)))
