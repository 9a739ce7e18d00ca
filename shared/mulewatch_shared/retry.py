"""Waiting out a server that is away."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable
from typing import TypeVar

from mulewatch_shared.errors import cause_of
from mulewatch_shared.monitoring import Health

Result = TypeVar("Result")

log = logging.getLogger(__name__)


class Backoff:
    """Delays that double up to a ceiling, with jitter so that workers do not all return at once."""

    def __init__(self, first_seconds: float = 0.1, longest_seconds: float = 5.0) -> None:
        self._first_seconds = first_seconds
        self._longest_seconds = longest_seconds
        self._seconds = first_seconds

    def next_seconds(self) -> float:
        seconds = self._seconds
        self._seconds = min(seconds * 2, self._longest_seconds)
        return seconds * random.uniform(0.5, 1.0)

    def reset(self) -> None:
        self._seconds = self._first_seconds


async def retry(
    operation: Callable[[], Awaitable[Result]],
    *,
    needs: str,
    errors: tuple[type[Exception], ...],
    health: Health | None = None,
) -> Result:
    """Repeat the operation until it succeeds or is cancelled. Other errors than the given ones pass through.

    `needs` names the server, such as "Kafka". While it fails, the process is alive but not ready.
    """
    backoff = Backoff()
    failures = 0
    while True:
        try:
            result = await operation()
        except errors as error:
            failures += 1
            log.warning("Waiting for %s: %s", needs, cause_of(error), extra={"attempt": failures})
            if health:
                health.waiting_for(needs)
                health.beat()
            await asyncio.sleep(backoff.next_seconds())
        else:
            if failures:
                log.info("%s answers again", needs)
            if health:
                health.has(needs)
            return result
