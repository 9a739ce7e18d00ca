"""The whole product on Apache Kafka and Redis: a backlog drained, then a steady stream."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import psutil
import redis

from benchmarks.speed.latency import latencies
from benchmarks.waiting import wait_until_processed
from mulewatch.servers.apache import ApacheKafka
from mulewatch.servers.child import Child
from mulewatch.servers.ports import free_port
from mulewatch.servers.redis import SNAPSHOTS, RedisServer
from mulewatch.servers.service import Service
from mulewatch_detector.live import LiveGraph
from mulewatch_ingest.files import read_file
from mulewatch_ingest.publishing import publish
from mulewatch_shared.settings import load_settings


@dataclass
class PipelineFigures:
    rate: float = 0.0
    redis_bytes: float = 0.0  # for each transaction
    cpu_us: dict[str, float] = field(default_factory=dict)  # for each transaction, by kind of process
    worker_mb: list[float] = field(default_factory=list)  # the largest worker, at each quarter and at the very end
    latencies: list[float] = field(default_factory=list)


def run_pipeline(path: Path, scratch: Path, workers: int, steady_seconds: int) -> PipelineFigures:
    figures = PipelineFigures()
    with ExitStack() as running:
        broker = running.enter_context(ApacheKafka(scratch / "kafka"))
        store = running.enter_context(RedisServer(scratch / "redis", arguments=SNAPSHOTS))
        settings = load_settings(kafka=broker.address, redis=store.url, data_dir=scratch, port=free_port())
        load = list(read_file(path, settings).batches())
        rows = asyncio.run(publish(load, settings))
        detectors = [running.enter_context(Service("detector", settings, scratch / f"{n}.log")) for n in range(workers)]
        alerts = running.enter_context(Service("alerts", settings, scratch / "alerts.log"))
        client = running.enter_context(redis.Redis.from_url(store.url))
        empty = client.info("memory")["used_memory"]
        groups: dict[str, Sequence[Child]] = {
            "detector": detectors,
            "Redis": [store],
            "Kafka": [broker],
            "alerts": [alerts],
        }
        idle = {name: _cpu_seconds(children) for name, children in groups.items()}

        # The clock starts before ingest does, so its start-up counts.
        started = time.perf_counter()
        groups["ingest"] = [running.enter_context(Service("ingest", settings, scratch / "ingest.log"))]
        graph = LiveGraph(settings)
        for quarter in range(1, 5):
            wait_until_processed(rows * quarter // 4, graph)
            figures.worker_mb.append(_resident_mb(detectors))
        figures.rate = rows / (time.perf_counter() - started)
        figures.cpu_us = {
            name: (_cpu_seconds(group) - idle.get(name, 0)) / rows * 1e6 for name, group in groups.items()
        }
        figures.redis_bytes = (client.info("memory")["used_memory"] - empty) / rows

        figures.latencies = asyncio.run(latencies(load, settings, steady_seconds))
        figures.worker_mb.append(_resident_mb(detectors))
    return figures


def _cpu_seconds(children: Sequence[Child]) -> float:
    """User and system time, with that of finished children such as the one in which Redis rewrites its log."""
    return sum(sum(psutil.Process(child.pid).cpu_times()[:4]) for child in children)


def _resident_mb(children: Sequence[Child]) -> float:
    return float(max(psutil.Process(child.pid).memory_info().rss for child in children)) / 1e6
