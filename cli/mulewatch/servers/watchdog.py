"""Ends a process's children when it dies, even by SIGKILL.

This file runs as a process of its own, on the standard library alone. It reads "+GROUP" and "-GROUP" lines from
a pipe that only its parent holds open, so the end of the input means that the parent is gone.
"""

import atexit
import contextlib
import functools
import os
import signal
import subprocess
import sys
import time

GRACE_SECONDS = 3


def watch(group: int) -> None:
    _tell(f"+{group}\n")


def forget(group: int) -> None:
    _tell(f"-{group}\n")


def pid() -> int:
    return _watchdog().pid


def signal_group(group: int, number: int) -> bool:
    """Return False if no process of the group is left."""
    try:
        os.killpg(group, number)
    except (ProcessLookupError, PermissionError):
        return False
    return True


def _tell(line: str) -> None:
    pipe = _watchdog().stdin
    assert pipe is not None
    # Losing the watchdog is no reason to stop the pipeline.
    with contextlib.suppress(BrokenPipeError):
        pipe.write(line.encode())


@functools.cache
def _watchdog() -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
    )

    def dismiss() -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=GRACE_SECONDS + 1)

    atexit.register(dismiss)
    return process


def _run() -> None:
    groups: set[int] = set()
    for line in sys.stdin:
        (groups.add if line[0] == "+" else groups.discard)(int(line[1:]))
    groups = {group for group in groups if signal_group(group, signal.SIGTERM)}
    deadline = time.monotonic() + GRACE_SECONDS
    while groups and time.monotonic() < deadline:
        time.sleep(0.05)
        groups = {group for group in groups if signal_group(group, 0)}
    for group in groups:
        signal_group(group, signal.SIGKILL)


if __name__ == "__main__":
    _run()
