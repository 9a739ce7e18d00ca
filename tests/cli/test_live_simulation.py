"""`simulate --live`, against a broker that has seen payments before."""

import asyncio
import json
from datetime import UTC, datetime, timedelta

from mulewatch.simulator.live import stream_live
from mulewatch_shared.batch import Batch
from mulewatch_shared.kafka import connected, make_producer
from mulewatch_shared.topics import Topics, ensure_topics
from tests.ingest.topics import receive


def test_a_second_start_sends_nothing_that_would_be_late(settings):
    newest = datetime.now(UTC) - timedelta(5)
    seen = Batch(["T"], ["A"], ["B"], amounts=["1"], currencies=[""], times_us=[int(newest.timestamp() * 1e6)])

    def times(records):
        return [datetime.fromisoformat(json.loads(record.value)["timestamp"]) for record in records]

    async def restart():
        await ensure_topics(settings)
        async with connected(make_producer(settings)) as producer:
            await producer.send_and_wait(Topics(settings).batches, seen.encode())
        stream = asyncio.create_task(stream_live(settings, print, customers=50))
        try:
            return await receive(
                settings, Topics(settings).transactions, lambda got: got and max(times(got)) > newest - timedelta(1)
            )
        finally:
            stream.cancel()

    assert min(times(asyncio.run(restart()))) > newest - timedelta(settings.window_days)
