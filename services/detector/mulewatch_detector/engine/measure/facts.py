"""What a check reports, and what a check is."""

from typing import Final

from mulewatch_detector.engine.graph import Edge
from mulewatch_detector.engine.measure.scene import Scene

_NO_FIGURES: Final[dict[str, float]] = {}
_NOBODY: Final[list[int]] = []


class Fact:
    """One thing that was measured.

    The value is what is weighed. The accounts and the figures are for its sentence, which may quote nothing else but
    the edges. A name such as "hub_customer.path" is one form of the factor "hub_customer".
    """

    def __init__(
        self,
        name: str,
        value: float,
        edges: list[Edge],
        accounts: list[int] = _NOBODY,
        figures: dict[str, float] = _NO_FIGURES,
    ) -> None:
        self.name = name
        self.value = value
        self.edges = edges
        self.accounts = accounts
        self.figures = figures


class Finding:
    """A shape in the graph, the accounts that it puts under suspicion, and what was measured of it."""

    def __init__(self, pattern: str, edges: list[Edge], suspects: list[int]) -> None:
        self.pattern = pattern
        self.edges = edges
        self.suspects = suspects
        self.facts: list[Fact] = []
        self.truncated = False

    def add(
        self,
        name: str,
        value: float,
        edges: list[Edge],
        accounts: list[int] = _NOBODY,
        figures: dict[str, float] = _NO_FIGURES,
    ) -> None:
        self.facts.append(Fact(name, value, edges, accounts, figures))


# What nearly every search finds. It is shared, so nobody may add to it.
NOTHING: Final[list[Finding]] = []


class Check:
    """Finds one family of shapes. It keeps no state between calls, and its work for one edge is bounded."""

    def __init__(self, name: str, patterns: list[str]) -> None:
        self.name = name
        self.patterns = patterns  # the pattern types that it reports
        self.grows_into: list[str] = []  # other patterns, which absorb a finding that is a part of them
        self.reports_one = False  # its findings from one edge are rivals, of which only the strongest is kept
        self.cites_every_payment = False  # any further payment is worth a revision
        self.names_outsiders: list[str] = []  # the patterns in which an account at another bank can be a suspect

    def find(self, edge: Edge, scene: Scene) -> list[Finding]:
        """Return the shapes that the edge is part of, wherever in them it stands."""
        raise NotImplementedError

    def corroborate(self, finding: Finding, scene: Scene) -> None:
        """Add the facts that cost a visit to the store. It is called only if they could make an alert."""

    def doubts(self, finding: Finding, scene: Scene) -> list[Fact]:
        """Return what speaks for innocence. It is asked again whenever a suspect makes or takes a payment."""
        return []

    def is_absorbed_by(self, finding: Finding, pattern: str) -> bool:
        return pattern in self.grows_into

    def merged(self, old: str, new: str) -> str:
        """Return the type of a case that has shown two of the patterns."""
        return self.patterns[-1]

    def label(self, edges: list[Edge]) -> str | None:
        return None
