"""A small set of payments, and ways to read what is made of them."""

import csv
import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from mulewatch_ingest.files import read_file
from mulewatch_shared.batch import EPOCH, Batch
from mulewatch_shared.settings import load_settings

HEADER = ["transaction_id", "sender_id", "receiver_id", "amount", "timestamp"]


class Row(NamedTuple):
    id: str
    sender: str
    receiver: str
    amount: Decimal
    time: datetime


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


# Money goes round three accounts within hours, among a few ordinary payments.
SAMPLE = [
    Row("T01", "shop", "Shop", Decimal("12.50"), at("2024-01-02 08:00:00")),
    Row("T02", "00042", "42", Decimal("300"), at("2024-01-03 00:00:00")),
    Row("T03", "Zoë", "007", Decimal("15000.10"), at("2024-01-21 03:01:00")),
    Row("T04", "007", "Ann Lee", Decimal("14500.25"), at("2024-01-21 05:01:30")),
    Row("T05", "Ann Lee", "Zoë", Decimal("14000.99"), at("2024-01-21 07:01:00")),
    Row("T06", "42", "shop", Decimal("1234567.89"), at("2024-02-01 12:30:00")),
    Row("T07", "Shop", "00042", Decimal("0.75"), at("2024-02-03 23:59:59")),
]


def cells(rows=SAMPLE, amount=str, time=lambda moment: f"{moment:%Y-%m-%d %H:%M:%S}"):
    return [[row.id, row.sender, row.receiver, amount(row.amount), time(row.time)] for row in rows]


def table(rows=None, header=HEADER, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(
        ([header] if header else []) + (cells() if rows is None else rows)
    )
    return text.getvalue()


def rows_of(batches):
    return [
        Row(name, sender, receiver, Decimal(amount), EPOCH + timedelta(microseconds=time_us))
        for batch in batches
        for name, sender, receiver, amount, time_us in zip(
            batch.ids, batch.senders, batch.receivers, batch.amounts, batch.times_us, strict=True
        )
    ]


def save(folder, content):
    path = folder / "payments"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, **flags):
    """Return the consumed reading, with its `.rows`, its `.output` batches and its `.refused` rows."""
    refused = []
    reading = read_file(save(folder, content), load_settings(**flags), on_rejected=refused.append)
    reading.output = list(reading.batches())
    reading.rows = rows_of(reading.output)
    reading.refused = refused
    return reading


def batch_at(times_us, first=0):
    """Payments at these times, numbered from `first` in their ids and offsets."""
    count = len(times_us)
    numbers = list(range(first, first + count))
    ids = [f"T{number}" for number in numbers]
    return Batch(ids, ["A"] * count, ["B"] * count, ["1"] * count, [""] * count, list(times_us), offsets=numbers)
