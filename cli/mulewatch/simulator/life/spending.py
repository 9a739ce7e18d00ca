"""Where people's money goes. Each function gives a customer a lasting habit."""

from mulewatch.simulator.accounts import CASH
from mulewatch.simulator.chance import Chance, banknotes, rounded
from mulewatch.simulator.daybook import Daybook
from mulewatch.simulator.life.customer import Customer
from mulewatch.simulator.life.firms import SHOPS, Firms
from mulewatch.simulator.life.schedules import every
from mulewatch_shared.transaction import Channel

_SHOP_SHARES = {trade: share for trade, (_, share) in SHOPS.items()}
_USUAL_INCOME = 1_900


def housing(me: Customer, firms: Firms, chance: Chance) -> None:
    schedule, cost = every("monthly", chance), me.monthly_income * chance.uniform(0.22, 0.42)
    if chance.happens(0.4):
        me.standing(schedule, me.account, firms.pick("lender", chance), cost, "direct_debit")
    else:
        landlord = me.acquaintance() if chance.happens(0.5) else firms.pick("landlord", chance)
        me.standing(schedule, me.account, landlord, rounded(cost))


def bills(me: Customer, firms: Firms, chance: Chance) -> None:
    for trade, share, most in (("utility", 0.03, 4), ("insurer", 0.018, 2), ("subscription", 0.006, 3)):
        for _ in range(chance.randint(most // 3, most)):
            firm, amount = firms.pick(trade, chance), chance.about(me.monthly_income * share)
            channel: Channel = "card" if trade == "subscription" else "direct_debit"
            me.standing(every("monthly", chance), me.account, firm, amount, channel, chance.choice([0, 0, 0.12]))


def credit_card(me: Customer, firms: Firms, chance: Chance) -> None:
    issuer, amount = firms.pick("card_issuer", chance), chance.about(me.monthly_income * 0.12)
    me.standing(every("monthly", chance), me.account, issuer, amount, "direct_debit", spread=0.5)


def cards(me: Customer, firms: Firms, chance: Chance) -> None:
    """Mostly at the same few shops. Now and then something comes back as a refund."""
    means = (me.monthly_income / _USUAL_INCOME) ** 0.5
    favourites = {trade: [firms.pick(trade, chance) for _ in range(chance.randint(1, 3))] for trade in SHOPS}

    def shop(book: Daybook, chance: Chance) -> None:
        trade = chance.weighted(_SHOP_SHARES)
        firm = chance.choice(favourites[trade]) if chance.happens(0.75) else firms.pick(trade, chance)
        price, hour = chance.about(SHOPS[trade][0] * means, 0.8), chance.daytime()
        book.pay(me.account, firm, price, hour, "card")
        if trade in ("store", "webshop") and chance.happens(0.05):
            book.pay(firm, me.account, price, chance.office_hours(chance.randint(2, 12)), "card")

    def large_purchase(book: Daybook, chance: Chance) -> None:
        firm = firms.pick(chance.choice(["store", "webshop", "travel", "garage"]), chance)
        price, hour = chance.about(260 * means, 0.8), chance.daytime()
        if price > me.monthly_income / 5 and chance.happens(0.5):
            book.pay(me.savings, me.account, rounded(price * 1.1), hour)
        book.pay(me.account, firm, price, chance.after(hour, 0.2), "card")

    def after_payday(book: Daybook, chance: Chance) -> None:
        for _ in range(chance.randint(0, round(1 + 3 * me.payday.months))):
            shop(book, chance)

    me.sometimes(chance.about(19 * means, 0.6), shop)
    me.sometimes(0.3, large_purchase)
    me.regularly(me.payday, after_payday)


def cash(me: Customer, firms: Firms, chance: Chance) -> None:
    usual = chance.about(50)

    def withdraw(book: Daybook, chance: Chance) -> None:
        book.pay(me.account, CASH, banknotes(min(chance.about(usual, 0.7), 500)), chance.daytime())

    def pay_in(book: Daybook, chance: Chance) -> None:
        book.pay(CASH, me.account, banknotes(chance.about(130, 0.9)), chance.office_hours())

    me.sometimes(chance.about(1.3, 0.8), withdraw)
    me.sometimes(0.07, pay_in)


def lives_on_cash(me: Customer, firms: Firms, chance: Chance) -> None:
    def withdraw(book: Daybook, chance: Chance) -> None:
        book.pay(me.account, CASH, banknotes(me.pay_packet * chance.uniform(0.5, 0.9)), chance.uniform(7, 13))

    me.regularly(me.payday, withdraw)


def friends_and_family(me: Customer, firms: Firms, chance: Chance) -> None:
    """Small sums both ways, mostly with the closest few, and sometimes with someone new."""
    circle = me.family + me.friends

    def settle_up(book: Daybook, chance: Chance) -> None:
        other = book.stranger() if chance.happens(0.12) else circle[int(len(circle) * chance.random() ** 2)]
        median = 55 if other in me.family else 22
        amount = chance.round_sum(median, 1) if chance.happens(0.7) else chance.about(median, 1)
        sender, receiver = (me.account, other) if chance.happens(0.55) else (other, me.account)
        book.pay(sender, receiver, amount, chance.daytime())

    def split_a_bill(book: Daybook, chance: Chance) -> None:
        guests, share = chance.sample(me.friends, chance.randint(2, len(me.friends))), chance.about(27, 0.4)
        hour = chance.uniform(19, 23)
        book.pay(me.account, firms.pick("diner", chance), share * (len(guests) + 1), hour, "card")
        for guest in guests:
            book.pay(guest, me.account, share, chance.after(hour, 2))

    sociable = chance.about(1, 0.8)
    me.sometimes(3 * sociable, settle_up)
    me.sometimes(0.1 * sociable, split_a_bill)


def savings_sweep(me: Customer, firms: Firms, chance: Chance) -> None:
    share = chance.uniform(0.05, 0.35)

    def sweep(book: Daybook, chance: Chance) -> None:
        book.pay(me.account, me.savings, rounded(me.pay_packet * share), chance.uniform(6, 21))

    def dip(book: Daybook, chance: Chance) -> None:
        book.pay(me.savings, me.account, chance.round_sum(me.monthly_income * share / 3, 0.8), chance.daytime())

    me.regularly(me.payday, sweep)
    me.sometimes(chance.about(0.8), dip)


def moves_pay_on(me: Customer, firms: Firms, chance: Chance) -> None:
    """Nearly all of it, each payday, to a joint account or to the bank whose app they prefer."""
    onward = chance.choice([me.other_bank, me.family[0]])

    def move(book: Daybook, chance: Chance) -> None:
        book.pay(me.account, onward, rounded(me.pay_packet * chance.uniform(0.8, 0.98)), chance.uniform(6, 11))

    me.regularly(me.payday, move)


def remittances(me: Customer, firms: Firms, chance: Chance) -> None:
    remitter, share = firms.pick("remitter", chance), chance.uniform(0.1, 0.4)

    def send_home(book: Daybook, chance: Chance) -> None:
        amount = chance.round_sum(me.pay_packet * share, 0.3)
        book.pay(me.account, remitter, amount + 1.99, chance.uniform(7, 40), "card")

    def send_for_a_relative(book: Daybook, chance: Chance) -> None:
        amount, hour = chance.round_sum(250, 0.7), chance.daytime()
        book.pay(chance.choice(me.family), me.account, amount, hour)
        book.pay(me.account, remitter, amount, chance.after(hour, 1), "card")

    me.regularly(me.payday, send_home)
    me.sometimes(0.2, send_for_a_relative)


def crypto(me: Customer, firms: Firms, chance: Chance) -> None:
    exchanges, stake = [firms.pick("exchange", chance) for _ in range(2)], chance.about(110, 0.9)

    def buy(book: Daybook, chance: Chance) -> None:
        amount, hour = chance.round_sum(stake, 0.9), chance.daytime()
        if amount > me.monthly_income / 5:
            book.pay(me.savings, me.account, amount, hour)
        channel: Channel = "card" if chance.happens(0.6) else "transfer"
        book.pay(me.account, chance.choice(exchanges), amount, chance.after(hour, 0.1), channel)

    def sell(book: Daybook, chance: Chance) -> None:
        book.pay(chance.choice(exchanges), me.account, chance.about(stake * 3, 0.9), chance.daytime())

    me.sometimes(chance.about(2.5), buy)
    me.sometimes(0.5, sell)


def betting(me: Customer, firms: Firms, chance: Chance) -> None:
    bookmaker, stake = firms.pick("bookmaker", chance), chance.about(16, 0.7)

    def bet(book: Daybook, chance: Chance) -> None:
        amount, hour = chance.round_sum(stake, 0.6), chance.daytime()
        book.pay(me.account, bookmaker, amount, hour, "card")
        if chance.happens(0.16):
            book.pay(bookmaker, me.account, chance.about(amount * 3.5, 0.9), chance.after(hour, 5), "card")

    me.sometimes(chance.about(6, 0.7), bet)


def wallet(me: Customer, firms: Firms, chance: Chance) -> None:
    firm = firms.pick("wallet", chance)

    def load(book: Daybook, chance: Chance) -> None:
        book.pay(me.account, firm, chance.round_sum(60, 1), chance.daytime(), "card")

    me.sometimes(chance.about(1.5), load)


def seldom_used(me: Customer, firms: Firms, chance: Chance) -> None:
    def use(book: Daybook, chance: Chance) -> None:
        amount, hour = chance.round_sum(50, 1), chance.daytime()
        if chance.happens(0.5):
            book.pay(chance.choice([me.other_bank, *me.family]), me.account, amount, hour)
        if chance.happens(0.7):
            price = amount * chance.uniform(0.3, 1)
            book.pay(me.account, firms.pick("webshop", chance), price, chance.after(hour, 6), "card")

    me.sometimes(chance.about(0.5, 0.9), use)
