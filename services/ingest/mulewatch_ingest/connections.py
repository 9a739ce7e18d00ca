"""Letting go of a broker that may be away."""

import asyncio
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from mulewatch_shared.kafka import KAFKA_ERRORS

_CLOSE_SECONDS = 2.0


async def close_quickly(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    """stop() flushes and says goodbye, which takes for ever without a broker. Nothing unsent was ever confirmed."""
    try:
        async with asyncio.timeout(_CLOSE_SECONDS):
            await client.stop()
    except KAFKA_ERRORS:
        # aiokafka has no public way to give up, and its background tasks would go on reconnecting.
        if isinstance(client, AIOKafkaProducer):
            closers = [client._sender.close, client.client.close]
        else:
            closers = [part.close for part in (client._fetcher, client._client) if part]
        for close in closers:
            with suppress(*KAFKA_ERRORS):
                await asyncio.wait_for(close(), _CLOSE_SECONDS)
