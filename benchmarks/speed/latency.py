"""From a cycle's last payment to its alert, under a steady load."""

import asyncio
import gc
import time
from collections.abc import Iterator
from datetime import UTC, datetime

import orjson

from mulewatch_shared.batch import Batch
from mulewatch_shared.kafka import make_consumer, make_producer
from mulewatch_shared.settings import Settings
from mulewatch_shared.topics import Topics

RATE = 2_000
TICK_SECONDS = 0.005
ONE_PLANTED_IN = 16  # transactions; three of them make a cycle
PATIENCE_SECONDS = 30


def continuation(load: list[Batch], count: int) -> Iterator[tuple[bytes, str | None]]:
    """Repeat the load's start after its end, with cycles planted. Name a cycle with its last payment."""
    shift_us = load[-1].times_us[-1] - load[0].times_us[0] + 1_000_000
    rows = (
        row for batch in load for row in zip(batch.senders, batch.receivers, batch.amounts, batch.times_us, strict=True)
    )
    for number, (sender, receiver, amount, time_us) in zip(range(count), rows, strict=False):
        closes = None
        if number % ONE_PLANTED_IN == 0:
            cycle, hop = divmod(number // ONE_PLANTED_IN, 3)
            sender, receiver = f"planted {cycle} {hop}", f"planted {cycle} {(hop + 1) % 3}"
            amount = f"{20_011 + cycle - 300 * hop}.17"
            closes = receiver if hop == 2 else None
        moment = datetime.fromtimestamp((time_us + shift_us) / 1e6, UTC)
        record = {"sender_id": sender, "receiver_id": receiver, "amount": amount, "timestamp": moment}
        yield orjson.dumps(record | {"transaction_id": f"S{number}"}), closes


async def latencies(load: list[Batch], settings: Settings, seconds: int) -> list[float]:
    """Each runs from when the payment was due to be sent, so a sender that falls behind hides nothing."""
    records = list(continuation(load, RATE * seconds))
    gc.freeze()  # or the collector's walks over the load would be measured as the pipeline's
    due: dict[str, float] = {}
    read: dict[str, float] = {}
    topics = Topics(settings)
    async with make_producer(settings) as producer, make_consumer(settings, topics.alerts) as consumer:
        await consumer.seek_to_end()

        async def listen() -> None:
            async for record in consumer:
                alert = orjson.loads(record.value)
                if alert["pattern_type"] == "cycle":
                    for account in alert["accounts"]:
                        read.setdefault(account["account_id"], time.perf_counter())

        listening = asyncio.create_task(listen())
        started = time.perf_counter()
        for number, (value, closes) in enumerate(records):
            if (wait := started + number / RATE - time.perf_counter()) > 0:
                await asyncio.sleep(max(wait, TICK_SECONDS))
            await producer.send(topics.transactions, value)
            if closes:
                due[closes] = started + number / RATE
        deadline = time.perf_counter() + PATIENCE_SECONDS
        while (missing := due.keys() - read.keys()) and time.perf_counter() < deadline:
            await asyncio.sleep(0.1)
        listening.cancel()
    if missing:
        raise SystemExit(f"{len(missing)} of {len(due)} planted cycles raised no alert.")
    return sorted(read[name] - moment for name, moment in due.items())
