"""How soon, and by which channel, money leaves a mule's account.

The shares marked as published are from Lloyds' data, in RUSI's "Following the Fraud" (2025).
"""

from mulewatch.simulator.accounts import CASH, Account
from mulewatch.simulator.chance import Chance, banknotes, rounded
from mulewatch.simulator.crime.recruitment import Mule
from mulewatch.simulator.scene import Scene
from mulewatch_shared.transaction import Channel

# Hours from the credit to its debits. The first two shares are published, and the rest are assumed.
_DELAYS = {(0.02, 0.25): 28, (0.25, 1.0): 25, (1.0, 6.0): 20, (6.0, 24.0): 14, (24.0, 72.0): 13}
# Published. They leave 13% unaccounted for, which is shared among the three.
_CHANNELS: dict[Channel, float] = {"transfer": 57, "card": 20, "cash": 10}
_CARD_PAYEES = {"exchange": 40, "remitter": 25, "wallet": 20, "store": 10, "bookmaker": 5}
_ATM_LIMIT = 500


class Exits:
    """One mule's ways out. They tend to use the same ones again."""

    def __init__(self, scene: Scene, mule: Mule) -> None:
        self._scene = scene
        self._mule = mule
        self._cut = scene.chance.choice([0, scene.chance.uniform(0.02, 0.06), scene.chance.uniform(0.05, 0.15)])
        self._last_payee: dict[Channel, Account] = {}

    def pass_on(self, amount: float, hour: float, to: Account | None = None) -> tuple[float, float]:
        """Send a credit on, less the mule's cut, and all of it `to` one account if that is given.

        Return what was sent, and the hour of the last debit.
        """
        chance = self._scene.chance
        amount *= 1 - self._cut
        if chance.happens(0.6):
            amount = rounded(amount)
        pieces = chance.split(amount, 1 if amount < 250 else chance.weighted({1: 42, 2: 28, 3: 17, 4: 8, 6: 5}))
        hours = _delays(chance, hour, len(pieces))
        channel = chance.weighted(_CHANNELS)
        for piece, when in zip(pieces, hours, strict=True):
            if to:
                self._scene.book.pay(self._mule.account, to, piece, when)
            else:
                self._send(piece, when, channel)
            if chance.happens(0.35):
                channel = chance.weighted(_CHANNELS)
        return amount, hours[-1]

    def _send(self, amount: float, hour: float, channel: Channel) -> None:
        book, account = self._scene.book, self._mule.account
        if channel != "cash":
            book.pay(account, self._payee(channel), amount, hour, channel)
        elif amount <= _ATM_LIMIT or 9 <= hour % 24 <= 17:
            book.pay(account, CASH, banknotes(amount), hour)
        else:
            # The branch is shut, so what a machine will not give waits for it to open.
            book.pay(account, CASH, _ATM_LIMIT, hour)
            opening = hour + (9 - hour) % 24
            book.pay(account, CASH, banknotes(amount - _ATM_LIMIT), opening + self._scene.chance.uniform(0, 2))

    def _payee(self, channel: Channel) -> Account:
        scene, chance = self._scene, self._scene.chance
        if channel not in self._last_payee or chance.happens(0.5):
            if channel == "card":
                payee = scene.firm(chance.weighted(_CARD_PAYEES))
            else:
                firm = scene.firm("exchange", "wallet")
                payee = chance.weighted({scene.book.stranger(): 72, self._mule.other_bank: 16, firm: 12})
            self._last_payee[channel] = payee
        return self._last_payee[channel]


def _delays(chance: Chance, hour: float, count: int) -> list[float]:
    soonest, latest = chance.weighted(_DELAYS)
    return sorted(hour + soonest * (latest / soonest) ** chance.random() for _ in range(count))
