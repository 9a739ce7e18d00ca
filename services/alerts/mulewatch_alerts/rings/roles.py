"""The role that an account's place in a ring's evidence suggests.

Only the evidence counts: by their other dealings, most ordinary people pay many accounts and are paid by few.
"""

from collections import defaultdict

from mulewatch_alerts.rings.involvement import member_roles
from mulewatch_alerts.rings.patterns import REFERRALS
from mulewatch_alerts.rings.wording import sum_of
from mulewatch_alerts.schemas.rings import SuggestedRole
from mulewatch_shared.alert import Alert, Evidence
from mulewatch_shared.transaction import CASH
from mulewatch_shared.wording import counted

# An aggregator or a coordinator has this many counterparties on one side, and twice as many as on the other.
MANY_COUNTERPARTIES = 4
BROKER_BETWEENNESS = 0.1


class Roles:
    def __init__(self, alerts: list[Alert]) -> None:
        self.members = set(member_roles(alerts))
        self._credits: defaultdict[str, list[Evidence]] = defaultdict(list)
        self._debits: defaultdict[str, list[Evidence]] = defaultdict(list)
        detected = (alert for alert in alerts if alert.pattern_type not in REFERRALS)
        for paid in {paid.transaction_id: paid for alert in detected for paid in alert.transactions}.values():
            self._credits[paid.receiver_id].append(paid)
            self._debits[paid.sender_id].append(paid)

    def suggest(self, name: str, betweenness: float, communities: int) -> tuple[SuggestedRole | None, str | None]:
        """Return the role and the reason. An account that is not flagged has one only if a flagged one paid it."""
        credits, debits = self._credits[name], self._debits[name]
        if name not in self.members:
            taken = [paid for paid in credits if paid.sender_id in self.members]
            reason = f"In the evidence, flagged accounts paid it {sum_of(taken)}. It is not flagged here."
            return ("recipient", reason) if taken else (None, None)
        payers = len({paid.sender_id for paid in credits} - {CASH})
        payees = len({paid.receiver_id for paid in debits} - {CASH})
        if payers >= max(MANY_COUNTERPARTIES, 2 * payees):
            return "aggregator", f"In the evidence, it is paid by {counted(payers, 'account')} and pays {payees:,}."
        if payees >= max(MANY_COUNTERPARTIES, 2 * payers):
            return "coordinator", f"In the evidence, it pays {counted(payees, 'account')} and is paid by {payers:,}."
        if payers and payees and communities > 1 and betweenness >= BROKER_BETWEENNESS:
            paths = f"about {betweenness:.0%} of the shortest paths"
            return "broker", f"In this neighbourhood, it links {communities} communities and lies on {paths}."
        if credits and debits:
            return "conduit", f"In the evidence, it received {sum_of(credits)} and paid out {sum_of(debits)}."
        if credits:
            return "recipient", f"In the evidence, it received {sum_of(credits)} and paid nothing out."
        return None, None
