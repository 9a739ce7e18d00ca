"""Reading and writing any number of rows at once, and the times in them.

SQLAlchemy takes longer over each value that it binds than the database takes to store it. So many values are bound
as one JSON text, or are handed straight to the driver.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain
from json.encoder import encode_basestring_ascii
from operator import itemgetter
from typing import Any, TypeAlias

import orjson
from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Executable,
    Row,
    Table,
    Text,
    cast,
    func,
    literal,
    select,
)

AnyRow: TypeAlias = Row[*tuple[Any, ...]]
# Well under what either database allows in one statement.
VALUES_PER_STATEMENT = 5000
# The driver lets go of the interpreter lock for each statement, and beside a busy thread must wait to have it back.
ROWS_PER_SQLITE_INSERT = 100
ROWS_PER_POSTGRES_INSERT = 1000


def chunks(values: Iterable[Any]) -> Iterator[list[Any]]:
    ordered = sorted(values)
    for start in range(0, len(ordered), VALUES_PER_STATEMENT):
        yield ordered[start : start + VALUES_PER_STATEMENT]


def rows_among(connection: Connection, query: Any, column: Column[Any], values: Iterable[Any]) -> list[AnyRow]:
    """Run a select for the rows whose column is one of the values, however many values there are."""
    conditions = _among(connection, column, values)
    return [row for condition in conditions for row in connection.execute(query.where(condition)).all()]


def delete_among(connection: Connection, column: Column[Any], values: Iterable[Any]) -> None:
    for condition in _among(connection, column, values):
        connection.execute(column.table.delete().where(condition))


def _among(connection: Connection, column: Column[Any], values: Iterable[Any]) -> Iterator[ColumnElement[bool]]:
    for chunk in chunks(values):
        # SQLite would end a JSON string at a NUL.
        if len(chunk) == 1 or not isinstance(chunk[0], str) or "\0" in "".join(chunk):
            yield column.in_(chunk)
            continue
        array = literal(orjson.dumps(chunk).decode(), Text)
        if connection.dialect.name == "sqlite":
            yield column.in_(select(func.json_each(array).table_valued("value")))
        else:
            yield column.in_(select(func.json_array_elements_text(cast(array, JSON))))


def execute_each(connection: Connection, statement: Executable, rows: list[dict[str, Any]]) -> None:
    # Given no rows, SQLAlchemy would run the statement once, with no values.
    if rows:
        connection.execute(statement, rows)


def insert_all(connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    """Every row has the columns of the first. After an error, the transaction must be rolled back."""
    if rows:
        names = list(rows[0])
        picked = map(itemgetter(*names), rows)
        insert_tuples(connection, table, names, list(picked if len(names) > 1 else zip(picked)))


def insert_tuples(connection: Connection, table: Table, names: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> None:
    """Do the same, sooner, for rows that hold the values of the named columns in that order."""
    if rows:
        insert = _insert_in_sqlite if connection.dialect.name == "sqlite" else _insert_in_postgres
        insert(connection, table, [table.c[name] for name in names], list(chain.from_iterable(rows)))


def _insert_in_sqlite(connection: Connection, table: Table, columns: list[Column[Any]], values: list[Any]) -> None:
    width = len(columns)
    for place, column in enumerate(columns):
        if isinstance(column.type, JSON):
            values[place::width] = _json_texts(column.type, values[place::width])
        elif isinstance(column.type, Boolean) and not column.nullable:
            # The driver would look for an adapter for each one.
            values[place::width] = map(int, values[place::width])
    # With OR FAIL, SQLite keeps no copy of each page by which to undo this one statement.
    start, marks = f"INSERT OR FAIL INTO {table.name} ({_names(columns)}) VALUES ", f"({','.join('?' * width)})"
    done = 0
    # Statements of only three sizes stay in the driver's cache.
    for count in (ROWS_PER_SQLITE_INSERT, 10, 1):
        step = count * width
        if groups := [tuple(values[at : at + step]) for at in range(done, len(values) - step + 1, step)]:
            connection.exec_driver_sql(start + ",".join([marks] * count), groups)
            done += step * len(groups)


def _insert_in_postgres(connection: Connection, table: Table, columns: list[Column[Any]], values: list[Any]) -> None:
    width = len(columns)
    fields, casts = [], []
    for place, column in enumerate(columns):
        if isinstance(column.type, JSON):
            values[place::width] = _json_texts(column.type, values[place::width])
            fields.append(f'"{column.name}" text')
            casts.append(f'"{column.name}"::json')
        else:
            fields.append(f'"{column.name}" {column.type.compile(connection.dialect)}')
            casts.append(f'"{column.name}"')
    statement = (
        f"INSERT INTO {table.name} ({_names(columns)}) "
        f"SELECT {', '.join(casts)} FROM json_to_recordset(%s::json) AS given({', '.join(fields)})"
    )
    # A column's name is of a subclass of str, which orjson refuses as a key.
    names = [str(column.name) for column in columns]
    rows = [dict(zip(names, values[at : at + width], strict=True)) for at in range(0, len(values), width)]
    for at in range(0, len(rows), ROWS_PER_POSTGRES_INSERT):
        given = orjson.dumps(rows[at : at + ROWS_PER_POSTGRES_INSERT], default=lambda raw: f"\\x{raw.hex()}")
        connection.exec_driver_sql(statement, (given.decode(),))


def _names(columns: list[Column[Any]]) -> str:
    return ", ".join(f'"{column.name}"' for column in columns)


def _json_texts(kind: JSON, values: list[Any]) -> list[str | None]:
    """Write each as SQLAlchemy would."""
    if kind.none_as_null:
        return [None if value is None else _json_text(value) for value in values]
    return ["[]" if value == [] else _json_text(value) for value in values]


def _json_text(value: Any) -> str:
    # Most are short lists of names, for which json.dumps spends longer setting up than writing.
    if type(value) is list:
        try:
            return f"[{', '.join(map(encode_basestring_ascii, value))}]"
        except TypeError:
            pass
    return json.dumps(value)


def utc(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)


def revise_entry(connection: Connection, table: Table, account_id: str, values: Mapping[str, object]) -> bool:
    """Change an account's entry in a list that is published, if it has one, so that it is published again."""
    update = table.update().where(table.c.account_id == account_id)
    return connection.execute(update.values({**values, "revision": table.c.revision + 1})).rowcount > 0
