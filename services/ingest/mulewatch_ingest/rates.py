"""A table of exchange rates."""

import csv
import math
import re
from pathlib import Path

from mulewatch_ingest.formats.text import read_text
from mulewatch_ingest.rejects import quoted
from mulewatch_shared.currency import normalise_currency
from mulewatch_shared.errors import UserError

_MAX_CHARS = 100_000


def read_rates(path: Path, base: str) -> dict[str, float]:
    """Read a CSV file with a currency first on each line and, last, what one unit is worth in the base currency."""
    rates: dict[str, float] = {}
    for index, (line, row) in enumerate(_rows(path)):
        if index == 0 and not re.match(r"[-\d.,]", row[-1].strip()):
            continue
        currency, rate = normalise_currency(row[0], base), _number(row[-1])
        if len(row) < 2 or not currency or not 0 < rate < math.inf:
            raise UserError(f"Line {line} of {path} needs a currency first and a positive rate last.")
        if rates.setdefault(currency, rate) != rate:
            raise UserError(f"Line {line} of {path} gives a second rate for {quoted(currency)}.")
    if not rates:
        raise UserError(f"There are no rates in {path}.")
    if rates.get(base, 1) != 1:
        raise UserError(
            f"{path} gives the base currency {base} a rate of {rates[base]:g}, not 1. "
            "Name the currency that the rates are in with --base-currency."
        )
    return rates


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    try:
        text = read_text(path, _MAX_CHARS)
        delimiter = next((delimiter for delimiter in "\t;" if delimiter in text), ",")
        rows = list(enumerate(csv.reader(text.split("\n"), delimiter=delimiter), 1))
    except (OSError, csv.Error) as error:
        raise UserError(f"Cannot read the rates in {path}: {getattr(error, 'strerror', error)}.") from None
    filled = [(line, row) for line, row in rows if "".join(row).strip()]
    for line, row in filled:
        # Otherwise EUR,1,17 would be a rate of 17.
        if len(row) != len(filled[0][1]):
            raise UserError(f"Line {line} of {path} has {len(row)} columns, not {len(filled[0][1])}.")
    return filled


def _number(cell: str) -> float:
    if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", cell):
        raise UserError(f"The rate {quoted(cell)} is ambiguous. Write it with a decimal point and no separator.")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
