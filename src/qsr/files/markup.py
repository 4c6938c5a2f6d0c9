"""XML as a tree with line numbers and without namespaces. Entities are refused, not expanded."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from qsr.files.limits import require_nesting
from qsr.model.errors import InputError


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def find(self, path: str) -> list["Element"]:
        """The elements at a path of tags, such as `links/link`."""
        found = [self]
        for tag in path.split("/"):
            found = [child for element in found for child in element.children if child.tag == tag]
        return found

    def within(self, *tags: str) -> Iterator["Element"]:
        """The elements with one of these tags at any depth, in the file's order."""
        for child in self.children:
            if child.tag in tags:
                yield child
            yield from child.within(*tags)

    def value(self, path: str) -> str:
        """The text of the first element at this path, or nothing."""
        return next((element.text for element in self.find(path)), "")


def parse_xml(text: str, file: str) -> Element:
    body = text.lstrip()
    builder = _Builder(file, text[: len(text) - len(body)].count("\n"))
    try:
        builder.parser.feed(body)
        builder.parser.close()
    except ParseError as error:
        line = error.position[0] + builder.skipped_lines
        raise InputError(
            f"is not valid XML ({ErrorString(error.code)}); repair or export it again", file, line
        ) from None
    except DefusedXmlException:
        raise InputError("declares XML entities, which are never expanded; write their text out", file) from None
    return builder.open[0].children[0]


class _Builder:
    """The parser's target."""

    def __init__(self, file: str, skipped_lines: int) -> None:
        self.file = file
        self.skipped_lines = skipped_lines
        self.open = [Element("", {}, 0)]
        self.pieces: list[list[str]] = [[]]  # of each open element's own text
        self.parser = DefusedXMLParser(target=self)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition("}")[2], attributes, self.parser.parser.CurrentLineNumber + self.skipped_lines)
        require_nesting(len(self.open), self.file, element.line)
        self.open[-1].children.append(element)
        self.open.append(element)
        self.pieces.append([])

    def data(self, text: str) -> None:
        self.pieces[-1].append(text)

    def end(self, tag: str) -> None:
        self.open.pop().text = "".join(self.pieces.pop()).strip()
