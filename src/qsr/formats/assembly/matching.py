"""Which row of an inventory is about which link of a network."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import ip_interface
from typing import NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.assembly.links import down_rows, stated_two_way, unpaired
from qsr.formats.assembly.nodes import NodeFinder, loosely
from qsr.formats.tables.table import Table
from qsr.model.arrays import Flags, Indices
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.words import some

Ends = tuple[int, int]
Marks = dict[str, set[str]]
"""What tells a link from those beside it: its addresses, and its names and interfaces."""


class Matching(NamedTuple):
    row: Indices
    """Of each link, or -1."""
    is_back: Flags
    """Whether the link runs from the row's target to its source."""


def match_rows(network: Network, own: Table, inventory: NetworkDraft, notes: list[str]) -> Matching:
    """By their ends, and among parallel links by address, by name or interface, and at last in their order.

    `own` has a row for each of the network's links.
    """
    table = inventory.links
    names = _end_names(inventory)
    ends, down = _ends(network, names, notes), down_rows(table)
    between = defaultdict[Ends, list[int]](list)
    for link, pair in enumerate(zip(network.source.tolist(), network.target.tolist(), strict=True)):
        between[pair].append(link)
    two_way = _two_way(table, names, ends, between)
    ours, theirs = list(_link_marks(network, own)), list(_row_marks(table))
    matching = Matching(np.full(len(network.links), -1), np.zeros(len(network.links), bool))
    waiting, by_order = list(range(len(table))), list[str]()
    for kind in ("address", "name", "order"):
        rest = []
        for row in sorted(waiting, key=down.__getitem__):
            free = [link for link in between[ends[row]] if matching.row[link] < 0]
            if kind != "order":
                free = [link for link in free if ours[link][kind] & theirs[row][kind]]
            elif len(between[ends[row]]) > 1:  # then a row with other addresses is about another link
                free = [link for link in free if not (ours[link]["address"] and theirs[row]["address"])]
                by_order += [network.links[link] for link in free[:1]]
            if not free:
                rest.append(row)
                continue
            matching.row[free[0]], back = row, network.reverse[free[0]]
            if two_way[row] and back >= 0 and matching.row[back] < 0:
                matching.row[back], matching.is_back[back] = row, True
        waiting = rest
    titles = [name or f"{u}->{v}" for name, (u, v) in zip(table.texts("name"), names, strict=True)]
    if len(waiting) == len(table):
        remedy = f"name the routers as the network does, such as {network.nodes[0]!r}"
        raise InputError(f"no row is about a link of the network; {remedy}", table.origin.file)
    for what, listed in (
        ("parallel links are matched to the inventory in their order, for want of addresses", by_order),
        ("in the inventory, but not in the network", [titles[row] for row in waiting if not down[row]]),
        ("in the network, but not in the inventory", [network.links[i] for i in np.flatnonzero(matching.row < 0)]),
    ):
        notes += [f"{what}: {some(listed)}"] * bool(listed)
    return matching


def _end_names(inventory: NetworkDraft) -> list[tuple[str, str]]:
    nodes, table = inventory.nodes, inventory.links
    name_of = dict(zip(nodes.texts("id"), nodes.texts("name"), strict=True)) if "id" in nodes else {}
    pairs = zip(table.texts("source"), table.texts("target"), strict=True)
    return [(name_of.get(u, u), name_of.get(v, v)) for u, v in pairs]


def _ends(network: Network, names: list[tuple[str, str]], notes: list[str]) -> list[Ends]:
    """-1 for a router that the network lacks."""
    used = list(dict.fromkeys(name for pair in names for name in pair))
    finder = NodeFinder(network, used)
    node = {name: finder.find(name) for name in used if finder.knows(name)}
    notes += finder.notes
    return [(node.get(u, -1), node.get(v, -1)) for u, v in names]


def _two_way(
    table: Table, names: list[tuple[str, str]], ends: list[Ends], between: dict[Ends, list[int]]
) -> list[bool]:
    """A row serves both directions, unless the way back has rows of its own."""
    if "direction" in table:
        return list(stated_two_way(table))
    if not unpaired(names):
        return [False] * len(table)
    rows = Counter(pair for pair, is_down in zip(ends, down_rows(table), strict=True) if not is_down)
    return [not rows[v, u] or rows[u, v] + rows[v, u] <= len(between[u, v]) for u, v in ends]


def _link_marks(network: Network, own: Table) -> Iterator[Marks]:
    keys = network.node_ids or network.nodes
    for link, (marks, source) in enumerate(zip(_row_marks(own), own.texts("source"), strict=True)):
        if source != keys[network.source[link]]:  # its row is written from the other end
            marks = {kind: {_turned(mark) for mark in each} for kind, each in marks.items()}
        if network.interfaces:
            interface = network.interfaces[link]
            marks["address"] |= _addresses(interface.local_address or "", interface.remote_address or "")
        yield marks


def _row_marks(table: Table) -> Iterator[Marks]:
    columns = ("source_address", "target_address", "source_interface", "target_interface", "name", "circuit_id")
    for local, remote, port, far_port, name, circuit in zip(*map(table.texts, columns), strict=True):
        # A link's name is often that of its interface.
        names = {f"<{port}", f">{far_port}", f"<{name}", f"={name}", f"={circuit}"}
        yield {"address": _addresses(local, remote), "name": {loosely(each) for each in names if each[1:]}}


def _turned(mark: str) -> str:
    return {"<": ">", ">": "<"}.get(mark[0], mark[0]) + mark[1:]


def _addresses(*cells: str) -> set[str]:
    found = set()
    for cell in filter(None, cells):
        with suppress(ValueError):
            found.add(str(ip_interface(cell).ip))
    return found
