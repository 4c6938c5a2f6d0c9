"""From LSPs to the routers and adjacencies that they advertise."""

from collections.abc import Iterator

from qsr.files.document import Document
from qsr.linkstate.database import Database, Prefix, Subnet
from qsr.linkstate.domain import Domain, database_of
from qsr.linkstate.isis.chosen_listings import of_one_instance
from qsr.linkstate.isis.far_ends import Neighbours
from qsr.linkstate.isis.isis_links import adjacency_of, links_in, place_risks
from qsr.linkstate.isis.lsp import Listings, Reach
from qsr.linkstate.isis.systems import System, systems_in
from qsr.linkstate.sr_facts import Node, PrefixSid
from qsr.linkstate.wrong_speeds import with_frr_speeds
from qsr.model.names import distinct
from qsr.model.words import some

_WITHOUT_SIDS = (
    "the database shows no SIDs: assuming that every router runs segment routing. "
    "On IOS XR and IOS XE, 'show isis database verbose' shows them"
)


def isis_database(printed: Listings, document: Document) -> Database:
    domain = Domain("IS-IS", without_sids=_WITHOUT_SIDS)
    systems = systems_in(of_one_instance(printed.listings, document, domain.notes), domain.notes)
    keys = dict(zip(systems, distinct(system.system_id or system.name for system in systems), strict=True))
    for system in (each for each in systems if any(each.lsps())):
        own = _own_prefixes(system)
        domain.nodes[keys[system]] = _node(system, own)
        domain.prefixes += [Prefix(keys[system], subnet, reach.metric) for subnet, reach in own.items()]
    _add_links(domain, keys, Neighbours(systems, printed.hostnames, document.file))
    domain.notes += _unprinted(systems)
    database = database_of(domain, document.file)
    return with_frr_speeds(database) if any(lsp.is_from_frr for each in systems for lsp in each.lsps()) else database


def _own_prefixes(system: System) -> dict[Subnet, Reach]:
    """Leave out those from another level. Of one that is listed twice, take the entry with a SID."""
    reaches = [reach for lsp in system.lsps() for reach in lsp.prefixes if not reach.is_leaked]
    return {reach.subnet: reach for reach in reaches} | {reach.subnet: reach for reach in reaches if reach.sid}


def _node(system: System, own: dict[Subnet, Reach]) -> Node:
    lsps = list(system.lsps())
    depths = [lsp.stack_depth for lsp in lsps if lsp.stack_depth] or [link.stack_depth or 0 for link in system.links()]
    hosts = {subnet.network_address: reach for subnet, reach in own.items() if subnet.prefixlen == subnet.max_prefixlen}
    listed = (address for lsp in lsps for address in lsp.addresses if address in hosts)
    free = [address for address, reach in hosts.items() if address.version == 4 and not reach.metric]
    return Node(
        name=system.name,
        router_id=next((str(lsp.router_id) for lsp in lsps if lsp.router_id), ""),
        srgb={base: size for lsp in lsps for base, size in lsp.label_blocks if size},
        max_stack_depth=min(filter(None, depths), default=None),
        sids={subnet: reach.sid for subnet, reach in own.items() if reach.sid},
        loopback=str(next(listed, free[0] if len(free) == 1 else "")),
        sid_without_prefix=next((PrefixSid(lsp.node_index) for lsp in lsps if lsp.node_index is not None), None),
        has_locator=any(lsp.has_locator for lsp in lsps),
    )


def _add_links(domain: Domain, keys: dict[System, str], neighbours: Neighbours) -> None:
    """Add each router's adjacencies and overload bits, and its LANs with theirs."""
    absent, unplaced = dict[str, None](), list[str]()
    for system, key in keys.items():
        for (level, pseudonode), lsps in system.parts.items():
            source, links = _key(key, pseudonode), links_in(lsps)
            if pseudonode:
                domain.nodes[source] = Node(f"{system.name}.{pseudonode:02x}", is_lan=True)
            else:
                domain.overloads |= {(source, level, topology) for topology in lsps[0].overloads}
            if not place_risks(links, lsps):
                unplaced.append(system.name)
            for link in links:
                if not (far := neighbours.of(system, link, level, lsps[0].line)):
                    absent[_key(*link.neighbour)] = None
                elif (target := _key(keys[far], link.neighbour.pseudonode)) != source:
                    domain.adjacencies.append(adjacency_of(link, source, target, level, f"{system.name}->{far.name}"))
    if absent:
        domain.notes.append(
            f"links to {some(list(absent))} are left out, as the file has no valid LSP from there; "
            "if those are up, save the whole database again"
        )
    if unplaced:
        domain.notes.append(
            f"SRLGs that fit no single link are left out at {some(unplaced)}; give them with --failures FILE"
        )


def _key(name: str, pseudonode: int) -> str:
    return f"{name} LAN {pseudonode:02x}" if pseudonode else name


def _unprinted(systems: list[System]) -> Iterator[str]:
    if any(lsp.hides_overload for system in systems for lsp in system.lsps()):
        yield (
            "this output shows neither the overload bit nor bandwidths: assuming that no router is overloaded; "
            "'show isis database extensive' shows both"
        )
    if vague := [system.name for system in systems if any(lsp.has_unnamed_neighbours for lsp in system.lsps())]:
        yield f"neighbours that are printed as 'None' are left out at {some(vague)}"
