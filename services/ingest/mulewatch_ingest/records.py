"""Clean transactions as records of the transactions topic."""

from datetime import timedelta

import orjson

from mulewatch_ingest.fields.times import EPOCH
from mulewatch_shared.batch import Batch


def encode_records(batch: Batch) -> list[bytes]:
    """One JSON object a row. The amount is a JSON number with the digits that were paid."""
    records = []
    for name, sender, receiver, amount, time_us, currency in zip(
        batch.ids, batch.senders, batch.receivers, batch.amounts, batch.times_us, batch.currencies, strict=True
    ):
        fields = {
            "transaction_id": name,
            "sender_id": sender,
            "receiver_id": receiver,
            "amount": orjson.Fragment(amount),
            "timestamp": EPOCH + timedelta(0, 0, time_us),
        }
        if currency:
            fields["currency"] = currency
        records.append(orjson.dumps(fields, option=orjson.OPT_UTC_Z))
    return records
