"""The pipeline as a terminal shows it, alone or with the demo's stream. Both run until interrupted."""

import asyncio
import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from mulewatch.alert_feed import AlertPrinter, follow_alerts
from mulewatch.local.banner import print_banner
from mulewatch.local.data_dir import DEMO_FOLDER, claim
from mulewatch.local.pipeline import Pipeline, Plan
from mulewatch.simulator.live import stream_live
from mulewatch.terminal import hide_library_logs, say
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import Settings

_DEMO_MARK = "simulated"


def run_up(settings: Settings, plan: Plan) -> None:
    with claim(settings.data_dir), _announced(settings, plan, finish_work=True) as (pipeline, _):
        pipeline.supervise()


def run_demo(settings: Settings, plan: Plan) -> None:
    settings = settings.model_copy(update={"data_dir": settings.data_dir / DEMO_FOLDER})
    with claim(settings.data_dir):
        _clear_last_demo(settings.data_dir)
        with (
            _announced(settings, plan, finish_work=False) as (pipeline, link),
            _showing_simulation(pipeline.settings, link),
        ):
            pipeline.supervise()


@contextmanager
def _announced(settings: Settings, plan: Plan, *, finish_work: bool) -> Iterator[tuple[Pipeline, str]]:
    """Yield the running pipeline and its sign-in link."""
    hide_library_logs()
    pipeline = Pipeline(settings, plan, say)
    with pipeline.running(finish_work=finish_work):
        # The database libraries are slow to import, and the children should not wait for that.
        from mulewatch_alerts.access.links import signin_link

        link = signin_link(pipeline.settings)
        print_banner(pipeline, link, Console())
        yield pipeline, link


def _clear_last_demo(folder: Path) -> None:
    contents = [path for path in folder.iterdir() if path.name not in ("up.lock", _DEMO_MARK)]
    if contents and not (folder / _DEMO_MARK).exists():
        raise UserError(f"The demo empties {folder}, but that holds files it did not make. Choose another --data-dir.")
    (folder / _DEMO_MARK).write_text("`mulewatch demo` empties this folder each time it starts.\n")
    for path in contents:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


@contextmanager
def _showing_simulation(settings: Settings, link: str) -> Iterator[None]:
    """Publish and print from a thread, which leaves the main one to the supervisor and to signals."""
    console = Console()
    leaving = threading.Event()
    failures: list[BaseException] = []

    async def show() -> None:
        printer = AlertPrinter(console, brief=True)
        both = asyncio.gather(stream_live(settings, say), follow_alerts(settings, printer.show, recent=None))
        while not leaving.is_set() and not both.done():
            await asyncio.sleep(0.1)
        both.cancel()
        with suppress(asyncio.CancelledError):
            await both

    def run() -> None:
        try:
            asyncio.run(show())
        except BaseException as error:
            failures.append(error)
            os.kill(os.getpid(), signal.SIGTERM)

    thread = threading.Thread(target=run, name="demo", daemon=True)
    thread.start()
    # Alerts soon scroll the banner away, so on a terminal the link stays below them.
    footer = Text.assemble("\nOpen the console (Ctrl-C stops the demo):\n", (link, "bold"))
    try:
        with Live(footer, console=console, auto_refresh=False, transient=True, redirect_stderr=console.is_terminal):
            yield
    finally:
        leaving.set()
        thread.join(3)
        if failures:
            raise failures[0]
