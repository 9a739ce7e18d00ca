"""mulewatch check"""

import os
from collections.abc import Callable, Collection
from enum import StrEnum
from typing import Annotated

import typer

from mulewatch.commands.options import DataDir, Kafka
from mulewatch.terminal import hide_library_logs, printable
from mulewatch_shared.errors import UserError


class Role(StrEnum):
    INGEST = "ingest"
    DETECTOR = "detector"
    ALERTS = "alerts"
    SCREENER = "screener"
    PUBLISH = "publish"
    TAIL = "tail"
    CHECK = "check"


def check(
    data_dir: DataDir = None,
    kafka: Kafka = None,
    redis: Annotated[str | None, typer.Option(metavar="URL", help="The URL of Redis.")] = None,
    role: Annotated[
        list[Role] | None,
        typer.Option(help="Demand the Kafka rights of this service or command, and try only its servers. Repeatable."),
    ] = None,
) -> None:
    """Test the settings and each connection, and say what is wrong.

    Where the settings name no broker or Redis, it tests those of a running `mulewatch up`.
    """
    from mulewatch import checks
    from mulewatch.local.data_dir import with_running_servers
    from mulewatch_shared.settings import Settings

    hide_library_logs()
    settings = with_running_servers(data_dir=data_dir, kafka=kafka, redis=redis)
    roles = role or []
    passed = [
        _report("Settings", lambda: _check_variables(Settings.model_fields)),
        _report("Kafka", lambda: checks.check_kafka(settings)),
    ]
    if passed[-1]:
        passed.append(_report("Rights", lambda: checks.check_rights(settings, roles)))
        passed.append(_report("Topics", lambda: checks.check_topics(settings)))
    if not roles or {Role.DETECTOR, Role.ALERTS, Role.SCREENER}.intersection(roles):
        passed.append(_report("Redis", lambda: checks.check_redis(settings)))
    if not roles or {Role.ALERTS, Role.SCREENER}.intersection(roles):
        passed.append(_report("Database", lambda: checks.check_database(settings)))
    if not all(passed):
        raise typer.Exit(1)


def _report(subject: str, examine: Callable[[], str]) -> bool:
    try:
        passed, finding = True, examine()
    except UserError as error:
        passed, finding = False, str(error)
    verdict = typer.style("ok    ", fg="green") if passed else typer.style("FAILED", fg="red", bold=True)
    typer.echo(f"{verdict} {subject:<9} {printable(finding)}")
    return passed


def _check_variables(settings: Collection[str]) -> str:
    """The services ignore a variable that they do not know, so a misspelt one would go unnoticed."""
    import difflib

    known = [f"MULEWATCH_{name.upper()}" for name in (*settings, "config")]
    problems = []
    for name in sorted(os.environ):
        if name.upper().startswith("MULEWATCH_") and name.upper() not in known:
            likely = difflib.get_close_matches(name.upper(), known, n=1, cutoff=0.8)
            problems.append(f"{name} is not a setting" + (f"; did you mean {likely[0]}?" if likely else "."))
    if problems:
        raise UserError(" ".join(problems))
    return "valid"
