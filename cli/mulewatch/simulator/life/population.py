"""Who banks here on a given day, and their ordinary life."""

from datetime import date

from mulewatch.simulator.chance import Chance
from mulewatch.simulator.daybook import Daybook
from mulewatch.simulator.life.customer import Customer
from mulewatch.simulator.life.firms import Firms
from mulewatch.simulator.life.schedules import due_on
from mulewatch.simulator.life.sorts import SORTS

# The range in which the schemes find enough victims, and ids stay distinct.
FEWEST_CUSTOMERS, MOST_CUSTOMERS = 50, 50_000
_TENURE_DAYS = 6 * 365
_UNSOCIABLE = ("little_used", "small_business")


class Population:
    """A fixed number of places, each of one sort. Every six years a place's holder leaves and a newcomer takes it.

    So people join on every day, yet who is here follows from the date alone.
    """

    def __init__(self, seed: int, size: int) -> None:
        if not FEWEST_CUSTOMERS <= size <= MOST_CUSTOMERS:
            raise ValueError(f"a bank has from {FEWEST_CUSTOMERS} to {MOST_CUSTOMERS:,} customers")
        chance = Chance(seed)
        self.firms = Firms(size)
        self._seed = seed
        self._sorts = chance.choices(list(SORTS), [sort.share for sort in SORTS.values()], k=size)
        self._phases = [chance.randrange(_TENURE_DAYS) for _ in range(size)]
        self._holders: dict[int, Customer] = {}
        sociable = [place for place, sort in enumerate(self._sorts) if sort not in _UNSOCIABLE]
        self._friendships = [chance.sample(sociable, 2) for _ in range(len(sociable) // 2)]
        self._sellers = [place for place, sort in enumerate(self._sorts) if sort in ("tradesperson", "online_seller")]
        self._buyers = [place for place in sociable if self._sorts[place] not in ("tradesperson", "online_seller")]

    def on(self, day: date) -> list[Customer]:
        """In the order of their places."""
        return [self._holder(place, day) for place in range(len(self._sorts))]

    def two_friends(self, day: date, chance: Chance) -> list[Customer]:
        return [self._holder(place, day) for place in chance.sample(chance.choice(self._friendships), 2)]

    def live(self, book: Daybook, chance: Chance) -> None:
        due, customers = due_on(book.day), self.on(book.day)
        for customer in customers:
            if customer.joined == book.day:
                opening = chance.round_sum(customer.monthly_income / 4, 1.3)
                book.pay(customer.other_bank, customer.account, opening, chance.office_hours())
            else:
                customer.live(book, chance, due)
        for _ in self._friendships:
            if chance.happens(0.04):
                payer, payee = self.two_friends(book.day, chance)
                book.pay(payer.account, payee.account, chance.round_sum(28, 1), chance.daytime())
        for place in self._sellers:
            if chance.happens(0.03):
                buyer, seller = customers[chance.choice(self._buyers)].account, customers[place].account
                price = chance.round_sum(300 if seller.sort == "tradesperson" else 45, 0.9)
                book.pay(buyer, seller, price, chance.daytime())

    def _holder(self, place: int, day: date) -> Customer:
        generation, days_here = divmod(day.toordinal() + self._phases[place], _TENURE_DAYS)
        holder = self._holders.get(place)
        if holder is None or (day - holder.joined).days != days_here:
            chance, name = Chance(f"{self._seed} {place} {generation}"), self._sorts[place]
            joined = date.fromordinal(day.toordinal() - days_here)
            monthly_income = chance.about(SORTS[name].monthly_income, 0.4)
            holder = Customer(generation % 100 * MOST_CUSTOMERS + place, name, joined, monthly_income, chance)
            for take_up, probability in SORTS[name].habits.items():
                if chance.happens(probability):
                    take_up(holder, self.firms, chance)
            self._holders[place] = holder
        return holder
