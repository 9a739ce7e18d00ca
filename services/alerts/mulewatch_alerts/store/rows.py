"""Reading and writing any number of rows at once, and the times in them."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, TypeAlias

from sqlalchemy import Column, Connection, Executable, Row, Table

AnyRow: TypeAlias = Row[*tuple[Any, ...]]
# Well under what either database allows in one statement.
VALUES_PER_STATEMENT = 5000


def chunks(values: Iterable[Any]) -> Iterator[list[Any]]:
    ordered = sorted(values)
    for start in range(0, len(ordered), VALUES_PER_STATEMENT):
        yield ordered[start : start + VALUES_PER_STATEMENT]


def rows_among(connection: Connection, query: Any, column: Column[Any], values: Iterable[Any]) -> list[AnyRow]:
    """Run a select for the rows whose column is one of the values, however many values there are."""
    return [row for chunk in chunks(values) for row in connection.execute(query.where(column.in_(chunk))).all()]


def delete_among(connection: Connection, column: Column[Any], values: Iterable[Any]) -> None:
    for chunk in chunks(values):
        connection.execute(column.table.delete().where(column.in_(chunk)))


def execute_each(connection: Connection, statement: Executable, rows: list[dict[str, Any]]) -> None:
    # Given no rows, SQLAlchemy would run the statement once, with no values.
    if rows:
        connection.execute(statement, rows)


def insert_all(connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    execute_each(connection, table.insert(), rows)


def utc(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)


def revise_entry(connection: Connection, table: Table, account_id: str, values: Mapping[str, object]) -> bool:
    """Change an account's entry in a list that is published, if it has one, so that it is published again."""
    update = table.update().where(table.c.account_id == account_id)
    return connection.execute(update.values({**values, "revision": table.c.revision + 1})).rowcount > 0
