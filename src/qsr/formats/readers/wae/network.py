"""A plan as a network: two one-way links for each circuit."""

import re

import numpy as np

from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.readers.wae.routers import interfaces_of, routers_of
from qsr.formats.readers.wae.tables import UNIT, Plan
from qsr.formats.readers.wae.topology import Circuit, End, Topology
from qsr.formats.tables.numbers import number_cell
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.options import either
from qsr.model.routers import Interface, Router
from qsr.model.validation import Origin
from qsr.model.words import some

_NOT_USED = {
    "LSPs": "LSPs and SR policies",
    "P2MPLSPs": "P2MP LSPs",
    "FlexAlgorithms": "flexible algorithms",
    "InterfaceTopologies": "multi-topology routing",
    "SRv6NodeSIDs": "SRv6 SIDs",
    "AnycastGroups": "anycast groups",
    "ASRelationships": "BGP policies",
    "InterfaceQueues": "queues",
    "InterfaceTraffic": "measured interface traffic",
    "MulticastFlows": "multicast flows",
    "L1Links": "layer 1, with its failures and risk groups",
    "VPNs": "VPNs",
}


def network_draft(plan: Plan) -> NetworkDraft:
    topology = Topology(plan)
    if not topology.circuits:
        remedy = (
            either(
                command="give it as DEMANDS, after a network", python="read it with qsr.read_demands, after a network"
            )
            if plan.rows("DemandTraffic")
            else "export the whole plan"
        )
        raise InputError("is a WAE plan without <Circuits>; " + remedy, plan.file)
    notes = [*topology.notes, *_remarks(topology)]
    links = [ends for circuit in topology.circuits for ends in (circuit.ends, circuit.ends[::-1])]
    routers, interfaces = routers_of(topology, notes), interfaces_of(topology, links)
    has_facts = set(routers) != {Router()} or set(interfaces) != {Interface()}
    title = next((row.text("Value") for row in plan.rows("Network") if row.text("Property") == "Title"), "")
    return NetworkDraft(
        name=title,
        nodes=_nodes(topology),
        links=_links(topology),
        direction="one-way",
        routers=routers if has_facts else None,
        interfaces=interfaces if has_facts else None,
        overloaded=_without_transit(topology, notes),
        notes=notes,
    )


def _without_transit(topology: Topology, notes: list[str]) -> list[int]:
    barred = topology.without_transit
    if names := [name for name in topology.nodes if name in barred]:
        notes.append(f"nodes that avoid transit or lie in an external AS are taken as overloaded: {some(names)}")
    return [i for i, name in enumerate(topology.nodes) if name in barred]


def _nodes(topology: Topology) -> Table:
    """A node without coordinates has those of its site."""
    axes = ("Longitude", "Latitude")
    places = [
        next((at for row in topology.with_sites(node) if None not in (at := list(map(row.number, axes)))), [None, None])
        for node in topology.nodes.values()
    ]
    longitude, latitude = ([number_cell(place[axis]) for place in places] for axis in (0, 1))
    return Table.of(topology.plan.file, name=list(topology.nodes), longitude=longitude, latitude=latitude)


def _links(topology: Topology) -> Table:
    names = {row.text("Affinity"): row.text("Name") for row in topology.plan.rows("AdminGroups")}

    def cells(number: int, circuit: Circuit, near: End, far: End) -> dict[str, str]:
        name = circuit.row.text("Name")
        bits = re.findall(r"[^;,\s]+", near.row.text("Affinities"))
        return {
            "source": near.node,
            "target": far.node,
            "name": name + ":reverse" * (near is circuit.ends[1]) if name else near.interface and ":".join(near.key),
            "capacity": number_cell(circuit.capacity),
            "metric": number_cell(near.metric),
            "delay": number_cell(near.delay),
            "down": "no" if circuit.is_up else "yes",
            "circuit_id": str(number),
            "tags": "|".join(names.get(bit) or f"admin-group-{bit}" for bit in bits),
            "risk_groups": "|".join(f"srlg-{each}" if each.isdecimal() else each for each in circuit.risk_groups),
        }

    circuits = topology.circuits
    rows = [cells(i, each, *ends) for i, each in enumerate(circuits) for ends in (each.ends, each.ends[::-1])]
    origin = Origin(topology.plan.file, np.repeat([each.row.line or 0 for each in circuits], 2))
    return Table({column: [row[column] for row in rows] for column in rows[0]}, len(rows), origin, {"capacity": UNIT})


def _remarks(topology: Topology) -> list[str]:
    plan, notes = topology.plan, []
    ends = [(circuit, end) for circuit in topology.circuits for end in circuit.ends]
    if unused := [what for table, what in _NOT_USED.items() if plan.rows(table)]:
        notes.append(f"demands follow the IGP or qsr's policies; not used from the plan: {'; '.join(unused)}")
    if down := [name for name in topology.nodes if name in topology.down]:
        notes.append(f"nodes that are inactive or failed have their links down: {some(down)}")
    linked = {end.node for _, end in ends}
    if alone := [name for name in topology.nodes if name not in linked]:
        notes.append(f"nodes without circuits: {some(alone)}")
    if any(end.row.text("Delay") and not circuit.row.text("Delay") for circuit, end in ends):
        notes.append("where a circuit has no delay, that of its interface is taken, in microseconds")
    for column, what in (("Area", "OSPF areas"), ("ISISLevel", "IS-IS levels"), ("IGPProcessID", "IGP processes")):
        if len(found := sorted({end.row.text(column) for _, end in ends} - {""})) > 1:
            notes.append(f"the {what} {some(found)} are taken as one, so routers may choose other paths between them")
    if len(systems := sorted({topology.nodes[name].text("AS") for name in linked - topology.external} - {""})) > 1:
        notes.append(f"the autonomous systems {some(systems)} are taken as one IGP")
    return notes
