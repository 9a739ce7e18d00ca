"""The rate of snapml's GraphFeaturePreprocessor. Only its own work is timed, not the reading of the file."""

import time
from pathlib import Path

import numpy as np
from snapml import GraphFeaturePreprocessor

from mulewatch_ingest.files import read_file
from mulewatch_shared.settings import Settings

BATCH_ROWS = 2_048
WINDOW_SECONDS = 72 * 3_600
FEATURES = ("fan", "degree", "scatter-gather", "temp-cycle", "lc-cycle", "vertex_stats")


def peer_rate(path: Path) -> float:
    numbers: dict[str, int] = {}
    rows: list[tuple[float, ...]] = []
    for batch in read_file(path, Settings()).batches():
        for sender, receiver, time_us, amount in zip(
            batch.senders, batch.receivers, batch.times_us, batch.amounts, strict=True
        ):
            ends = numbers.setdefault(sender, len(numbers)), numbers.setdefault(receiver, len(numbers))
            rows.append((len(rows), *ends, time_us // 1_000_000, float(amount)))
    table = np.array(rows, dtype=np.float64)
    table[:, 3] -= table[0, 3]

    peer = GraphFeaturePreprocessor()
    peer.set_params(
        {"num_threads": 2, "time_window": WINDOW_SECONDS, "lc-cycle_len": 10, "vertex_stats_cols": [4]}
        | dict.fromkeys(FEATURES, True)
        | {f"{feature}_tw": WINDOW_SECONDS for feature in FEATURES}
    )
    started = time.perf_counter()
    for start in range(0, len(table), BATCH_ROWS):
        peer.transform(table[start : start + BATCH_ROWS])
    return len(table) / (time.perf_counter() - started)
