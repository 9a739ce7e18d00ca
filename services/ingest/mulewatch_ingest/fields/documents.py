"""JSON objects as cells: for Kafka records, requests and JSON files alike."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from mulewatch_ingest.fields.cash import CASH_ADVICE
from mulewatch_ingest.fields.cells import Candidate, Cells, Number
from mulewatch_ingest.fields.descriptive.vocabulary import is_cash, meaning_of
from mulewatch_ingest.fields.layout import Layout, NoLayout, find_layout
from mulewatch_ingest.rejects import Reason, Rejected
from mulewatch_shared.settings.input import PAYMENT_FIELDS, InputSettings
from mulewatch_shared.transaction import MAX_NESTING, MAX_RECORD_BYTES

# The standard library's parser, because it alone hands over a number's digits: 1200.50 is not to become 1200.5.
DECODER = json.JSONDecoder(parse_float=Number, parse_int=Number, parse_constant=Number)
TOO_LARGE = f"the record is larger than {MAX_RECORD_BYTES // 2**20} MiB"
TOO_DEEP = f"the JSON is nested more than {MAX_NESTING} deep"

_STRINGS = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_BRACKETS = re.compile(r"[][{}]")
_SHAPES_REMEMBERED = 256
_SHAPE_CHARS_REMEMBERED = 10_000


class _Shape(NamedTuple):
    """How to read the objects that have certain keys."""

    names: tuple[str, ...]
    layout: Layout | None
    # Why such an object is rejected. If there is a layout too, it lacks a party, and serves only for cash.
    problem: str = ""

    def keys(self, indexes: tuple[int, ...]) -> tuple[str, ...]:
        return tuple(self.names[index] for index in indexes)


class DocumentReader:
    def __init__(self, settings: InputSettings) -> None:
        self._mapping = settings.columns
        self._empty_party_is_cash = settings.empty_party_is_cash
        parts = {part.strip() for place in self._mapping.values() for part in place.split("+")}
        self._paths = sorted(part for part in parts if "." in part)
        self._remembered_shape = lru_cache(_SHAPES_REMEMBERED)(self._find_shape)

    def read(self, texts: Sequence[str]) -> tuple[Cells, Sequence[int], dict[int, Rejected]]:
        """Return the cells of the readable texts, the index of each, and why the others are not."""
        documents, rejected = _parse_all(texts)
        if not rejected and (cells := self._read_alike(documents)):
            return cells, range(len(texts)), {}
        candidates: dict[Candidate, list[str]] = {}
        cells = Cells([], [], [], [], [], [], candidates)
        rows: list[int] = []
        for row, document in enumerate(documents):
            if row in rejected:
                continue
            try:
                values = self._read_one(document)
            except Rejected as rejection:
                rejected[row] = rejection.bare()
                continue
            for column, value in zip(cells.payments, values.payments, strict=True):
                column += value
            for candidate, (word,) in values.candidates.items():
                if candidate not in candidates:
                    candidates[candidate] = [""] * len(documents)
                candidates[candidate][len(rows)] = word
            rows.append(row)
        for column in candidates.values():
            del column[len(rows) :]
        return cells, rows, rejected

    def _read_alike(self, documents: list[dict[str, Any]]) -> Cells | None:
        """The usual case, a column at a time: each field has one key throughout, with text or a number under it."""
        for document in documents if self._paths else ():
            self._lift_nested(document)
        shapes = [self._shape(names) for names in set(map(tuple, documents))]
        if not (common := _common_shape(shapes)):
            return None
        names, layout = common
        if one_sided := {shape.names: shape for shape in shapes if shape.problem}:
            for document in compress(documents, map(one_sided.__contains__, map(tuple, documents))):
                if not self._may_be_cash(document, one_sided[tuple(document)]):
                    return None
        columns: dict[int, list[Any]] = {
            index: list(map(dict.get, documents, repeat(names[index]))) for index in layout.used
        }
        for index, column in columns.items():
            kinds = set(map(type, column))
            if not kinds <= {str, Number, type(None)}:
                return None
            if type(None) in kinds:
                columns[index] = [cell or "" for cell in column]
        return layout.cells(columns.__getitem__, len(documents), lambda index: _words(documents, names[index]))

    def _read_one(self, document: dict[str, Any]) -> Cells:
        self._lift_nested(document)
        names, layout, problem = shape = self._shape(tuple(document))
        if not layout or (problem and not self._may_be_cash(document, shape)):
            raise Rejected(Reason.MISSING_FIELD, problem)
        for index in layout.used:
            if not isinstance(document[names[index]], str | None):
                message = f"{names[index][:60]!r} is not text or a number; name a nested field by its dotted path"
                raise Rejected(Reason.MALFORMED, message)
        return layout.cells(
            lambda index: [document[names[index]] or ""], 1, lambda index: [_word(document[names[index]])]
        )

    def _may_be_cash(self, document: dict[str, Any], shape: _Shape) -> bool:
        """The cleaner has the last word. This keeps, for other objects, the message that lists their keys."""
        return self._empty_party_is_cash or any(
            is_cash(meaning_of("channel", " ".join(_word(document[key]) for key in shape.keys(indexes))))
            for candidate, indexes in (shape.layout.candidates if shape.layout else ())
            if candidate.field == "channel"
        )

    def _lift_nested(self, document: dict[str, Any]) -> None:
        for path in self._paths:
            value: Any = document
            try:
                for step in path.split("."):
                    value = value[int(step)] if isinstance(value, list) else value[step]
            except (LookupError, TypeError, ValueError):
                continue
            document.setdefault(path, value)

    def _shape(self, names: tuple[str, ...]) -> _Shape:
        small = sum(map(len, names)) < _SHAPE_CHARS_REMEMBERED
        return self._remembered_shape(names) if small else self._find_shape(names)

    def _find_shape(self, names: tuple[str, ...]) -> _Shape:
        try:
            return _Shape(names, self._find_layout(names, of_cash=False))
        except NoLayout as error:
            problem = str(error)
        try:
            return _Shape(names, self._find_layout(names, of_cash=True), f"{problem} {CASH_ADVICE}")
        except NoLayout:
            return _Shape(names, None, problem)

    def _find_layout(self, names: tuple[str, ...], *, of_cash: bool) -> Layout:
        try:
            return find_layout(names, self._mapping, of_record=True, of_cash=of_cash)
        except NoLayout as error:
            if not self._mapping:
                raise
            problem = error
        # `publish` and the HTTP intake send the standard names, whatever other producers send.
        standard = {"currency": ""} | {field: field for field in PAYMENT_FIELDS if field in names}
        lacking = [field for field in PAYMENT_FIELDS if field not in standard]
        is_standard = not lacking or (of_cash and lacking in (["sender_id"], ["receiver_id"]))
        # A mapped currency is optional too. A mapped id is not: one misspelt would undo the removal of duplicates.
        lenient = {field: place for field, place in self._mapping.items() if field != "currency"}
        try:
            mapping = self._mapping | standard if is_standard else lenient
            return find_layout(names, mapping, of_record=True, of_cash=of_cash)
        except NoLayout:
            raise problem from None


def _common_shape(shapes: list[_Shape]) -> tuple[list[str], Layout] | None:
    """Keys and a layout that read every one of the shapes as its own would, where a key that is absent is empty."""
    keys: dict[str | Candidate, tuple[str, ...]] = {}
    taken = []
    for shape in shapes:
        if not shape.layout:
            return None
        places: list[tuple[str | Candidate, tuple[int, ...]]] = [
            *zip(PAYMENT_FIELDS, shape.layout.columns, strict=True),
            *shape.layout.candidates,
        ]
        own = {field: shape.keys(indexes) for field, indexes in places if indexes}
        if any(keys.setdefault(field, names) != names for field, names in own.items()):
            return None
        taken.append((shape.names, own))
    # A shape may have, and not use, a key that another does use.
    if any(field not in own and key in names for names, own in taken for field in keys for key in keys[field]):
        return None
    # An amount's heading may name a currency, which an empty currency would hide.
    currencies = {shape.layout.currency for shape in shapes if shape.layout}
    if not shapes or (currencies != {""} and len({"currency" in own for _, own in taken}) > 1):
        return None
    names = sorted({key for each in keys.values() for key in each})
    indexes = {field: tuple(map(names.index, each)) for field, each in keys.items()}
    candidates = tuple((field, each) for field, each in indexes.items() if isinstance(field, Candidate))
    return names, Layout(tuple(indexes.get(field, ()) for field in PAYMENT_FIELDS), currencies.pop(), candidates)


def _words(documents: list[dict[str, Any]], key: str) -> list[str]:
    values: list[Any] = list(map(dict.get, documents, repeat(key), repeat("")))
    return values if set(map(type, values)) <= {str, Number} else list(map(_word, values))


def _word(value: object) -> str:
    """A direction or a channel of any JSON type, as text. What is not a string becomes no known word."""
    if isinstance(value, str | None):
        return value or ""
    return json.dumps(value) if isinstance(value, bool) else "[...]" if isinstance(value, list) else "{...}"


def _parse_all(texts: Sequence[str]) -> tuple[list[dict[str, Any]], dict[int, Rejected]]:
    if documents := _parse_plain(texts):
        return documents, {}
    documents = []
    rejected = {}
    for row, text in enumerate(texts):
        try:
            documents.append(_parse(text))
        except Rejected as rejection:
            documents.append({})
            rejected[row] = rejection.bare()
    return documents, rejected


def _parse_plain(texts: Sequence[str]) -> list[dict[str, Any]] | None:
    """Parse with no Python loop, if every text is small and is one flat object with nothing around it."""
    lengths = list(map(len, texts))
    if not texts or max(lengths) > MAX_RECORD_BYTES // 4:
        return None
    joined = "".join(texts)
    if "[" in joined or joined.count("{") != len(texts):
        return None
    try:
        # The scanner's StopIteration at a text that is not JSON ends the map early, which the comparison notices.
        scanned = list(map(DECODER.scan_once, texts, repeat(0)))  # type: ignore[attr-defined]
    except (ValueError, RecursionError):
        return None
    documents = list(map(itemgetter(0), scanned))
    return documents if list(map(itemgetter(1), scanned)) == lengths and set(map(type, documents)) == {dict} else None


def _parse(text: str) -> dict[str, Any]:
    if len(text) > MAX_RECORD_BYTES // 4 and len(text.encode(errors="replace")) > MAX_RECORD_BYTES:
        raise Rejected(Reason.TOO_LARGE, TOO_LARGE)
    if not text.strip():
        raise Rejected(Reason.MALFORMED, "the record is empty")
    try:
        document = DECODER.decode(text.removeprefix("\ufeff"))
    except RecursionError:
        raise Rejected(Reason.TOO_LARGE, TOO_DEEP) from None
    except ValueError as error:
        raise Rejected(Reason.MALFORMED, f"not JSON: {error}") from None
    if text.count("{") + text.count("[") > MAX_NESTING and _is_too_deep(text):
        raise Rejected(Reason.TOO_LARGE, TOO_DEEP)
    if not isinstance(document, dict):
        raise Rejected(Reason.MALFORMED, "a transaction is one JSON object")
    return document


def _is_too_deep(text: str) -> bool:
    depth = 0
    for bracket in _BRACKETS.findall(_STRINGS.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_NESTING:
            return True
    return False
