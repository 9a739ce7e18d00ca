"""A small ring laid out for paper: accounts around an ellipse, with a fan's centre in the middle."""

from collections import Counter
from math import cos, hypot, pi, sin
from typing import NamedTuple

from mulewatch_alerts.schemas.rings import GraphEdge, GraphNode, MoneyGraph
from mulewatch_shared.transaction import CASH

MOST_MARKS = 30
CENTRE_X, CENTRE_Y, HALF_WIDTH, HALF_HEIGHT = 360, 170, 200, 135
NODE_RADIUS = 9
# An account that deals with this many others is drawn in the middle, if no other arrow could cross it there.
FAN_DEGREE = 5


# An account is (its id, its id). Cash is the (sender, receiver) of its payments, so each account has its own.
Mark = tuple[str, str]


class Spot(NamedTuple):
    # None for cash.
    node: GraphNode | None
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
    flows = [(*_ends(edge), edge.weight) for edge in (*graph.edges, *graph.cash)]
    if not flows or len(graph.nodes) + len(graph.cash) > MOST_MARKS:
        return None
    degrees = Counter(mark for start, end, _ in flows for mark in (start, end))
    marks: dict[Mark, GraphNode | None] = {}
    for node in graph.nodes:
        name = node.account_id
        beside = {(CASH, name): None, (name, name): node, (name, CASH): None}
        marks |= {mark: drawn for mark, drawn in beside.items() if drawn or mark in degrees}
    busiest, degree = degrees.most_common(1)[0]
    middle = {busiest: marks.pop(busiest)} if FAN_DEGREE <= degree == len(flows) else {}
    at = {mark: _on_ellipse(node, index / len(marks)) for index, (mark, node) in enumerate(marks.items())}
    at |= {mark: Spot(node, CENTRE_X, CENTRE_Y, CENTRE_X, CENTRE_Y + 28, "middle") for mark, node in middle.items()}
    heaviest = max(weight for _, _, weight in flows)
    return list(at.values()), [_arrow(at[start], at[end], weight / heaviest) for start, end, weight in flows]


def _ends(edge: GraphEdge) -> tuple[Mark, Mark]:
    sender, receiver = edge.sender_id, edge.receiver_id
    return (sender, receiver if sender == CASH else sender), (sender if receiver == CASH else receiver, receiver)


def _on_ellipse(node: GraphNode | None, turn: float) -> Spot:
    across, down = -cos(2 * pi * turn), -sin(2 * pi * turn)
    x, y = CENTRE_X + HALF_WIDTH * across, CENTRE_Y + HALF_HEIGHT * down
    anchor = "middle" if abs(across) < 0.1 else "start" if across > 0 else "end"
    return Spot(node, x, y, x + 16 * across, y + 20 * down + 4, anchor)


def _arrow(start: Spot, end: Spot, share: float) -> Arrow:
    clear = (NODE_RADIUS + 3) / (hypot(end.x - start.x, end.y - start.y) or 1)
    dx, dy = (end.x - start.x) * clear, (end.y - start.y) * clear
    return Arrow(start.x + dx, start.y + dy, end.x - 1.6 * dx, end.y - 1.6 * dy, 0.8 + 1.7 * share)
