"""Letting go of a broker that may be away."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

_CLOSE_SECONDS = 1.0


async def close_quickly(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    """stop() flushes and says goodbye, which takes for ever without a broker. Nothing unsent was ever confirmed."""
    if await _finishes(client.stop):
        return
    # aiokafka has no public way to give up, and its background tasks would go on reconnecting.
    is_producer = isinstance(client, AIOKafkaProducer)
    for part in (client._sender, client.client) if is_producer else (client._fetcher, client._client):
        if part:
            await _finishes(part.close)


async def _finishes(close: Callable[[], Coroutine[Any, Any, None]]) -> bool:
    # In a task of its own, because stop() lets the CancelledError of a fetch that it cancels escape to the caller.
    task = asyncio.create_task(close())
    await asyncio.wait([task], timeout=_CLOSE_SECONDS)
    return not (task.cancel() or task.cancelled() or task.exception())
