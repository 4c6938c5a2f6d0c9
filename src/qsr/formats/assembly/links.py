"""Turns rows, which may stand for both directions, into named one-way links."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import Direction, NetworkDraft
from qsr.formats.assembly.nodes import loosely
from qsr.formats.tables.columns import folded
from qsr.formats.tables.table import Table
from qsr.model.arrays import Flags, Indices
from qsr.model.errors import InputError
from qsr.model.names import distinct
from qsr.model.options import option
from qsr.model.validation import require_unique, unknown_name
from qsr.model.words import some

_TWO_WAY = {"twoway": True, "both": True, "bidirectional": True, "oneway": False, "unidirectional": False}
_YES = {"yes": True, "true": True, "1": True, "down": True, "no": False, "false": False, "0": False, "": False}


class Links(NamedTuple):
    names: list[str]
    source: Indices
    target: Indices
    row: Indices
    """The row of the table that each link comes from."""
    down: list[str]
    circuits: tuple[str, ...]


def one_way_links(draft: NetworkDraft, nodes: Sequence[str], direction: Direction | None, notes: list[str]) -> Links:
    """The way back of a two-way row follows it, named `B->A`, or `NAME:reverse` if the row has a name."""
    table, keys = draft.links, draft.nodes.texts("id" if "id" in draft.nodes else "name")
    require_unique(keys, "node", draft.nodes.origin)
    first, second = _ends(table, "source", keys), _ends(table, "target", keys)
    two_way = _two_way_rows(draft, list(zip(first.tolist(), second.tolist(), strict=True)), direction, notes)
    row = np.repeat(np.arange(len(table)), 1 + (two_way & (first != second)))
    back = np.diff(row, prepend=-1) == 0
    source, target = np.where(back, second[row], first[row]), np.where(back, first[row], second[row])
    given = _qualified(table.texts("name"), [nodes[node] for node in first], notes)
    names = distinct(
        given[at] + ":reverse" * is_back if given[at] else f"{nodes[u]}->{nodes[v]}"
        for at, is_back, u, v in zip(row.tolist(), back.tolist(), source.tolist(), target.tolist(), strict=True)
    )
    down = [names[link] for link in np.flatnonzero(down_rows(table)[row])]
    if down:
        notes.append(f"links that are down: {some(down)}")
    return Links(names, source, target, row, down, _circuits(table, two_way, row))


def with_ways_back(table: Table, links: Links, notes: list[str]) -> tuple[Table, Links]:
    """Where columns such as `reverse_metric` are, the way back of each link gets a row of its own with their cells."""
    columns = [name for name in ("capacity", "metric", "delay") if f"reverse_{name}" in table]
    back = np.diff(links.row, prepend=-1) == 0
    if not columns or not back.any():
        notes += [f"the reverse {name} is not used, as each row is one direction" for name in columns]
        return table, links
    own, units = table.select(links.row), dict(table.units)
    for name in columns:
        there, again = units.get(name, ""), units.get(f"reverse_{name}", "")
        if there and again and there != again:
            raise InputError(f"the {name} is in {there} one way and {again} the other; use one unit", table.origin.file)
        units[name] = there or again
        cells = zip(own.texts(name), own.texts(f"reverse_{name}"), back, strict=True)
        own = own.with_columns(**{name: [(reverse if is_back else "") or cell for cell, reverse, is_back in cells]})
    return replace(own, units=units), links._replace(row=np.arange(len(own)))


def _circuits(table: Table, two_way: Flags, row: Indices) -> tuple[str, ...]:
    """A number for each link, which only its opposite shares. A two-way row is a circuit by itself."""
    first: dict[str, int] = {}
    own = [
        str(at) if is_two_way else circuit and str(first.setdefault(loosely(circuit).removesuffix(".0"), at))
        for at, (circuit, is_two_way) in enumerate(zip(table.texts("circuit_id"), two_way.tolist(), strict=True))
    ]
    return tuple(own[at] for at in row.tolist())


def down_rows(table: Table) -> Flags:
    return _flags(table, "down", _YES, "yes or no")


def stated_two_way(table: Table) -> Flags:
    return _flags(table, "direction", _TWO_WAY, "one-way or two-way")


def unpaired(pairs: Sequence[tuple[object, object]]) -> list[int]:
    """The rows whose reverse is listed less often than they are."""
    copies = Counter(pairs)
    return [row for row, (u, v) in enumerate(pairs) if copies[v, u] < copies[u, v]]


def _ends(table: Table, column: str, keys: list[str]) -> Indices:
    index, coded = {key: i for i, key in enumerate(keys)}, table.coded(column)
    for text in coded.texts:
        if text not in index:
            message = unknown_name("node", text, keys) if text else f"the {column} is missing; give a node"
            raise table.error(coded.first_row(text), message)
    return np.array([index[text] for text in coded.texts], int)[coded.codes]


def _two_way_rows(
    draft: NetworkDraft, pairs: list[tuple[int, int]], direction: Direction | None, notes: list[str]
) -> Flags:
    table = draft.links
    if direction is None and "direction" in table:
        return stated_two_way(table)
    direction = direction or draft.direction
    if direction is None:
        lone, listed = unpaired(pairs), set(pairs)
        if lone and any(u != v and (v, u) in listed for u, v in pairs):
            ends = (table.texts(column)[lone[0]] for column in ("source", "target"))
            raise table.error(
                lone[0],
                "some rows have their reverse, but not this one from {!r} to {!r}; ".format(*ends)
                + "say what a row is with "
                + option("links", "one-way")
                + " or "
                + option("links", "two-way"),
            )
        direction = "two-way" if lone else "one-way"
        reason = "no link is listed both ways" if lone else "every link is listed both ways"
        notes.append(f"{reason}: taking each as {direction}; change with --links")
    return np.full(len(table), direction == "two-way")


def _flags(table: Table, column: str, meanings: dict[str, bool], wanted: str) -> Flags:
    coded = table.coded(column)
    for text in coded.texts:
        if folded(text) not in meanings:
            raise table.error(coded.first_row(text), f"{column} is {text[:40]!r}; give {wanted}")
    return np.array([meanings[folded(text)] for text in coded.texts], bool)[coded.codes]


def _qualified(names: list[str], sources: list[str], notes: list[str]) -> list[str]:
    """Interface names repeat from router to router."""
    repeated = dict.fromkeys(name for name, copies in Counter(names).items() if name and copies > 1)
    if repeated:
        notes.append(f"several links are named {some(list(repeated))}: each is now named SOURCE:NAME")
    return [f"{source}:{name}" if name in repeated else name for name, source in zip(names, sources, strict=True)]
