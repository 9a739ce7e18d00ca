"""The forms that a sentence may take. One that fits none is a failure, so no wording goes unchecked."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar

from tools.claims.reading.slots import Slot, slot
from tools.claims.verdict import Falsehood, Untrue, Verdict

UNRECOGNISED = "a sentence of no known form"

Subject = TypeVar("Subject")
Check = TypeVar("Check", bound=Callable[..., None])


class Form:
    """A template in which {braces} hold a slot and <angle brackets> hold what may be left out.

    Its check is called with the subject, and then with each slot's value, or None for one that was left out.
    """

    def __init__(self, template: str, check: Callable[..., None] | None = None) -> None:
        self.template = template
        self.check = check
        self._slots: list[Slot] = []
        pattern = ""
        for part in re.split(r"(\{.*?\}|[<>])", template):
            if part.startswith("{"):
                self._slots.append(slot(part[1:-1]))
                pattern += f"(?P<slot{len(self._slots)}>{self._slots[-1].pattern})"
            else:
                pattern += {"<": "(?:", ">": ")?"}.get(part) or re.escape(part)
        self._pattern = re.compile(pattern + "(?= |$)")

    def at_start_of(self, text: str) -> "Sentence | None":
        found = self._pattern.match(text)
        if not found:
            return None
        filled = [(blank, found[f"slot{number}"]) for number, blank in enumerate(self._slots, 1)]
        return Sentence(found[0], self, [None if words is None else blank.read(words) for blank, words in filled])

    def values_of(self, text: str) -> list[Any]:
        """Read a text that must be of this form from end to end."""
        sentence = self.at_start_of(text)
        if sentence is None or sentence.text != text:
            raise Untrue(f"“{text}” is not of the form “{self.template}”")
        return sentence.values


class Sentence(NamedTuple):
    text: str
    form: Form | None
    values: list[Any]


class Forms(Generic[Subject]):
    """The forms of one kind of text, whose claims are all about one kind of subject."""

    def __init__(self, *parts: "Forms[Subject]") -> None:
        self.forms: list[Form] = [form for part in parts for form in part.forms]

    def says(self, template: str) -> Callable[[Check], Check]:
        def register(check: Check) -> Check:
            self.forms.append(Form(template, check))
            return check

        return register

    def remarks(self, *templates: str) -> None:
        """Add sentences that state nothing which rows could settle."""
        self.forms += map(Form, templates)

    def sentences(self, text: str, quotable: Iterable[str] = ()) -> Iterator[Sentence]:
        """Cut a text into sentences. A quotation is one piece, and has no form."""
        quotations = sorted(filter(None, quotable), key=len, reverse=True)
        while text:
            quoted = (Sentence(words, None, []) for words in quotations if f"{text} ".startswith(f"{words} "))
            sentence = next(quoted, None) or next(filter(None, (form.at_start_of(text) for form in self.forms)), None)
            sentence = sentence or Sentence(re.split(r"(?<=\.) ", text, maxsplit=1)[0], None, [])
            yield sentence
            text = text[len(sentence.text) + 1 :]

    def judge(
        self, text: str, subject: Subject, where: str, verdict: Verdict, quotable: Iterable[str] = ()
    ) -> list[str]:
        """Check each sentence of a text and return them. `quotable` is what has been checked elsewhere."""
        quotable = set(quotable)
        sentences = list(self.sentences(text, quotable))
        for words, form, values in sentences:
            if form is None:
                if words not in quotable:
                    verdict.falsehoods.append(Falsehood(where, UNRECOGNISED, words, "the checker cannot read it"))
            elif form.check is None:
                verdict.recognised[form.template] += 1
            else:
                with verdict.claim(where, form.template, words):
                    form.check(subject, *values)
        return [sentence.text for sentence in sentences]
