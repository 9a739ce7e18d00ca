"""Publishing the simulated bank's payments as if they were happening."""

import asyncio
import functools
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta

from aiokafka import AIOKafkaProducer

from mulewatch.simulator.economy import Economy
from mulewatch.simulator.payments import Payment
from mulewatch_shared.kafka import KAFKA_ERRORS, connected, make_producer
from mulewatch_shared.retry import retry
from mulewatch_shared.settings import Settings
from mulewatch_shared.topics import Topics, ensure_topics

# A mule shows only against a history, so the clock starts in the past and runs fast until it reaches the present.
_DAYS_BACK = 56
_DAYS_AT_ONCE = 35
_SECONDS_A_DAY = 60
_MOST_AT_ONCE = 500
_CUSTOMERS = 600
_MULE_CASES_A_DAY = 2


async def stream_live(
    settings: Settings, say: Callable[[str], None], seed: int = 1, customers: int | None = None
) -> None:
    """Run until cancelled."""
    start = datetime.now(UTC) - timedelta(_DAYS_BACK)
    stream = Economy(seed, customers or _CUSTOMERS, mule_cases_per_day=_MULE_CASES_A_DAY).stream(start.date())
    await retry(lambda: ensure_topics(settings), needs="Kafka", errors=KAFKA_ERRORS)
    say(
        f"Simulating a bank's payments from {_DAYS_BACK} days ago: {_DAYS_AT_ONCE} days at once, "
        f"then a day every {_SECONDS_A_DAY} seconds, and real time from the present on."
    )
    began = time.monotonic()

    def clock() -> datetime:
        fast = start + timedelta(_DAYS_AT_ONCE + (time.monotonic() - began) / _SECONDS_A_DAY)
        return min(fast, datetime.now(UTC))

    async with connected(make_producer(settings)) as producer:
        send = functools.partial(_send, producer, Topics(settings).transactions)
        due: list[Payment] = []
        for payment in stream:
            if due and (len(due) == _MOST_AT_ONCE or clock() < payment.timestamp):
                await retry(functools.partial(send, due), needs="Kafka", errors=KAFKA_ERRORS)
                due = []
            while clock() < payment.timestamp:
                await asyncio.sleep(0.05)
            due.append(payment)


async def _send(producer: AIOKafkaProducer, topic: str, payments: Sequence[Payment]) -> None:
    # A cash deposit has no sender to be its key.
    queued = [await producer.send(topic, p.encode(), (p.sender_id or p.receiver_id).encode()) for p in payments]
    await asyncio.gather(*queued)
