"""Writing CSV that is safe to open in a spreadsheet."""

import csv
import unicodedata
from collections.abc import Callable, Iterable
from typing import TextIO

_FORMULA_STARTS = ("=", "+", "-", "@")


def row_writer(file: TextIO) -> Callable[[Iterable[str]], object]:
    """Return a function that writes one row, in which no cell can be taken for a formula."""
    # Quoted throughout, or a spreadsheet that splits on semicolons could find a formula inside a cell.
    writer = csv.writer(file, quoting=csv.QUOTE_ALL)
    return lambda cells: writer.writerow(map(_as_text, cells))


def _as_text(cell: str) -> str:
    # NFKC, because Excel in East Asian locales takes the full-width signs for formulas too.
    is_formula = unicodedata.normalize("NFKC", cell).lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula or cell.startswith(("\t", "\r")) else cell
