"""How much of a backlog a worker takes at once.

The more payments in a step, the more of them share each account that is read. But doubts are weighed once a step, so
one that covers days makes alerts stray from those of `analyze`. A step is therefore large only where time is dense.
"""

from bisect import bisect_left

from mulewatch_detector.engine.graph import DAY

LEAST_ROWS, MOST_ROWS = 2000, 14_000
LEAST_EDGES, MOST_EDGES = 4000, 16_000
LONGEST_SECONDS = DAY


def has_room_to_write(rows: int, seconds: float) -> bool:
    """Say whether a write of so many rows takes in another batch, which starts so long after the first."""
    return rows < LEAST_ROWS or (rows < MOST_ROWS and seconds < LONGEST_SECONDS)


def edges_to_search(times: list[float]) -> int:
    """Given the times of the edges that wait, in order, return the most to search together."""
    return min(max(bisect_left(times, times[0] + LONGEST_SECONDS), LEAST_EDGES), MOST_EDGES)
