"""A seeded stream with planted rings through the whole system, while one thing after another breaks.

The long form, in which the faults also come in random order and on top of each other:

    python -m tests.system.faults.scenario [--seed N] [--rounds N]
"""

import argparse
import asyncio
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from random import Random

import orjson
import redis

from mulewatch.servers.apache import ApacheKafka
from mulewatch.servers.ports import free_port
from mulewatch.servers.redis import RedisServer
from mulewatch.simulator import simulate
from mulewatch_detector.live import LiveGraph
from mulewatch_shared.kafka import KAFKA_ERRORS, connected, make_producer
from mulewatch_shared.settings import load_settings
from tests.support.running import TOKEN, api_client
from tests.support.waiting import wait_until
from tests.system.faults.checker import Outcome, violations
from tests.system.faults.deployment import Deployment

DAYS_PER_FAULT = 3
# Each stretch of the stream is sent over this long, and its fault strikes half way.
STRETCH_SECONDS = 1.5
RECOVERY_SECONDS = 180
SENDS_PER_STRETCH = 30


class System(ExitStack):
    """Apache Kafka, Redis, ingest, three workers and the alert service. Each method after `start` is a fault."""

    def start(self, folder, random):
        self.random = random
        self.broker = ApacheKafka(folder / "broker")
        self.broker.start()
        self.callback(self.broker.kill)
        self.redis = self.enter_context(RedisServer(folder / "redis"))
        settings = load_settings(
            kafka=self.broker.address, redis=self.redis.url, data_dir=folder, port=free_port(), api_token=TOKEN
        )
        self.deployment = self.enter_context(Deployment(settings, folder))
        self.ingest, self.alerts, *self.workers = self.deployment.start("ingest", "alerts", *["detector"] * 3)

    def kill_a_worker(self):
        self.workers.pop(self.random.randrange(len(self.workers))).kill()
        if not self.workers:
            self.add_a_worker()

    def add_a_worker(self):
        self.workers.append(self.deployment.launch("detector"))

    def kill_ingest(self):
        self.ingest.kill()
        self.ingest.launch()

    def kill_the_alert_service(self):
        self.alerts.kill()
        self.alerts.launch()

    def restart_redis(self):
        self.redis.kill()
        self.redis.start()

    def wipe_redis(self):
        with redis.Redis.from_url(self.redis.url) as client:
            client.flushall()

    def restart_the_broker(self):
        self.broker.kill()
        self.broker.start()

    def is_ready(self):
        services = [self.ingest, self.alerts, *self.workers]
        for service in services:
            assert service.running, f"{service.name} has ended: {service.last_words()}"
        return all(service.is_ready() for service in services)


FAULTS = [
    System.kill_a_worker,
    System.add_a_worker,
    System.restart_redis,
    System.kill_the_alert_service,
    System.wipe_redis,
    System.kill_ingest,
    System.restart_the_broker,
]


