"""Transactions that arrive in an HTTP request."""

import asyncio
import io
import logging
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Literal

from mulewatch_ingest.batching import in_time_order
from mulewatch_ingest.documents.reader import Message
from mulewatch_ingest.documents.unread import HEAD_BYTES, unread_binary, unread_text
from mulewatch_ingest.formats.json_text import is_json_lines, split_items
from mulewatch_ingest.formats.text import is_xml
from mulewatch_ingest.identity.ids import RepeatedIds, identify
from mulewatch_ingest.identity.legs import Legs
from mulewatch_ingest.messages import MessageReader
from mulewatch_ingest.publishing import Publisher
from mulewatch_ingest.rejects import Rejected, quoted
from mulewatch_ingest.wire.frames import is_framed
from mulewatch_shared.batch import UNNAMED, Batch
from mulewatch_shared.errors import UserError, cause_of
from mulewatch_shared.kafka import KAFKA_ERRORS
from mulewatch_shared.settings import Settings
from mulewatch_shared.transaction import MAX_REQUEST_BYTES, MAX_REQUEST_TRANSACTIONS, Receipt, RequestTooLarge

log = logging.getLogger(__name__)

_ANSWER_SECONDS = 10
_QUICK_BYTES = 4096


class Intake:
    def __init__(self, settings: Settings) -> None:
        self._reader = MessageReader(settings)
        self._mapping = settings.columns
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
        """Take JSON, ISO 20022 or one record in the wire format. Return once the broker has those accepted.

        Raise RequestTooLarge past a limit, UserError if the body is none of those, and ConnectionError if the broker or
        the registry is away. The same body may then be sent again: its ids, given or derived, make it count once.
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
        if len(body) > MAX_REQUEST_BYTES:
            raise RequestTooLarge(f"A request may hold at most {MAX_REQUEST_BYTES // 2**20} MiB.")
        messages = list(islice(_messages(body, self._reader, self._mapping), MAX_REQUEST_TRANSACTIONS + 1))
        _check_count(len(messages))
        batch, rejected, origins = self._reader.clean(messages, [is_xml(body)] * len(messages))
        _check_count(len(origins))
        receipts = {index: _refusal(index, why) for index, why in rejected.items()}
        (batch,) = identify([in_time_order(batch)])
        seconds, repeats, kept = Legs().pair(batch), RepeatedIds("index {}".format), []
        for row, (name, index, target) in enumerate(
            zip(batch.ids, batch.offsets, batch.filled("cancels"), strict=True)
        ):
            try:
                duplicate = row in seconds or (not target and repeats.is_duplicate(batch, row))
            except Rejected as why:
                receipts[index] = _refusal(index, why, name)
                continue
            status: Literal["accepted", "duplicate"] = "duplicate" if duplicate else "accepted"
            receipts[index] = Receipt(index=index, status=status, transaction_id=name, message=_effect(target))
            kept += [] if duplicate else [row]
        skipped = partial(Receipt, status="accepted", message="It holds no payment, and changes none.")
        return [receipts.get(index) or skipped(index=index) for index in range(len(origins))], batch.select(kept)


class PaymentReader:
    """For a question about one payment that has not been made. It publishes nothing."""

    def __init__(self, settings: Settings) -> None:
        self._reader = MessageReader(settings, undated_is_now=True)
        self._mapping = settings.columns

    def is_quick(self, body: bytes) -> bool:
        return len(body) <= _QUICK_BYTES and not is_framed(body) and not is_xml(body)

    def read(self, body: bytes) -> Batch:
        """Take the forms that Intake does. Raise UserError unless it is one payment, ConnectionError as it does."""
        messages = list(islice(_messages(body, self._reader, self._mapping), 2))
        batch, rejected, origins = self._reader.clean(messages, [is_xml(body)] * len(messages))
        if len(origins) > 1:
            raise UserError("The body holds several transactions. Ask about one at a time.")
        for why in rejected.values():
            raise UserError(f"The transaction is rejected as {why.reason.value}: {why.message}")
        if any(batch.cancels):
            raise UserError("The body cancels, returns or reverses a payment. Only a payment can be screened.")
        if not batch:
            raise UserError("The body holds no payment.")
        (batch,) = identify([batch])
        return batch


def _messages(body: bytes, reader: MessageReader, mapping: Mapping[str, str]) -> Iterable[Message]:
    if is_framed(body):
        return [reader.frames.read(body)]
    if is_xml(body):
        return reader.read_xml(body)
    text = body.decode("utf-8-sig", "replace").strip()
    if not text.startswith('{"') and (unread := unread_binary(body[:HEAD_BYTES]) or unread_text(text)):
        raise UserError(f"The body is {unread}.")
    if not text.startswith(("{", "[")):
        raise UserError(
            "The body must be a JSON object, an array of them, one object a line, an ISO 20022 message, "
            "or a record in the Schema Registry's wire format."
        )
    if "\n" in text and is_json_lines(text, mapping):
        return filter(str.strip, io.StringIO(text))
    return split_items([text], text, mapping)


def _check_count(transactions: int) -> None:
    if transactions > MAX_REQUEST_TRANSACTIONS:
        raise RequestTooLarge(f"A request may hold at most {MAX_REQUEST_TRANSACTIONS:,} transactions.")


def _effect(cancelled: str) -> str | None:
    if cancelled == UNNAMED:
        return "It reverses the latest payment of this amount between these parties, if there is one."
    return f"It cancels {quoted(cancelled)}." if cancelled else None


def _refusal(index: int, why: Rejected, name: str | None = None) -> Receipt:
    return Receipt(index=index, status="rejected", transaction_id=name, reason=why.reason.value, message=why.message)
