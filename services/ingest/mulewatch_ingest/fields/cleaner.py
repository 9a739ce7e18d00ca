"""The rules that every transaction must pass, wherever it came from."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from operator import eq, not_

from pydantic import ValidationError

from mulewatch_ingest.fields.amounts import AmountReader
from mulewatch_ingest.fields.cash import CashRule
from mulewatch_ingest.fields.cells import BLANKS, Cells, Number, tidy
from mulewatch_ingest.fields.conventions import Survey
from mulewatch_ingest.fields.descriptive.reader import ColumnSurvey, DescriptionReader
from mulewatch_ingest.fields.descriptive.remarks import LoggedRemarks, Remarks
from mulewatch_ingest.fields.descriptive.vocabulary import DEPOSIT, WITHDRAWAL
from mulewatch_ingest.fields.times import MICROSECOND, TimeReader
from mulewatch_ingest.rejects import Reason, Rejected, quoted
from mulewatch_shared.batch import EPOCH, Batch
from mulewatch_shared.currency import normalise_currency
from mulewatch_shared.settings import Settings
from mulewatch_shared.settings.input import PAYMENT_FIELDS
from mulewatch_shared.transaction import MAX_CURRENCY_CHARS, MAX_FIELD_CHARS, Transaction

_REQUIRED = ("sender_id", "receiver_id", "amount", "timestamp")
_PLAIN_CHANNELS = {DEPOSIT: "cash", WITHDRAWAL: "cash"}
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d+")


class Cleaner:
    """Turns cells into a batch.

    validate() is the rule, one row at a time through the Transaction model. clean() is the same but quicker: it
    tests whole columns, passes the cells that validate() would not change, and hands it every other row.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        survey_amounts: Survey | None = None,
        survey_times: Survey | None = None,
        survey_candidate: ColumnSurvey | None = None,
        usual_mark: str | None = ".",
        remarks: Remarks | None = None,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.amounts = AmountReader(settings, survey_amounts, usual_mark)
        self.times = TimeReader(settings, survey_times, clock)
        self._base_currency = settings.base_currency
        remarks = remarks or LoggedRemarks()
        self._descriptions = DescriptionReader(remarks, survey_candidate)
        self._cash = CashRule(settings.empty_party_is_cash, remarks)

    def clean(self, cells: Cells, places: Sequence[int]) -> tuple[Batch, dict[int, Rejected]]:
        """Return the good rows, with their places as offsets and "" for a missing id, and the bad ones by index."""
        if not places:
            return Batch(), {}
        times, doubtful_times = self.times.read_column(cells.times)
        amounts, doubtful_amounts = self.amounts.read_column(cells.amounts)
        currencies, doubtful_currencies = self._read_currencies(cells.currencies)
        doubtful = {
            *doubtful_times,
            *doubtful_currencies,
            *doubtful_amounts,
            *_doubtful_ids(cells.ids),
            *_doubtful_ids(cells.senders),
            *_doubtful_ids(cells.receivers),
            *_self_transfers(cells),
        }
        # str() turns a Number into plain text, which is all that a batch holds.
        ids, senders, receivers, amounts = (list(map(str, column)) for column in (*cells[:3], amounts))
        batch = Batch(ids, senders, receivers, amounts, currencies, times, offsets=list(places))
        batch.directions = self._descriptions.read("direction", cells) or [""] * len(batch)
        batch.channels = self._descriptions.read("channel", cells) or [""] * len(batch)
        doubtful.update(self._admit_cash(batch, doubtful))
        rejected = {}
        for row in sorted(doubtful):
            try:
                values = [column[row] for column in cells.payments]
                _put(batch, row, self.validate(values, batch.directions[row], batch.channels[row]))
            except Rejected as rejection:
                rejected[row] = rejection.bare()
        batch.drop_unused_columns()
        if DEPOSIT in batch.channels or WITHDRAWAL in batch.channels:
            batch.channels = list(map(_PLAIN_CHANNELS.get, batch.channels, batch.channels))
        if rejected:
            batch = batch.select([row for row in range(len(batch)) if row not in rejected])
        return batch, rejected

    def validate(self, row: Sequence[str], direction: str = "", channel: str = "") -> Transaction:
        """Take the cells in the order of PAYMENT_FIELDS, and the meanings that the vocabulary gave to the other two.

        Raise Rejected, or UserError if the file is ambiguous.
        """
        text = dict(zip(PAYMENT_FIELDS, map(tidy, row, PAYMENT_FIELDS), strict=True))
        if row[3].strip().lower() == "nan":
            raise Rejected(Reason.INVALID_AMOUNT, "amount 'NaN' is not a number")
        missing = [field for field in _REQUIRED if not text[field]]
        if missing in (["sender_id"], ["receiver_id"]):
            direction, channel = self._cash.admit(missing[0], direction, channel), "cash"
        elif missing:
            raise Rejected(Reason.MISSING_FIELD, f"no value for {', '.join(missing)}")
        for field in PAYMENT_FIELDS[:3]:
            if _ROUNDED_ID.fullmatch(text[field]):
                message = f"{field} {quoted(text[field])} has lost digits, as in a spreadsheet; export it as text"
                raise Rejected(Reason.INVALID_ID, message)
        amount, sign = self.amounts.read(text["amount"], typed=isinstance(row[3], Number))
        try:
            return Transaction(
                transaction_id=text["transaction_id"] or None,
                sender_id=text["sender_id"],
                receiver_id=text["receiver_id"],
                amount=amount,
                timestamp=EPOCH + self.times.read(text["timestamp"]) * MICROSECOND,
                currency=self._currency(text["currency"], sign) or None,
                direction=direction or None,
                channel=_PLAIN_CHANNELS.get(channel, channel) or None,
            )
        except ValidationError as error:
            raise _explain(error, text) from None

    def _admit_cash(self, batch: Batch, doubtful: set[int]) -> list[int]:
        """Settle the rows in which all is plain but for an empty party, and return those that are not cash."""
        refused = []
        for field, parties in (("sender_id", batch.senders), ("receiver_id", batch.receivers)):
            for row in () if all(parties) else compress(range(len(parties)), map(not_, parties)):
                if row in doubtful:
                    continue
                try:
                    batch.directions[row] = self._cash.admit(field, batch.directions[row], batch.channels[row])
                    batch.channels[row] = "cash"
                except Rejected:
                    refused.append(row)
        return refused

    def _currency(self, text: str, sign: str) -> str:
        currency = normalise_currency(text, self._base_currency)
        if not sign:
            return currency
        signed = normalise_currency(sign, currency or self._base_currency)
        if currency and signed != currency:
            raise Rejected(Reason.INVALID_CURRENCY, f"the amount is in {signed} but currency is {quoted(text)}")
        return signed

    def _read_currencies(self, cells: list[str]) -> tuple[list[str], list[int]]:
        codes = {}
        distinct = set(cells)
        for cell in distinct:
            if cell.isascii() and cell.isprintable() and len(cell) <= MAX_CURRENCY_CHARS:
                codes[cell] = self._currency(tidy(cell, "currency"), "")
        if len(codes) == len(distinct):
            return list(map(codes.__getitem__, cells)), []
        return [codes.get(cell, "") for cell in cells], [row for row, cell in enumerate(cells) if cell not in codes]


