"""Kafka records and requests as clean rows. Each message stands alone, with no file around it to show its habits."""

import logging
import math
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import accumulate, groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

from mulewatch_ingest.batching import part
from mulewatch_ingest.documents.reader import DocumentReader, Message
from mulewatch_ingest.fields.cleaner import Cleaner
from mulewatch_ingest.fields.descriptive.remarks import LoggedRemarks
from mulewatch_ingest.formats.text import decode_xml
from mulewatch_ingest.rejects import Rejected, quoted
from mulewatch_ingest.wire.frames import FrameReader
from mulewatch_shared.batch import Batch
from mulewatch_shared.settings import Settings

if TYPE_CHECKING:
    from mulewatch_ingest.iso20022.reader import IsoReader

log = logging.getLogger(__name__)

_LOG_EVERY_SECONDS = 60


class Cleaned(NamedTuple):
    """The payments of some messages, numbered through. A number in neither of the first two changes nothing."""

    # Its offsets are the numbers.
    batch: Batch
    rejected: dict[int, Rejected]
    # For each number, the index of its message.
    origins: list[int]

    def cut(self, counts: Iterable[int]) -> Iterator["Cleaned"]:
        """Yield what each next so many messages would have given by themselves."""
        for start, end in pairwise(accumulate(counts, initial=0)):
            first, last = bisect_left(self.origins, start), bisect_left(self.origins, end)
            batch = part(self.batch, bisect_left(self.batch.offsets, first), bisect_left(self.batch.offsets, last))
            batch.offsets = [number - first for number in batch.offsets]
            batch.drop_unused_columns()
            rejected = {number - first: why for number, why in self.rejected.items() if first <= number < last}
            yield Cleaned(batch, rejected, [index - start for index in self.origins[first:last]])


class MessageReader:
    def __init__(
        self, settings: Settings, clock: Callable[[], float] = time.time, *, undated_is_now: bool = False
    ) -> None:
        now = (lambda: datetime.fromtimestamp(clock(), UTC).isoformat()) if undated_is_now else None
        self.frames = FrameReader(settings)
        self._remarks = LoggedRemarks()
        self._iso: IsoReader | None = None
        self._unknown, self._unknown_logged_at = 0, -math.inf
        self._readers = {
            is_standard: (
                DocumentReader(each, log.warning, now),
                Cleaner(each, remarks=self._remarks, clock=clock, is_standard=is_standard),
            )
            for is_standard, each in ((False, settings), (True, settings.for_standard_form()))
        }

    def read_xml(self, content: bytes) -> Iterator[Message]:
        """Yield messages in the standard form. Raise UserError."""
        if self._iso is None:
            from mulewatch_ingest.iso20022 import reader

            self._iso = reader.IsoReader(self._remarks.note, self._log_unknown)
        return self._iso.read([decode_xml(content)])

    def _log_unknown(self, reference: str) -> None:
        """It is passed on all the same, since its transfer may have gone another way or be yet to come."""
        self._unknown += 1
        if time.monotonic() - self._unknown_logged_at >= _LOG_EVERY_SECONDS:
            self._unknown_logged_at = time.monotonic()
            log.warning(
                "A rejection or a return quotes %s, which is no transfer that this process has read. It cancels only "
                "a payment with that very id. Such references so far: %d.",
                quoted(reference),
                self._unknown,
            )

    def clean(self, messages: Sequence[Message], are_standard: Sequence[bool]) -> Cleaned:
        """The settings that describe a feed do not apply to a message in the standard form."""
        cleaned, start = Cleaned(Batch(), {}, []), 0
        for is_standard, run in groupby(are_standard):
            documents, cleaner = self._readers[is_standard]
            end, first = start + len(list(run)), len(cleaned.origins)
            items = documents.read(messages[start:end])
            numbers = [first + number for number in items.numbers] if first else items.numbers
            batch, invalid = cleaner.clean(items.cells, numbers)
            cleaned.batch.extend(batch)
            cleaned.rejected.update({first + number: why for number, why in items.rejected.items()})
            cleaned.rejected.update({numbers[row]: why for row, why in invalid.items()})
            cleaned.origins.extend([start + index for index in items.origins] if start else items.origins)
            start = end
        return cleaned
