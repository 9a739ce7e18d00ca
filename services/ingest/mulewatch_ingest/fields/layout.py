"""Which column holds each field."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from mulewatch_ingest.fields.cells import BLANKS, Candidate, Cells, trim
from mulewatch_ingest.fields.names import DESCRIPTIVE_NAMES, NAMES, RECEIVED_CURRENCY, VAGUE_PARTIES
from mulewatch_ingest.rejects import quoted
from mulewatch_shared.currency import is_currency
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings.input import DESCRIPTIVE_FIELDS, OPTIONAL_FIELDS, PAYMENT_FIELDS

_PARTIES = ("sender_id", "receiver_id")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_HAS_DATE = re.compile(r"\d{9}|\d+[-/]\d+[-/]\d|\d+\.\d+\.\d{4}")
_MIDNIGHT = re.compile(r"[T ]00:00(?::00(?:\.0+)?)?$")
_COLUMNS_LISTED = 30
_CANDIDATES_OF_ONE_NAME = 2


class NoLayout(UserError):
    """These names do not give every field. `found` says how many they do give."""

    def __init__(self, message: str, found: int) -> None:
        super().__init__(message)
        self.found = found


@dataclass(frozen=True)
class Layout:
    # For each of PAYMENT_FIELDS, the columns that are joined to make it: usually one, and none for an absent field.
    columns: tuple[tuple[int, ...], ...]
    # The currency in a heading such as "Amount (EUR)".
    currency: str = ""
    # The columns that may hold a direction or a channel. A row is whole without them.
    candidates: tuple[tuple[Candidate, tuple[int, ...]], ...] = ()

    @property
    def candidate_columns(self) -> list[int]:
        return sorted({index for _, indexes in self.candidates for index in indexes})

    @property
    def used(self) -> list[int]:
        """The columns of the payment's own fields."""
        return sorted({index for indexes in self.columns for index in indexes})

    def column_of(self, field: str) -> int:
        return self.columns[PAYMENT_FIELDS.index(field)][0]

    def cells(
        self, column: Callable[[int], list[str]], rows: int, candidate_column: Callable[[int], list[str]] | None = None
    ) -> Cells:
        """`candidate_column` is for a format in which those may be absent from a row, or hold something odd."""
        fields = []
        for field, indexes in zip(PAYMENT_FIELDS, self.columns, strict=True):
            if len(indexes) > 1:
                join = _join_time if field == "timestamp" else _join_id
                fields.append(list(map(join, *map(column, indexes))))
            else:
                fields.append(column(indexes[0]) if indexes else [self.currency if field == "currency" else ""] * rows)
        ids, senders, receivers, amounts, times, currencies = fields
        read = candidate_column or column
        candidates = {
            candidate: list(map(_join_id, *map(read, indexes))) if len(indexes) > 1 else read(indexes[0])
            for candidate, indexes in self.candidates
        }
        return Cells(ids, senders, receivers, amounts, times, currencies, candidates)

    def describe(self, names: Sequence[str]) -> list[str]:
        """Notes that say which columns were taken, unless their names say so already."""
        taken = [
            f"{field} = {' + '.join(quoted(trim(names[index])) for index in indexes)}"
            for field, indexes in zip(PAYMENT_FIELDS, self.columns, strict=True)
            if indexes and [_key(names[index]) for index in indexes] != [_key(field)]
        ]
        return [f"Columns: {', '.join(taken)}."] if taken else []


def find_layout(
    names: Sequence[str], mapping: Mapping[str, str], *, of_record: bool = False, of_cash: bool = False
) -> Layout:
    """Follow the mapping, and guess the other fields from common names. Raise NoLayout rather than guess wrongly.

    A record may lack a mapped direction or channel. One `of_cash` may also lack one of its parties.
    """
    header = _Header(names)
    found = {field: header.locate(place) for field, place in mapping.items()}
    header.taken = {index for indexes in found.values() for index in indexes or ()}
    doubts = []
    for field in PAYMENT_FIELDS:
        if field in mapping:
            continue
        received = field == "currency" and any("receiv" in header.keys[index] for index in found["amount"] or ())
        matches = header.guess(RECEIVED_CURRENCY if received else NAMES[field])
        found[field] = matches[0] if matches else None
        if len(matches) > 1:
            choices = " or ".join(f"{quoted(names[match[0]])} (column {match[0] + 1})" for match in matches[:5])
            doubts.append(f"{field} could be {choices}; choose with --column {field}=NAME")
    excused: list[str | None] = []
    if of_record:
        _drop_lone_vague_party(header, found, mapping)
        excused += [*DESCRIPTIVE_FIELDS, _absent_party(header, found, mapping) if of_cash else None]
    lacking = [field for field in mapping if found[field] is None and field not in excused]
    problems = [f"there is no column {quoted(mapping[field])} for {field}" for field in lacking] + doubts
    if missing := [
        field for field in PAYMENT_FIELDS if not found[field] and field not in (*OPTIONAL_FIELDS, *mapping, *excused)
    ]:
        problems.append(f"found no column for {', '.join(missing)}; name one with --column {missing[0]}=NAME")
    columns = tuple(found[field] or () for field in PAYMENT_FIELDS)
    if problems:
        listed = ", ".join(map(quoted, names[:_COLUMNS_LISTED])) + (", ..." if len(names) > _COLUMNS_LISTED else "")
        raise NoLayout(f"{'; '.join(problems)}. The columns are {listed or 'none'}.", sum(map(bool, columns)))
    header.taken.update(*columns)
    candidates = [
        each
        for field in DESCRIPTIVE_FIELDS
        for each in _candidates(header, field, mapping.get(field), found.get(field))
    ]
    unit = _BRACKETED.search(names[columns[PAYMENT_FIELDS.index("amount")][0]])
    return Layout(columns, unit[1] if unit and is_currency(unit[1]) else "", tuple(candidates))


