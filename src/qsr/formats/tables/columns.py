"""Finds columns by their headings, however those are spelled."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from qsr.formats.tables.units import is_unit

Named = Mapping[str, Sequence[str]]
"""The headings that the user gives for a column. An empty one says that no heading is to be taken for it."""

_WHICH_END = re.compile(r"(?i)[ABZ](?:\W*(?:to)?\W*[ABZ]|\W?(?:end|side))|[AZ]|fwd|forward|rev|reverse|return")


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


def match_headings(
    headings: Sequence[str], columns: Sequence[Column], named: Named | None = None
) -> dict[str, Heading]:
    """The heading of each column that has one."""
    found = _as_named(headings, columns, named) if named else {}
    taken = {heading.position for heading in found.values()}
    offered: dict[str, Heading] = {}
    for position, heading in enumerate(headings):
        # Rows of numbers are searched too, and can be long.
        if heading and not heading[0].isdigit() and position not in taken:
            word, unit = split_unit(heading)
            offered.setdefault(word, Heading(position, unit))
    wanting = [column for column in columns if not (named and "" in named.get(column.name, ()))]
    _claim(offered, wanting, found)
    # Where no column is for one direction, `Traffic (A-Z)` is plain traffic.
    rest = [each for each in reversed(offered.values()) if not each.unit and headings[each.position][-1] in ")]"]
    if rest:
        _claim({folded(re.split(r"[(\[]", headings[each.position])[0]): each for each in rest}, wanting, found)
    return found


def _claim(offered: dict[str, Heading], columns: Sequence[Column], found: dict[str, Heading]) -> None:
    for column in columns:
        rank = _ranks(column.name, column.synonyms)
        if column.name not in found and (words := offered.keys() & rank.keys()):
            found[column.name] = offered.pop(min(words, key=rank.__getitem__))


def is_named(column: str, headings: Sequence[str], named: Named) -> bool:
    """Whether the user gives one of these headings for the column."""
    return bool(_as_named(headings, [Column(column)], named))


def spellings(firsts: str, seconds: str) -> str:
    """Each of the first words with each of the second, in both orders, as synonyms."""
    return " ".join(f"{a}_{b} {b}_{a}" for a in firsts.split() for b in seconds.split())


def _as_named(headings: Sequence[str], columns: Sequence[Column], named: Named) -> dict[str, Heading]:
    found: dict[str, Heading] = {}
    for column in columns:
        for wanted in filter(None, named.get(column.name, ())):
            for form in (str, folded, lambda heading: split_unit(heading)[0]):
                sought = wanted if form is str else folded(wanted)
                for position in (i for i, heading in enumerate(headings) if sought and form(heading) == sought):
                    found.setdefault(column.name, Heading(position, split_unit(headings[position])[1]))
    return found


@lru_cache(1024)
def _ranks(name: str, synonyms: str) -> dict[str, int]:
    words = re.sub(r"[^\w ]|_", "", f"{folded(name)} {synonyms}".casefold()).split()
    return {word: rank for rank, word in enumerate(dict.fromkeys(words))}


@lru_cache(1024)
def folded(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


@lru_cache(4096)
def split_unit(heading: str) -> tuple[str, str]:
    """`Capacity (Gbit/s)`, `capacity_gbps` and `delay in ms` have a unit. A unit alone is its own heading."""
    if len(heading) < 80:
        if bracketed := re.fullmatch(r"(.+?)\s*[(\[（](?:in )?(.*)[)\]）]", heading):
            if _WHICH_END.fullmatch(bracketed[2].strip()):
                return folded(heading), ""
            return folded(bracketed[1]), bracketed[2].strip()
        for start in (match.start() for match in re.finditer(r"(?<![^\s_-])\w|(?<=[a-z])[A-Z]", heading)):
            unit = heading[start:]
            if len(unit) > 1 and is_unit(unit):
                return folded(re.sub(r"(?i)[ _]in[ _]$", "", heading[:start]) or unit), unit
    return folded(heading), ""
