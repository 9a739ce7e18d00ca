"""Ordinary life, with the innocent habits that look like laundering."""

from dataclasses import dataclass
from random import Random

from mulewatch.simulator.payments import Daybook, account_id

_TRADES = {"GROCER": 45, "CAFE": 9, "FUEL": 55, "PHARMACY": 22, "BOOKS": 28, "HARDWARE": 70, "DINER": 38}
_GATEWAY = "GATEWAY-01"


@dataclass(frozen=True, slots=True)
class Customer:
    account: str
    employer: int
    fortnightly_pay: float
    shops: list[str]
    friends: list[str]
    landlord: str | None
    rent_day: int
    sells_online: bool


class Town:
    def __init__(self, random: Random, customers: int) -> None:
        accounts = [account_id(number) for number in range(customers)]
        trades = list(_TRADES) * customers
        self._prices = {f"{trade}-{n:02d}": _TRADES[trade] for n, trade in enumerate(trades[: customers // 50 + 3], 1)}
        self._employers = [f"EMPLOYER-{n + 1:02d}" for n in range(customers // 60 + 1)]
        self._landlords = [f"LANDLORD-{n + 1:02d}" for n in range(customers // 150 + 1)]
        self.customers = [
            Customer(
                account=account,
                employer=number % len(self._employers),
                fortnightly_pay=round(random.lognormvariate(7.4, 0.25), 2),
                shops=random.sample(list(self._prices), 3),
                friends=[friend for friend in random.sample(accounts, 7) if friend != account],
                landlord=random.choice(self._landlords) if random.random() < 0.3 else None,
                rent_day=random.randint(1, 28),
                sells_online=random.random() < 0.08,
            )
            for number, account in enumerate(accounts)
        ]

    @property
    def look_alikes(self) -> dict[str, str]:
        """The hubs that a fixed rule would take for fans, each with its kind."""
        return (
            dict.fromkeys(self._prices, "merchant")
            | dict.fromkeys(self._employers, "payroll")
            | dict.fromkeys(self._landlords, "landlord")
            | {_GATEWAY: "gateway"}
        )

    def live(self, book: Daybook, random: Random) -> None:
        for customer in self.customers:
            self._earn(customer, book, random)
            self._spend(customer, book, random)
        for shop, price in self._prices.items():
            if random.random() < 0.15:
                book.pay(shop, f"WHOLESALE-{shop.partition('-')[0]}", price * random.uniform(20, 70), _daytime(random))
        self._split_a_bill(book, random)

    def _earn(self, customer: Customer, book: Daybook, random: Random) -> None:
        if (book.day.toordinal() + 3 * customer.employer) % 14 == 0:
            book.pay(self._employers[customer.employer], customer.account, customer.fortnightly_pay, 6)
        if customer.sells_online and random.random() < 0.2:
            book.pay(_GATEWAY, customer.account, random.lognormvariate(4.8, 0.7), _daytime(random))

    def _spend(self, customer: Customer, book: Daybook, random: Random) -> None:
        account = customer.account
        for shop in customer.shops:
            if random.random() < 0.16:
                price, hour = self._prices[shop] * random.lognormvariate(0, 0.6), _daytime(random)
                book.pay(account, shop, price, hour)
                if random.random() < 0.004:
                    # A refund, which is an innocent round trip.
                    book.pay(shop, account, price, hour + random.uniform(2, 60))
        if customer.landlord and book.day.day == customer.rent_day:
            book.pay(account, customer.landlord, round(customer.fortnightly_pay * 0.6, -1), _daytime(random))
        if not customer.sells_online and random.random() < 0.03:
            book.pay(account, _GATEWAY, random.lognormvariate(3.9, 0.8), _daytime(random))
        if random.random() < 0.04:
            book.pay(account, random.choice(customer.friends), round(random.lognormvariate(3.5, 0.8)), _daytime(random))

    def _split_a_bill(self, book: Daybook, random: Random) -> None:
        """Friends repay equal shares within hours, which is an innocent fan-in."""
        host = random.choice(self.customers)
        guests = host.friends[: random.randint(2, 4)]
        share = random.uniform(18, 60)
        book.pay(host.account, random.choice(host.shops), share * (len(guests) + 1), 21)
        for guest in guests:
            book.pay(guest, host.account, share, 21 + random.uniform(0.1, 14))


def _daytime(random: Random) -> float:
    return random.triangular(6, 23.9, 14)
