"""What the routers of one IGP process advertise, gathered in any order, and the one way to make a database of it."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from qsr.files.document import Document
from qsr.linkstate.database import Address, Adjacency, Database, Prefix, Subnet, Vertex
from qsr.linkstate.sr_facts import Node, router_of
from qsr.model.draining import Igp
from qsr.model.errors import InputError
from qsr.model.routers import Router
from qsr.model.words import some


@dataclass
class Domain:
    igp: Igp
    nodes: defaultdict[str, Node] = field(default_factory=lambda: defaultdict(Node))
    adjacencies: list[Adjacency] = field(default_factory=list)
    prefixes: list[Prefix] = field(default_factory=list)
    overloads: set[tuple[str, int | None, int]] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    is_partial: bool = False
    """Whether it may lack an adjacency that is up."""
    without_sids: str | None = "no router shows an SRGB: assuming that all run segment routing. To export, give --sids"
    """The notice if no router seems to run segment routing. None if the output shows every SRGB there is."""


def database_of(domain: Domain, file: str) -> Database:
    nodes, notes = domain.nodes, list(domain.notes)
    prefixes = [prefix for prefix in dict.fromkeys(domain.prefixes) if prefix.vertex in nodes]
    routers = _routers(domain, prefixes)
    # OSPF has SIDs and SRGBs in separate LSAs, so a SID without any SRGB shows only that the capture is incomplete.
    shows_sr = any(node.srgb or (routers[key].runs_sr and domain.igp == "IS-IS") for key, node in nodes.items())
    if domain.without_sids is None:
        routers = {key: replace(router, runs_sr=bool(router.srgb_size)) for key, router in routers.items()}
    elif not shows_sr:
        notes.append(domain.without_sids)
        routers = {key: replace(router, runs_sr=True) for key, router in routers.items()}
    if split := [node.name or key for key, node in nodes.items() if node.has_split_srgb]:
        notes.append(f"only the first range of the SRGB is used at {some(split)}")
    # Other files may go by the router id, so that is the id wherever it is one router's alone.
    claims = Counter(node.router_id for node in nodes.values())
    ids = (
        node.router_id if node.router_id and claims[node.router_id] == 1 and not node.is_lan else key
        for key, node in nodes.items()
    )
    return Database(
        file=file,
        igp=domain.igp,
        vertices={
            key: Vertex(own_id, node.name, routers[key], node.is_lan)
            for own_id, (key, node) in zip(ids, nodes.items(), strict=True)
        },
        adjacencies=domain.adjacencies,
        prefixes=prefixes,
        is_partial=domain.is_partial,
        overloads=domain.overloads,
        notes=notes,
    )


def chosen_database(domains: Mapping[str, Domain], document: Document) -> Database:
    """Return that of the process named after `#`, or else of the only one that has links."""
    linked = [name for name, domain in domains.items() if domain.adjacencies] or list(domains)[:1]
    if not linked:
        raise InputError("shows no router of OSPF or IS-IS; dump a database that holds the IGP's links", document.file)
    offered = domains if document.part else linked
    sizes = {name: sum(not node.is_lan for node in domains[name].nodes.values()) for name in offered}
    name = chosen_part(
        {name: f" ({size:,} routers)" for name, size in sizes.items()}, document, "IGP process", "IGP processes"
    )
    if len(domains) > 1 and not document.part:
        domains[name].notes.append(f"only the process {name!r} is read, as the others have no links")
    return database_of(domains[name], document.file)


def chosen_part(described: Mapping[str, str], document: Document, singular: str, plural: str) -> str:
    """Return the name that follows the file's `#`, or the only one. Instances route apart, so only one can be read."""
    wanted, file = document.part, document.file
    if wanted is None and len(described) <= 1:
        return next(iter(described), "")
    fitting = [name for name in described if name.casefold() == (wanted or "").casefold()]
    if wanted in fitting or len(fitting) == 1:
        return wanted if wanted in fitting else fitting[0]
    if not described:
        raise InputError(f"names no {singular}; leave out '#{wanted}'", file)
    listed = [f"{name!r}{description}" for name, description in described.items()]
    fault = f"holds several {plural}" if wanted is None else f"has no {singular} {wanted!r}"
    example = shlex.quote(f"{file}#{next(iter(described))}")
    raise InputError(f"{fault}; choose from {', '.join(listed[:20])}, as in {example}", file)


def _routers(domain: Domain, prefixes: list[Prefix]) -> dict[str, Router]:
    advertisers, own = defaultdict(set), defaultdict(list)
    for prefix in prefixes:
        advertisers[prefix.subnet].add(prefix.vertex)
    alone = {subnet: routers.pop() for subnet, routers in advertisers.items() if len(routers) == 1}
    for subnet in _off_links(alone, (end for each in domain.adjacencies for end in (each.local, each.remote))):
        own[alone[subnet]].append(subnet)
    # IS-IS passes prefixes on between its levels, so there only a second SID shows that a prefix is shared.
    with_sids = Counter(subnet for node in domain.nodes.values() for subnet in node.sids)
    unshared = {
        subnet for subnet, count in with_sids.items() if count == 1 and (domain.igp == "IS-IS" or subnet in alone)
    }
    return {key: router_of(node, unshared, own[key]) for key, node in domain.nodes.items()}


def _off_links(subnets: Collection[Subnet], addresses: Iterable[Address | None]) -> list[Subnet]:
    """Return those that hold none of these links' addresses."""
    ends = {(each.version, int(each)) for each in addresses if each}
    sizes = {(subnet.version, _host_bits(subnet)) for subnet in subnets}
    occupied = {(version, free, bits >> free) for version, free in sizes for kind, bits in ends if kind == version}
    return [
        subnet
        for subnet in subnets
        if (subnet.version, _host_bits(subnet), int(subnet.network_address) >> _host_bits(subnet)) not in occupied
    ]


def _host_bits(subnet: Subnet) -> int:
    return subnet.max_prefixlen - subnet.prefixlen
