"""What `mulewatch user` and `mulewatch token` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from mulewatch_shared.settings import Settings

RoleName = Literal["viewer", "investigator", "administrator"]
Name = Annotated[str, typer.Argument(help="The name that the audit trail shows.")]


@contextmanager
def changing_access(data_dir: Path | None) -> Iterator["Connection"]:
    from mulewatch_alerts.store.database import opened

    with opened(access_settings(data_dir)) as database, database.write() as connection:
        yield connection


def print_principals(kind: Literal["user", "token"], data_dir: Path | None) -> None:
    from mulewatch_alerts.access import principals

    with changing_access(data_dir) as connection:
        found = principals.of_kind(connection, kind)
    width = max((len(principal.name) for principal in found), default=0)
    for principal in found:
        remark = "" if principal.has_secret else "  no password"
        typer.echo(f"{principal.name:<{width}}  {principal.role:<13}  since {principal.created_at:%Y-%m-%d}{remark}")
    if not found:
        typer.echo(f"There are no {kind}s.", err=True)


def access_settings(data_dir: Path | None, port: int | None = None) -> "Settings":
    from mulewatch.local.data_dir import point_out_demo
    from mulewatch_shared.settings import load_settings

    settings = load_settings(data_dir=data_dir, port=port)
    point_out_demo(settings)
    if not settings.database_url and not settings.data_dir.exists():
        # In the wrong folder, the command would otherwise seem to work, on a database that no service reads.
        typer.echo(f"Starting a new database in {settings.data_dir.absolute()}.", err=True)
    return settings
