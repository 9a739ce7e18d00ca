"""What a check reports, and what a check is."""

from typing import Final

from mulewatch_detector.engine.graph import Edge
from mulewatch_detector.engine.scene import Scene
from mulewatch_shared.alert import Evidence

FAINTEST_SIGNAL: Final = 0.1


class Signal:
    """A reason for suspicion. Its weight is on the scale of surprise: minus the logarithm of a chance."""

    def __init__(self, name: str, weight: float, sentence: str) -> None:
        self.name = name
        self.weight = weight
        self.sentence = sentence


class Doubt:
    """A reason to think a pattern innocent. It leaves the share `keeps` of the pattern's weight."""

    def __init__(self, name: str, keeps: float, sentence: str) -> None:
        self.name = name
        self.keeps = keeps
        self.sentence = sentence


class Finding:
    """A shape in the graph, with the accounts that it puts under suspicion."""

    def __init__(self, pattern: str, edges: list[Edge], suspects: list[int]) -> None:
        self.pattern = pattern
        self.edges = edges
        self.suspects = suspects
        self.signals: list[Signal] = []
        self.weight = 0.0
        self.truncated = False
        self.order = 0  # of its check in the registry

    def add(self, name: str, weight: float, sentence: str) -> None:
        if weight >= FAINTEST_SIGNAL:
            self.signals.append(Signal(name, weight, sentence))
            self.weight += weight


class Check:
    """Finds one family of shapes. It keeps no state between calls, and its work for one edge is bounded."""

    def __init__(self, name: str, patterns: list[str]) -> None:
        self.name = name
        self.patterns = patterns  # the pattern types that it reports; a case with several of them takes the last
        self.grows_into: list[str] = []  # other checks' patterns, which absorb a finding that is a part of them

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        """Return the shapes that the edge is part of, wherever in them it stands."""
        raise NotImplementedError

    def doubts(self, finding: Finding, scene: Scene) -> list[Doubt]:
        """Return what speaks for innocence. It is asked again whenever a suspect makes or takes a payment."""
        return []

    def describe(self, pattern: str, evidence: list[Evidence], suspects: list[str]) -> str:
        """Say who moved how much and how fast. The evidence is in time order."""
        raise NotImplementedError

    def label(self, edges: list[Edge]) -> str | None:
        return None
