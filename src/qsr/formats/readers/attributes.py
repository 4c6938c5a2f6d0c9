"""Graphs whose nodes and edges carry attributes: the common part of GraphML, GML, node-link JSON and NetworkX."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qsr.files.records import Record
from qsr.formats.assembly.drafts import CAPACITY, LINK_COLUMNS, NODE_COLUMNS, Direction, NetworkDraft
from qsr.formats.tables.columns import Column, match_headings
from qsr.formats.tables.speeds import speed_in
from qsr.formats.tables.table import Table

_EDGE_COLUMNS = (
    *(column for column in LINK_COLUMNS if column.name not in ("capacity", "name")),
    # The Topology Zoo's LinkSpeed is a bare figure whose prefix is in another attribute.
    CAPACITY._replace(synonyms=CAPACITY.synonyms.replace(" link_speed", "")),
    Column("name"),
    Column("id"),
    Column("direction"),
    Column("link_speed_raw"),
    Column("link_label", "label"),
)


def graph_draft(
    name: str, nodes: Sequence[Record], edges: Sequence[Record], direction: Direction | None, file: str | None
) -> NetworkDraft:
    links = Table.of_records([_with_lists_joined(edge) for edge in edges], _EDGE_COLUMNS, file)
    if "name" not in links and len({*links.texts("id"), ""}) > len(links):
        links = links.with_columns(name=links.texts("id"))
    if "capacity" not in links and "link_speed_raw" in links:
        speeds = ["" if speed in ("0", "0.0") else speed for speed in links.texts("link_speed_raw")]
        links = replace(links.with_columns(capacity=speeds), units={**links.units, "capacity": "bit/s"})
    labelled = links.with_columns(capacity=[speed_in(label) for label in links.texts("link_label")])
    return NetworkDraft(
        name=name,
        nodes=Table.of_records([_with_position(node) for node in nodes], NODE_COLUMNS, file),
        links=links,
        direction=direction,
        stand_in=("the speeds in their labels", labelled),
    )


def _with_lists_joined(edge: Record) -> Record:
    """A collection of names, such as tags, becomes a cell that lists them."""
    joined = {
        key: "|".join(sorted(map(str, value)))
        for key, value in edge.values.items()
        if isinstance(value, list | tuple | set | frozenset) and _is_label(str(key))
    }
    return edge._replace(values={**edge.values, **joined}) if joined else edge


def _is_label(key: str) -> bool:
    return bool(match_headings([key], LINK_COLUMNS).keys() & {"tags", "risk_groups"})


def _with_position(node: Record) -> Record:
    position = node.values.get("pos")
    if isinstance(position, np.ndarray):
        position = position.tolist()
    if isinstance(position, list | tuple) and len(position) == 2:
        return node._replace(values={"longitude": position[0], "latitude": position[1], **node.values})
    return node
