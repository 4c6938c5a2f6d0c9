"""CSV that a spreadsheet opens without running any of it."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.model.words import number_text

# How a formula or a comment begins, after any apostrophes that were put there to disarm it.
_ACTIVE = re.compile(r"'*[=+\-@#\s]")
# A spreadsheet that is set to split at semicolons or tabs starts a new cell there, quoted or not.
_ACTIVE_INSIDE = re.compile(r"(?<=[;\t\n\r])(?='*[ \"]*[=+\-@])")
_ESCAPE_INSIDE = re.compile(r"(?<=[;\t\n\r])'(?='*[ \"]*[=+\-@])")


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write the file whole or not at all. None is an empty cell, and floats keep all their digits."""
    with atomic_text(path) as stream:
        print_csv(stream, header, rows)


def print_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def unescaped(text: str) -> str:
    """The text that a cell was written for."""
    text = _ESCAPE_INSIDE.sub("", text)
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = _ACTIVE_INSIDE.sub("'", value.replace("\r", "\n"))
        return "'" + text if _ACTIVE.match(text) else text
    return number_text(value) if isinstance(value, float) else value
