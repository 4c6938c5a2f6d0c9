"""The links that a user means by a link's name, a node, or two ends."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qsr.formats.assembly.nodes import NodeFinder, loosely
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.validation import unknown_name

_BETWEEN_ENDS = r"<->|<>|->|--|[-–—↔→/>]|\bto\b"


def links_named(network: Network, text: str) -> list[str]:
    """Those of a link's name, a node, a link's two ends as in `A - B`, or several of these."""
    if found := _one_thing(network, text):
        return found
    if len(parts := several(text)) > 1 or parts != [text]:
        return [link for part in parts for link in links_named(network, part)]
    raise InputError(unknown_name("link or node", text, [*network.links, *network.nodes]))


def links_at(network: Network, node: str) -> list[str]:
    index = network.node_index(node)
    return [network.links[link] for link in np.flatnonzero((network.source == index) | (network.target == index))]


def links_between(network: Network, source: str, target: str) -> list[str]:
    """In both directions."""
    u, v = network.node_index(source), network.node_index(target)
    between = ((network.source == u) & (network.target == v)) | ((network.source == v) & (network.target == u))
    if not between.any():
        raise InputError(f"no link joins {source!r} and {target!r}; give the ends of a link")
    return [network.links[link] for link in np.flatnonzero(between)]


def both_ways(network: Network, names: Iterable[str]) -> tuple[str, ...]:
    """These links and their opposites, in the network's order."""
    links = {each for link in map(network.link_index, names) for each in (link, int(network.reverse[link]))}
    return tuple(network.links[link] for link in sorted(links - {-1}))


def several(text: str) -> list[str]:
    """The things that one cell lists."""
    return [part.strip() for part in re.split(r"[;|,\n]", text) if part.strip()]


def respelled(table: Table, network: Network, nodes: Sequence[str], links: Sequence[str]) -> Table:
    """The table, with the names in these columns spelled as the network has them, as it is done for demands."""
    finder, alike = NodeFinder(network, ()), Counter(map(loosely, network.links))
    link_named, changed = {loosely(link): link for link in network.links}, dict[str, str]()

    def meant(text: str, column: str) -> str:
        found = [link_named[loosely(text)]] if column in links and alike[loosely(text)] == 1 else []
        if column in nodes and finder.knows(text):
            with suppress(InputError):  # several fit, so it stays unknown
                found.append(network.nodes[finder.find(text)])
        return found[0] if len(found) == 1 else text

    exact = {"", *network.links, *network.nodes, *(network.node_ids or ())}
    for column in (name for name in dict.fromkeys((*nodes, *links)) if name in table):
        cells = table.texts(column)
        names = {text: meant(text, column) for text in dict.fromkeys(cells) if text not in exact}
        changed |= {text: name for text, name in names.items() if name != text}
        table = table.with_columns(**{column: [names.get(text, text) for text in cells]})
    notes = [f"names are matched loosely, such as {text!r} to {name!r}" for text, name in changed.items()]
    return replace(table, notes=(*table.notes, *notes[:1]))


def _one_thing(network: Network, text: str) -> list[str]:
    is_node = network.has_node(text)
    if text in network.links:
        if is_node:
            raise InputError(f"{text!r} is both a link and a node; put it in a column named link or node")
        return [text]
    if is_node:
        return links_at(network, text)
    # Names hold hyphens too, so every place is tried.
    ends = [(text[: cut.start()].strip(), text[cut.end() :].strip()) for cut in re.finditer(_BETWEEN_ENDS, text)]
    if len(known := {pair for pair in ends if all(map(network.has_node, pair))}) > 1:
        raise InputError(f"{text!r} can be read as more than one pair of nodes; write it like 'A <-> B'")
    return links_between(network, *known.pop()) if known else []
