"""What a story, honest or not, has to hand on the day that it begins."""

from mulewatch.simulator.accounts import Account
from mulewatch.simulator.chance import Chance
from mulewatch.simulator.daybook import Daybook
from mulewatch.simulator.life.customer import Customer
from mulewatch.simulator.life.population import Population


class Scene:
    def __init__(self, book: Daybook, chance: Chance, population: Population) -> None:
        self.book = book
        self.chance = chance
        self.population = population
        self.customers = population.on(book.day)
        # Kept apart, so that a victim in one story is never labelled for another.
        self.corruptible = self.customers[::2]
        self.gullible = self.customers[1::2]

    def firm(self, *trades: str) -> Account:
        """A firm in any of those trades."""
        return self.population.firms.pick(self.chance.choice(trades), self.chance)

    def person_or_firm(self, *trades: str) -> Account:
        return self.book.stranger() if self.chance.happens(0.5) else self.firm(*trades)

    def someone(self, among: list[Customer], weights: dict[str, float]) -> Customer:
        """`weights` says how much likelier than the rest each sort of customer is."""
        return self.chance.choices(among, [weights.get(each.account.sort or "", 1) for each in among])[0]
