"""A small ring laid out for paper: accounts around an ellipse, with a fan's centre in the middle."""

from collections import Counter
from math import cos, hypot, pi, sin
from typing import NamedTuple

from mulewatch_alerts.schemas.rings import GraphNode, MoneyGraph

MOST_ACCOUNTS = 30
CENTRE_X, CENTRE_Y, HALF_WIDTH, HALF_HEIGHT = 360, 170, 200, 135
NODE_RADIUS = 9
# An account that deals with this many others is drawn in the middle.
FAN_DEGREE = 5


class Spot(NamedTuple):
    node: GraphNode
    x: float
    y: float
    label_x: float
    label_y: float
    anchor: str


class Arrow(NamedTuple):
    x1: float
    y1: float
    x2: float
    y2: float
    width: float


def lay_out(graph: MoneyGraph) -> tuple[list[Spot], list[Arrow]] | None:
    """Return None if the graph has too much in it to be legible on a page."""
    if not graph.edges or len(graph.nodes) > MOST_ACCOUNTS:
        return None
    degrees = Counter(name for edge in graph.edges for name in (edge.sender_id, edge.receiver_id))
    busiest, degree = degrees.most_common(1)[0]
    middle = [node for node in graph.nodes if node.account_id == busiest and degree >= FAN_DEGREE]
    around = [node for node in graph.nodes if node not in middle]
    spots = [_on_ellipse(node, index / len(around)) for index, node in enumerate(around)]
    spots += [Spot(node, CENTRE_X, CENTRE_Y, CENTRE_X, CENTRE_Y + 28, "middle") for node in middle]
    at = {spot.node.account_id: spot for spot in spots}
    heaviest = max(edge.weight for edge in graph.edges)
    return spots, [_arrow(at[edge.sender_id], at[edge.receiver_id], edge.weight / heaviest) for edge in graph.edges]


def _on_ellipse(node: GraphNode, turn: float) -> Spot:
    across, down = -cos(2 * pi * turn), -sin(2 * pi * turn)
    x, y = CENTRE_X + HALF_WIDTH * across, CENTRE_Y + HALF_HEIGHT * down
    anchor = "middle" if abs(across) < 0.1 else "start" if across > 0 else "end"
    return Spot(node, x, y, x + 16 * across, y + 20 * down + 4, anchor)


def _arrow(start: Spot, end: Spot, share: float) -> Arrow:
    clear = (NODE_RADIUS + 3) / (hypot(end.x - start.x, end.y - start.y) or 1)
    dx, dy = (end.x - start.x) * clear, (end.y - start.y) * clear
    return Arrow(start.x + dx, start.y + dy, end.x - 1.6 * dx, end.y - 1.6 * dy, 0.8 + 1.7 * share)
