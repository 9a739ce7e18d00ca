"""mulewatch user"""

import sys
from typing import Annotated

import typer

from mulewatch.commands.access import Name, RoleName, access_settings, changing_access, print_principals
from mulewatch.commands.options import DataDir
from mulewatch_shared.errors import UserError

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

    typer.echo(signin_link(access_settings(data_dir, port), name))


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    if line := sys.stdin.readline().rstrip("\r\n"):
        return line
    raise UserError("Give the password on standard input, or run this on a terminal to be asked for it.")
