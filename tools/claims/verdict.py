"""How a claim fails, and the tally of those that were tried."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple


class Untrue(Exception):
    """A claim does not hold. The message says what the rows show instead."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Untrue(otherwise)


def same(said: object, found: object) -> None:
    if said != found:
        raise Untrue(f"it says {said}, but the rows give {found}")


class Falsehood(NamedTuple):
    where: str
    form: str
    text: str
    reason: str


@dataclass
class Verdict:
    checked: Counter[str] = field(default_factory=Counter)
    # Sentences of a known form that state nothing which rows could settle.
    recognised: Counter[str] = field(default_factory=Counter)
    falsehoods: list[Falsehood] = field(default_factory=list)

    @contextmanager
    def claim(self, where: str, form: str, text: str = "") -> Iterator[None]:
        """Count one claim, and record it as false if the block raises Untrue."""
        self.checked[form] += 1
        try:
            yield
        except Untrue as reason:
            self.falsehoods.append(Falsehood(where, form, text, str(reason)))