def is_positional(mapping: Mapping[str, str]) -> bool:
    """Whether the mapping gives every required field by number, so that the file needs no header."""
    places = [mapping.get(field, "") for field in PAYMENT_FIELDS if field not in OPTIONAL_FIELDS]
    return all(re.fullmatch(r"[0-9+ ]+", place) for place in places)


class _Header:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = [trim(name) for name in names]
        self.keys = [_key(name) for name in names]
        self.taken: set[int] = set()
        self.by_key: dict[str, list[int]] = {}
        for index, key in enumerate(self.keys):
            self.by_key.setdefault(key, []).append(index)

    def locate(self, place: str) -> tuple[int, ...] | None:
        if not place:
            return ()
        if place in self.names:
            return (self.names.index(place),)
        indexes = [self._index(part.strip()) for part in place.split("+")]
        return None if None in indexes else tuple(index for index in indexes if index is not None)

    def guess(self, tiers: Sequence[Sequence[str]]) -> list[tuple[int, ...]]:
        """Every match in the best tier that has any."""
        for tier in tiers:
            matches: list[tuple[int, ...]] = []
            for name in tier:
                if "+" not in name:
                    matches += [(index,) for index in self.by_key.get(name, ())]
                elif joined := self.locate(name):
                    matches.append(joined)
            if matches := [match for match in matches if self.taken.isdisjoint(match)]:
                return matches
        return []

    def _index(self, part: str) -> int | None:
        if re.fullmatch(r"[0-9]{1,6}", part):
            return int(part) - 1 if 1 <= int(part) <= len(self.names) else None
        if part in self.names:
            return self.names.index(part)
        if indexes := self.by_key.get(_key(part)):
            return indexes[0]
        # The second of two columns named Account is Account.1, as pandas has it.
        name, _, repeat = part.rpartition(".")
        indexes = self.by_key.get(_key(name), [])
        return indexes[int(repeat)] if repeat in map(str, range(1, len(indexes))) else None


def _candidates(
    header: _Header, field: str, place: str | None, mapped: tuple[int, ...] | None
) -> list[tuple[Candidate, tuple[int, ...]]]:
    if mapped is not None:
        return [(Candidate(field, (-1, 0), place or ""), mapped)] if mapped else []
    plain, vague = DESCRIPTIVE_NAMES[field]
    # A record that lacks the mapped key may be one from `publish`, which sends the standard name.
    keys = [field] if place else [*plain, *vague]
    return [
        (Candidate(field, (rank, repeat), header.names[match[0]], key != field, rank >= len(plain)), match)
        for rank, key in enumerate(keys)
        if key in header.by_key
        for repeat, match in enumerate(header.guess([[key]])[:_CANDIDATES_OF_ONE_NAME])
    ]


def _absent_party(header: _Header, found: dict[str, tuple[int, ...] | None], mapping: Mapping[str, str]) -> str | None:
    """The party of which a record has no trace, if it names the other beyond doubt."""
    for field, other in (_PARTIES, _PARTIES[::-1]):
        named = found[other]
        if found[field] or not named or (other not in mapping and header.keys[named[0]] in VAGUE_PARTIES):
            continue
        parts = [part.strip() for part in mapping.get(field, "").split("+")]
        # The object at the start of a dotted path is there, as null, even when the party is not.
        roots = {part.partition(".")[0] for part in parts}
        lookalikes = [match for match in header.guess(NAMES[field][:-1]) if header.names[match[0]] not in roots]
        if not lookalikes and not any(map(header.locate, parts)):
            return field
    return None


def _drop_lone_vague_party(
    header: _Header, found: dict[str, tuple[int, ...] | None], mapping: Mapping[str, str]
) -> None:
    """In a record that has a receiver_id but no sender_id, a "source" is likely a channel, such as "mobile"."""
    for field, other in (_PARTIES, _PARTIES[::-1]):
        key, other_key = (header.keys[indexes[0]] if (indexes := found[name]) else "" for name in (field, other))
        if field not in mapping and key in VAGUE_PARTIES and other_key == _key(other):
            found[field] = None


def _key(name: str) -> str:
    bare = _BRACKETED.sub("", unicodedata.normalize("NFKC", name[:200]))
    return re.sub(r"[\W_]+", "", bare).casefold()


def _join_id(*cells: str) -> str:
    parts = [trim(cell) for cell in cells]
    # A bank with no number is no account.
    return "" if parts[-1] in BLANKS else ":".join(parts)


def _join_time(*cells: str) -> str:
    first, *others = map(trim, cells)
    rest = " ".join(others)
    return rest if _HAS_DATE.match(rest) else f"{_MIDNIGHT.sub('', first)} {rest}".strip()
