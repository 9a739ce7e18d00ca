"""Stories as one bank sees them. Its customers' ids start with a capital letter, and nobody else's does."""

from random import Random

from tests.detector.engine.timeline import DAY, MINUTE, START, Payment, Watcher

CASH = ""
HISTORY_DAYS = 90


def pay(hour, sender, receiver, amount, channel="transfer"):
    direction = "inbound" if not sender[:1].isupper() else "internal" if receiver[:1].isupper() else "outbound"
    return Payment(hour, sender, receiver, amount, "", direction, channel if sender and receiver else "cash")


def life(name, salary=2_300, seed=1):
    """Three months of pay, rent, a bill, shopping and a sister, and a fortnight more after the story starts."""
    random, payments = Random(f"{name} {seed}"), []
    for month in range(-HISTORY_DAYS + 5, 14, 30):
        payments += [
            pay(month * DAY + 5, f"employer of {name}", name, salary),
            pay((month + 1) * DAY + 9, name, f"landlord of {name}", salary * 0.37),
            pay((month + 9) * DAY + 3, name, "water board", 41.2, "direct_debit"),
            pay((month + 12) * DAY + 19, f"sister of {name}", name, 35),
        ]
    for day in range(-HISTORY_DAYS + 1, 14, 2):
        shop, price = f"shop{random.randrange(9)}", random.uniform(3, 26)
        payments.append(pay(day * DAY + random.uniform(8, 20), name, shop, price, "card"))
    return payments


def scam(hour, victim, mule, amount, *exits, wait=12 * MINUTE):
    """Each exit is a payee, or a payee and a channel. They share 94% of the money, a few minutes apart."""
    payments = [pay(hour, victim, mule, amount)]
    for number, way in enumerate(exits):
        payee, channel = way if isinstance(way, tuple) else (way, "transfer")
        share = 0.94 / len(exits) + 0.013 * (number - (len(exits) - 1) / 2)
        payments.append(pay(hour + wait + 5 * number * MINUTE, mule, payee, round(amount * share, 2), channel))
    return payments


def observe(*stories, bare=False, days=HISTORY_DAYS, **settings):
    """Run the stories with expiry keeping up, so that only the profiles know of anything before the window."""
    payments = sorted(paid for story in stories for paid in story if paid.hour > -days * DAY)
    if bare:
        payments = [paid._replace(direction="", channel="") for paid in payments if paid.sender and paid.receiver]
    watcher = Watcher(days, **settings)
    for payment in payments:
        watcher.see([payment]).engine.expire(START + payment.hour * 3600)
    return watcher
