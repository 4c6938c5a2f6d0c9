"""Per-demand rules in cells: `|` stands between nodes, `>` between steps, and `-` for none at all."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qsr.formats.assembly.drafts import RULE_COLUMNS
from qsr.formats.assembly.nodes import NodeFinder
from qsr.formats.tables.table import Table, coder
from qsr.formats.tables.units import Units, no_unit, time_unit
from qsr.model.arrays import Ints
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.rules import Layer, Rules, parse_layer, parse_max_segments

_NONE = "-"


def demand_rules(table: Table, finder: NodeFinder) -> tuple[tuple[Rules, ...], Ints]:
    """The distinct rules, and each row's position among them."""
    if not any(column.name in table for column in RULE_COLUMNS):
        return (Rules(),), np.zeros(len(table), np.int32)
    table = table.with_columns(
        max_delay=_limits(table, "max_delay", time_unit), max_stretch=_limits(table, "max_stretch", no_unit)
    )
    code_of = coder()
    rows = map("\x00".join, zip(*(table.texts(column.name) for column in RULE_COLUMNS), strict=True))
    codes = np.fromiter(map(code_of.__getitem__, rows), np.int32, len(table))
    rules = []
    for code, cells in enumerate(code_of):
        try:
            rules.append(_parse(finder, *cells.split("\x00")))
        except InputError as error:
            raise table.error(int(np.argmax(codes == code)), words_of(error)) from None
    return tuple(rules), codes


def rule_cells(rules: Rules) -> list[object]:
    """The cells that `demand_rules` reads as these rules."""
    return [
        rules.max_segments,
        None if rules.sr_nodes is None else node_list(rules.sr_nodes) or _NONE,
        None if rules.layers is None else " > ".join(map(_layer_text, rules.layers)) or _NONE,
        None if rules.chain is None else " > ".join(map(_listable, rules.chain)),
        *(_NONE if limit == math.inf else limit for limit in (rules.max_delay, rules.max_stretch)),
        None if rules.avoid is None else "|".join(rules.avoid) or _NONE,
    ]


def node_list(names: Sequence[str]) -> str:
    return "|".join(map(_listable, names))


def split_nodes(cell: str) -> list[str]:
    return [] if cell == _NONE else [name.strip() for name in cell.split("|") if name.strip()]


def _limits(table: Table, column: str, units: Units) -> list[str]:
    """The cells as Python writes numbers. They are read as a column, which alone shows its unit and decimal mark."""
    if column not in table:
        return table.texts(column)
    if (unit := table.units.get(column)) and not units(unit):
        remedy = "use ms, us or s" if units("ms") else "give a plain factor, such as 1.5"
        raise InputError(f"the unit {unit!r} of {column} is not known; {remedy}", table.origin.file)
    cells = table.texts(column)
    lifted = [cell.lower() in (_NONE, "inf") for cell in cells]
    table = table.with_columns(**{column: ["" if free else cell for cell, free in zip(cells, lifted, strict=True)]})
    values = np.where(lifted, np.inf, table.numbers(column, np.nan, units))
    return ["" if math.isnan(value) else repr(value) for value in values.tolist()]


def _avoided(network: Network, cell: str) -> list[str]:
    """A comma or semicolon stands between names too, unless it is part of one."""

    def is_known(name: str) -> bool:
        return network.has_node(name) or name in network.links or any(name in own for own in network.risk_groups or ())

    parts = ([name] if is_known(name) else re.split("[,;]", name) for name in split_nodes(cell))
    return [name.strip() for names in parts for name in names if name.strip()]


def _parse(
    finder: NodeFinder, limit: str, sr_nodes: str, layers: str, chain: str, delay: str, stretch: str, avoid: str
) -> Rules:
    def named(texts: Sequence[str]) -> list[str]:
        return [finder.network.nodes[finder.find(text)] for text in texts]

    def layer(text: str) -> Layer:
        parsed = Layer([], text != _NONE) if text.lstrip("!") == _NONE else parse_layer(text)
        return parsed if parsed.nodes is None else replace(parsed, nodes=named(parsed.nodes))

    return Rules(
        max_segments=parse_max_segments(re.sub(r"(?i)(?:[.,]0{1,2})?(?:E\+?0+)?$", "", limit)) if limit else None,
        sr_nodes=named(split_nodes(sr_nodes)) if sr_nodes else None,
        layers=[layer(text) for text in _steps(layers)] if layers else None,
        chain=_steps(chain) if chain else None,
        max_delay=float(delay) if delay else None,
        max_stretch=float(stretch) if stretch else None,
        avoid=_avoided(finder.network, avoid) if avoid else None,
    )


def _steps(cell: str) -> list[str]:
    steps = [] if cell == _NONE else [step.strip() for step in re.split(r"(?<=\S)->|\s->|>|→", cell)]
    if not all(steps):
        raise InputError(f"{cell!r} has an empty step; write it like 'first > second'")
    return steps


def _layer_text(layer: Layer) -> str:
    return "!" * layer.mandatory + ("*" if layer.nodes is None else node_list(layer.nodes) or _NONE)


def _listable(name: str) -> str:
    if re.search(r"[|>→]|^!|^[-*]$", name):
        raise InputError(f"the name {name!r} cannot stand in a list of a demand file; rename it without | > ! or *")
    return name
