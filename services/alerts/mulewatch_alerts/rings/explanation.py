"""Why an account is flagged, from its strongest alert."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Final

from mypy_extensions import mypyc_attr

from mulewatch_alerts.rings.accounts import AccountRisk
from mulewatch_alerts.rings.outline import AnyAlert, AnyFactor, AnyPayment
from mulewatch_alerts.rings.parties import customers
from mulewatch_alerts.rings.patterns import pattern_name
from mulewatch_alerts.rings.wording import ROLE_NAMES, amount_text, moment, period, sum_of
from mulewatch_shared.alert import Factor, Role
from mulewatch_shared.transaction import CASH
from mulewatch_shared.wording import counted, listed

GROUNDS_TOLD: Final = 3
PARTIES_NAMED: Final = 2
_TIME_PAID: Final = attrgetter("timestamp")


@mypyc_attr(acyclic=True)
class _Payment:
    """Both of its parties tell of it, and its sum and time are worded once."""

    def __init__(self, paid: AnyPayment) -> None:
        self.paid = paid
        self._words: tuple[str, str] | None = None

    def sum_and_time(self) -> tuple[str, str]:
        if self._words is None:
            paid = self.paid
            self._words = amount_text(paid.amount, paid.currency), f"at {moment(paid.timestamp.timestamp())}"
        return self._words


@mypyc_attr(acyclic=True)
class _Way:
    """One way that an account's money moved, with its payments in time order."""

    def __init__(self, first: _Payment, inward: bool, cash: bool) -> None:
        self.payments = [first]
        self.inward = inward
        self.cash = cash

    def clause(self) -> str:
        """Each way has its own period, so that none is taken to follow another."""
        paid = [payment.paid for payment in self.payments]
        if len(paid) > 1:
            total, when = sum_of(paid), period(paid[0].timestamp.timestamp(), paid[-1].timestamp.timestamp())
        else:
            total, when = self.payments[0].sum_and_time()
        return (
            f"it {'received' if self.inward else 'paid out'} {total} in {_means(paid, self.inward, self.cash)}, {when}"
        )


class Explainer:
    """Explains the accounts whose strongest alert is this one.

    The alert's own explanation is left out: it gives the same sums again.
    """

    def __init__(self, alert: AnyAlert) -> None:
        self._alert = alert
        self._pattern = pattern_name(alert.pattern_type)
        self.customers = customers([alert])
        self._cited = [set(factor.transaction_ids) for factor in alert.factors if factor.transaction_ids]
        # By which of the factors that cite payments cite one of the account's.
        self._reasons: dict[tuple[bool, ...], str] = {}
        self._ways: dict[str, list[_Way]] = {name: [] for name in alert.flagged_ids()}
        payments: Sequence[AnyPayment] = alert.transactions
        for paid in sorted(payments, key=_TIME_PAID):
            payment, sender, receiver = _Payment(paid), paid.sender_id, paid.receiver_id
            cash = CASH in (sender, receiver)
            self._add(sender, payment, sender == receiver, cash)
            self._add(receiver, payment, True, cash)

    def explain(self, risk: AccountRisk) -> str:
        return self.explain_account(risk.best.account_id, risk.best.role, risk.raises)

    def explain_account(self, name: str, role: Role, raises: Sequence[Factor]) -> str:
        """The alert must flag the account."""
        text = f"{name} acted as {ROLE_NAMES[role]} in a {self._pattern} pattern."
        if self.customers.get(name) is False:
            text += " It is at another bank, and is named for a notice to that bank."
        if ways := self._ways[name]:
            conduct = "; ".join([way.clause() for way in ways])
            text += f" Counting only the payments that the alert cites, {conduct}."
        if self._alert.truncated:
            text += " A limit cut the search or the evidence short, so there may be more."
        for factor in raises:
            text += f" {factor.sentence}"
        # These go last: in a factor's sentence, "it" may be any account of the alert.
        return text + self._reasons_for(name)

    def _add(self, name: str, payment: _Payment, inward: bool, cash: bool) -> None:
        ways = self._ways.get(name)
        if ways is None:
            return
        for way in ways:
            if way.inward == inward and way.cash == cash:
                way.payments.append(payment)
                return
        ways.append(_Way(payment, inward, cash))

    def _reasons_for(self, name: str) -> str:
        """Leave out the factors that were measured from other accounts' payments alone, unless no grounds remain."""
        cite_it: tuple[bool, ...] = ()
        if self._cited:
            own_ids = {payment.paid.transaction_id for way in self._ways[name] for payment in way.payments}
            cite_it = tuple([not cited.isdisjoint(own_ids) for cited in self._cited])
        if cite_it not in self._reasons:
            factors: Sequence[AnyFactor] = self._alert.factors
            answers = iter(cite_it)
            its = [factor for factor in factors if not factor.transaction_ids or next(answers)]
            self._reasons[cite_it] = _weighed(its if any(factor.points > 0 for factor in its) else factors)
        return self._reasons[cite_it]


def _weighed(factors: Sequence[AnyFactor]) -> str:
    grounds = list({factor.sentence: None for factor in factors if factor.points > 0})[:GROUNDS_TOLD]
    doubts = {factor.sentence: None for factor in factors if factor.points < 0}
    text = f" The alert's main grounds: {' '.join(grounds)}" if grounds else ""
    return f"{text} Weighed against them: {' '.join(doubts)}" if doubts else text


def _means(paid: list[AnyPayment], inward: bool, cash: bool) -> str:
    if cash:
        return counted(len(paid), "cash deposit" if inward else "cash withdrawal")
    if len(paid) == 1:
        return f"1 payment from {paid[0].sender_id}" if inward else f"1 payment to {paid[0].receiver_id}"
    parties = sorted({payment.sender_id if inward else payment.receiver_id for payment in paid})
    named = listed(parties) if len(parties) <= PARTIES_NAMED else counted(len(parties), "account")
    return f"{counted(len(paid), 'payment')} {'from' if inward else 'to'} {named}"
