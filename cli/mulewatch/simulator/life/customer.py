"""One customer: the people in their life, and their habits."""

from collections.abc import Callable
from datetime import date

from mulewatch.simulator.accounts import Account, personal_account
from mulewatch.simulator.chance import Chance
from mulewatch.simulator.daybook import Daybook
from mulewatch.simulator.life.schedules import Schedule, every
from mulewatch_shared.transaction import Channel

Habit = Callable[[Daybook, Chance], None]
ACCOUNTS_EACH = 100


class Customer:
    def __init__(self, number: int, sort: str, joined: date, monthly_income: float, chance: Chance) -> None:
        self._first_number = number * ACCOUNTS_EACH
        self._known = 0
        self.account = personal_account(self._first_number, sort)
        self.joined = joined
        self.monthly_income = monthly_income
        # The habit that brings their main income replaces this.
        self.payday = every("monthly_pay", chance)
        self.other_bank = self.acquaintance()
        self.savings = Account(self.acquaintance().id, "savings_account" if chance.happens(0.55) else None)
        self.family = [self.acquaintance() for _ in range(chance.randint(1, 3))]
        self.friends = [self.acquaintance() for _ in range(chance.randint(3, 10))]
        self._regular: list[tuple[Schedule, Habit]] = []
        self._occasional: list[tuple[float, Habit]] = []

    @property
    def pay_packet(self) -> float:
        return self.monthly_income * self.payday.months

    def acquaintance(self) -> Account:
        """One more lasting account at another bank, that only this customer deals with."""
        self._known += 1
        return personal_account(self._first_number + self._known)

    def regularly(self, schedule: Schedule, habit: Habit) -> None:
        self._regular.append((schedule, habit))

    def sometimes(self, times_a_month: float, habit: Habit) -> None:
        self._occasional.append((times_a_month / 30.4, habit))

    def standing(
        self,
        schedule: Schedule,
        sender: Account,
        receiver: Account,
        amount: float,
        channel: Channel = "transfer",
        spread: float = 0,
    ) -> None:
        """A payment that is posted overnight whenever it falls due."""

        def post(book: Daybook, chance: Chance) -> None:
            book.pay(sender, receiver, chance.about(amount, spread), chance.overnight(), channel)

        self.regularly(schedule, post)

    def live(self, book: Daybook, chance: Chance, due: set[Schedule]) -> None:
        for schedule, habit in self._regular:
            if schedule in due:
                habit(book, chance)
        for daily_rate, habit in self._occasional:
            # The waits of a Poisson process, in days.
            waited = chance.expovariate(daily_rate)
            while waited < 1:
                habit(book, chance)
                waited += chance.expovariate(daily_rate)
