"""What every command that reads a file shares: its flags, its progress bar and its account of rejected rows."""

import csv
import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mulewatch.terminal import say
from mulewatch_shared.errors import UserError

if TYPE_CHECKING:
    from mulewatch_ingest.files import OnProgress, OnRejected, Reading
    from mulewatch_ingest.rejects import RejectedRow

_LINES_SHOWN = 5


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the file", show_default=False)


@dataclass(frozen=True)
class Watch:
    """What to pass to read_file."""

    on_progress: "OnProgress | None"
    on_rejected: "OnRejected | None"


@dataclass(frozen=True)
class InputFlags:
    column: Annotated[
        list[str] | None,
        _flag("FIELD=COLUMN", "Where a field is: a name, a position from 1, a dotted path, or A+B. Repeatable."),
    ] = None
    time_format: Annotated[
        str | None, _flag("PATTERN", "A pattern like '%d/%m/%Y %H:%M', or milliseconds, seconds, hours or days.")
    ] = None
    timezone: Annotated[str | None, _flag("ZONE", "The zone of times that name none. UTC by default.")] = None
    date_order: Annotated[str | None, _flag("dmy|mdy|ymd", "How to read a date like 01/02/2024.")] = None
    decimal_mark: Annotated[str | None, _flag(".|,", "How to read an amount like 1,234.")] = None
    encoding: Annotated[str | None, _flag("NAME", "The code page, such as cp1251 or shift_jis.")] = None
    delimiter: Annotated[str | None, _flag("CHAR", "What separates columns: a character, tab or space.")] = None
    sheet: Annotated[str | None, _flag("NAME", "The worksheet to read.")] = None
    base_currency: Annotated[str | None, _flag("CODE", "The currency in which amounts are compared.")] = None
    rates: Annotated[
        Path | None, _flag("FILE", "A CSV file: a currency first, and last its value in the base currency.")
    ] = None
    rejected: Annotated[Path | None, _flag("FILE", "Write every rejected row to this CSV file.")] = None

    @property
    def settings(self) -> dict[str, Any]:
        """Keyword arguments for load_settings. Columns and rates are added to those that are configured."""
        from mulewatch_shared.settings import load_settings

        flags = {name: value for name, value in vars(self).items() if name not in ("column", "rates", "rejected")}
        if self.column or self.rates:
            configured = load_settings(**flags)
            flags["columns"] = configured.columns | dict(map(_split_column, self.column or ()))
            if self.rates:
                from mulewatch_ingest.rates import read_rates

                flags["rates"] = configured.rates | read_rates(self.rates, configured.base_currency)
        return flags

    @contextmanager
    def watch(self) -> Iterator[Watch]:
        with ExitStack() as stack:
            on_rejected = stack.enter_context(_rejected_file(self.rejected)) if self.rejected else None
            yield Watch(stack.enter_context(_progress_bar()) if sys.stderr.isatty() else None, on_rejected)


def with_input_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of InputFlags in place of the command's parameter `input_flags`."""
    flags = inspect.signature(InputFlags).parameters
    own = [each for name, each in inspect.signature(command, eval_str=True).parameters.items() if name != "input_flags"]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        input_flags = InputFlags(**{name: given.pop(name) for name in flags})
        command(input_flags=input_flags, **given)

    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (*own, *flags.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def print_summary(reading: "Reading") -> None:
    """Say on standard error what was guessed and what was left out. A clean file prints nothing."""
    lines = list(reading.notes)
    if reading.rejected or reading.duplicates:
        total = reading.accepted + reading.duplicates + reading.rejected
        lines.append(
            f"Of {total:,} rows: {reading.accepted:,} accepted, {reading.duplicates:,} duplicate, "
            f"{reading.rejected:,} rejected."
        )
    for code, reason in sorted(reading.reasons.items(), key=lambda item: -item[1].count):
        places = ", ".join(map(str, reason.lines[:_LINES_SHOWN])) + (", ..." if reason.count > _LINES_SHOWN else "")
        unit = reading.unit + ("s" if reason.count > 1 else "")
        lines.append(f"  {reason.count:,} {code} ({unit} {places}): {reason.message}")
    for line in lines:
        say(line)


def _split_column(flag: str) -> tuple[str, str]:
    field, equals, place = flag.partition("=")
    if not equals:
        raise UserError(f"--column takes FIELD=COLUMN, such as sender_id=Payer, not {flag!r}.")
    return field.strip(), place


@contextmanager
def _progress_bar() -> Iterator["OnProgress"]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=4) as bar:
        task = bar.add_task("Transactions", total=1.0)
        yield lambda share: bar.update(task, completed=share)


@contextmanager
def _rejected_file(path: Path) -> Iterator["OnRejected"]:
    header = "line,reason,message,original\r\n"
    try:
        # A slip on the command line must not cost the user the very file that is to be read.
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as existing:
                if existing.read(len(header)) != header.encode():
                    raise UserError(f"{path} holds something other than rejected rows. Give --rejected another name.")
        file = path.open("w", encoding="utf-8", errors="backslashreplace", newline="")
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}.") from None
    with file:
        file.write(header)
        writer = csv.writer(file)

        def write(row: "RejectedRow") -> None:
            writer.writerow([row.line, row.reason, _as_text(row.message), _as_text(row.original)])

        yield write


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a user's text for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
