"""Parquet files."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from mulewatch_ingest.fields.cells import cell_text
from mulewatch_ingest.fields.layout import find_layout
from mulewatch_ingest.formats.table import CHUNK_ROWS, Chunk, Table, csv_line, reading_as
from mulewatch_ingest.rejects import quoted
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings.input import InputSettings

# Repeated values take no room in Parquet, so a row is taken to be no smaller than a short line of CSV.
_LEAST_ROW_BYTES = 32
_MAX_VALUE_BYTES = 16 * 1024


def unpacked_size(path: Path) -> int:
    with reading_as("Parquet"):
        metadata = pq.read_metadata(path)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        return sum(max(group.total_byte_size, group.num_rows * _LEAST_ROW_BYTES) for group in groups)


class ParquetTable(Table):
    unit = "row"

    def __init__(self, path: Path, settings: InputSettings, notes: list[str]) -> None:
        self._path = path
        with reading_as("Parquet"):
            self._names = _flatten(pq.read_schema(path).empty_table()).column_names
        self._layout = find_layout(self._names, settings.columns)
        notes += self._layout.describe(self._names)

    def chunks(self) -> Iterator[Chunk]:
        wanted = [self._names[index] for index in self._layout.used]
        self._refuse_long_values(wanted)
        first = 1
        with reading_as("Parquet"), pq.ParquetFile(self._path, buffer_size=2**20, pre_buffer=False) as file:
            for batch in file.iter_batches(CHUNK_ROWS, columns=wanted, use_threads=False):
                table = _flatten(pa.Table.from_batches([batch]))
                columns = {index: _texts(table[self._names[index]]) for index in self._layout.used}
                numbers = range(first, first + batch.num_rows)
                first = numbers.stop
                yield self._chunk(columns, numbers, (first - 1) / max(file.metadata.num_rows, 1))

    def _refuse_long_values(self, names: list[str]) -> None:
        """A dictionary holds a value once, but a chunk would hold it for every row that uses it."""
        with reading_as("Parquet"), pq.ParquetFile(self._path, read_dictionary=names, pre_buffer=False) as file:
            for group in range(file.num_row_groups):
                for batch in islice(file.iter_batches(1, [group], names, use_threads=False), 1):
                    table = _flatten(pa.Table.from_batches([batch]))
                    if name := next((name for name in names if _has_long_value(table[name].chunk(0))), None):
                        raise UserError(f"The column {quoted(name)} holds a value of over {_MAX_VALUE_BYTES:,} bytes.")

    def _chunk(self, columns: dict[int, list[str]], numbers: range, progress: float) -> Chunk:
        cells = self._layout.cells(columns.__getitem__, len(numbers))
        return Chunk(cells, numbers, lambda row: csv_line([column[row] for column in columns.values()]), progress)


def _flatten(table: Any) -> Any:
    """Give each field of a struct a column of its own, named by its dotted path."""
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table


def _has_long_value(column: Any) -> bool:
    if not pa.types.is_dictionary(column.type) or column.dictionary.nbytes <= _MAX_VALUE_BYTES:
        return False
    return bool(pc.max(pc.binary_length(column.dictionary)).as_py() > _MAX_VALUE_BYTES)


def _texts(column: Any) -> list[str]:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        column = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        return [f"{cell}Z" if cell else "" for cell in column.to_pylist()]
    if pa.types.is_float32(column.type):
        # By way of its shortest text, so that 19.99 does not become 19.989999771118164.
        column = column.cast(pa.string()).cast(pa.float64())
    # Python's own types have no nanoseconds, so times are written out by Arrow.
    if pa.types.is_temporal(column.type) or pa.types.is_string(column.type) or pa.types.is_integer(column.type):
        texts: list[str] = column.cast(pa.string()).fill_null("").to_pylist()
        return texts
    return list(map(cell_text, column.to_pylist()))
