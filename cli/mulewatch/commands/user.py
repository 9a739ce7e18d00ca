"""mulewatch user"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mulewatch_shared.errors import UserError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from mulewatch_shared.settings import Settings

RoleName = Literal["viewer", "investigator", "administrator"]
Name = Annotated[str, typer.Argument(help="The name that the audit trail shows.")]
DataDir = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder that the service keeps its state in.")]

commands = typer.Typer(help="Manage those who sign in to the console.", no_args_is_help=True)


@commands.command()
def add(
    name: Name,
    role: Annotated[RoleName, typer.Option(help="What the user may do.")] = "investigator",
    data_dir: DataDir = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from mulewatch_alerts.access import principals

    new_password = _read_password()
    with changing_access(data_dir) as connection:
        principals.add_user(connection, name, role, new_password)
    typer.echo(f"Added {name} as {role}.")


@commands.command()
def password(name: Name, data_dir: DataDir = None) -> None:
    """Set a user's password, and end their sessions."""
    from mulewatch_alerts.access import principals

    new_password = _read_password()
    with changing_access(data_dir) as connection:
        principals.set_password(connection, name, new_password)
    typer.echo(f"Changed the password of {name}.")


@commands.command("role")
def change_role(name: Name, role: RoleName, data_dir: DataDir = None) -> None:
    """Change what a user may do. It takes effect at once."""
    from mulewatch_alerts.access import principals

    with changing_access(data_dir) as connection:
        principals.set_role(connection, name, role)
    typer.echo(f"{name} is now {role}.")


@commands.command()
def remove(name: Name, data_dir: DataDir = None) -> None:
    """Remove a user, and end their sessions. The audit trail keeps their name."""
    from mulewatch_alerts.access import principals

    with changing_access(data_dir) as connection:
        principals.remove(connection, "user", name)
    typer.echo(f"Removed {name}.")


@commands.command("list")
def list_users(data_dir: DataDir = None) -> None:
    """List the users and their roles."""
    print_principals("user", data_dir)


@commands.command()
def link(
    name: Annotated[str | None, typer.Argument(help="The user; by default admin, who is made if need be.")] = None,
    port: Annotated[int | None, typer.Option(help="The console's port.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Print a link that signs a user in, once."""
    from mulewatch_alerts.access.links import signin_link

    typer.echo(signin_link(_settings(data_dir, port), name))


@contextmanager
def changing_access(data_dir: Path | None) -> Iterator["Connection"]:
    from mulewatch_alerts.store.database import opened

    with opened(_settings(data_dir)) as database, database.write() as connection:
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


def _settings(data_dir: Path | None, port: int | None = None) -> "Settings":
    from mulewatch_shared.settings import load_settings

    settings = load_settings(data_dir=data_dir, port=port)
    if not settings.database_url and not settings.data_dir.exists():
        # In the wrong folder, the command would otherwise seem to work, on a database that no service reads.
        typer.echo(f"Starting a new database in {settings.data_dir.absolute()}.", err=True)
    return settings


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    if line := sys.stdin.readline().rstrip("\r\n"):
        return line
    raise UserError("Give the password on standard input, or run this on a terminal to be asked for it.")
