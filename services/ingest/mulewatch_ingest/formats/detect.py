"""Telling a file's format from its content, since names mislead and standard input has none."""

from mulewatch_ingest.fields.layout import NoLayout
from mulewatch_ingest.formats.delimited import DelimitedTable
from mulewatch_ingest.formats.json_text import JsonTable, is_json
from mulewatch_ingest.formats.source import Source
from mulewatch_ingest.formats.table import Table
from mulewatch_ingest.formats.text import Text
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings.input import InputSettings

_ZIP = b"PK\x03\x04"
_PARQUET = b"PAR1"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook. Save it as xlsx or CSV",
    b"%PDF": "a PDF. Export the transactions as CSV",
    b"BZh9": "packed with bzip2. Unpack it, or use gzip",
    b"\xfd7zX": "packed with xz. Unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard. Unpack it, or use gzip",
}


def open_table(source: Source, settings: InputSettings, notes: list[str]) -> Table:
    """Add to `notes` whatever is guessed or skipped. Raise UserError if the file is no table of transactions."""
    try:
        return _open_table(source, settings, notes)
    except NoLayout as error:
        raise UserError(f"Cannot tell the columns: {error}") from None


def unpacks_to_more_than(source: Source, limit: int) -> bool:
    if source.unpacks_to_more_than(limit):
        return True
    magic = source.head(4)
    if magic == _ZIP:
        from mulewatch_ingest.formats import workbook

        return workbook.unpacked_size(source.unpacked()) > limit
    if magic == _PARQUET:
        from mulewatch_ingest.formats import parquet

        return parquet.unpacked_size(source.unpacked()) > limit
    return False


def _open_table(source: Source, settings: InputSettings, notes: list[str]) -> Table:
    magic = source.head(4)
    # Importing openpyxl or pyarrow takes longer than reading a small file.
    if magic == _ZIP:
        from mulewatch_ingest.formats.workbook import WorkbookTable

        return WorkbookTable(source.unpacked(), settings, notes)
    if magic == _PARQUET:
        from mulewatch_ingest.formats.parquet import ParquetTable

        return ParquetTable(source.unpacked(), settings, notes)
    if magic in _REFUSED:
        raise UserError(f"The file is {_REFUSED[magic]}.")
    text = Text(source, settings.encoding, notes)
    head = text.head()
    if not head.strip():
        raise UserError("The file is empty, or begins with nothing but blanks.")
    return JsonTable(text, settings) if is_json(head) else DelimitedTable(text, settings, notes)
