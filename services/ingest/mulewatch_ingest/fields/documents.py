"""JSON objects as cells: for Kafka records, requests and JSON files alike."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import repeat
from operator import itemgetter
from typing import Any

from mulewatch_ingest.fields.cells import Cells, Number
from mulewatch_ingest.fields.layout import Layout, NoLayout, find_layout
from mulewatch_ingest.rejects import Reason, Rejected
from mulewatch_shared.settings.input import FIELDS
from mulewatch_shared.transaction import MAX_NESTING, MAX_RECORD_BYTES

# The standard library's parser, because it alone hands over a number's digits: 1200.50 is not to become 1200.5.
DECODER = json.JSONDecoder(parse_float=Number, parse_int=Number, parse_constant=Number)
TOO_LARGE = f"the record is larger than {MAX_RECORD_BYTES // 2**20} MiB"
TOO_DEEP = f"the JSON is nested more than {MAX_NESTING} deep"

_STRINGS = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_BRACKETS = re.compile(r"[][{}]")
_SHAPES_REMEMBERED = 256
_SHAPE_CHARS_REMEMBERED = 10_000


class DocumentReader:
    def __init__(self, mapping: Mapping[str, str]) -> None:
        self._mapping = mapping
        parts = {part.strip() for place in mapping.values() for part in place.split("+")}
        self._paths = sorted(part for part in parts if "." in part)
        self._remembered_layout = lru_cache(_SHAPES_REMEMBERED)(self._find_layout)

    def read(self, texts: Sequence[str]) -> tuple[Cells, Sequence[int], dict[int, Rejected]]:
        """Return the cells of the readable texts, the index of each, and why the others are not."""
        documents, rejected = _parse_all(texts)
        if not rejected and (cells := self._read_alike(documents)):
            return cells, range(len(texts)), {}
        cells = Cells([], [], [], [], [], [])
        rows = []
        for row, document in enumerate(documents):
            if row in rejected:
                continue
            try:
                values = self._read_one(document)
            except Rejected as rejection:
                rejected[row] = rejection.bare()
                continue
            rows.append(row)
            for column, value in zip(cells, values, strict=True):
                column += value
        return cells, rows, rejected

    def _read_alike(self, documents: list[dict[str, Any]]) -> Cells | None:
        """The usual case, a column at a time: the same keys throughout, and text or a number under those in use."""
        for document in documents if self._paths else ():
            self._lift_nested(document)
        layouts = {}
        for names in set(map(tuple, documents)):
            layout = self._layout(names)
            if isinstance(layout, str):
                return None
            # Optional extra keys give many shapes, which still take their fields from the same keys.
            layouts[tuple(tuple(names[index] for index in field) for field in layout.columns)] = (layout, names)
        if len(layouts) != 1:
            return None
        layout, names = layouts.popitem()[1]
        columns = {index: list(map(itemgetter(names[index]), documents)) for index in layout.used}
        for index, column in columns.items():
            kinds = set(map(type, column))
            if not kinds <= {str, Number, type(None)}:
                return None
            if type(None) in kinds:
                columns[index] = [cell or "" for cell in column]
        return layout.cells(columns.__getitem__, len(documents))

    def _read_one(self, document: dict[str, Any]) -> Cells:
        self._lift_nested(document)
        names = tuple(document)
        layout = self._layout(names)
        if isinstance(layout, str):
            raise Rejected(Reason.MISSING_FIELD, layout)
        for index in layout.used:
            if not isinstance(document[names[index]], str | None):
                message = f"{names[index][:60]!r} is not text or a number; name a nested field by its dotted path"
                raise Rejected(Reason.MALFORMED, message)
        return layout.cells(lambda index: [document[names[index]] or ""], 1)

    def _lift_nested(self, document: dict[str, Any]) -> None:
        for path in self._paths:
            value: Any = document
            try:
                for step in path.split("."):
                    value = value[int(step)] if isinstance(value, list) else value[step]
            except (LookupError, TypeError, ValueError):
                continue
            document.setdefault(path, value)

    def _layout(self, names: tuple[str, ...]) -> Layout | str:
        small = sum(map(len, names)) < _SHAPE_CHARS_REMEMBERED
        return self._remembered_layout(names) if small else self._find_layout(names)

    def _find_layout(self, names: tuple[str, ...]) -> Layout | str:
        """Return the layout, or why there is none."""
        try:
            return find_layout(names, self._mapping, of_record=True)
        except NoLayout as error:
            problem = str(error)
        # `publish` and the HTTP intake send the standard names, whatever other producers send.
        standard = {field: field if field in names else "" for field in FIELDS}
        if self._mapping and all(standard[field] for field in FIELDS[:5]):
            return find_layout(names, standard)
        # A mapped currency is optional too. A mapped id is not: one misspelt would undo the removal of duplicates.
        lenient = {field: place for field, place in self._mapping.items() if field != "currency"}
        try:
            return find_layout(names, lenient, of_record=True)
        except NoLayout:
            return problem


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
