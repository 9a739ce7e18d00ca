"""The parties to a payment, and ids that give nothing away."""

from typing import NamedTuple

from mulewatch_shared import transaction

_IDS = 10**10


class Account(NamedTuple):
    id: str
    # What sort of customer holds it, or None if it is not at this bank.
    sort: str | None = None


CASH = Account(transaction.CASH)


def personal_account(number: int, sort: str | None = None) -> Account:
    """Scrambled, and alike at every bank. The multiplier is coprime to 10**10, so no two numbers below it collide."""
    return Account(f"AC{(number * 6_180_339_887 + 2_718_281_828) % _IDS:010d}", sort)
