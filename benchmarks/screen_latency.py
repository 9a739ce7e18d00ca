"""The latency of POST /api/screen beside a stream, through Apache Kafka, Redis, ingest and a detector.

The graph is filled with the file's first rows. Its next rows are then streamed, and some are asked about just before.
Each request is timed from when it was due, on as many connections as it takes, so a slow answer hides no other.
"""

import argparse
import asyncio
import gc
import math
import multiprocessing
import os
import re
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from multiprocessing.synchronize import Barrier
from pathlib import Path

import orjson
import psutil

from benchmarks.waiting import wait_until_processed
from mulewatch.servers.apache import ApacheKafka
from mulewatch.servers.ports import free_port
from mulewatch.servers.redis import SNAPSHOTS, RedisServer
from mulewatch.servers.service import Service
from mulewatch_alerts.access import principals
from mulewatch_alerts.store.database import opened
from mulewatch_detector.live import LiveGraph
from mulewatch_ingest.files import read_file
from mulewatch_ingest.publishing import publish
from mulewatch_shared.batch import Batch
from mulewatch_shared.kafka import make_producer
from mulewatch_shared.settings import Settings, load_settings
from mulewatch_shared.topics import Topics

REQUEST_RATE = 200
STREAM_RATE = 1_000
TICK_SECONDS = 0.005
# A payment is asked about this long before it is streamed.
LEAD_SECONDS = 0.1
PATIENCE_SECONDS = 60
# These come first, and are reported apart: the broker's code for a trickle is being compiled, and connections opened.
WARM_UP_SECONDS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--rows", type=int, default=200_000, help="how many fill the graph first")
    parser.add_argument("--seconds", type=int, default=30)
    parser.add_argument("--service", choices=["screener", "alerts"], default="screener", help="which one answers")
    arguments = parser.parse_args()
    duration = WARM_UP_SECONDS + arguments.seconds
    history, later = _split(arguments.file, arguments.rows, STREAM_RATE * duration)

    with tempfile.TemporaryDirectory() as folder, ExitStack() as running:
        scratch = Path(folder)
        broker = running.enter_context(ApacheKafka(scratch / "kafka"))
        store = running.enter_context(RedisServer(scratch / "redis", arguments=SNAPSHOTS))
        settings = load_settings(kafka=broker.address, redis=store.url, data_dir=scratch, port=free_port())
        with opened(settings) as database, database.write() as connection:
            token = principals.create_token(connection, "benchmark", "screener")
        rows, graph = asyncio.run(publish([history], settings)), LiveGraph(settings)
        detector = running.enter_context(Service("detector", settings, scratch / "detector.log"))
        ingest = running.enter_context(Service("ingest", settings, scratch / "ingest.log"))
        wait_until_processed(rows, graph)
        service = running.enter_context(Service(arguments.service, settings, scratch / "service.log"))

        records = later.as_records()
        asked = [_request(record, token) for record in records[:: STREAM_RATE // REQUEST_RATE]]
        service.wait_until(lambda: asyncio.run(_ask_all(settings, asked[:1]))[0][1] in ("allow", "hold"))
        # A process of its own, so that sending the stream does not delay the requests' timing.
        context = multiprocessing.get_context("spawn")
        start = context.Barrier(2)
        streamer = context.Process(target=_stream, args=(settings, records, start), daemon=True)
        streamer.start()
        gc.freeze()
        start.wait(PATIENCE_SECONDS)
        children = {arguments.service: service, "detector": detector, "ingest": ingest, "Kafka": broker, "Redis": store}
        pids = {name: child.pid for name, child in children.items()} | {"requests": os.getpid()}
        before = _cpu_seconds(pids)
        answers = asyncio.run(_ask_all(settings, asked))
        cpu = {name: seconds - before[name] for name, seconds in _cpu_seconds(pids).items()}
        streamer.join(PATIENCE_SECONDS)
        behind = rows + len(records) - graph.transactions_processed()

    warm_up, answers = answers[: WARM_UP_SECONDS * REQUEST_RATE], answers[WARM_UP_SECONDS * REQUEST_RATE :]
    latencies, outcomes = sorted(seconds for seconds, _ in answers), Counter(outcome for _, outcome in answers)
    p50, p99, most = (1e3 * latencies[math.ceil(share * len(latencies)) - 1] for share in (0.5, 0.99, 1))
    allowed, held = outcomes.pop("allow", 0), outcomes.pop("hold", 0)
    print(f"graph: {rows:,} transactions, then {STREAM_RATE:,} a second, of which {behind:,} were waiting at the end")
    print(f"requests: {len(answers):,} to `mulewatch {arguments.service}`, {REQUEST_RATE} a second")
    print(f"latency: p50 {p50:.1f} ms, p99 {p99:.1f} ms, longest {most:.1f} ms")
    print(f"warm-up: {len(warm_up):,} requests before those, longest {1e3 * max(warm_up)[0]:.1f} ms")
    print(f"answers: {allowed:,} allowed, {held:,} held, {outcomes.total():,} refused", dict(outcomes) or "")
    print(f"CPU of the service: {1e3 * cpu[arguments.service] / len(asked):.2f} ms for each request")
    print("cores in use:", ", ".join(f"{name} {seconds / duration:.2f}" for name, seconds in cpu.items()))


def _cpu_seconds(pids: dict[str, int]) -> dict[str, float]:
    machine = psutil.cpu_times()
    own = {name: sum(psutil.Process(pid).cpu_times()[:2]) for name, pid in pids.items()}
    return own | {"the producer and all else": machine.user + machine.system - sum(own.values())}


def _split(path: Path, rows: int, more: int) -> tuple[Batch, Batch]:
    payments = Batch()
    for batch in read_file(path, load_settings()).batches():
        payments.extend(batch.split()[0])
        if len(payments) >= rows + more:
            return payments.select(range(rows)), payments.select(range(rows, rows + more))
    raise SystemExit(f"The file has {len(payments):,} payments, and {rows + more:,} are needed. Lower --rows.")


def _request(body: bytes, token: str) -> bytes:
    head = f"POST /api/screen HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
    return f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body


async def _ask_all(settings: Settings, requests: list[bytes]) -> list[tuple[float, str]]:
    """Return each one's seconds, and its decision or cause. An HTTP library would take more CPU than the service."""
    idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def ask(request: bytes, due: float) -> tuple[float, str]:
        async with asyncio.timeout(PATIENCE_SECONDS):
            reader, writer = idle.pop() if idle else await asyncio.open_connection(settings.host, settings.port)
            writer.write(request)
            [length] = re.findall(rb"content-length: (\d+)", await reader.readuntil(b"\r\n\r\n"))
            answer = orjson.loads(await reader.readexactly(int(length)))
        idle.append((reader, writer))
        return time.perf_counter() - due, answer.get("decision") or answer.get("cause") or answer["detail"]

    started, asking = time.perf_counter(), []
    for number, request in enumerate(requests):
        due = started + number / REQUEST_RATE
        await asyncio.sleep(due - time.perf_counter())
        asking.append(asyncio.create_task(ask(request, due)))
    answers = [await each for each in asking]
    for _, writer in idle:
        writer.close()
    return answers


def _stream(settings: Settings, records: list[bytes], start: Barrier) -> None:
    async def send() -> None:
        topic = Topics(settings).transactions
        async with make_producer(settings) as producer:
            await asyncio.to_thread(start.wait, PATIENCE_SECONDS)
            started = time.perf_counter() + LEAD_SECONDS
            for number, record in enumerate(records):
                if (wait := started + number / STREAM_RATE - time.perf_counter()) > 0:
                    await asyncio.sleep(max(wait, TICK_SECONDS))
                await producer.send(topic, record)

    asyncio.run(send())


if __name__ == "__main__":
    main()
