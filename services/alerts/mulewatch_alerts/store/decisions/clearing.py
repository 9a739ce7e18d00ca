"""An alert as it stands once investigators have cleared some of its suspects, or found them to be victims."""

from collections.abc import Iterable

from sqlalchemy import Connection, select

from mulewatch_alerts.store.rows import rows_among
from mulewatch_alerts.store.tables import account_decisions
from mulewatch_shared.alert import Alert
from mulewatch_shared.wording import listed

WITHDRAWN = "The alert is withdrawn: on review, every suspect was cleared or found to be a victim."

# For each such account, its payments that the decision was made on.
Clearances = dict[str, set[str]]


def clearances(connection: Connection, account_ids: Iterable[str]) -> Clearances:
    decided = account_decisions.c
    query = select(decided.account_id, decided.transaction_ids).where(decided.verdict != "mule")
    return {name: set(seen) for name, seen in rows_among(connection, query, decided.account_id, account_ids)}


def own_payments(alert: Alert, account_id: str) -> set[str]:
    return {paid.transaction_id for paid in alert.transactions if account_id in (paid.sender_id, paid.receiver_id)}


def as_decided(alert: Alert, cleared: Clearances) -> Alert:
    """Return the very same alert if nothing changes. A suspect stays one if it has a payment that nobody saw."""
    suspects = set(alert.flagged_ids())
    spared = {name for name in suspects if name in cleared and own_payments(alert, name) <= cleared[name]}
    if not spared:
        return alert
    decided = alert.model_copy(deep=True)
    for account in decided.accounts:
        account.flagged &= account.account_id not in spared
    if spared == suspects and alert.status == "active":
        decided.status, decided.explanation = "retracted", f"{WITHDRAWN} {alert.explanation}"
    else:
        decided.explanation += f" Since a review, this alert no longer flags {listed(sorted(spared))}."
    return decided
