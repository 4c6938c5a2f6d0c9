"""What the routers of one IGP process advertise, gathered in any order and then made a database."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from qsr.formats.assembly.link_state.database import Adjacency, Database, Prefix, Subnet, Vertex
from qsr.formats.files.document import Document
from qsr.formats.readers.advertised.routers import Node, node_sid, off_links, router_of, split_srgb_notes
from qsr.model.draining import Igp
from qsr.model.errors import InputError


@dataclass
class Domain:
    igp: Igp
    nodes: defaultdict[str, Node] = field(default_factory=lambda: defaultdict(Node))
    adjacencies: list[Adjacency] = field(default_factory=list)
    prefixes: list[Prefix] = field(default_factory=list)
    overloads: set[tuple[str, int | None, int]] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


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
    notes += split_srgb_notes(replace(node, name=node.name or key) for key, node in nodes.items())
    vertices = {}
    for key, node in nodes.items():
        router = router_of(node, *node_sid(node, set(own[key])), own[key])
        has_own_id = node.router_id and ids[node.router_id] == 1 and not node.is_lan
        router = router if shows_sr else replace(router, runs_sr=True)
        vertices[key] = Vertex(node.router_id if has_own_id else key, node.name, router, node.is_lan)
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
    own = defaultdict(list)
    for subnet in off_links(alone, (end for each in domain.adjacencies for end in (each.local, each.remote))):
        own[alone[subnet]].append(subnet)
    return own