def records_of(payments, earlier, random):
    """The payments with a tenth sent twice, and records to be rejected: broken, reusing an id, or a year late."""
    records = [payment.encode() for payment in payments]
    for index in sorted(random.sample(range(len(records)), len(records) // 10), reverse=True):
        records.insert(index + random.randint(1, 200), records[index])
    bad = [b"{not json", orjson.dumps({"transaction_id": "no other fields"})]
    if earlier:
        known = earlier[-1].record() | {"deserves_rejection": True}
        bad.append(orjson.dumps(known | {"amount": "1.23"}))
        bad.append(orjson.dumps(known | {"transaction_id": f"late-{len(earlier)}", "timestamp": "2024-01-01T00:00Z"}))
    for record in bad:
        records.insert(random.randrange(len(records) * 3 // 4, len(records)), record)
    return records


async def publish(deployment, records):
    """As a careful producer does: to any partition, and again until the broker confirms."""
    size, deadline = len(records) // SENDS_PER_STRETCH + 1, time.monotonic() + RECOVERY_SECONDS
    while records:
        try:
            async with connected(make_producer(deployment.settings, request_timeout_ms=3000)) as producer:
                while records:
                    sends = [await producer.send(deployment.topics.transactions, value) for value in records[:size]]
                    await asyncio.gather(*sends)
                    records = records[size:]
                    await asyncio.sleep(STRETCH_SECONDS / SENDS_PER_STRETCH)
        except KAFKA_ERRORS:
            assert time.monotonic() < deadline, "The broker has not come back"
            await asyncio.sleep(0.5)


def run(folder, seed, faults, overlap=0.0, say=lambda line: None):
    """Return the outcome and the planted rings. `overlap` is the chance that a fault does not wait for recovery."""
    random = Random(seed)
    simulation = simulate(seed, days=DAYS_PER_FAULT * (len(faults) + 1), mule_cases_per_day=0)
    payments, size = simulation.payments, len(simulation.payments) // (len(faults) + 1) + 1
    with System() as system, ThreadPoolExecutor(1) as producer:
        system.start(folder, random)
        deployment, settled = system.deployment, 0
        for number, fault in enumerate([None, *faults]):
            started, sent = time.monotonic(), min((number + 1) * size, len(payments))
            earlier = payments[:settled] if settled == number * size else []
            records = records_of(payments[number * size : sent], earlier, random)
            publishing = producer.submit(asyncio.run, publish(deployment, records))
            if fault:
                time.sleep(STRETCH_SECONDS * random.uniform(0.3, 0.7))
                fault(system)
            publishing.result()
            if number in (0, len(faults)) or random.random() >= overlap:
                wait_until(
                    lambda sent=sent: system.is_ready() and deployment.processed() >= sent,
                    f"recovery from {fault}",
                    RECOVERY_SECONDS,
                )
                settled = sent
            name = fault.__name__.replace("_", " ") if fault else "no fault"
            say(f"{name:24}{time.monotonic() - started:5.1f} s  {'recovered' if settled == sent else 'not awaited'}")
        return observe(deployment, simulation), simulation.rings


def observe(deployment, simulation):
    """Wait for every service to catch up, and gather what the checker needs."""
    api, graph = api_client(deployment.settings.port), LiveGraph(deployment.settings)
    topics = deployment.topics
    deployment.wait_until_committed(topics.ingest_group, topics.transactions)
    deployment.wait_until_finished()
    deployment.wait_until_committed(topics.alerts_group, topics.alerts)
    deployment.wait_until_committed(topics.alerts_group, topics.rejected)
    accounts = {account for payment in simulation.payments for account in payment.accounts}
    activity = filter(None, (graph.activity(account, 1) for account in accounts))
    return Outcome(
        inputs={(r.partition, r.offset): r.value for r in deployment.read(deployment.topics.transactions)},
        rejections=deployment.rejections(),
        alerts=deployment.alerts(),
        stats=api.get("/api/stats").raise_for_status().json(),
        report=api.get("/api/report").raise_for_status().json(),
        payments={found.account_id: (found.payments_sent, found.payments_received) for found in activity},
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=5, help="how many times each fault strikes")
    arguments = parser.parse_args()
    faults = Random(arguments.seed).sample(FAULTS * arguments.rounds, len(FAULTS) * arguments.rounds)
    folder = Path(tempfile.mkdtemp(prefix="mulewatch-faults-"))
    print(f"Logs are in {folder}, and are kept if the run fails.")
    outcome, rings = run(folder, arguments.seed, faults, overlap=0.5, say=lambda line: print(line, flush=True))
    repeats = len(outcome.alerts) - len({(alert.alert_id, alert.revision) for alert in outcome.alerts})
    print(
        f"{len(outcome.inputs):,} records, {outcome.stats['transactions_processed']:,} processed, "
        f"{outcome.stats['transactions_rejected']} rejected, {len(rings)} rings planted, "
        f"{len(outcome.alerts)} alert records of which {repeats} delivered twice."
    )
    if broken := violations(outcome, rings):
        sys.exit("\n".join(broken))
    shutil.rmtree(folder)
    print("Every invariant holds.")


if __name__ == "__main__":
    main()
