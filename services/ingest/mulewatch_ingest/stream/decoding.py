"""Kafka records as clean rows."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

from mulewatch_ingest.fields.cleaner import Cleaner
from mulewatch_ingest.fields.documents import DocumentReader
from mulewatch_ingest.identity import fingerprint
from mulewatch_shared.batch import Batch
from mulewatch_shared.rejection import Rejection
from mulewatch_shared.settings import Settings


class Record(Protocol):
    topic: str
    partition: int
    offset: int
    value: bytes | None


class RecordDecoder:
    def __init__(self, settings: Settings, clock: Callable[[], float] = time.time) -> None:
        self._documents = DocumentReader(settings)
        self._cleaner = Cleaner(settings, clock=clock)

    def decode(self, records: Sequence[Record]) -> tuple[Batch, list[Rejection]]:
        """Take records of one partition. Each ends up in the batch or among the rejections, whatever its bytes."""
        texts = [(record.value or b"").decode(errors="replace") for record in records]
        cells, rows, rejected = self._documents.read(texts)
        batch, invalid = self._cleaner.clean(cells, [records[row].offset for row in rows])
        rejected |= {rows[index]: why for index, why in invalid.items()}
        if batch:
            batch.partitions = [records[0].partition] * len(batch)
            _derive_ids(batch)
        return batch, [
            Rejection.of(
                records[row].value or b"",
                reason=why.reason.value,
                message=why.message,
                topic=records[row].topic,
                partition=records[row].partition,
                offset=records[row].offset,
            )
            for row, why in sorted(rejected.items())
        ]


def _derive_ids(batch: Batch) -> None:
    """A record's place in the topic survives redelivery, and tells it from an identical one."""
    if not all(batch.ids):
        batch.ids = [
            name or fingerprint(batch, row, salt=f"\0{batch.partitions[row]}\0{batch.offsets[row]}")
            for row, name in enumerate(batch.ids)
        ]
