"""Decoding records. Anyone may write to a topic, and no record may stall the consumer."""

from hashlib import blake2b
from typing import Final

from pydantic import ValidationError

from mulewatch_alerts.schemas.base import MAX_ID_LENGTH
from mulewatch_shared.alert import ALERT_VERSION, Alert
from mulewatch_shared.rejection import Rejection
from mulewatch_shared.respelling import respelled_alert

# Far beyond any real amount, and far enough from the limits of a float to be added up.
AMOUNTS: Final = (1e-100, 1e100)
# With an id of the greatest length beside it, this still fits an entry of a PostgreSQL index.
LONGEST_LABEL: Final = 128


def decode_alert(record: bytes) -> Alert:
    """Raise ValueError, quoting none of the record, if it is not an alert that both databases can hold."""
    try:
        alert = Alert.model_validate_json(record)
    except ValidationError as error:
        problem = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, problem['loc'])) or 'record'}: {problem['msg']}") from None
    if alert.schema_version > ALERT_VERSION:
        raise ValueError(f"it is of version {alert.schema_version}; upgrade the alert service")
    if alert.revision >= 2**63:
        raise ValueError("its revision is too large")
    _check_text(alert)
    _check_figures(alert)
    return respelled_alert(alert)


def _check_text(alert: Alert) -> None:
    if max(len(alert.alert_id), len(alert.pattern_type)) > LONGEST_LABEL:
        raise ValueError(f"its id or its pattern type has more than {LONGEST_LABEL} characters")
    names = [alert.alert_id, alert.pattern_type, *(account.account_id for account in alert.accounts)]
    for payment in alert.transactions:
        names += payment.transaction_id, payment.sender_id, payment.receiver_id, payment.currency or ""
    if max(map(len, names)) > MAX_ID_LENGTH or "\0" in "".join(names) + alert.explanation:
        raise ValueError(f"it holds a NUL, or an id of more than {MAX_ID_LENGTH} characters")


def _check_figures(alert: Alert) -> None:
    payments = alert.transactions
    times = [alert.first_event_time, alert.last_event_time] + [payment.timestamp for payment in payments]
    if not all(time.tzinfo is not None and 1 < time.year < 9999 for time in times):
        raise ValueError("a time has no zone or is out of range")
    try:
        amounts = [float(payment.amount) for payment in payments]
    except ValueError:
        raise ValueError("an amount is not a number") from None
    amounts += [payment.base_amount for payment in payments if payment.base_amount]
    if not all(AMOUNTS[0] < amount < AMOUNTS[1] for amount in amounts):
        raise ValueError("an amount is out of range")
    if not all(abs(factor.points) < AMOUNTS[1] for factor in alert.factors):
        raise ValueError("a factor's points are out of range")


def rejection_fingerprint(record: bytes, cluster_id: str) -> bytes:
    """Identify the source record, which may be rejected again when it is redelivered. Raise ValueError if unreadable.

    Offsets start again on a new cluster or a new topic of the same name, so they are not enough by themselves.
    """
    try:
        rejection = Rejection.model_validate_json(record)
    except ValidationError:
        raise ValueError("it is not a rejection") from None
    source = (cluster_id, rejection.topic, rejection.partition, rejection.offset, rejection.original_base64)
    return blake2b(ascii(source).encode(), digest_size=16).digest()
