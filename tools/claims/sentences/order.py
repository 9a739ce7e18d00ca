"""What words of order mean. Payments with one recorded time may have been made in either order."""

from itertools import pairwise

from tools.claims.source import Row, paid_by, paid_to
from tools.claims.verdict import require


def passed_through(account: str, rows: list[Row]) -> None:
    """Nothing left before something came, and nothing came after the last had left."""
    came, left = paid_to(account, rows), paid_by(account, rows)
    require(came and left, f"{account} did not both receive and pay")
    require(min(came).time <= min(left).time, f"money left {account} before any arrived")
    require(max(came).time <= max(left).time, f"money reached {account} after the last had left")


def has_a_lap(route: list[str], rows: list[Row]) -> bool:
    """Say whether payments go along the route, each no earlier than the one before."""
    time = min(rows).time
    for hop in pairwise(route):
        times = [row.time for row in rows if (row.sender, row.receiver) == hop and row.time >= time]
        if not times:
            return False
        time = min(times)
    return True


def is_one_loop(rows: list[Row]) -> bool:
    """Say whether the payments' routes are one ring through all their accounts."""
    routes = {(row.sender, row.receiver) for row in rows}
    onward = dict(routes)
    visited = [rows[0].sender]
    while visited[-1] in onward and len(visited) <= len(routes):
        visited.append(onward[visited[-1]])
    return visited[-1] == visited[0] and len(set(visited)) == len(routes) == len(visited) - 1
