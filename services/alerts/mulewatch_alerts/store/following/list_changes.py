"""What the detectors have yet to hear of the allow-list and the watch-list. An account has one record for both."""

from typing import NamedTuple

from sqlalchemy import bindparam, select

from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.rows import execute_each, rows_among, utc
from mulewatch_alerts.store.tables import allow_list, watch_list
from mulewatch_shared.allow_list import AllowListChange

LISTS = (allow_list, watch_list)


class Unpublished(NamedTuple):
    change: AllowListChange
    # Of the account's entry in each of LISTS; 0 if it has none.
    revisions: tuple[int, int]


def changes(database: Database, *, everything: bool) -> list[Unpublished]:
    """Return the changes that the broker has not confirmed, or all."""
    with database.read() as connection:
        names: set[str] = set()
        for table in LISTS:
            conditions = [] if everything else [table.c.revision > table.c.published_revision]
            names.update(connection.scalars(select(table.c.account_id).where(*conditions)))
        allowed, watched = (
            {row.account_id: row for row in rows_among(connection, select(table), table.c.account_id, names)}
            for table in LISTS
        )
    found = []
    for name in sorted(names):
        allowing, watching = allowed.get(name), watched.get(name)
        expires_at = utc(allowing.expires_at) if allowing and allowing.allowed else None
        change = AllowListChange(
            account_id=name,
            allowed=expires_at is not None,
            expires_at=expires_at,
            watched=bool(watching and watching.watched),
        )
        found.append(Unpublished(change, (allowing.revision if allowing else 0, watching.revision if watching else 0)))
    return found


def mark_published(database: Database, published: list[Unpublished]) -> None:
    with database.write() as connection:
        for index, table in enumerate(LISTS):
            rows = [{"account": change.account_id, "published_revision": seen[index]} for change, seen in published]
            execute_each(connection, table.update().where(table.c.account_id == bindparam("account")), rows)
