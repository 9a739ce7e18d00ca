"""The town and the rings together, day after day."""

import csv
import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from random import Random

from mulewatch.simulator.payments import Daybook, Payment, PlantedRing
from mulewatch.simulator.schemes import SCHEMES
from mulewatch.simulator.town import Town


class Economy:
    """A day's payments depend only on the arguments and the date, so a replay repeats them exactly."""

    def __init__(self, seed: int = 1, customers: int = 500, rings_per_day: int = 1) -> None:
        if customers < 12:
            raise ValueError("a town needs at least 12 customers")
        self._seed = seed
        self._rings_per_day = rings_per_day
        self.town = Town(Random(seed), customers)
        self._accounts = [customer.account for customer in self.town.customers]

    def day(self, day: date) -> tuple[list[Payment], list[PlantedRing]]:
        """What begins on that day, in no order. Rings and refunds may end on a later one."""
        random = Random(f"{self._seed} {day}")
        book = Daybook(day)
        self.town.live(book, random)
        rings = []
        for number in range(self._rings_per_day):
            scheme = SCHEMES[(day.toordinal() * self._rings_per_day + number) % len(SCHEMES)]
            first = len(book.payments)
            members = scheme(book, random, (number + random.random()) * 24 / self._rings_per_day, self._accounts)
            payments = tuple(sorted(book.payments[first:]))
            rings.append(PlantedRing(f"{day}-{number + 1}", scheme.__name__, tuple(members), payments))
        return book.payments, rings

    def stream(self, start: date) -> Iterator[Payment]:
        """Every payment from that day on, in time order and without end."""
        pending: list[Payment] = []
        for day in (start + timedelta(days) for days in itertools.count()):
            for payment in self.day(day)[0]:
                heapq.heappush(pending, payment)
            while pending and pending[0].timestamp.date() <= day:
                yield heapq.heappop(pending)


@dataclass(frozen=True, slots=True)
class Simulation:
    # In time order.
    payments: list[Payment]
    rings: list[PlantedRing]
    # Innocent accounts that resemble a pattern, each with its kind.
    look_alikes: dict[str, str]

    def write_csv(self, path: Path) -> None:
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(self.payments[0].record()), lineterminator="\n")
            writer.writeheader()
            writer.writerows(payment.record() for payment in self.payments)

    def write_labels(self, path: Path) -> None:
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["account_id", "ring_id", "pattern_type"])
            writer.writerows(
                [member, ring.ring_id, ring.pattern_type] for ring in self.rings for member in ring.members
            )


def simulate(
    seed: int = 1, *, days: int = 14, customers: int = 500, rings_per_day: int = 1, start: date = date(2025, 3, 3)
) -> Simulation:
    """About 0.7 payments for each customer each day. Every ring is whole, even if it ends after the last day."""
    economy = Economy(seed, customers, rings_per_day)
    each_day = [economy.day(start + timedelta(day)) for day in range(days)]
    return Simulation(
        payments=sorted(payment for payments, _ in each_day for payment in payments),
        rings=[ring for _, rings in each_day for ring in rings],
        look_alikes=economy.town.look_alikes,
    )
