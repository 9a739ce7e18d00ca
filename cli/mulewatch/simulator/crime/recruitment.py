"""Who becomes a mule, and who is robbed."""

from typing import NamedTuple

from mulewatch.simulator.accounts import CASH, Account
from mulewatch.simulator.scene import Scene

# Recruiters go for the young and the hard-up.
_LIKELIER_MULES = {
    "student": 3.5,
    "gig_worker": 2.5,
    "claimant": 2,
    "second_account": 1.5,
    "little_used": 2,
    "pensioner": 0.15,
    "tradesperson": 0.5,
    "small_business": 0.5,
}
_LIKELIER_VICTIMS: dict[str, float] = {"pensioner": 2, "little_used": 0}
_OPENED_FOR_THE_PURPOSE = 0.2
_VICTIM_BANKS_HERE = 0.1


class Mule(NamedTuple):
    account: Account
    # Their own account at another bank.
    other_bank: Account
    # The first day on which the account can be used, counted from the scene's.
    ready: int


def recruit(scene: Scene, count: int) -> list[Mule]:
    """Different people. Those who were customers already carry on with their ordinary life."""
    mules: dict[Account, Mule] = {}
    while len(mules) < count:
        if scene.chance.happens(_OPENED_FOR_THE_PURPOSE):
            mule = _open_account(scene)
        else:
            customer = scene.someone(scene.corruptible, _LIKELIER_MULES)
            mule = Mule(customer.account, customer.other_bank, 0)
        mules[mule.account] = mule
    return list(mules.values())


def victim(scene: Scene) -> Account:
    if scene.chance.happens(_VICTIM_BANKS_HERE):
        return scene.someone(scene.gullible, _LIKELIER_VICTIMS).account
    return scene.book.stranger()


def _open_account(scene: Scene) -> Mule:
    """It is left for some days, often with a little use to make it look lived in."""
    book, chance = scene.book, scene.chance
    mule = Mule(book.open_account(), book.stranger(), chance.randint(1, 10))
    if chance.happens(0.75):
        funds = chance.choice([10, 20, 20, 50, 100])
        book.pay(mule.other_bank if chance.happens(0.7) else CASH, mule.account, funds, chance.office_hours())
        for _ in range(chance.randint(0, 4)):
            shop, hour = scene.firm("grocer", "cafe", "transport"), chance.daytime(chance.randint(1, mule.ready))
            book.pay(mule.account, shop, funds * chance.uniform(0.05, 0.25), hour, "card")
    return mule
