"""What the routers of one IGP process advertise, gathered in any order and then made a database."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from qsr.formats.assembly.drafts import some
from qsr.formats.assembly.link_state.database import Address, Adjacency, Database, Prefix, Subnet, Vertex
from qsr.formats.files.document import Document
from qsr.model.draining import Igp
from qsr.model.errors import InputError
from qsr.model.routers import Interface, Router


class PrefixSid(NamedTuple):
    """For algorithm 0."""

    value: int
    is_label: bool = False
    is_node: bool = True
    """False where its flags say that it need not stand for this router."""


@dataclass
class Node:
    name: str = ""
    router_id: str = ""
    is_lan: bool = False
    srgb: dict[int, int] = field(default_factory=dict)
    """The size of each range, by its first label."""
    max_stack_depth: int | None = None
    sids: dict[Subnet, PrefixSid] = field(default_factory=dict)


@dataclass
class Domain:
    igp: Igp
    nodes: defaultdict[str, Node] = field(default_factory=lambda: defaultdict(Node))
    adjacencies: list[Adjacency] = field(default_factory=list)
    prefixes: list[Prefix] = field(default_factory=list)
    overloads: set[tuple[str, int | None, int]] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def interface(local: Address | None, remote: Address | None, label: int | None, ipv6_label: bool = False) -> Interface:
    return Interface(label or None, str(local) if local else None, str(remote) if remote else None, ipv6_label)


def chosen_database(domains: Mapping[str, Domain], document: Document) -> Database:
    """That of the process named after `#`, or else of the only one that has links."""
    linked = [name for name, domain in domains.items() if domain.adjacencies] or list(domains)[:1]
    if not linked:
        raise InputError("shows no router of OSPF or IS-IS; dump a database that holds the IGP's links", document.file)
    asked = document.sheet
    wanted = [name for name in domains if asked and name.casefold() == asked.casefold()] if asked else linked
    if len(wanted) != 1:
        problem = f"has no IGP process {asked!r}" if asked else "holds several IGP processes, which route apart"
        choices = ", ".join(f"{name!r} ({_size(domains[name]):,} routers)" for name in linked[:20])
        example = shlex.quote(f"{document.file}#{linked[0]}")
        raise InputError(f"{problem}; choose from {choices}, as in {example}", document.file)
    domain = domains[wanted[0]]
    if len(domains) > 1 and not asked:
        domain.notes.append(f"only the process {wanted[0]!r} is read, as the others have no links")
    return _database(domain, document.file)


def _size(domain: Domain) -> int:
    return sum(not node.is_lan for node in domain.nodes.values())


def _database(domain: Domain, file: str) -> Database:
    nodes, notes = domain.nodes, list(domain.notes)
    prefixes = [prefix for prefix in dict.fromkeys(domain.prefixes) if prefix.vertex in nodes]
    own, ids = _own_subnets(prefixes, domain), Counter(node.router_id for node in nodes.values())
    shows_sr = any(node.srgb for node in nodes.values())
    if not shows_sr:
        notes.append("no router shows an SRGB: assuming that all run segment routing. To export, give --sids")
    if split := [node.name or key for key, node in nodes.items() if _first_range(node)[1] != sum(node.srgb.values())]:
        notes.append(f"only the first range of the SRGB is used at {some(split)}")
    vertices = {
        key: Vertex(
            node.router_id if node.router_id and ids[node.router_id] == 1 and not node.is_lan else key,
            node.name,
            _router(node, own[key], shows_sr),
            node.is_lan,
        )
        for key, node in nodes.items()
    }
    return Database(
        file=file,
        igp=domain.igp,
        vertices=vertices,
        adjacencies=domain.adjacencies,
        prefixes=prefixes,
        overloads=domain.overloads,
        notes=notes,
    )


def _own_subnets(prefixes: list[Prefix], domain: Domain) -> defaultdict[str, list[Subnet]]:
    """By router, those that it alone advertises, and that hold no link's address."""
    owners = defaultdict(set)
    for prefix in prefixes:
        owners[prefix.subnet].add(prefix.vertex)
    alone = {subnet: routers.pop() for subnet, routers in owners.items() if len(routers) == 1}
    ends = {(end.version, int(end)) for each in domain.adjacencies for end in (each.local, each.remote) if end}
    on_links = {
        (version, free): {bits >> free for kind, bits in ends if kind == version}
        for version, free in {(subnet.version, subnet.max_prefixlen - subnet.prefixlen) for subnet in alone}
    }
    own = defaultdict(list)
    for subnet, router in alone.items():
        free = subnet.max_prefixlen - subnet.prefixlen
        if int(subnet.network_address) >> free not in on_links[subnet.version, free]:
            own[router].append(subnet)
    return own


def _first_range(node: Node) -> tuple[int | None, int]:
    """With those that continue it."""
    base, size = next(iter(node.srgb), None), 0
    for start, length in node.srgb.items():
        if start - size != base:
            break
        size += length
    return base, size


def _router(node: Node, own: list[Subnet], shows_sr: bool) -> Router:
    """The node SID is for an address of this router alone: its id, else IPv4 before IPv6."""
    alone = set(own)
    sids = {
        str(subnet.network_address): sid
        for subnet, sid in node.sids.items()
        if subnet.prefixlen == subnet.max_prefixlen
        and (str(subnet.network_address) == node.router_id or (sid.is_node and subnet in alone))
    }
    address = min(sids, key=lambda each: (each != node.router_id, ":" in each), default=node.router_id)
    sid, (base, size) = sids.get(address), _first_range(node)
    return Router(
        runs_sr=bool(size or sid) or not shows_sr,
        address=address or None,
        node_sid=sid.value if sid and not sid.is_label else None,
        node_label=sid.value if sid and sid.is_label else None,
        srgb_base=base,
        srgb_size=size or None,
        max_stack_depth=node.max_stack_depth or None,
        prefixes=tuple(text for text in map(str, own) if text not in (f"{address}/32", f"{address}/128")),
    )