def _are_plain_ids(cells: list[str]) -> bool:
    joined = f",{','.join(cells)},"
    return (
        joined.isascii()
        and joined.isprintable()
        and not (" " in joined and (" ," in joined or ", " in joined))
        and not ("+" in joined and "e+" in joined.lower())
        and max(map(len, cells)) <= MAX_FIELD_CHARS
        and BLANKS.isdisjoint(cells)
    )


def _doubtful_ids(cells: list[str]) -> Iterable[int]:
    """An empty cell is not doubtful in itself: an id is optional, and a party may be cash."""
    filled = cells if all(cells) else list(filter(None, cells))
    if not filled or _are_plain_ids(filled):
        return ()
    return [row for row, cell in enumerate(cells) if cell and not _are_plain_ids([cell])]


def _self_transfers(cells: Cells) -> Iterable[int]:
    if not any(map(eq, cells.senders, cells.receivers)):
        return ()
    return [row for row, same in enumerate(map(eq, cells.senders, cells.receivers)) if same]


def _put(batch: Batch, row: int, transaction: Transaction) -> None:
    batch.ids[row] = transaction.transaction_id or ""
    batch.senders[row] = transaction.sender_id
    batch.receivers[row] = transaction.receiver_id
    batch.amounts[row] = f"{transaction.amount:f}"
    batch.currencies[row] = transaction.currency or ""
    batch.times_us[row] = (transaction.timestamp - EPOCH) // MICROSECOND
    batch.directions[row] = transaction.direction or ""
    batch.channels[row] = transaction.channel or ""


def _explain(error: ValidationError, text: dict[str, str]) -> Rejected:
    problem = error.errors(include_url=False)[0]
    if not problem["loc"]:
        return Rejected(Reason.SELF_TRANSFER, f"account {quoted(text['sender_id'])} pays itself")
    field = str(problem["loc"][0])
    fault = "is too long" if problem["type"] == "string_too_long" else "holds a control character"
    reason = Reason.INVALID_CURRENCY if field == "currency" else Reason.INVALID_ID
    return Rejected(reason, f"{field} {quoted(text[field])} {fault}")
