"""The watch-list. The database is its record, and the allow-list's topic carries it to the detectors."""

import time
from collections.abc import Iterable

from sqlalchemy import Connection, func, select

from mulewatch_alerts.errors import NotFound
from mulewatch_alerts.schemas.base import Page
from mulewatch_alerts.schemas.watching import WatchListEntry
from mulewatch_alerts.store import audit
from mulewatch_alerts.store.rows import AnyRow, delete_among, revise_entry, rows_among, utc
from mulewatch_alerts.store.tables import exposures, watch_list, watched_credits


def add(connection: Connection, account_id: str, reason: str, actor: str) -> WatchListEntry:
    """Add the account, or replace its entry."""
    entry = {"watched": True, "reason": reason, "added_by": actor, "added_at": time.time()}
    if not revise_entry(connection, watch_list, account_id, entry):
        first = {"account_id": account_id, "revision": 1, "published_revision": 0, "truncated": False}
        connection.execute(watch_list.insert().values(entry | first))
    audit.record(connection, actor, "watch_list.added", reason, account_id=account_id)
    return entries(connection, [account_id])[account_id]


def remove(connection: Connection, account_id: str, actor: str) -> None:
    if not entries(connection, [account_id]):
        raise NotFound(f"{account_id} is not on the watch-list.")
    revise_entry(connection, watch_list, account_id, {"watched": False})
    for table in (exposures, watched_credits):
        delete_among(connection, table.c.watched_id, [account_id])
    audit.record(connection, actor, "watch_list.removed", "Taken off the watch-list.", account_id=account_id)


def entries(connection: Connection, account_ids: Iterable[str]) -> dict[str, WatchListEntry]:
    rows = rows_among(connection, select(watch_list).where(watch_list.c.watched), watch_list.c.account_id, account_ids)
    return {row.account_id: _entry(row) for row in rows}


def page(connection: Connection, offset: int, limit: int) -> Page[WatchListEntry]:
    total = connection.execute(select(func.count()).where(watch_list.c.watched)).scalar_one()
    newest = select(watch_list).where(watch_list.c.watched).order_by(watch_list.c.added_at.desc())
    items = [_entry(row) for row in connection.execute(newest.offset(offset).limit(limit))]
    return Page(items=items, total=total, offset=offset, limit=limit)


def _entry(row: AnyRow) -> WatchListEntry:
    return WatchListEntry(
        account_id=row.account_id,
        reason=row.reason,
        added_by=row.added_by,
        added_at=utc(row.added_at),
        published=row.published_revision == row.revision,
        truncated=row.truncated,
    )
