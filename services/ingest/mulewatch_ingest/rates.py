"""A table of exchange rates."""

import csv
import io
import math
import re
from pathlib import Path

from mulewatch_ingest.fields.cells import trim
from mulewatch_ingest.formats.text import read_text
from mulewatch_ingest.rejects import quoted
from mulewatch_shared.currency import normalise_currency
from mulewatch_shared.errors import UserError

_MAX_CHARS = 100_000
_CURRENCY_HEADING = re.compile(r"(?:currency|ccy|iso)?[ _]?(?:code)?", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?")

Row = tuple[int, list[str]]  # its line, and its cells


def read_rates(path: Path, base: str) -> dict[str, float]:
    """Read a CSV file with a column of currencies, and one of what a unit of each is worth in the base currency."""
    header, rows = _split_header(_rows(path))
    if not rows:
        raise UserError(f"There are no rates in {path}.")
    width = max(index for index, cell in enumerate(header or rows[0][1], 1) if cell)
    currency_column, rate_column = _currency_column(header) or 0, _rate_column(path, header, rows[0][1][:width])
    rates: dict[str, float] = {}
    for line, row in rows:
        # Otherwise EUR,1,17 would be a rate of 1.
        if len(row) != width and (len(row) < width or any(row[width:])):
            raise UserError(f"Line {line} of {path} has {len(row)} columns, not {width}.")
        currency, rate = normalise_currency(row[currency_column], base), _number(row[rate_column])
        if not currency or currency_column == rate_column or not 0 < rate < math.inf:
            raise UserError(f"Line {line} of {path} needs a currency and a positive rate, not {quoted(','.join(row))}.")
        if rates.setdefault(currency, rate) != rate:
            raise UserError(f"Line {line} of {path} gives a second rate for {quoted(currency)}.")
    if rates.get(base, 1) != 1:
        raise UserError(
            f"{path} gives the base currency {base} a rate of {rates[base]:g}, not 1. "
            "Name the currency that the rates are in with --base-currency."
        )
    return rates


def _rows(path: Path) -> list[Row]:
    try:
        text = read_text(path, _MAX_CHARS)
        last_line = text.rstrip().rpartition("\n")[2]
        reader = csv.reader(io.StringIO(text), delimiter=next((mark for mark in "\t;|" if mark in last_line), ","))
        rows = [(reader.line_num, [trim(cell) for cell in row]) for row in reader]
    except (OSError, csv.Error) as error:
        raise UserError(f"Cannot read the rates in {path}: {getattr(error, 'strerror', error)}.") from None
    return [(line, row) for line, row in rows if any(row)]


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """A header that names the currency column may have a title above it. Any other is the first row."""
    for index, (_, row) in enumerate(rows):
        if len(row) > 1 and _currency_column(row) is not None:
            return row, rows[index + 1 :]
    if rows and not any(map(_NUMBER.match, rows[0][1])):
        return rows[0][1], rows[1:]
    return [], rows


def _currency_column(header: list[str]) -> int | None:
    return next((index for index, name in enumerate(header) if name and _CURRENCY_HEADING.fullmatch(name)), None)


def _rate_column(path: Path, header: list[str], first_row: list[str]) -> int:
    named = [index for index, name in enumerate(header) if name.lower() == "rate"]
    columns = named or [index for index, cell in enumerate(first_row) if _NUMBER.fullmatch(cell)]
    if len(columns) > 1:
        raise UserError(f"{path} has several columns of numbers. Head the one that holds the rates with: rate.")
    return columns[0] if columns else len(first_row) - 1


def _number(cell: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise UserError(f"The rate {quoted(cell)} is ambiguous. Write it with a decimal point and no separator.")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
