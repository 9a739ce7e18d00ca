"""Waiting for a pipeline to get through what was published."""

import time

from mulewatch_detector.live import LiveGraph

PATIENCE_SECONDS = 60


def wait_until_processed(rows: int, graph: LiveGraph) -> float:
    """Return the longest time for which the count stood still. A row counts once the broker has its alerts."""
    processed, moved_at, longest_pause = 0, time.monotonic(), 0.0
    while processed < rows:
        time.sleep(0.1)
        longest_pause = max(longest_pause, time.monotonic() - moved_at)
        if longest_pause > PATIENCE_SECONDS:
            raise SystemExit(f"The pipeline stalled after {processed:,} of {rows:,} transactions.")
        if (now := graph.transactions_processed()) > processed:
            processed, moved_at = now, time.monotonic()
    return longest_pause
