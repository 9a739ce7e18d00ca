"""Carries changes of the allow-list and the watch-list to the detectors."""

import asyncio

from aiokafka import AIOKafkaProducer

from mulewatch_alerts.context import KAFKA, Context
from mulewatch_alerts.store.following import list_changes
from mulewatch_shared.kafka import KAFKA_ERRORS, connected, make_producer
from mulewatch_shared.retry import retry
from mulewatch_shared.topics import Topics

POLL_SECONDS = 0.5


async def publish_allow_list(context: Context) -> None:
    # By then the topic exists, so the broker will not create one without compaction.
    await context.broker_reached.wait()
    await retry(lambda: _connect_and_publish(context), needs=KAFKA, errors=KAFKA_ERRORS)


async def _connect_and_publish(context: Context) -> None:
    async with connected(make_producer(context.settings, request_timeout_ms=10_000)) as producer:
        everything = True
        while True:
            everything |= context.broker_reached.is_set()
            context.broker_reached.clear()
            await _publish(context, producer, everything=everything)
            everything = False
            await asyncio.sleep(POLL_SECONDS)


async def _publish(context: Context, producer: AIOKafkaProducer, *, everything: bool) -> None:
    topic = Topics(context.settings).allow_list
    if changes := await context.with_database(list_changes.changes, context.database, everything=everything):
        confirmations = [
            await producer.send(topic, change.model_dump_json().encode(), key=change.account_id.encode())
            for change, _ in changes
        ]
        await asyncio.gather(*confirmations)
        await context.with_database(list_changes.mark_published, context.database, changes)
