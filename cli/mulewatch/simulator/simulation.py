"""A stretch of the bank's history, with the truth about it, and the files that hold them."""

import csv
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice
from operator import attrgetter
from pathlib import Path

from mulewatch.simulator.economy import CUSTOMERS, Economy
from mulewatch.simulator.payments import Payment, PlantedRing


@dataclass(frozen=True, slots=True)
class Simulation:
    # In time order.
    payments: list[Payment]
    rings: list[PlantedRing]
    # Innocent accounts that resemble a pattern, each with its kind: a customer's honest event, or a firm's trade.
    look_alikes: dict[str, str]
    # The bank's own accounts, each with the sort of customer that holds it.
    customers: dict[str, str]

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
    seed: int = 1,
    *,
    days: int = 60,
    customers: int = CUSTOMERS,
    rings_per_day: int = 1,
    mule_cases_per_day: float | None = None,
    start: date = date(2025, 3, 3),
) -> Simulation:
    """About 1.2 payments for each customer each day. With `rings_per_day=0` there are only everyday mules.

    Every ring is whole: a shape may end after the last day, and a mule case that would do so is left out.
    """
    economy, end = Economy(seed, customers, rings_per_day, mule_cases_per_day), start + timedelta(days)
    payments: list[Payment] = []
    rings: list[PlantedRing] = []
    look_alikes = economy.population.firms.trades
    sorts: dict[str, str] = {}
    for day in islice(economy.days(start), days):
        payments += (payment for payment in day.honest_payments if payment.timestamp.date() < end)
        rings += day.shapes + [case for case in day.mule_cases if case.payments[-1].timestamp.date() < end]
        look_alikes |= day.look_alikes
        sorts |= day.customers
    payments += (payment for ring in rings for payment in ring.payments)
    seen = {account for payment in payments for account in payment.accounts}
    innocent = seen - {member for ring in rings for member in ring.members}
    return Simulation(
        payments=sorted(payments, key=attrgetter("timestamp", "transaction_id")),
        rings=rings,
        look_alikes={account: kind for account, kind in look_alikes.items() if account in innocent},
        customers={account: sort for account, sort in sorts.items() if account in seen},
    )
