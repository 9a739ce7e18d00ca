"""Why an account is flagged, from its strongest alert."""

from collections import defaultdict

from mulewatch_alerts.rings.accounts import AccountRisk
from mulewatch_alerts.rings.parties import customers, is_cash
from mulewatch_alerts.rings.patterns import pattern_name
from mulewatch_alerts.rings.wording import ROLE_NAMES, period, sum_of
from mulewatch_shared.alert import Alert, Evidence
from mulewatch_shared.wording import counted, listed

GROUNDS_TOLD = 3
PARTIES_NAMED = 2


class Explainer:
    """Explains the accounts whose strongest alert is this one.

    The alert's own explanation is left out: it gives the same sums again.
    """

    def __init__(self, alert: Alert) -> None:
        self._alert = alert
        self._customers = customers([alert])
        self._factors = [(factor, set(factor.transaction_ids)) for factor in alert.factors]
        self._payments: defaultdict[str, list[Evidence]] = defaultdict(list)
        for payment in sorted(alert.transactions, key=lambda payment: payment.timestamp):
            self._payments[payment.sender_id].append(payment)
            self._payments[payment.receiver_id].append(payment)

    def is_customer(self, account_id: str) -> bool | None:
        return self._customers.get(account_id)

    def explain(self, risk: AccountRisk) -> str:
        name, role = risk.best.account_id, ROLE_NAMES[risk.best.role]
        own = self._payments[name]
        sentences = [f"{name} acted as {role} in a {pattern_name(self._alert.pattern_type)} pattern."]
        if self.is_customer(name) is False:
            sentences.append("It is at another bank, and is named for a notice to that bank.")
        if own:
            sentences.append(f"Counting only the payments that the alert cites, {'; '.join(_conduct(name, own))}.")
        if self._alert.truncated:
            sentences.append("A limit cut the search or the evidence short, so there may be more.")
        sentences += [factor.sentence for factor in risk.raises]
        # These go last: in a factor's sentence, "it" may be any account of the alert.
        return " ".join([*sentences, *self._reasons({payment.transaction_id for payment in own})])

    def _reasons(self, own_ids: set[str]) -> list[str]:
        """Leave out the factors that were measured from other accounts' payments alone, unless no grounds remain."""
        its = [factor for factor, cited in self._factors if not cited or not cited.isdisjoint(own_ids)]
        if not any(factor.points > 0 for factor in its):
            its = self._alert.factors
        grounds = list(dict.fromkeys(factor.sentence for factor in its if factor.points > 0))[:GROUNDS_TOLD]
        doubts = list(dict.fromkeys(factor.sentence for factor in its if factor.points < 0))
        headed = (("The alert's main grounds:", grounds), ("Weighed against them:", doubts))
        return [" ".join([heading, *sentences]) for heading, sentences in headed if sentences]


def _conduct(name: str, in_time_order: list[Evidence]) -> list[str]:
    """One clause for each way that money moved. Each has its own period, so that none is taken to follow another."""
    ways: defaultdict[tuple[bool, bool], list[Evidence]] = defaultdict(list)
    for payment in in_time_order:
        ways[payment.receiver_id == name, is_cash(payment)].append(payment)
    return [
        f"it {'received' if inward else 'paid out'} {sum_of(paid)} in {_means(paid, inward=inward, cash=cash)}, "
        + period(paid[0].timestamp.timestamp(), paid[-1].timestamp.timestamp())
        for (inward, cash), paid in ways.items()
    ]


def _means(paid: list[Evidence], *, inward: bool, cash: bool) -> str:
    if cash:
        return counted(len(paid), "cash deposit" if inward else "cash withdrawal")
    parties = sorted({payment.sender_id if inward else payment.receiver_id for payment in paid})
    named = listed(parties) if len(parties) <= PARTIES_NAMED else counted(len(parties), "account")
    return f"{counted(len(paid), 'payment')} {'from' if inward else 'to'} {named}"
