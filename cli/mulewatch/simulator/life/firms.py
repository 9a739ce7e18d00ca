"""The firms that customers deal with. They bank elsewhere."""

from itertools import accumulate

from mulewatch.simulator.accounts import Account
from mulewatch.simulator.chance import Chance

# For each kind of shop, the usual bill and its share of card payments.
SHOPS = {
    "grocer": (17, 34),
    "cafe": (6, 17),
    "transport": (6, 10),
    "diner": (24, 13),
    "fuel": (38, 7),
    "store": (26, 9),
    "webshop": (23, 10),
}
# For each trade, how many firms even the smallest bank sees, and how many more with each thousand customers.
_TRADES = {
    "grocer": (8, 25),
    "cafe": (10, 90),
    "transport": (5, 5),
    "diner": (15, 160),
    "fuel": (5, 15),
    "store": (15, 140),
    "webshop": (15, 120),
    "employer": (10, 300),
    "landlord": (3, 20),
    "utility": (12, 2),
    "subscription": (10, 5),
    "insurer": (8, 2),
    "lender": (8, 2),
    "card_issuer": (6, 0),
    "government": (3, 0),
    "pension": (6, 2),
    "exchange": (6, 1),
    "remitter": (6, 1),
    "wallet": (4, 0),
    "bookmaker": (6, 1),
    "gateway": (4, 0),
    "platform": (4, 0),
    "supplier": (8, 30),
    "garage": (5, 25),
    "builder": (5, 50),
    "solicitor": (4, 15),
    "travel": (8, 8),
    "charity": (6, 6),
}


class Firms:
    def __init__(self, customers: int) -> None:
        self._firms = {
            trade: [Account(f"{trade.upper()}-{n + 1:02d}") for n in range(least + more * customers // 1000)]
            for trade, (least, more) in _TRADES.items()
        }
        self._popularity = {
            trade: list(accumulate(1 / (rank + 1) for rank in range(len(firms))))
            for trade, firms in self._firms.items()
        }

    @property
    def trades(self) -> dict[str, str]:
        """The trade of each firm, by its account."""
        return {firm.id: trade for trade, firms in self._firms.items() for firm in firms}

    def pick(self, trade: str, chance: Chance) -> Account:
        """By Zipf's law: a few firms have most of the custom, and many are hardly ever seen."""
        return chance.choices(self._firms[trade], cum_weights=self._popularity[trade])[0]
