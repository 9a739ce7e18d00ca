"""Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from mulewatch_ingest.fields.cells import Number, cell_text
from mulewatch_ingest.fields.layout import NoLayout
from mulewatch_ingest.formats.header import ROWS_SEARCHED, Header, find_header, is_blank
from mulewatch_ingest.formats.table import CHUNK_ROWS, Chunk, Table, csv_line, reading_as
from mulewatch_ingest.rejects import quoted
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings.input import InputSettings

# Everything but the sheets is loaded whole, the table of all the workbook's strings above all.
_MAX_LOADED_BYTES = 256 * 2**20
_MAX_ROWS = 2**20
_ZERO_PADDED = re.compile(r"0{2,}")


def unpacked_size(path: Path) -> int:
    """zipfile stops at the size that a member declares, so this cannot be understated."""
    with reading_as("an xlsx workbook"), zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


class WorkbookTable(Table):
    unit = "row"
    usual_mark = None

    def __init__(self, path: Path, settings: InputSettings, notes: list[str]) -> None:
        self._path = path
        _check_archive(path)
        with self._open() as workbook:
            self._sheet, self._header = _choose_sheet(workbook, settings)
            if len(workbook.worksheets) > 1:
                notes.append(f"Read the sheet {quoted(self._sheet)}.")
        notes += self._header.notes

    def chunks(self) -> Iterator[Chunk]:
        with self._open() as workbook:
            sheet = workbook[self._sheet]
            declared_rows = sheet.max_row or 1
            numbered = islice(enumerate(_rows(sheet, self._header.width), 1), self._header.rows, None)
            while block := list(islice(numbered, CHUNK_ROWS)):
                filled = {number: row for number, row in block if not is_blank(row)}
                yield self._chunk(list(filled.values()), list(filled), min(block[-1][0] / declared_rows, 1.0))

    def _chunk(self, rows: list[list[str]], numbers: list[int], progress: float) -> Chunk:
        cells = self._header.layout.cells(lambda index: [row[index] for row in rows], len(rows))
        return Chunk(cells, numbers, lambda index: csv_line(rows[index]), progress)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        # Given a path, openpyxl would judge the file by its name.
        with reading_as("an xlsx workbook"), self._path.open("rb") as file:
            warnings.filterwarnings("ignore", module="openpyxl")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as workbook:
                yield workbook


def _check_archive(path: Path) -> None:
    with reading_as("an xlsx workbook"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise UserError("This is a zip archive but not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")
    if sum(member.file_size for member in members if "worksheets/" not in member.filename) > _MAX_LOADED_BYTES:
        raise UserError(f"The workbook holds over {_MAX_LOADED_BYTES // 2**20} MiB of strings. Save it as CSV.")


def _choose_sheet(workbook: Any, settings: InputSettings) -> tuple[str, Header]:
    sheets = [sheet for sheet in workbook.worksheets if settings.sheet in (None, sheet.title)]
    if not sheets:
        raise UserError(f"There is no such sheet. The sheets are {', '.join(map(quoted, workbook.sheetnames))}.")
    headers, errors = {}, []
    for sheet in sheets:
        try:
            headers[sheet.title] = find_header(list(islice(_rows(sheet), ROWS_SEARCHED)), settings.columns, "row")
        except NoLayout as error:
            errors.append(error)
    if not headers:
        raise max(errors, key=lambda error: error.found)
    if len(headers) > 1:
        raise UserError(f"The sheets {', '.join(map(quoted, headers))} all hold transactions. Choose with --sheet.")
    return headers.popitem()


def _rows(sheet: Any, width: int | None = None) -> Iterator[list[str]]:
    # Some writers declare a wrong size, and openpyxl would silently stop there.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(max_col=width), 1):
        if number > _MAX_ROWS:
            raise UserError(f"The sheet goes past row {_MAX_ROWS:,}, which xlsx does not allow.")
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float):
        # Excel keeps 15 digits; the rest is binary noise that it never shows.
        value = float(f"{value:.15g}")
    if type(value) is int and _ZERO_PADDED.fullmatch(cell.number_format):
        return Number(str(value).zfill(len(cell.number_format)))
    return cell_text(value)
