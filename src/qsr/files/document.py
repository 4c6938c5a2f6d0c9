"""A file's content, in the form that a reader asks for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from qsr.files.binary import require_no_binary_format, require_no_other_zip, unpacked
from qsr.files.decoding import decode
from qsr.files.limits import MAX_FILE_BYTES, require_size
from qsr.files.paths import FilePath, split_sheet
from qsr.files.records import Record, parse_json
from qsr.model.errors import InputError
from qsr.model.memory import Remembering
from qsr.model.network import Network

if TYPE_CHECKING:
    from qsr.files.markup import Element

_OPENING_CHARACTERS = 1 << 14
# A capture from a terminal has the command above the JSON, and a prompt below it.
_BEFORE_JSON = re.compile(r'\s*+(?:(?://|[^\n{]{0,200}[#>$] )[^\n{]{0,200}\n\s*+)?(?=\{|\[\s*[\[{\]"])')
_BLANK = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00]*+")
_AFTER_JSON = re.compile(r"\n[^\n{}\[\]]{0,200}[#>$]\Z")


class Context(NamedTuple):
    """What a document is read for."""

    columns: Mapping[str, Sequence[str]] = MappingProxyType({})
    """The headings that the user gives for a table's columns."""
    network: Network | None = None
    """That whose demands are wanted, if any are."""
    holds_network: bool = False
    """Whether they are sought in the file that the network came from."""
    lists_requests: bool = False
    """Whether a column of times says when each row arrives, and so makes no samples."""

    @property
    def node_count(self) -> int:
        return len(self.network.nodes) if self.network else 0

    @property
    def node_names(self) -> Sequence[str]:
        """The names and the ids of the network's nodes."""
        return (*self.network.nodes, *(self.network.node_ids or ())) if self.network else ()


@dataclass(frozen=True, eq=False)
class Document(Remembering):
    """Each form is worked out once, when it is first asked for."""

    file: str
    data: bytes = field(repr=False)
    encoding: str | None = None
    part: str | None = None
    """What follows a `#` in its name: a sheet of a workbook, or an instance of a routing database."""
    context: Context = field(default_factory=Context)

    @classmethod
    def open(cls, source: FilePath, encoding: str | None = None) -> "Document":
        """`book.xlsx#Links` names one sheet of a workbook."""
        file, sheet = split_sheet(str(source))
        try:
            size = Path(file).stat().st_size
            require_size(size, file)
            with Path(file).open("rb") as stream:
                data = stream.read(size or MAX_FILE_BYTES + 1)  # a pipe has no size
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); check the path", file) from None
        require_size(len(data), file)
        return cls(file, unpacked(data, file), encoding, sheet)

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    @property
    def is_blank(self) -> bool:
        return _BLANK.fullmatch(self.data) is not None

    @cached_property
    def worksheets(self) -> dict[str, tuple[str, bool]]:
        from qsr.files.workbook import worksheet_texts

        require_no_other_zip(self.data, self.file)
        return worksheet_texts(self.data, self.file)

    @property
    def text(self) -> str:
        return self._decoded[0]

    @property
    def notes(self) -> list[str]:
        """What had to be assumed to read its text."""
        return [] if self.is_workbook else [*filter(None, [self._decoded[1]])]

    @cached_property
    def _decoded(self) -> tuple[str, str | None]:
        require_no_binary_format(self.data, self.file)
        text, note = decode(self.data, self.file, self.encoding)
        if not text or text.isspace():
            raise InputError("is empty; give a file with content", self.file)
        return text, note

    @cached_property
    def opening(self) -> str:
        """The top of the text, which is enough to tell its format. A workbook has none."""
        return "" if self.is_workbook else self.text[:_OPENING_CHARACTERS]

    def has_line(self, pattern: str) -> bool:
        """Whether a line near the top begins with this regular expression, in any letter case."""
        return not self.is_workbook and bool(re.search(rf"(?im)^[^\S\n]*(?:{pattern})", self.opening))

    @cached_property
    def json(self) -> Record | None:
        """None for a file that is not JSON."""
        if self.is_workbook:
            return None
        start = _BEFORE_JSON.match(self.text)
        if start is None:
            return None
        body = _AFTER_JSON.sub("", self.text[start.end() :].rstrip())
        return parse_json("\n" * start[0].count("\n") + body, self.file)

    @cached_property
    def xml(self) -> "Element | None":
        """None for a file that is not XML."""
        if self.is_workbook or not re.match(r"\s*<[?!\w]", self.text):
            return None
        from qsr.files.markup import parse_xml

        return parse_xml(self.text, self.file)
