"""An HTML page as a tree."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

_NEVER_CLOSED = ("meta", "br", "hr", "img", "link")


@dataclass
class Element:
    tag: str
    content: "list[Element | str]" = field(default_factory=list)

    def children(self) -> "list[Element]":
        return [item for item in self.content if isinstance(item, Element)]

    def all(self, tag: str) -> "Iterator[Element]":
        for child in self.children():
            if child.tag == tag:
                yield child
            yield from child.all(tag)

    def text(self, without: str = "") -> str:
        """Return the words as a browser shows them, but for those in elements of one kind."""
        parts = (item if isinstance(item, str) else "" if item.tag == without else item.text() for item in self.content)
        return " ".join("".join(parts).split())

    def table_rows(self) -> "list[list[Element]]":
        return [cells for row in self.all("tr") if (cells := list(row.all("td")))]


class _Builder(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("page")]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        element = Element(tag)
        self.open[-1].content.append(element)
        if tag not in _NEVER_CLOSED:
            self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        if self.open[-1].tag == tag:
            self.open.pop()

    def handle_data(self, data: str) -> None:
        self.open[-1].content.append(data)


def parse_page(html: str) -> Element:
    builder = _Builder()
    builder.feed(html)
    builder.close()
    return builder.open[0]
