"""Many clean transactions in one record: what ingest hands to the detector."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Self

import orjson

BATCH_VERSION = 1
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
ROW_COLUMNS = ("ids", "senders", "receivers", "amounts", "currencies", "times_us")
SOURCE_COLUMNS = ("partitions", "offsets")


@dataclass(slots=True)
class Batch:
    """Transactions as columns, because a column of strings costs far less to build and parse than objects."""

    ids: list[str] = field(default_factory=list)
    senders: list[str] = field(default_factory=list)
    receivers: list[str] = field(default_factory=list)
    # Plain positive decimals with the digits that were paid, such as "1200.50".
    amounts: list[str] = field(default_factory=list)
    # An empty string stands for the base currency.
    currencies: list[str] = field(default_factory=list)
    # Event time, in microseconds since the Unix epoch.
    times_us: list[int] = field(default_factory=list)
    # Where each row stood in the transactions topic. Both are empty for rows read from a file.
    partitions: list[int] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)
    # Wall-clock time at which the oldest row was published, or 0.
    published_ms: int = 0
    # True when ingest had more records waiting behind these.
    backlog: bool = False

    def __len__(self) -> int:
        return len(self.ids)

    def select(self, rows: Sequence[int]) -> Self:
        """Return a batch of the given rows, in the given order."""
        chosen = type(self)(published_ms=self.published_ms, backlog=self.backlog)
        for name in ROW_COLUMNS + SOURCE_COLUMNS:
            if column := getattr(self, name):
                setattr(chosen, name, [column[row] for row in rows])
        return chosen

    def extend(self, more: "Batch") -> None:
        for name in ROW_COLUMNS + SOURCE_COLUMNS:
            getattr(self, name).extend(getattr(more, name))

    def as_records(self) -> list[bytes]:
        """Each row as a record of the transactions topic. The amount is a JSON number with the digits paid."""
        records = []
        for name, sender, receiver, amount, time_us, currency in zip(
            self.ids, self.senders, self.receivers, self.amounts, self.times_us, self.currencies, strict=True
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

    def encode(self) -> bytes:
        return orjson.dumps({"version": BATCH_VERSION} | {name: getattr(self, name) for name in self.__slots__})

    @classmethod
    def decode(cls, record: bytes) -> Self:
        """Raise ValueError if the record is not a batch that this release can read."""
        fields = orjson.loads(record)
        if not isinstance(fields, dict) or fields.pop("version", None) != BATCH_VERSION:
            raise ValueError(f"not a batch of version {BATCH_VERSION}")
        try:
            batch = cls(**fields)
            lengths = {len(getattr(batch, name)) for name in ROW_COLUMNS}
        except TypeError as error:
            raise ValueError(f"malformed batch: {error}") from error
        if len(lengths) != 1:
            raise ValueError("malformed batch: its columns differ in length")
        return batch
