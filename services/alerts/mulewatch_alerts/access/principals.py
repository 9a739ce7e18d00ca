"""Users and tokens. They are managed from the command line only."""

import re
import time
from datetime import datetime
from typing import Literal, NamedTuple, get_args

from sqlalchemy import Connection, select

from mulewatch_alerts.access.hashing import digest, hash_password, new_secret
from mulewatch_alerts.schemas.base import MAX_ID_LENGTH, UserRole
from mulewatch_alerts.store import audit
from mulewatch_alerts.store.rows import utc
from mulewatch_alerts.store.tables import passes, principals
from mulewatch_shared.errors import UserError

Kind = Literal["user", "token"]

ROLES: tuple[UserRole, ...] = get_args(UserRole)
COMMAND_LINE = "command-line"
SETTINGS_TOKEN = "api-token"
TOKEN_PREFIX = "mw_"
SHORTEST_PASSWORD = 12
_NAME = re.compile(r"\w[\w.@+-]{0,63}")


class Principal(NamedTuple):
    name: str
    role: UserRole
    has_secret: bool
    created_at: datetime


def add_user(connection: Connection, name: str, role: UserRole, password: str | None) -> None:
    """A user with no password signs in by link."""
    _add(connection, "user", name, role, None if password is None else _hash_if_fit(password))
    audit.record(connection, COMMAND_LINE, "user.added", f"{name}, as {role}.")


def create_token(connection: Connection, name: str, role: UserRole) -> str:
    token = TOKEN_PREFIX + new_secret()
    _add(connection, "token", name, role, digest(token))
    audit.record(connection, COMMAND_LINE, "token.created", f"{name}, as {role}.")
    return token


def set_password(connection: Connection, name: str, password: str) -> None:
    """Change the password, and end the user's sessions."""
    require(connection, "user", name)
    connection.execute(principals.update().where(principals.c.name == name).values(secret_hash=_hash_if_fit(password)))
    connection.execute(passes.delete().where(passes.c.name == name))
    audit.record(connection, COMMAND_LINE, "user.changed", f"{name} has a new password.")


def set_role(connection: Connection, name: str, role: UserRole) -> None:
    require(connection, "user", name)
    connection.execute(principals.update().where(principals.c.name == name).values(role=role))
    audit.record(connection, COMMAND_LINE, "user.changed", f"{name} is now {role}.")


def remove(connection: Connection, kind: Kind, name: str) -> None:
    require(connection, kind, name)
    for table in (principals, passes):
        connection.execute(table.delete().where(table.c.name == name))
    audit.record(connection, COMMAND_LINE, "user.removed" if kind == "user" else "token.revoked", f"{name}.")


def of_kind(connection: Connection, kind: Kind) -> list[Principal]:
    rows = connection.execute(select(principals).where(principals.c.kind == kind).order_by(principals.c.name))
    return [Principal(row.name, row.role, row.secret_hash is not None, utc(row.created_at)) for row in rows]


def kind_of(connection: Connection, name: str) -> Kind | None:
    kind: Kind | None = connection.scalar(select(principals.c.kind).where(principals.c.name == name))
    return kind


def require(connection: Connection, kind: Kind, name: str) -> None:
    if not _NAME.fullmatch(name) or kind_of(connection, name) != kind:
        raise UserError(f"There is no {kind} called {name}. `mulewatch {kind} list` shows those there are.")


def _add(connection: Connection, kind: Kind, name: str, role: UserRole, secret_hash: str | None) -> None:
    if not _NAME.fullmatch(name):
        raise UserError("A name is up to 64 letters, digits and . _ @ + -, and starts with a letter or a digit.")
    if name.lower() in (audit.SYSTEM, COMMAND_LINE, SETTINGS_TOKEN):
        raise UserError(f"The audit trail uses the name {name} itself. Choose another.")
    if taken_by := kind_of(connection, name):
        raise UserError(f"There is already a {taken_by} called {name}.")
    row = {"name": name, "kind": kind, "role": role, "secret_hash": secret_hash, "created_at": time.time()}
    connection.execute(principals.insert().values(row))


def _hash_if_fit(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= MAX_ID_LENGTH:
        raise UserError(f"A password needs from {SHORTEST_PASSWORD} to {MAX_ID_LENGTH} characters.")
    return hash_password(password)
