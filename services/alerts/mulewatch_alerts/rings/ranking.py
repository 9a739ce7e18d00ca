"""The order of a report's accounts and rings."""

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

Entry = TypeVar("Entry")


class Ranking(Generic[Entry]):
    """Highest score first. Each score's entries are sorted by themselves: one long sort would stop every thread."""

    def __init__(self) -> None:
        # Tie-breaks and entries side by side: a pair for each entry would keep the garbage collector busy.
        self._by_score: dict[float, tuple[list[Any], list[Entry]]] = {}

    def __len__(self) -> int:
        return sum(len(entries) for _, entries in self._by_score.values())

    def add(self, score: float, tie_break: object, entry: Entry) -> None:
        if score not in self._by_score:
            self._by_score[score] = [], []
        tie_breaks, entries = self._by_score[score]
        tie_breaks.append(tie_break)
        entries.append(entry)

    def drain(self) -> Iterator[Entry]:
        for score in sorted(self._by_score, reverse=True):
            tie_breaks, entries = self._by_score.pop(score)
            yield from [entries[place] for place in sorted(range(len(entries)), key=tie_breaks.__getitem__)]
