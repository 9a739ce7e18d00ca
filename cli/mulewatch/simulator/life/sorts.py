"""The sorts of customer, each as a mix of habits."""

from collections.abc import Callable
from dataclasses import dataclass

from mulewatch.simulator.chance import Chance
from mulewatch.simulator.life import income, spending, trading
from mulewatch.simulator.life.customer import Customer
from mulewatch.simulator.life.firms import Firms

# The chance of taking up each habit. The source of income comes first, because it sets the payday.
Habits = dict[Callable[[Customer, Firms, Chance], None], float]


@dataclass(frozen=True, slots=True)
class Sort:
    # Of every hundred customers.
    share: float
    monthly_income: float
    habits: Habits


_DAILY: Habits = {
    spending.cards: 1,
    spending.cash: 0.75,
    spending.friends_and_family: 0.9,
    spending.wallet: 0.12,
    spending.betting: 0.08,
    spending.crypto: 0.02,
}
_HOUSEHOLD: Habits = _DAILY | {
    spending.housing: 0.75,
    spending.bills: 0.95,
    spending.credit_card: 0.4,
    spending.savings_sweep: 0.4,
    income.child_benefit: 0.15,
    income.lodgers: 0.04,
    trading.savings_circle: 0.004,
}
_WAGES: Habits = {income.wages: 1}
_ON_BENEFITS: Habits = {spending.housing: 0.3, spending.savings_sweep: 0.1, spending.lives_on_cash: 0.25}
_RETIRED: Habits = {
    income.pension: 1,
    spending.cards: 0.85,
    spending.cash: 0.9,
    spending.bills: 1,
    spending.friends_and_family: 0.4,
    spending.savings_sweep: 0.3,
    spending.lives_on_cash: 0.12,
}

SORTS = {
    "employee": Sort(35, 2_100, _WAGES | _HOUSEHOLD),
    "pay_mover": Sort(4, 2_000, _WAGES | {spending.moves_pay_on: 1, spending.friends_and_family: 0.5}),
    "remitter": Sort(4, 1_700, _WAGES | _HOUSEHOLD | {spending.remittances: 1, trading.savings_circle: 0.05}),
    "crypto_hobbyist": Sort(2.5, 2_300, _WAGES | _HOUSEHOLD | {spending.crypto: 1}),
    "online_seller": Sort(2.5, 1_500, _WAGES | _HOUSEHOLD | {trading.online_sales: 1}),
    "claimant": Sort(7, 950, {income.benefits: 1} | _HOUSEHOLD | _ON_BENEFITS),
    "pensioner": Sort(13, 1_350, _RETIRED),
    "student": Sort(6, 850, {income.student_loan: 1} | _DAILY | {spending.housing: 0.6, income.lodgers: 0.05}),
    "gig_worker": Sort(3, 1_500, {income.gig_work: 1} | _HOUSEHOLD | {spending.remittances: 0.25}),
    "cash_earner": Sort(1.5, 1_200, {income.cash_wages: 1} | _HOUSEHOLD | {spending.remittances: 0.3}),
    "tradesperson": Sort(3, 3_000, {trading.jobs: 1} | _HOUSEHOLD),
    "small_business": Sort(1.5, 11_000, {trading.takings: 1, spending.bills: 1}),
    "second_account": Sort(7, 500, {income.top_ups: 1} | _DAILY),
    "little_used": Sort(10, 600, {spending.seldom_used: 1}),
}
