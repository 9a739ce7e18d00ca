"""Facts about the sums in any shape."""

from typing import Final

from mulewatch_detector.engine.graph import Edge, in_time_order
from mulewatch_detector.engine.measure.accounts import usual_value
from mulewatch_detector.engine.measure.facts import Finding
from mulewatch_detector.engine.measure.scene import Scene
from mulewatch_detector.engine.measure.statistics import comparable_values, median, variation
from mulewatch_detector.engine.traits import JUST_UNDER_THRESHOLD, ROUND, unit_of

# Where everybody moves large sums, a sum is as remarkable as the reporting threshold only at this many times the usual.
TIMES_USUAL: Final = 10.0
TIMES_OWN: Final = 25.0  # the same, against the suspects' own average
UNREMARKABLE: Final = 0.01
FEWEST_ALIKE: Final = 4
NEARLY_ALL: Final = 0.8


def typical_size(edges: list[Edge], scene: Scene) -> float:
    """Return the median payment as a share of the reporting threshold."""
    return median([scene.money.share_of_threshold(edge.value, unit_of(edge)) for edge in edges])


def size_here(value: float, unit: int, scene: Scene) -> float:
    """Return a value's size with the reporting threshold as 1, or less if such sums are usual in this stream."""
    size = scene.money.share_of_threshold(value, unit)
    usual = scene.population.usual_value(unit)
    return min(size, value / (usual * TIMES_USUAL)) if usual else size


def add_size(finding: Finding, edges: list[Edge], scene: Scene) -> None:
    size = median([size_here(edge.value, unit_of(edge), scene) for edge in edges])
    if size > UNREMARKABLE and finding.suspects:
        first = in_time_order(edges)[0]
        usual = median([usual_value(scene.account(key), first, scene) for key in finding.suspects])
        if usual:
            size = min(size, median(comparable_values([*edges, first])) / (usual * TIMES_OWN))
    figures = {"share": typical_size(edges, scene)}
    finding.add("large_amounts", size, edges, [], figures)
    finding.add("small_amounts", figures["share"], edges, [], figures)


def add_uniformity(finding: Finding, edges: list[Edge], most_variation: float) -> None:
    """Add what the amounts of independent payments, such as a fan's, have in common."""
    values = comparable_values(edges)
    spread = variation(values)
    if len(values) >= FEWEST_ALIKE and spread < most_variation:
        alike = [edge for edge in edges if unit_of(edge) == unit_of(edges[-1])]
        finding.add("uniform_amounts", float(len(alike)), alike, [], {"variation": spread})
    add_chosen_amounts(finding, edges)


def add_chosen_amounts(finding: Finding, edges: list[Edge]) -> None:
    """Add amounts that look chosen rather than owed."""
    rounded = len([edge for edge in edges if edge.traits & ROUND])
    if rounded >= NEARLY_ALL * len(edges):
        finding.add("round_amounts", float(rounded), edges)
    under = len([edge for edge in edges if edge.traits & JUST_UNDER_THRESHOLD])
    if under >= NEARLY_ALL * len(edges):
        finding.add("just_under_threshold", float(under), edges)
