"""Honest events in which an unusual sum arrives and soon leaves. Each function tells one, about one customer."""

from collections.abc import Callable

from mulewatch.simulator.accounts import CASH, Account
from mulewatch.simulator.chance import banknotes, rounded
from mulewatch.simulator.life.customer import Customer
from mulewatch.simulator.scene import Scene

# About one customer in seven has such an event in a hundred days.
_DAILY_CHANCE = 0.0018
_LIKELIER = {"little_used": 0.3, "small_business": 0, "pensioner": 0.6}


def car_from_savings(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    price, hour = chance.round_sum(4_500, 0.6), chance.office_hours()
    scene.book.pay(me.savings, me.account, rounded(price * chance.uniform(0.85, 1.1)), hour)
    paid = _pay_new_payee(scene, me, scene.person_or_firm("garage"), price, chance.after(hour, 1))
    scene.book.pay(me.account, scene.firm("insurer"), chance.about(520), chance.after(paid, 0.5), "card")


def private_sale(scene: Scene, me: Customer) -> None:
    """A stranger buys their bicycle or sofa. The money stays, or is put away."""
    price, hour = _sell(scene, me, scene.chance.round_sum(550, 0.9))
    if scene.chance.happens(0.45):
        payee = scene.chance.choice([me.savings, me.savings, me.other_bank, scene.firm("card_issuer")])
        scene.book.pay(me.account, payee, rounded(price * scene.chance.uniform(0.6, 1)), scene.chance.after(hour, 4))


def car_swap(scene: Scene, me: Customer) -> None:
    """One stranger buys the old car, and another sells them the next."""
    chance = scene.chance
    price, hour = _sell(scene, me, chance.round_sum(3_000, 0.6))
    cost, hour = chance.round_sum(price * 1.25, 0.3), chance.after(hour, 40)
    if cost > price:
        scene.book.pay(me.savings, me.account, cost - price, hour)
    _pay_new_payee(scene, me, scene.person_or_firm("garage"), cost, chance.after(hour, 0.3))


def cash_sale(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    amount, hour = banknotes(chance.round_sum(1_100, 0.7)), chance.office_hours()
    scene.book.pay(CASH, me.account, amount, hour)
    payee = chance.choice([me.savings, me.family[0], scene.firm("card_issuer"), scene.person_or_firm("builder")])
    scene.book.pay(me.account, payee, rounded(amount * chance.uniform(0.5, 1)), chance.after(hour, 8))


def loan_spent(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    loan, hour = chance.round_sum(3_500, 0.8), chance.office_hours()
    lender = scene.firm("lender")
    scene.book.pay(lender, me.account, loan, hour)
    for piece in chance.split(loan * chance.uniform(0.85, 1), chance.randint(1, 3)):
        payee = scene.firm("card_issuer") if chance.happens(0.4) else scene.person_or_firm("garage", "builder")
        scene.book.pay(me.account, payee, piece, chance.after(hour, 3))
    for month in (1, 2, 3):
        scene.book.pay(me.account, lender, loan / 31, 24 * 30 * month + chance.overnight(), "direct_debit")


def group_trip(scene: Scene, me: Customer) -> None:
    """Friends, and friends of friends, each pay a share to the one who books."""
    chance = scene.chance
    party = me.friends[: chance.randint(2, 6)] + [scene.book.stranger() for _ in range(chance.randint(1, 6))]
    share, asked = chance.round_sum(220, 0.6), chance.daytime()
    hours = [chance.after(asked, 10) for _ in party]
    for friend, hour in zip(party, hours, strict=True):
        scene.book.pay(friend, me.account, share, hour)
    cost, hour = share * (len(party) + 1) * chance.uniform(0.93, 1), chance.after(max(hours), 2)
    if chance.happens(0.7):
        scene.book.pay(me.account, scene.firm("travel"), cost, hour, "card")
    else:
        scene.book.pay(me.account, scene.book.stranger(), rounded(cost), hour)


def shared_holiday(scene: Scene, me: Customer) -> None:
    """The other side of a group trip: several customers pay one organiser at another bank, who is new to all."""
    chance = scene.chance
    organiser, share = scene.book.stranger(), chance.round_sum(450, 0.5)
    others = [scene.someone(scene.customers, _LIKELIER) for _ in range(chance.randint(1, 3))]
    for guest in dict.fromkeys([me, *others]):
        hour = chance.daytime(chance.randrange(4))
        if guest is me or chance.happens(0.4):
            scene.book.pay(chance.choice([guest.savings, guest.family[0]]), guest.account, share, hour)
        scene.book.pay(guest.account, organiser, share, chance.after(hour, 0.3))


def whip_round(scene: Scene, me: Customer) -> None:
    """Colleagues and neighbours give for a leaving present, a funeral or a good cause."""
    chance = scene.chance
    gifts = [(chance.round_sum(20, 0.7), chance.daytime(chance.randrange(6))) for _ in range(chance.randint(8, 30))]
    for amount, hour in gifts:
        scene.book.pay(scene.book.stranger(), me.account, amount, hour)
    total = sum(amount for amount, _ in gifts)
    scene.book.pay(me.account, scene.person_or_firm("charity", "store"), total, chance.daytime(6))


def family_emergency(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    bill, hour = chance.about(750, 0.7), chance.daytime()
    scene.book.pay(chance.choice(me.family), me.account, rounded(bill * 1.1), hour)
    hour = chance.after(hour, 0.5)
    if chance.happens(0.15):
        scene.book.pay(me.account, CASH, banknotes(bill), hour)
    elif chance.happens(0.5):
        scene.book.pay(me.account, scene.firm("garage", "travel", "remitter"), bill, hour, "card")
    else:
        scene.book.pay(me.account, scene.person_or_firm("builder", "landlord"), bill, hour)


def loan_from_a_friend(scene: Scene, me: Customer) -> None:
    """The money crosses two of the bank's accounts: from a friend's savings to the friend, to them, and out."""
    chance = scene.chance
    friend = next(each for each in scene.population.two_friends(scene.book.day, chance) if each is not me)
    amount, hour = chance.round_sum(900, 0.7), chance.daytime()
    scene.book.pay(friend.savings, friend.account, amount, hour)
    hour = chance.after(hour, 0.1)
    scene.book.pay(friend.account, me.account, amount, hour)
    scene.book.pay(me.account, scene.person_or_firm("landlord", "garage"), amount, chance.after(hour, 2))


def house_deposit(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    sums = {me.savings: chance.round_sum(14_000), me.family[0]: chance.round_sum(9_000, 0.7)}
    for payer, amount in sums.items():
        scene.book.pay(payer, me.account, amount, chance.daytime(chance.randrange(2)))
    _pay_new_payee(scene, me, scene.firm("solicitor"), sum(sums.values()), chance.office_hours(chance.randint(2, 3)))


def moving_flat(scene: Scene, me: Customer) -> None:
    """The deposit comes back from one landlord and goes to the next."""
    chance = scene.chance
    deposit, hour = chance.round_sum(1_000, 0.35), chance.office_hours()
    scene.book.pay(scene.person_or_firm("landlord"), me.account, deposit, hour)
    _pay_new_payee(scene, me, scene.person_or_firm("landlord"), chance.round_sum(deposit, 0.2), chance.after(hour, 30))


def insurance_payout(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    payout, hour = chance.about(1_900, 0.8), chance.office_hours()
    scene.book.pay(scene.firm("insurer"), me.account, payout, hour)
    repairer = scene.person_or_firm("garage", "builder")
    scene.book.pay(me.account, repairer, payout * chance.uniform(0.85, 1.15), chance.after(hour, 24))


def inheritance(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    estate, hour = chance.about(15_000, 0.9), chance.office_hours()
    scene.book.pay(scene.firm("solicitor"), me.account, estate, hour)
    heirs = [me.savings, *me.family, *(scene.book.stranger() for _ in range(chance.randint(0, 2)))]
    for heir in heirs:
        scene.book.pay(me.account, heir, rounded(estate / len(heirs)), chance.after(hour, 20))


def windfall(scene: Scene, me: Customer) -> None:
    """A tax refund, a win or coins sold, partly spent and partly saved."""
    chance = scene.chance
    amount, hour = chance.about(1_100, 0.9), chance.daytime()
    scene.book.pay(scene.firm("government", "government", "bookmaker", "exchange"), me.account, amount, hour)
    spent, *saved = chance.split(amount * chance.uniform(0.6, 1), 2)
    scene.book.pay(me.account, scene.firm("travel", "store", "card_issuer"), spent, chance.after(hour, 8), "card")
    for piece in saved:
        scene.book.pay(me.account, me.savings, piece, chance.after(hour, 3))


def bought_for_a_friend(scene: Scene, me: Customer) -> None:
    chance = scene.chance
    price, hour = chance.about(330, 0.7), chance.daytime()
    scene.book.pay(chance.choice(me.friends), me.account, round(price), hour)
    scene.book.pay(me.account, scene.firm("travel", "webshop"), price, chance.after(hour, 0.4), "card")


def paid_by_mistake(scene: Scene, me: Customer) -> None:
    payer, amount, hour = scene.book.stranger(), scene.chance.round_sum(450, 0.9), scene.chance.daytime()
    scene.book.pay(payer, me.account, amount, hour)
    scene.book.pay(me.account, payer, amount, scene.chance.after(hour, 14))


def savings_moved(scene: Scene, me: Customer) -> None:
    """A bond matures at one bank, and is sent on to a better rate at another."""
    amount, hour = scene.chance.about(8_000, 0.8), scene.chance.office_hours()
    scene.book.pay(scene.book.stranger(), me.account, amount, hour)
    _pay_new_payee(scene, me, scene.person_or_firm("lender"), rounded(amount), scene.chance.after(hour, 8))


def scam_victim(scene: Scene, me: Customer) -> None:
    """Talked into emptying their savings to a mule at another bank."""
    chance = scene.chance
    loss, hour = chance.round_sum(2_200, 0.9), chance.office_hours()
    scene.book.pay(me.savings, me.account, loss, hour)
    payee = scene.book.stranger()
    for piece in chance.split(loss, chance.randint(1, 3)):
        hour = chance.after(hour, 0.2)
        scene.book.pay(me.account, payee, piece, hour)


# How common each is, against the others.
LOOK_ALIKES: dict[Callable[[Scene, Customer], None], float] = {
    car_from_savings: 7,
    private_sale: 14,
    car_swap: 3,
    cash_sale: 4,
    loan_spent: 8,
    group_trip: 7,
    shared_holiday: 3,
    whip_round: 3,
    family_emergency: 10,
    loan_from_a_friend: 3,
    house_deposit: 2,
    moving_flat: 4,
    insurance_payout: 5,
    inheritance: 1.5,
    windfall: 9,
    bought_for_a_friend: 9,
    paid_by_mistake: 1.5,
    savings_moved: 2.5,
    scam_victim: 1.5,
}


def befall(scene: Scene) -> dict[str, str]:
    """Tell the day's events, and return the kind of each by the account that it befell."""
    kinds = {}
    for customer in scene.customers:
        if scene.chance.happens(_DAILY_CHANCE * _LIKELIER.get(customer.account.sort or "", 1)):
            story = scene.chance.weighted(LOOK_ALIKES)
            if story is not scam_victim or customer in scene.gullible:
                story(scene, customer)
                kinds[customer.account.id] = story.__name__
    return kinds


def _sell(scene: Scene, me: Customer, price: float) -> tuple[float, float]:
    """Return the price and the hour at which it was paid. A careful buyer tries the account number first."""
    buyer, hour = scene.book.stranger(), scene.chance.daytime()
    if scene.chance.happens(0.15):
        scene.book.pay(buyer, me.account, 1, hour)
        hour = scene.chance.after(hour, 0.1)
    scene.book.pay(buyer, me.account, price, hour)
    return price, hour


def _pay_new_payee(scene: Scene, me: Customer, payee: Account, amount: float, hour: float) -> float:
    """Perhaps a pound first, and then within the daily limit. Return the hour of the last payment."""
    if scene.chance.happens(0.25):
        scene.book.pay(me.account, payee, 1, hour)
        hour = scene.chance.after(hour, 0.15)
    while amount > 25_000:
        scene.book.pay(me.account, payee, 25_000, hour)
        amount, hour = amount - 25_000, hour + 24
    scene.book.pay(me.account, payee, amount, hour)
    return hour
