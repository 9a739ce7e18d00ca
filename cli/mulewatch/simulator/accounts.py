"""The parties to a payment, and ids that give nothing away."""

from typing import NamedTuple

from mulewatch_shared import transaction

_PRIME = 9_999_999_967


class Account(NamedTuple):
    id: str
    # What sort of customer holds it, or None if it is not at this bank.
    sort: str | None = None


CASH = Account(transaction.CASH)


def personal_account(number: int, sort: str | None = None) -> Account:
    """Its id looks the same at every bank."""
    return Account(f"AC{scrambled(number)}", sort)


def scrambled(number: int) -> str:
    """Ten digits. The modulus is prime, so no two numbers below it collide, and related ones share no ending."""
    return f"{(number * 6_180_339_887 + 2_718_281_828) % _PRIME:010d}"
