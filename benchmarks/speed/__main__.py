"""Measure Mulewatch and its peer in one run.

    python -m benchmarks.speed --load DATA/load.py --real DATA/transfers.csv

LOAD prints a CSV file of as many rows as its argument says. The exit status is 1 if a target is missed.
"""

import argparse
import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.speed.peer import peer_rate
from benchmarks.speed.pipeline import PipelineFigures, run_pipeline
from mulewatch_detector.engine import engine

SIZING_RATES = (10_000, 100_000, 1_000_000)
HEADROOM = 0.7  # the share of each core that the sizing plans to use


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--load", type=Path, required=True, help="the script that prints the load")
    parser.add_argument("--real", type=Path, required=True, help="a file of real transfers, with hubs")
    parser.add_argument("--real-flags", default="", help="flags that analyze needs to read it")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--steady-seconds", type=int, default=60)
    arguments = parser.parse_args()
    how = "interpreted" if engine.__file__.endswith(".py") else "compiled"
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, engine {how}\n")

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        full, tenth, small = (
            _generate(arguments.load, rows, scratch) for rows in (arguments.rows, arguments.rows // 10, 10_000)
        )
        peer = peer_rate(full)
        seconds, rows = _analyze(full)
        tenth_seconds, tenth_rows = _analyze(tenth)
        real_seconds, real_rows = _analyze(arguments.real, *arguments.real_flags.split())
        small_seconds, _ = _analyze(small)
        live = run_pipeline(full, scratch, arguments.workers, arguments.steady_seconds)

    each, tenth_each, real_each = seconds / rows * 1e6, tenth_seconds / tenth_rows * 1e6, real_seconds / real_rows * 1e6
    p50, p99, p999 = (1e3 * live.latencies[math.ceil(share * len(live.latencies)) - 1] for share in (0.5, 0.99, 0.999))
    results = [
        (f"peer: {peer:,.0f} rows/s", True),
        (
            f"analyze: {rows / seconds:,.0f} rows/s, {rows / seconds / peer:.1f} times the peer",
            rows / seconds >= 4 * peer,
        ),
        (f"drain: {live.rate:,.0f} transactions/s, {live.rate / peer:.1f} times the peer", live.rate >= 2 * peer),
        (f"latency: p50 {p50:.0f} ms, p99 {p99:.0f} ms, p99.9 {p999:.0f} ms, of {len(live.latencies):,}", p99 < 250),
        (
            f"growth: {each:.1f} against {tenth_each:.1f} µs each, {each / tenth_each:.2f} times",
            each <= 1.5 * tenth_each,
        ),
        (f"real data: {real_each:.1f} µs each, {real_each / each:.2f} times the load", real_each <= 3 * each),
        (f"Redis: {live.redis_bytes:.0f} bytes for each transaction", live.redis_bytes <= 300),
        (f"worker: {', '.join(f'{mb:.0f}' for mb in live.worker_mb)} MB", max(live.worker_mb) < 500),
        (f"analyze on 10,000 rows: {small_seconds:.2f} s", small_seconds < 2),
    ]
    for line, met in results:
        print(line + ("" if met else "   MISSED"))
    _print_sizing(live)
    return int(not all(met for _, met in results))


def _generate(script: Path, rows: int, scratch: Path) -> Path:
    path = scratch / f"{rows}.csv"
    with path.open("wb") as file:
        subprocess.run([sys.executable, script, str(rows)], stdout=file, check=True)
    return path


def _analyze(path: Path, *flags: str) -> tuple[float, int]:
    """Return the median of three whole processes' times, and the rows accepted."""
    times = []
    for _ in range(3):
        started = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "mulewatch", "analyze", path, "--json", *flags], capture_output=True
        )
        times.append(time.perf_counter() - started)
        if done.returncode:
            raise SystemExit(done.stderr.decode())
    return median(times), json.loads(done.stdout)["summary"]["transactions_accepted"]


def _print_sizing(live: PipelineFigures) -> None:
    print(f"\n{'':10}{'CPU µs each':>12}" + "".join(f"{f'cores at {rate:,}/s':>22}" for rate in SIZING_RATES))
    for name, each in live.cpu_us.items():
        print(f"{name:10}{each:12.1f}" + "".join(f"{each * rate / 1e6 / HEADROOM:22.1f}" for rate in SIZING_RATES))


if __name__ == "__main__":
    sys.exit(main())
