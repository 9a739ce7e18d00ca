"""Deciding once, for a whole file, how its dates or its amounts are written."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from mulewatch_ingest.rejects import quoted
from mulewatch_shared.errors import UserError

# Every value of one column of a file, each with its place, such as "line 7".
Survey = Callable[[], Iterable[tuple[str, str]]]
# What a value means under each convention that can read it.
Readings = Callable[[str], Mapping[str, object]]

# A convention that fits this share of the telling values wins, and the stray ones are rejected.
_CLEAR_MAJORITY = 0.95


@dataclass(frozen=True)
class Question:
    subject: str
    choices: tuple[str, ...]
    advice: str


def decide(question: Question, values: Iterable[tuple[str, str]], readings: Readings, usual: str | None = None) -> str:
    """Return the one convention that the values show. Raise UserError if they show none, or several.

    `usual` is taken when the values fit it and others equally well.
    """
    # Values are grouped by the conventions that can read them, so that memory does not grow with the file.
    counts: dict[frozenset[str], int] = {}
    examples: dict[frozenset[str], str] = {}
    for place, value in values:
        meanings = readings(value)
        if not meanings or (len(meanings) == len(question.choices) and len(set(meanings.values())) == 1):
            continue
        fitting = frozenset(meanings)
        if fitting not in counts:
            examples[fitting] = f"{quoted(value)} on {place}"
        counts[fitting] = counts.get(fitting, 0) + 1
    if not counts:
        return usual or question.choices[0]

    telling = {fitting: count for fitting, count in counts.items() if len(fitting) < len(question.choices)}
    needed = _CLEAR_MAJORITY * sum(telling.values())
    fits = {choice: sum(n for fitting, n in telling.items() if choice in fitting) for choice in question.choices}
    best = [choice for choice, count in fits.items() if count == max(fits.values()) and count >= needed]
    if len(best) == 1:
        return best[0]
    if usual in best:
        return usual
    if best:
        example = next(example for fitting, example in examples.items() if fitting.issuperset(best))
        raise UserError(f"The file does not show how to read {question.subject} such as {example}. {question.advice}")
    clashing = " and ".join(examples[fitting] for fitting in telling)
    raise UserError(f"The file writes {question.subject} in more than one way: {clashing}. {question.advice}")
