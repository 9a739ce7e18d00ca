"""A ring's evidence as CSV."""

import io
from collections import defaultdict

from mulewatch_alerts.rings.parties import customers
from mulewatch_alerts.schemas.rings import RingExport
from mulewatch_alerts.views.ring_page import evidence_alerts
from mulewatch_shared.spreadsheet import row_writer
from mulewatch_shared.transaction import CASH

COLUMNS = (
    "ring_id",
    "transaction_id",
    "timestamp",
    "sender_id",
    "sender_role",
    "receiver_id",
    "receiver_role",
    "amount",
    "currency",
    "base_amount",
    "alert_ids",
    "channel",
    "direction",
    "sender_customer",
    "receiver_customer",
)


def evidence_csv(ring: RingExport) -> bytes:
    """One row for each transaction. A role is empty for an account that is not flagged.

    Cash has the role "cash" and no id, so that a program that joins the rows by id links nobody through it.
    """
    roles = {CASH: "cash"} | {member.account_id: member.role for member in ring.members}
    own = {name: str(is_own).lower() for name, is_own in customers(ring.alerts, ring.transactions).items()}
    alert_ids = defaultdict(list)
    for alert in evidence_alerts(ring, ring.alerts):
        for payment in alert.transactions:
            alert_ids[payment.transaction_id].append(alert.alert_id)
    text = io.StringIO()
    write = row_writer(text)
    write(COLUMNS)
    for payment in ring.transactions:
        cells = (
            ring.ring_id,
            payment.transaction_id,
            payment.timestamp.isoformat(),
            payment.sender_id,
            roles.get(payment.sender_id, ""),
            payment.receiver_id,
            roles.get(payment.receiver_id, ""),
            payment.amount,
            payment.currency or "",
            "" if payment.base_amount is None else str(payment.base_amount),
            " ".join(alert_ids[payment.transaction_id]),
            payment.channel or "",
            payment.direction or "",
            own.get(payment.sender_id, ""),
            own.get(payment.receiver_id, ""),
        )
        write(cells)
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    return text.getvalue().encode("utf-8-sig")
