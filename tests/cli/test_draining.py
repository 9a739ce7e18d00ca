import asyncio

import pytest
from aiokafka import TopicPartition

from mulewatch.local import draining
from mulewatch.servers.embedded import EmbeddedBroker
from mulewatch_shared.kafka import make_consumer, make_producer
from mulewatch_shared.settings import load_settings
from mulewatch_shared.topics import Topics, ensure_topics


@pytest.mark.parametrize(("finished", "warned"), [(5, False), (4, True)])
def test_stopping_waits_for_the_very_last_record_or_says_so(finished, warned, tmp_path, monkeypatch):
    monkeypatch.setattr(draining, "_PATIENCE_SECONDS", 1 if warned else 30)
    said = []

    async def five_records_in_one_request():
        await ensure_topics(settings)
        async with make_producer(settings, linger_ms=50) as producer:
            await asyncio.gather(*[await producer.send("transactions", b"{}") for _ in range(5)])
        async with make_consumer(settings, group_id=Topics(settings).ingest_group) as ingest:
            partition = TopicPartition("transactions", 0)
            ingest.assign([partition])
            await ingest.commit({partition: finished})

    with EmbeddedBroker(tmp_path) as broker:
        settings = load_settings(kafka=broker.address, partitions=1)
        asyncio.run(five_records_in_one_request())
        draining.drain(settings, said.append)

    assert any("may not have been processed" in line for line in said) == warned
