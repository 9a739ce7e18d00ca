"""One pipeline at a time in a data folder, and a note there of where it listens."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from mulewatch.servers import watchdog
from mulewatch.terminal import say
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import Settings, load_settings

DEMO_FOLDER = "demo"
_LOCK = "up.lock"
_NOTE = "up.json"


class RunNote(BaseModel):
    version: int = 1
    watchdog_pid: int
    # The addresses of the servers that `up` started itself, by the name of their setting.
    servers: dict[str, str]


@contextmanager
def claim(data_dir: Path) -> Iterator[None]:
    """Raise UserError if another pipeline has the folder. The system lifts the claim if this process dies."""
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (data_dir / _LOCK).open("a")
    except OSError as error:
        raise UserError(f"Cannot keep data in {data_dir} ({error.strerror}). Choose another --data-dir.") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UserError(
                f"Mulewatch is already running in {data_dir}. "
                "Stop it, or give this one its own --data-dir, --port and --kafka-port."
            ) from None
        _outwait_killed_run(data_dir)
        try:
            yield
        finally:
            (data_dir / _NOTE).unlink(missing_ok=True)


def leave_note(data_dir: Path, servers: dict[str, str]) -> None:
    (data_dir / _NOTE).write_text(RunNote(watchdog_pid=watchdog.pid(), servers=servers).model_dump_json())


def running_servers(data_dir: Path) -> dict[str, str]:
    """The servers of the `up` that is running in this folder, if there is one."""
    note = _read_note(data_dir)
    return note.servers if note and _exists(note.watchdog_pid) else {}


def with_running_servers(**flags: Any) -> Settings:
    """The settings, with the servers of the `up` in their data folder wherever they name none."""
    given = load_settings(None, **flags)
    point_out_demo(given)
    local = {name: at for name, at in running_servers(given.data_dir).items() if name not in given.model_fields_set}
    return load_settings(None, **(flags | local))


def point_out_demo(settings: Settings) -> None:
    """The demo has a database of its own, to which a link or a token from the folder above means nothing."""
    demo = settings.data_dir / DEMO_FOLDER
    if not settings.database_url and running_servers(demo) and not running_servers(settings.data_dir):
        say(f"This uses {settings.data_dir}, not the demo that is running. For the demo, add --data-dir {demo}")


def _outwait_killed_run(data_dir: Path) -> None:
    """A note that nobody removed means SIGKILL. Until its watchdog is done, that run's children hold its ports."""
    note = _read_note(data_dir)
    deadline = time.monotonic() + watchdog.GRACE_SECONDS + 1
    while note and _exists(note.watchdog_pid) and time.monotonic() < deadline:
        time.sleep(0.05)


def _read_note(data_dir: Path) -> RunNote | None:
    try:
        return RunNote.model_validate_json((data_dir / _NOTE).read_bytes())
    except (OSError, ValidationError):
        return None


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True
