"""From a reader's draft to a network."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

import numpy as np

from qsr.files.limits import require_memory
from qsr.formats.assembly.capacity import DEFAULT_CAPACITY, rounded_up, row_capacities
from qsr.formats.assembly.demands import assemble_demands
from qsr.formats.assembly.drafts import DemandsDraft, Direction, NetworkDraft
from qsr.formats.assembly.drained import with_drained_links
from qsr.formats.assembly.from_database import network_draft
from qsr.formats.assembly.labels import link_labels
from qsr.formats.assembly.links import Links, one_way_links, with_ways_back
from qsr.formats.assembly.metrics import link_metrics
from qsr.formats.assembly.nodes import node_names
from qsr.formats.assembly.traffic import igp_utilization
from qsr.formats.notices import by_name
from qsr.formats.tables.table import Table
from qsr.formats.tables.units import length_unit, time_unit
from qsr.linkstate.database import Database
from qsr.linkstate.graph.topologies import Scope
from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.network import MetricRule, Network
from qsr.model.options import option
from qsr.model.words import BITS_PER_SECOND, rate_text, some


@dataclass(frozen=True)
class Defaults:
    """The user's answers to what a file leaves open; see `read_network`."""

    capacity: float | str | None = None
    capacity_unit: str | None = None
    metric: MetricRule | None = None
    links: Direction | None = None
    scope: Scope = field(default_factory=Scope)

    def __post_init__(self) -> None:
        for name, choices in (("metric", get_args(MetricRule)), ("links", get_args(Direction))):
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} is {getattr(self, name)!r}; choose from {', '.join(choices)}")
        if self.scope.level not in (None, 1, 2):
            raise InputError(f"level is {self.scope.level!r}; choose 1 or 2")


def assemble_network(
    draft: NetworkDraft | Database, defaults: Defaults, inventory: NetworkDraft | None = None
) -> Network:
    if isinstance(draft, Database):
        draft = network_draft(draft, defaults.scope, defaults.capacity is not None)
    else:
        unused = [name for name, value in defaults.scope._asdict().items() if value is not None]
        kinds = {"level": "IS-IS", "area": "OSPF", "topology": "IS-IS"}
        draft = replace(
            draft,
            notes=(*draft.notes, *(f"--{each} is not used: this is no {kinds[each]} database" for each in unused)),
        )
    table, file = draft.links, draft.links.origin.file
    if not len(table):
        raise InputError("the network is empty: it needs at least one link", file)
    notes = [*draft.notes, *table.notes]
    nodes = node_names(draft.nodes, notes)
    links = one_way_links(draft, nodes, defaults.links, notes)
    if draft.interfaces is not None and len(links.names) != len(draft.interfaces):
        raise InputError("a routing database lists each direction itself; leave out " + option("links"), file)
    table, links = with_ways_back(table, links, notes)
    draft = replace(draft, links=table)
    if inventory:
        from qsr.formats.assembly.overlay import laid_over

        draft, links = laid_over(draft, links, nodes, inventory, defaults.capacity_unit, notes)
        table = draft.links
    capacity, unit = row_capacities(draft, defaults.capacity, defaults.capacity_unit, notes)
    ids = draft.nodes.texts("id")
    network = Network(
        name=draft.name or Path(file or "network").stem,
        nodes=tuple(nodes),
        node_ids=tuple(ids) if "id" in draft.nodes and ids != nodes else None,
        coordinates=_coordinates(draft.nodes),
        links=tuple(links.names),
        source=links.source.astype(np.int32),
        target=links.target.astype(np.int32),
        capacity=np.nan_to_num(capacity, nan=1.0, posinf=np.inf)[links.row],
        unit=unit,
        metric=np.ones(len(links.row)),
        delay=_delays(table, links, notes),
        delay_unit=draft.delay_unit,
        tags=link_labels(table, "tags", links.row, notes),
        risk_groups=link_labels(table, "risk_groups", links.row, notes),
        routers=None if draft.routers is None else tuple(draft.routers),
        interfaces=None if draft.interfaces is None else tuple(draft.interfaces),
        origin=table.origin.select(links.row),
    )
    require_memory(len(nodes), 0, file)
    if np.isnan(capacity).all():
        network = _with_assumed_capacity(network, draft.demands, notes)
    given = table.numbers("metric", np.nan)
    length = table.numbers("length", np.nan, length_unit) if defaults.metric == "distance" else given
    metric = link_metrics(network, given[links.row], length[links.row], defaults.metric, notes)
    replaced = given[links.row] if defaults.metric else None
    network = with_drained_links(replace(network, metric=metric), replaced, draft.igp, notes)
    if overloaded := tuple(nodes[at] for at in draft.overloaded):
        network = replace(network, overloaded=overloaded)
        notes.append(
            f"the overload bit is set on {some(overloaded)}: nothing is steered through there, and paths pass only "
            "where there is no other way, though the routers would then drop the traffic"
        )
    notes = by_name(notes, file, inventory.links.origin.file if inventory else None)
    return replace(_with_circuits(network, links), down=tuple(links.down), assumptions=tuple(notes))


def _with_circuits(network: Network, links: Links) -> Network:
    """They are kept only where the order of the links would pair them otherwise."""
    paired = replace(network, circuits=links.circuits) if any(links.circuits) else network
    return network if paired is network or (paired.reverse == network.reverse).all() else paired


def _with_assumed_capacity(network: Network, own: DemandsDraft | None, notes: list[str]) -> Network:
    """`network` has a capacity and a metric of 1 on every link, so its utilizations are loads by hop count."""
    capacity, unit, reason = DEFAULT_CAPACITY, BITS_PER_SECOND, ""
    if own is not None and len(own.table):
        demands = assemble_demands(own, network)
        if load := igp_utilization(network, demands):
            capacity, reason = rounded_up(load), ", at which the file's demands just fit on fewest-hop paths"
            unit = BITS_PER_SECOND if own.table.rates("size")[1] else ""
    notes.append(
        f"no link has a capacity: assuming {rate_text(capacity, unit or None)}{reason}; change with --capacity"
    )
    return replace(network, capacity=np.full(len(network.links), capacity), unit=unit or None)


def _coordinates(nodes: Table) -> Floats | None:
    coordinates = np.column_stack([nodes.numbers("longitude", np.nan), nodes.numbers("latitude", np.nan)])
    coordinates[np.isnan(coordinates).any(axis=1)] = np.nan
    return coordinates if np.nan_to_num(coordinates).any() else None


def _delays(table: Table, links: Links, notes: list[str]) -> Floats | None:
    delay = table.numbers("delay", np.nan, time_unit)[links.row]
    missing = np.isnan(delay)
    if missing.any() and not missing.all():
        notes.append(
            f"delays are not used, as there is none on {some([links.names[i] for i in np.flatnonzero(missing)])}"
        )
    return None if missing.any() else delay
