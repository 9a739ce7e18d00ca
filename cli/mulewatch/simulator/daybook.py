"""The bank's record of the payments that are set in motion on one day."""

from datetime import UTC, date, datetime, time, timedelta
from enum import IntEnum

from mulewatch.simulator.accounts import CASH, Account, personal_account, scrambled
from mulewatch.simulator.payments import Payment
from mulewatch_shared.transaction import Channel, Direction


class Series(IntEnum):
    """Each numbers its own payments and accounts, so that leaving one out changes nothing in the others."""

    LIFE = 0
    SHAPES = 1
    MULES = 2


class Daybook:
    """Ids come from the date, so no two days within 24 years share one."""

    def __init__(self, day: date, series: Series) -> None:
        self.day = day
        self.payments: list[Payment] = []
        # The sort of each of the bank's own accounts in those payments.
        self.customers: dict[str, str] = {}
        self._midnight = datetime.combine(day, time(), UTC)
        # Numbers below 10**9 are left to the lasting accounts of the population.
        self._first_number = (day.toordinal() % 9_000 + 1_000) * 10**6 + series
        self._opened = 0

    def pay(
        self, sender: Account, receiver: Account, amount: float, hour: float, channel: Channel = "transfer"
    ) -> None:
        """`hour` counts from this day's midnight, and may run into later days. A payment with `CASH` is in cash.

        The bank never sees a payment between two accounts elsewhere, so that is not recorded.
        """
        if not (sender.sort or receiver.sort):
            return
        for party in (sender, receiver):
            if party.sort:
                self.customers[party.id] = party.sort
        direction: Direction = "inbound" if not sender.sort else "internal" if receiver.sort else "outbound"
        number = self._first_number + len(self.payments) * len(Series)
        self.payments.append(
            Payment(
                self._midnight + timedelta(seconds=round(hour * 3600)),
                # Backwards, or it would spell the id of the account with the same number.
                f"T{scrambled(number)[::-1]}",
                sender.id,
                receiver.id,
                f"{max(amount, 0.01):.2f}",
                direction,
                "cash" if CASH in (sender, receiver) else channel,
            )
        )

    def stranger(self) -> Account:
        """An account at another bank that has never been seen."""
        self._opened += 1
        return personal_account(self._first_number + self._opened * len(Series))

    def open_account(self) -> Account:
        """An account at this bank that has never been seen."""
        return Account(self.stranger().id, "new_account")
