"""All that the store takes from an alert, worked out in one pass. The consumer does so before its turn to write.

An Alert is dozens of objects. A batch of them outgrows the processor's caches, and every further pass is slow.
"""

from mulewatch_alerts.rings.involvement import involvements
from mulewatch_alerts.rings.merging import links
from mulewatch_alerts.rings.parties import customers
from mulewatch_alerts.rings.patterns import REFERRALS
from mulewatch_shared.alert import Alert, Severity, Status

LEAD_ACCOUNTS = 3
# A payment's amount and currency.
Amount = tuple[str, str | None]


class PreparedAlert:
    def __init__(self, alert: Alert, received: "PreparedAlert | None" = None) -> None:
        """`received` is the alert as it came, if decisions on its accounts have changed it."""
        self.alert_id = alert.alert_id
        self.revision = alert.revision
        self.status: Status = alert.status
        self.active = self.status == "active"
        self.pattern_type = alert.pattern_type
        self.risk_score = alert.risk_score
        self.severity: Severity = alert.severity
        self.explanation = alert.explanation
        self.first_time = alert.first_event_time.timestamp()
        self.last_time = alert.last_event_time.timestamp()
        self.has_cancelled = bool(alert.cancelled_transaction_ids)
        self.body = alert.model_dump_json()
        self.received_body = received.body if received else None
        self.withdrawn = received is not None and received.status != self.status
        self.links = links(alert)
        self.involvements = involvements(alert)
        self.flagged_ids = alert.flagged_ids()
        self.named_ids = [account.account_id for account in alert.accounts]
        self.lead_accounts = _lead_accounts(alert, self.flagged_ids)
        # Both by transaction id.
        self.times: dict[str, float] = {}
        self.amounts: dict[str, Amount] = {}
        for payment in alert.transactions:
            name = payment.transaction_id
            self.times[name] = payment.timestamp.timestamp()
            self.amounts[name] = payment.amount, payment.currency

    def restored(self) -> Alert:
        return Alert.model_validate_json(self.body)


def _lead_accounts(alert: Alert, flagged_ids: list[str]) -> list[str]:
    """Return those by which the queue names a ring, if this is its strongest alert."""
    if alert.pattern_type in REFERRALS:
        return [subject.account_id for subject in alert.accounts[:1]]
    flagged, own = list(dict.fromkeys(flagged_ids)), customers([alert])
    return ([name for name in flagged if own.get(name) is not False] or flagged)[:LEAD_ACCOUNTS]
