import asyncio

import pytest

from mulewatch_shared.monitoring import Health
from mulewatch_shared.retry import Backoff, retry


def test_delays_double_to_a_ceiling_and_start_again_after_a_reset():
    backoff = Backoff(1, 8)
    for ceiling in (1, 2, 4, 8, 8):
        assert ceiling / 2 <= backoff.next_seconds() <= ceiling
    backoff.reset()
    assert backoff.next_seconds() <= 1


def test_a_process_is_not_ready_while_it_retries():
    health, readiness = Health(), []

    async def connect():
        readiness.append(health.ready)
        if len(readiness) < 3:
            raise ConnectionRefusedError
        return "connected"

    assert asyncio.run(retry(connect, needs="Redis", errors=(OSError,), health=health)) == "connected"
    assert readiness == [True, False, False]
    assert health.ready


def test_an_unexpected_error_is_not_retried():
    async def broken():
        raise KeyError("a bug")

    with pytest.raises(KeyError):
        asyncio.run(retry(broken, needs="Redis", errors=(OSError,)))
