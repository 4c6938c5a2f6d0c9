"""Finds columns by their headings, however those are spelled."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from qsr.formats.tables.units import length_unit, rate_unit, time_unit


class Column(NamedTuple):
    name: str
    synonyms: str = ""
    """Other headings, apart by spaces, the best first. Letter case and punctuation do not count."""
    required: bool = False
    kind: Literal["text", "node", "repeating", "whole", "number"] = "text"
    """How to store a long table's cells. Any column can still be read as text or as numbers."""


class Heading(NamedTuple):
    position: int
    unit: str


def match_headings(headings: Sequence[str], columns: Sequence[Column]) -> dict[str, Heading]:
    """The heading of each column that has one."""
    offered: dict[str, Heading] = {}
    for position, heading in enumerate(headings):
        if heading and not heading[0].isdigit():  # rows of numbers are searched too, and can be long
            word, unit = split_unit(heading)
            offered.setdefault(word, Heading(position, unit))
    found = {}
    for column in columns:
        words = (folded(word) for word in (column.name, *column.synonyms.split()))
        if word := next((word for word in words if word in offered), ""):
            found[column.name] = offered.pop(word)
    return found


@lru_cache(1024)
def folded(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def split_unit(heading: str) -> tuple[str, str]:
    """`Capacity (Gbit/s)`, `capacity_gbps` and `delay in ms` have a unit. A unit alone is its own heading."""
    if len(heading) < 80:
        if bracketed := re.fullmatch(r"(.+?)\s*[(\[（](?:in )?(.*)[)\]）]", heading):
            return folded(bracketed[1]), bracketed[2].strip()
        for start in (match.start() for match in re.finditer(r"(?<![^\s_-])\w|(?<=[a-z])[A-Z]", heading)):
            unit = heading[start:]
            if len(unit) > 1 and (rate_unit(unit) or time_unit(unit) or length_unit(unit)):
                return folded(re.sub(r"(?i)[ _]in[ _]$", "", heading[:start]) or unit), unit
    return folded(heading), ""
