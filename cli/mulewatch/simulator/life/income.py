"""How people come by their money. Each function gives a customer a lasting habit."""

from mulewatch.simulator.accounts import CASH
from mulewatch.simulator.chance import Chance, banknotes, rounded
from mulewatch.simulator.daybook import Daybook
from mulewatch.simulator.life.customer import Customer
from mulewatch.simulator.life.firms import Firms
from mulewatch.simulator.life.schedules import Period, every

_PAY_PERIODS: dict[Period, float] = {"monthly_pay": 68, "weekly": 15, "fortnightly": 10, "four_weekly": 7}


def wages(me: Customer, firms: Firms, chance: Chance) -> None:
    employer = firms.pick("employer", chance)
    # Everyone who works there is paid on the same day.
    payroll = Chance(employer.id)
    me.payday = every(payroll.weighted(_PAY_PERIODS), payroll)
    me.standing(me.payday, employer, me.account, me.pay_packet, spread=chance.choice([0, 0, 0.03, 0.18]))

    def expenses(book: Daybook, chance: Chance) -> None:
        book.pay(employer, me.account, chance.about(110, 1.1), chance.office_hours())

    me.sometimes(0.1, expenses)


def benefits(me: Customer, firms: Firms, chance: Chance) -> None:
    me.payday = every("monthly" if chance.happens(0.6) else "fortnightly", chance)
    me.standing(me.payday, firms.pick("government", chance), me.account, me.pay_packet)


def child_benefit(me: Customer, firms: Firms, chance: Chance) -> None:
    me.standing(every("four_weekly", chance), firms.pick("government", chance), me.account, chance.choice([104, 173]))


def pension(me: Customer, firms: Firms, chance: Chance) -> None:
    me.payday = every("four_weekly", chance)
    from_state = min(me.pay_packet, chance.uniform(700, 920))
    me.standing(me.payday, firms.pick("government", chance), me.account, from_state)
    if me.pay_packet > from_state + 30:
        me.standing(every("monthly", chance), firms.pick("pension", chance), me.account, me.pay_packet - from_state)


def student_loan(me: Customer, firms: Firms, chance: Chance) -> None:
    """A large sum each term, most of it put by at once, and an allowance from home."""
    term, loan = every("termly", Chance("term")), me.monthly_income * 2.6
    me.standing(term, firms.pick("government", chance), me.account, loan)
    me.payday = every("monthly", chance)
    me.standing(me.payday, me.family[0], me.account, rounded(me.monthly_income * 0.35))

    def put_by(book: Daybook, chance: Chance) -> None:
        book.pay(me.account, me.savings, rounded(loan * chance.uniform(0.4, 0.9)), chance.daytime(chance.randrange(3)))

    def draw(book: Daybook, chance: Chance) -> None:
        book.pay(me.savings, me.account, chance.round_sum(loan / 18), chance.daytime())

    me.regularly(term, put_by)
    me.sometimes(2.5, draw)


def gig_work(me: Customer, firms: Firms, chance: Chance) -> None:
    me.payday = every("weekly", chance)
    for platform in (firms.pick("platform", chance), firms.pick("platform", chance)):
        me.standing(every("weekly", chance), platform, me.account, me.pay_packet / 2, spread=0.45)


def cash_wages(me: Customer, firms: Firms, chance: Chance) -> None:
    me.payday = every("weekly", chance)

    def pay_in(book: Daybook, chance: Chance) -> None:
        if chance.happens(0.8):
            book.pay(CASH, me.account, banknotes(chance.about(me.pay_packet, 0.35)), chance.office_hours())

    me.regularly(me.payday, pay_in)


def top_ups(me: Customer, firms: Firms, chance: Chance) -> None:
    """Their pay goes to another bank, and they bring over what they are about to spend."""

    def top_up(book: Daybook, chance: Chance) -> None:
        amount, hour = chance.round_sum(me.monthly_income / 5, 0.8), chance.daytime()
        book.pay(me.other_bank, me.account, amount, hour)
        if chance.happens(0.3):
            shop = firms.pick(chance.choice(["webshop", "store", "travel"]), chance)
            book.pay(me.account, shop, amount * chance.uniform(0.8, 1), chance.after(hour, 0.1), "card")

    me.sometimes(4, top_up)


def lodgers(me: Customer, firms: Firms, chance: Chance) -> None:
    """Tenants or housemates pay them, and the whole goes on to the owner or the lender."""
    schedule, share = every("monthly", chance), chance.round_sum(560, 0.3)
    payers = [me.acquaintance() for _ in range(chance.randint(1, 4))]
    owner = me.acquaintance() if chance.happens(0.5) else firms.pick(chance.choice(["landlord", "lender"]), chance)
    rent = share * (len(payers) + chance.choice([0, 1]))

    def collect(book: Daybook, chance: Chance) -> None:
        hours = [chance.daytime(chance.choice([0, 0, 0, 1])) for _ in payers]
        for payer, hour in zip(payers, hours, strict=True):
            book.pay(payer, me.account, share, hour)
        book.pay(me.account, owner, rent, chance.after(max(hours), 2))

    me.regularly(schedule, collect)
