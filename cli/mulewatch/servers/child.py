"""A child process that logs to a file and never outlives its parent."""

import contextlib
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

from mulewatch.servers import watchdog
from mulewatch_shared.errors import UserError

_LOG_BYTES_KEPT = 10_000_000


class Child:
    """start() returns once it is ready, and may be called again after stop() or kill().

    It is ready once it has logged `ready_text`. That holds whatever protocol it speaks, and an open port would not
    show that the port is this process's.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        log_path: Path,
        *,
        environment: Mapping[str, str] | None = None,
        ready_text: str = "",
    ) -> None:
        self.name = name
        self.command = list(command)
        self.log_path = log_path
        self._environment = environment
        self._ready_text = ready_text
        self._process: subprocess.Popen[bytes] | None = None
        self._log_start = 0

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def pid(self) -> int:
        assert self._process, f"{self.name} is not started"
        return self._process.pid

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def launch(self) -> None:
        """Start the process and return at once."""
        self.kill()
        self.log_path.parent.mkdir(parents=True, exist_ok=True)
        with self.log_path.open("ab") as log:
            self._log_start = log.tell()
            try:
                # In its own session, Ctrl-C reaches only the parent, which stops its children in order.
                self._process = subprocess.Popen(
                    self.command,
                    env=self._environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                )
            except OSError as error:
                raise UserError(f"Cannot run {self.name} ({self.command[0]}): {error.strerror}.") from None
        watchdog.watch(self._process.pid)

    def is_ready(self) -> bool:
        return self._ready_text in self.output()

    def wait_ready(self, seconds: float = 120) -> None:
        self.wait_until(self.is_ready, seconds)

    def wait_until(self, ready: Callable[[], bool], seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not ready():
            if not self.running:
                raise UserError(f"{self.name} stopped as it started: {self.last_words()} (see {self.log_path})")
            if time.monotonic() > deadline:
                raise UserError(
                    f"{self.name} is not ready after {seconds:g} s: {self.last_words()} (see {self.log_path})"
                )
            time.sleep(0.05)

    def start(self) -> None:
        self.launch()
        try:
            self.wait_ready()
        except BaseException:
            self.kill()
            raise

    def terminate(self) -> None:
        """Ask it to stop, and return at once."""
        if self._process:
            self._process.terminate()

    def wait_stopped(self, seconds: float) -> None:
        """Kill it, and whatever it started, if it has not stopped in time."""
        if self._process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
        self.kill()

    def stop(self, seconds: float = 20) -> None:
        self.terminate()
        self.wait_stopped(seconds)

    def kill(self) -> None:
        if self._process:
            watchdog.signal_group(self._process.pid, signal.SIGKILL)
            self._process.wait()
            watchdog.forget(self._process.pid)
            self._process = None

    def output(self) -> str:
        """What it has logged since it was last launched."""
        try:
            with self.log_path.open("rb") as log:
                log.seek(self._log_start)
                return log.read().decode(errors="replace")
        except FileNotFoundError:
            return ""

    def last_words(self) -> str:
        """The last line that it logged, leaving out the indented frames of a stack trace."""
        lines = [line for line in self.output().splitlines() if line and not line[0].isspace()]
        return lines[-1] if lines else "it logged nothing"

    def cause_of_exit(self) -> str:
        code = self._process.returncode if self._process else None
        if code and code < 0:
            return f"signal {-code}"
        return self.last_words() if code else "it exited"

    def trim_log(self) -> None:
        """Keep a long log to two files. The process appends, so it carries on at the new end."""
        with contextlib.suppress(OSError):
            if self.log_path.stat().st_size > _LOG_BYTES_KEPT:
                shutil.copyfile(self.log_path, self.log_path.with_suffix(".old.log"))
                os.truncate(self.log_path, 0)
                self._log_start = 0
