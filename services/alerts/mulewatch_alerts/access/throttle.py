"""Slows the guessing of passwords."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from mulewatch_alerts.errors import Busy

WINDOW_SECONDS = 300
ATTEMPTS_PER_NAME = 10
ATTEMPTS_PER_ADDRESS = 50
MOST_REMEMBERED = 10_000


class Throttle:
    """An attempt counts from its start, so that many at once get no further than many in turn. Not thread-safe."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        # Held while a password is checked, which takes a core and 32 MiB.
        self.hashing = asyncio.Lock()
        self._clock = clock
        self._attempts: deque[tuple[float, str, str]] = deque(maxlen=MOST_REMEMBERED)

    def begin(self, address: str, name: str) -> None:
        """Raise Busy if the address, or anyone using this name, has failed too often."""
        now, attempts = self._clock(), self._attempts
        while attempts and attempts[0][0] <= now - WINDOW_SECONDS:
            attempts.popleft()
        by_address = sum(earlier == address for _, earlier, _ in attempts)
        by_name = sum(earlier == name for _, _, earlier in attempts) if name else 0
        if by_address >= ATTEMPTS_PER_ADDRESS or by_name >= ATTEMPTS_PER_NAME:
            raise Busy(f"Too many failed sign-ins. Try again in {WINDOW_SECONDS // 60} minutes.")
        attempts.append((now, address, name))

    def succeeded(self, address: str, name: str) -> None:
        """Take back the latest attempt."""
        for attempt in reversed(self._attempts):
            if attempt[1:] == (address, name):
                self._attempts.remove(attempt)
                return
