"""The allow-list. The database is its record; the topic is how the detectors hear of it."""

import time
from collections.abc import Iterable

from sqlalchemy import Connection, func, select

from mulewatch_alerts.errors import NotFound
from mulewatch_alerts.rings.wording import moment
from mulewatch_alerts.schemas.base import Page
from mulewatch_alerts.schemas.casework import AllowListEntry, AllowRequest
from mulewatch_alerts.store import audit
from mulewatch_alerts.store.rows import AnyRow, revise_entry, rows_among, utc
from mulewatch_alerts.store.tables import allow_list
from mulewatch_shared.errors import UserError

LONGEST_YEARS = 10


def add(connection: Connection, request: AllowRequest, actor: str) -> AllowListEntry:
    """Add the account, or replace its entry."""
    now, expires_at = time.time(), request.expires_at.timestamp()
    if not now < expires_at <= now + LONGEST_YEARS * 366 * 86_400:
        raise UserError(f"expires_at must be in the future, by at most {LONGEST_YEARS} years.")
    entry = {"allowed": True, "reason": request.reason, "added_by": actor, "added_at": now, "expires_at": expires_at}
    if not revise_entry(connection, allow_list, request.account_id, entry):
        first = {"account_id": request.account_id, "revision": 1, "published_revision": 0}
        connection.execute(allow_list.insert().values(entry | first))
    detail = f"Until {moment(expires_at)}: {request.reason}"
    audit.record(connection, actor, "allow_list.added", detail, account_id=request.account_id)
    return entries(connection, [request.account_id])[request.account_id]


def remove(connection: Connection, account_id: str, actor: str) -> None:
    if not entries(connection, [account_id]):
        raise NotFound(f"{account_id} is not on the allow-list.")
    revise_entry(connection, allow_list, account_id, {"allowed": False})
    audit.record(connection, actor, "allow_list.removed", "Taken off the allow-list.", account_id=account_id)


def entries(connection: Connection, account_ids: Iterable[str]) -> dict[str, AllowListEntry]:
    rows = rows_among(connection, select(allow_list).where(allow_list.c.allowed), allow_list.c.account_id, account_ids)
    return {row.account_id: _entry(row) for row in rows}


def page(connection: Connection, offset: int, limit: int) -> Page[AllowListEntry]:
    total = connection.execute(select(func.count()).where(allow_list.c.allowed)).scalar_one()
    newest = select(allow_list).where(allow_list.c.allowed).order_by(allow_list.c.added_at.desc())
    items = [_entry(row) for row in connection.execute(newest.offset(offset).limit(limit))]
    return Page(items=items, total=total, offset=offset, limit=limit)


def in_force(connection: Connection, account_ids: Iterable[str]) -> set[str]:
    return {name for name, entry in entries(connection, account_ids).items() if not entry.expired}


def _entry(row: AnyRow) -> AllowListEntry:
    return AllowListEntry(
        account_id=row.account_id,
        reason=row.reason,
        added_by=row.added_by,
        added_at=utc(row.added_at),
        expires_at=utc(row.expires_at),
        expired=row.expires_at <= time.time(),
        published=row.published_revision == row.revision,
    )
