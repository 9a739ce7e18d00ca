"""Kafka records as clean rows."""

import time
from collections.abc import Callable, Sequence
from itertools import chain, groupby, repeat
from typing import Protocol

from mulewatch_ingest.documents.parsing import TOO_LARGE, parse
from mulewatch_ingest.documents.reader import Message
from mulewatch_ingest.formats.text import is_xml
from mulewatch_ingest.identity.ids import fingerprint, respell
from mulewatch_ingest.messages import Cleaned, MessageReader
from mulewatch_ingest.publishing import STANDARD_FORM
from mulewatch_ingest.rejects import Reason, Rejected
from mulewatch_ingest.wire.frames import SCHEMA_HEADER, is_framed
from mulewatch_shared.batch import Batch
from mulewatch_shared.errors import UserError
from mulewatch_shared.rejection import Rejection
from mulewatch_shared.settings import Settings
from mulewatch_shared.transaction import MAX_RECORD_BYTES

_EVENT_HEADERS = {
    "ce_id": "id",
    "ce_subject": "subject",
    "ce_time": "time",
    "ce_type": "type",
    "ce_specversion": "specversion",
}
_FAULTS_LISTED = 5

Decoded = tuple[Batch, list[Rejection]]


class Record(Protocol):
    """It may have a `key` and `headers` too."""

    topic: str
    partition: int
    offset: int
    value: bytes | None


class RecordDecoder:
    def __init__(self, settings: Settings, clock: Callable[[], float] = time.time) -> None:
        self._reader = MessageReader(settings, clock)
        self._latest_us: dict[int, int] = {}

    def decode(self, records: Sequence[Record]) -> Decoded:
        """Take records of one partition, whatever their bytes. Return their rows, and one rejection for each bad one.

        A record of many payments may give both, and one that changes nothing gives neither. This blocks while it
        fetches a schema, and raises RegistryAway if it cannot; the same records may then be given again.
        """
        messages, are_standard, owners = self._messages(records)
        return self._placed(self._reader.clean(messages, are_standard), owners)

    def decode_together(self, runs: Sequence[Sequence[Record]]) -> list[Decoded]:
        """Decode the records of each of several partitions. On a live stream a call costs more than its few rows."""
        messages, are_standard, owners = zip(*map(self._messages, runs), strict=True)
        cleaned = self._reader.clean([*chain(*messages)], [*chain(*are_standard)])
        return list(map(self._placed, cleaned.cut(map(len, owners)), owners))

    def _placed(self, cleaned: Cleaned, owners: Sequence[Record]) -> Decoded:
        batch = cleaned.batch
        sources = owners if len(cleaned.origins) == len(owners) else [owners[index] for index in cleaned.origins]
        if batch:
            numbers, batch.offsets = batch.offsets, [sources[number].offset for number in batch.offsets]
            batch.partitions = [owners[0].partition] * len(batch)
            _derive_ids(batch, numbers, sources)
            self._date_cancellations(batch)
        return batch, _rejections(cleaned, sources)

    def _messages(self, records: Sequence[Record]) -> tuple[Sequence[Message], list[bool], Sequence[Record]]:
        """Return the messages, whether each is in the standard form, and the record of each."""
        headers = set(map(tuple, map(getattr, records, repeat("headers"), repeat(()))))
        if headers in ({()}, {(STANDARD_FORM,)}):
            texts = [(record.value or b"").decode(errors="replace") for record in records]
            if min(texts, default="")[:1] == max(texts, default="")[:1] == "{":
                return texts, [headers != {()}] * len(texts), records
        messages, are_standard, owners = list[Message](), list[bool](), list[Record]()
        for record in records:
            found, is_standard = self._messages_of(record)
            messages += found
            are_standard += [is_standard] * len(found)
            owners += [record] * len(found)
        return messages, are_standard, owners

    def _messages_of(self, record: Record) -> tuple[list[Message], bool]:
        value, headers = record.value or b"", dict(getattr(record, "headers", ()))
        # A connector's key is a structure, and its tombstone only follows the deletion that it has sent.
        if record.value is None and (
            SCHEMA_HEADER in headers or (getattr(record, "key", b"") or b"")[:1] in (b"{", b"\0")
        ):
            return [[]], False
        message: Message
        if schema_id := headers.get(SCHEMA_HEADER):
            message = self._reader.frames.read(schema_id + value)
        elif is_xml(value):
            return self._read_xml(value), True
        else:
            message = self._reader.frames.read(value) if is_framed(value) else value.decode(errors="replace")
        if "ce_specversion" in headers and not isinstance(message, Rejected):
            message = _as_event(message, headers)
        return [message], STANDARD_FORM in headers.items()

    def _read_xml(self, value: bytes) -> list[Message]:
        if len(value) > MAX_RECORD_BYTES:
            return [Rejected(Reason.TOO_LARGE, TOO_LARGE)]
        try:
            return list(self._reader.read_xml(value)) or [[]]
        except UserError as error:
            return [Rejected(Reason.MALFORMED, str(error))]

    def _date_cancellations(self, batch: Batch) -> None:
        """One with no time takes that of the row before it, so as not to hold up the merge of the partitions."""
        times, partition = batch.times_us, batch.partitions[0]
        for row, target in enumerate(batch.cancels):
            if target and not times[row]:
                times[row] = times[row - 1] if row else self._latest_us.get(partition, 0)
        self._latest_us[partition] = times[-1]


def _as_event(message: Message, headers: dict[str, bytes | None]) -> Message:
    """A CloudEvent in binary mode has its attributes in the headers."""
    event = {
        key: (headers[name] or b"").decode(errors="replace") for name, key in _EVENT_HEADERS.items() if name in headers
    }
    try:
        return event | {"data": parse(message) if isinstance(message, str) else message}
    except Rejected as rejection:
        return rejection.bare()


def _derive_ids(batch: Batch, numbers: Sequence[int], sources: Sequence[Record]) -> None:
    """A payment's place in the topic survives redelivery, and tells it from an identical one."""
    if all(batch.ids):
        return
    firsts = {record.offset: number for number, record in reversed(list(enumerate(sources)))}
    for row, (name, offset) in enumerate(zip(batch.ids, batch.offsets, strict=True)):
        if not name:
            place = numbers[row] - firsts[offset]
            salt = f"\0{batch.partitions[row]}\0{offset}" + (f"\0{place}" if place else "")
            batch.ids[row] = fingerprint(batch, row, salt)
    respell(batch)


def _rejections(cleaned: Cleaned, sources: Sequence[Record]) -> list[Rejection]:
    """Consumers know a rejection by its offset, so a record gets one, however many of its payments are bad."""
    rejections = []
    for _, group in groupby(range(len(sources) if cleaned.rejected else 0), lambda number: sources[number].offset):
        numbers = list(group)
        faults = [(n - numbers[0] + 1, cleaned.rejected[n]) for n in numbers if n in cleaned.rejected]
        if not faults:
            continue
        record, message = sources[numbers[0]], faults[0][1].message
        if len(numbers) > 1:
            listed = "; ".join(f"in number {place}, {why.message}" for place, why in faults[:_FAULTS_LISTED])
            more = "; and so on" if len(faults) > _FAULTS_LISTED else ""
            message = f"{len(faults)} of the record's {len(numbers)} payments cannot be used: {listed}{more}"
        rejections.append(
            Rejection.of(
                record.value or b"",
                reason=faults[0][1].reason.value,
                message=message,
                topic=record.topic,
                partition=record.partition,
                offset=record.offset,
            )
        )
    return rejections
