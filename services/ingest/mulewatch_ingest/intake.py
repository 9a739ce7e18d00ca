"""Transactions that arrive in an HTTP request."""

import asyncio
import io
import logging
from itertools import islice

from mulewatch_ingest.batching import in_time_order
from mulewatch_ingest.fields.cleaner import Cleaner
from mulewatch_ingest.fields.documents import DocumentReader
from mulewatch_ingest.formats.json_text import is_json_lines, split_items
from mulewatch_ingest.identity import IdDeriver, RepeatedIds
from mulewatch_ingest.publishing import Publisher
from mulewatch_ingest.rejects import Rejected
from mulewatch_shared.batch import Batch
from mulewatch_shared.errors import UserError, cause_of
from mulewatch_shared.kafka import KAFKA_ERRORS
from mulewatch_shared.settings import Settings
from mulewatch_shared.transaction import MAX_REQUEST_BYTES, MAX_REQUEST_TRANSACTIONS, Receipt, RequestTooLarge

log = logging.getLogger(__name__)

_ANSWER_SECONDS = 10


class Intake:
    def __init__(self, settings: Settings) -> None:
        self._documents = DocumentReader(settings)
        self._cleaner = Cleaner(settings)
        self._publisher = Publisher(settings, patience_seconds=_ANSWER_SECONDS)

    async def start(self) -> None:
        """Connect if the broker is there. If not, each request tries again."""
        try:
            await self._publisher.connect()
        except KAFKA_ERRORS as error:
            log.warning("The intake has no broker yet: %s", cause_of(error))

    async def stop(self) -> None:
        await self._publisher.close()

    async def submit(self, body: bytes) -> list[Receipt]:
        """Take one JSON object, an array of them, or JSON Lines. Return once the broker has those accepted.

        Raise RequestTooLarge past a limit, UserError if the body is not JSON, and ConnectionError if the broker
        did not confirm. The same body may then be sent again: its ids, given or derived, make it count once.
        """
        # A large request would otherwise hold up every other for a moment.
        receipts, accepted = await asyncio.to_thread(self.examine, body)
        try:
            if accepted:
                async with asyncio.timeout(_ANSWER_SECONDS):
                    await self._publisher.send(accepted)
        except KAFKA_ERRORS as error:
            raise ConnectionError("Kafka did not confirm the transactions. Send the request again.") from error
        return receipts

    def examine(self, body: bytes) -> tuple[list[Receipt], Batch]:
        """Return a receipt for each transaction, and the rows to send, in time order."""
        cells, rows, rejected = self._documents.read(_split(body))
        batch, invalid = self._cleaner.clean(cells, rows)
        rejected |= {rows[index]: why for index, why in invalid.items()}
        receipts = [_refusal(index, why) for index, why in rejected.items()]
        batch = in_time_order(batch)
        IdDeriver().fill(batch)
        repeats, kept = RepeatedIds("index"), []
        for row, (name, index) in enumerate(zip(batch.ids, batch.offsets, strict=True)):
            try:
                duplicate = repeats.is_duplicate(batch, row)
            except Rejected as why:
                receipts.append(_refusal(index, why, name))
                continue
            receipts.append(Receipt(index=index, status="duplicate" if duplicate else "accepted", transaction_id=name))
            if not duplicate:
                kept.append(row)
        return sorted(receipts, key=lambda receipt: receipt.index), batch.select(kept)


def _split(body: bytes) -> list[str]:
    if len(body) > MAX_REQUEST_BYTES:
        raise RequestTooLarge(f"A request may hold at most {MAX_REQUEST_BYTES // 2**20} MiB.")
    text = body.decode("utf-8-sig", "replace").strip()
    if not text.startswith(("{", "[")):
        raise UserError("The body must be a JSON object, an array of them, or one object a line.")
    one_a_line = "\n" in text and is_json_lines(text)
    items = filter(str.strip, io.StringIO(text)) if one_a_line else split_items([text], text)
    texts = list(islice(items, MAX_REQUEST_TRANSACTIONS + 1))
    if len(texts) > MAX_REQUEST_TRANSACTIONS:
        raise RequestTooLarge(f"A request may hold at most {MAX_REQUEST_TRANSACTIONS:,} transactions.")
    return texts


def _refusal(index: int, why: Rejected, name: str | None = None) -> Receipt:
    return Receipt(index=index, status="rejected", transaction_id=name, reason=why.reason.value, message=why.message)
