"""Turning a request to stop into an orderly unwinding."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Wrappers such as `timeout` pass a signal on to a process that has had it already.
_ECHO_SECONDS = 1


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Leave the block quietly on SIGINT, SIGTERM or SIGHUP. A second signal cuts the clean-up short."""
    first_at: list[float] = []

    def interrupt(*_: object) -> None:
        if first_at and time.monotonic() - first_at[0] < _ECHO_SECONDS:
            return
        first_at.append(time.monotonic())
        raise KeyboardInterrupt

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As nohup leaves it.
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, interrupt)
    with suppress(KeyboardInterrupt):
        yield
