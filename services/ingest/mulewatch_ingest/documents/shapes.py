"""How to read the objects that have certain keys."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from mulewatch_ingest.fields.cells import Candidate
from mulewatch_ingest.fields.columns.heading import key_of
from mulewatch_ingest.fields.columns.layout import Layout
from mulewatch_ingest.fields.columns.search import Holder, NoLayout, find_layout
from mulewatch_ingest.fields.ledger.cash import CASH_ADVICE
from mulewatch_shared.settings.input import PAYMENT_FIELDS, STATEMENT_FIELDS

_OF_NEWS = re.compile(r".*(id|ref|reference|status|sts|state|reason|code|message|type|event|version|time|date|at|ts)")


class Shape(NamedTuple):
    names: tuple[str, ...]
    layout: Layout | None
    # Why such an object is rejected. If there is a layout too, it lacks a party, and serves only for cash.
    problem: str = ""
    # For an object that holds no whole payment, but may tell what became of one.
    news: Layout | None = None

    def keys(self, indexes: tuple[int, ...]) -> tuple[str, ...]:
        return tuple(self.names[index] for index in indexes)

    def is_only_news(self) -> bool:
        """Whether no key is left that could hold an amount. If one is, this may be a payment under other names."""
        if not self.news or any(self.news.columns[1:4]):
            return False
        known = {*self.news.used, *self.news.candidate_columns}
        return all(index in known or _OF_NEWS.fullmatch(key_of(name)) for index, name in enumerate(self.names))


def find_shape(names: tuple[str, ...], mapping: Mapping[str, str]) -> Shape:
    try:
        return Shape(names, _find_layout(names, mapping, "record"))
    except NoLayout as error:
        shape = Shape(names, None, str(error), _find_news(names, mapping))
    with suppress(NoLayout):
        return shape._replace(layout=_find_layout(names, mapping, "cash"), problem=f"{shape.problem} {CASH_ADVICE}")
    return shape


def _find_layout(names: tuple[str, ...], mapping: Mapping[str, str], holder: Holder) -> Layout:
    try:
        return find_layout(names, mapping, holder)
    except NoLayout as error:
        if not mapping:
            raise
        problem = error
    # A producer may send the standard names, whatever the others send.
    standard = {"currency": ""} | {field: field for field in PAYMENT_FIELDS if field in names}
    lacking = [field for field in PAYMENT_FIELDS if field not in standard]
    if not lacking or (holder == "cash" and lacking in (["sender_id"], ["receiver_id"])):
        mapping = {field: place for field, place in mapping.items() if field not in STATEMENT_FIELDS} | standard
    else:
        # A mapped currency is optional too. A mapped id is not: one misspelt would undo the removal of duplicates.
        mapping = {field: place for field, place in mapping.items() if field != "currency"}
    try:
        return find_layout(names, mapping, holder)
    except NoLayout:
        raise problem from None


def _find_news(names: tuple[str, ...], mapping: Mapping[str, str]) -> Layout | None:
    if "transaction_id" in names and mapping.get("transaction_id") not in (*names, ""):
        mapping = {**mapping, "transaction_id": "transaction_id"}
    layout = find_layout(names, mapping, "news")
    tells = any(candidate.field in ("status", "original_transaction_id") for candidate, _ in layout.candidates)
    return layout if tells else None


def common_shape(shapes: list[Shape]) -> tuple[list[str], Layout] | None:
    """Keys and a layout that read every one of the shapes as its own would, where a key that is absent is empty."""
    if len(shapes) == 1 and shapes[0].layout:
        return list(shapes[0].names), shapes[0].layout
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
    forms = {shape.layout.form for shape in shapes if shape.layout}
    if len(forms) != 1 or (currencies != {""} and len({"currency" in own for _, own in taken}) > 1):
        return None
    names = sorted({key for each in keys.values() for key in each})
    indexes = {field: tuple(map(names.index, each)) for field, each in keys.items()}
    candidates = tuple((field, each) for field, each in indexes.items() if isinstance(field, Candidate))
    columns = tuple(indexes.get(field, ()) for field in PAYMENT_FIELDS)
    return names, Layout(columns, currencies.pop(), candidates, forms.pop())
