"""Letting the services finish what the embedded broker holds, since its log ends with it."""

import asyncio
from collections.abc import Callable

from mulewatch_shared.kafka import KAFKA_ERRORS, make_consumer
from mulewatch_shared.settings import Settings
from mulewatch_shared.topic_reading import end_offsets
from mulewatch_shared.topics import Topics

# A backlog is waited for as long as it shrinks.
_PATIENCE_SECONDS = 8
_QUIET_SECONDS = 2


def drain(settings: Settings, say: Callable[[str], None]) -> None:
    topics = Topics(settings)
    stages = [
        (topics.ingest_group, topics.transactions),
        (topics.detector_group, topics.batches),
        (topics.alerts_group, topics.alerts),
    ]
    for group, topic in stages:
        try:
            asyncio.run(_catch_up(settings, group, topic, say))
        except KAFKA_ERRORS:
            say(f"Records on {topic} may not have been processed, and the embedded broker keeps none. Publish again.")
            return


async def _catch_up(settings: Settings, group: str, topic: str, say: Callable[[str], None]) -> None:
    """Return once the group has committed all that the topic holds now. Raise TimeoutError if it makes no progress."""
    clock = asyncio.get_running_loop().time
    notice_at: float | None = clock() + _QUIET_SECONDS
    async with asyncio.timeout(_PATIENCE_SECONDS) as patience, make_consumer(settings, group_id=group) as observer:
        ends = await end_offsets(settings, topic)
        least = sum(ends.values())
        while left := sum([max(0, end - (await observer.committed(part) or 0)) for part, end in ends.items()]):
            if left < least:
                least = left
                patience.reschedule(clock() + _PATIENCE_SECONDS)
            if notice_at and clock() > notice_at:
                say(f"Finishing {left:,} records on {topic}. Press Ctrl-C again to abandon them.")
                notice_at = None
            await asyncio.sleep(0.1)
