"""The habits of customers whom strangers pay for a living. Each function gives a customer one."""

from mulewatch.simulator.accounts import CASH
from mulewatch.simulator.chance import Chance, banknotes, rounded
from mulewatch.simulator.daybook import Daybook
from mulewatch.simulator.life.customer import Customer
from mulewatch.simulator.life.firms import Firms
from mulewatch.simulator.life.schedules import every


def jobs(me: Customer, firms: Firms, chance: Chance) -> None:
    """A plumber or a roofer: a client's money often goes straight on materials and a mate's wages."""
    price = chance.about(380, 0.7)
    suppliers = [firms.pick("supplier", chance) for _ in range(3)]
    mate, regulars = me.acquaintance(), [me.acquaintance() for _ in range(5)]

    def job(book: Daybook, chance: Chance) -> None:
        client = chance.weighted({book.stranger(): 68, chance.choice(regulars): 20, CASH: 12})
        bill, hour = banknotes(chance.about(price, 0.9)), chance.office_hours() if client == CASH else chance.daytime()
        book.pay(client, me.account, bill, hour)
        if chance.happens(0.5):
            supplier = chance.choice(suppliers) if chance.happens(0.8) else firms.pick("supplier", chance)
            book.pay(me.account, supplier, bill * chance.uniform(0.2, 0.75), chance.after(hour, 12), "card")
        if bill > 2 * price and chance.happens(0.5):
            hand = mate if chance.happens(0.75) else book.stranger()
            book.pay(me.account, hand, rounded(bill * chance.uniform(0.15, 0.3)), chance.after(hour, 5))

    me.sometimes(me.monthly_income / price, job)


def online_sales(me: Customer, firms: Firms, chance: Chance) -> None:
    price, gateway, courier = chance.about(45, 0.8), firms.pick("gateway", chance), firms.pick("transport", chance)
    sales_a_month = chance.about(9, 0.6)

    def sell(book: Daybook, chance: Chance) -> None:
        hour = chance.daytime()
        book.pay(book.stranger(), me.account, chance.round_sum(price, 0.7), hour)
        if chance.happens(0.6):
            book.pay(me.account, courier, chance.about(4.5, 0.3), chance.after(hour, 15), "card")

    def restock(book: Daybook, chance: Chance) -> None:
        seller = book.stranger() if chance.happens(0.6) else firms.pick("supplier", chance)
        book.pay(me.account, seller, chance.round_sum(price * 3, 0.7), chance.daytime())

    me.sometimes(sales_a_month, sell)
    me.sometimes(sales_a_month / 6, restock)
    me.standing(every("weekly", chance), gateway, me.account, price * 2, spread=0.7)


def takings(me: Customer, firms: Firms, chance: Chance) -> None:
    """A shop or a takeaway: cash and card takings come in, and go on stock, staff and the owner."""
    turnover, in_cash = me.monthly_income, chance.uniform(0.25, 0.75)
    gateway, suppliers = firms.pick("gateway", chance), [firms.pick("supplier", chance) for _ in range(4)]
    deposits_a_month = chance.choice([4, 8, 12])

    def bank_the_till(book: Daybook, chance: Chance) -> None:
        amount, hour = banknotes(chance.about(turnover * in_cash / deposits_a_month, 0.35)), chance.office_hours()
        book.pay(CASH, me.account, amount, hour)
        if chance.happens(0.6):
            book.pay(me.account, chance.choice(suppliers), amount * chance.uniform(0.5, 1.05), chance.after(hour, 3))

    def settle_cards(book: Daybook, chance: Chance) -> None:
        book.pay(gateway, me.account, chance.about(turnover * (1 - in_cash) / 20, 0.4), chance.overnight())

    def draw(book: Daybook, chance: Chance) -> None:
        book.pay(me.account, me.other_bank, chance.round_sum(turnover * 0.07), chance.daytime())

    me.sometimes(deposits_a_month, bank_the_till)
    for weekday in range(5):
        me.regularly(every("weekly", chance)._replace(day=weekday), settle_cards)
    me.sometimes(3, draw)
    me.payday, staff = every("weekly", chance), chance.randint(1, 5)
    for _ in range(staff):
        me.standing(me.payday, me.account, me.acquaintance(), me.pay_packet * 0.25 / staff, spread=0.15)
    me.standing(every("monthly", chance), me.account, firms.pick("landlord", chance), rounded(turnover * 0.12))


def savings_circle(me: Customer, firms: Firms, chance: Chance) -> None:
    """They hold the pot of a rotating savings club: everyone pays in, and each month one member takes it all."""
    members, share = [me.acquaintance() for _ in range(chance.randint(5, 12))], chance.choice([50, 100, 200, 250])

    def turn(book: Daybook, chance: Chance) -> None:
        hours = [chance.daytime(chance.randrange(3)) for _ in members]
        for member, hour in zip(members, hours, strict=True):
            book.pay(member, me.account, share, hour)
        taker = members[(book.day.year * 12 + book.day.month) % len(members)]
        book.pay(me.account, taker, share * len(members), chance.after(max(hours), 2))

    me.regularly(every("monthly_pay", chance), turn)
