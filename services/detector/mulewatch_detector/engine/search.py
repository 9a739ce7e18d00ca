"""One new payment on its way through the engine."""

from mypy_extensions import i64, mypyc_attr

from mulewatch_detector.engine.graph import Edge
from mulewatch_detector.engine.measure.model_facts.candidate import Shape
from mulewatch_detector.engine.measure.population import Population


@mypyc_attr(acyclic=True)
class Search:
    """One new edge, the moment as of which it is judged, and what was found."""

    def __init__(self, edge: Edge, now: float, population: Population) -> None:
        self.edge = edge
        self.now = now
        self.population = population
        self.done: i64 = 0  # a bit for each check that has run to its end
        self.shapes: list[Shape] | None = None
        self.best_shape = 0.0  # the highest built-in score of anything found, however faint
