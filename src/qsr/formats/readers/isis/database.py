"""From LSPs to the routers and adjacencies that they advertise."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from qsr.formats.assembly.drafts import distinct, some
from qsr.formats.assembly.link_state.database import UNSET_BANDWIDTH, Adjacency, Database, Prefix, Vertex
from qsr.formats.readers.frr_flaws import with_speeds
from qsr.formats.readers.isis.instances import of_one_instance
from qsr.formats.readers.isis.lsp import Form, Link, Listings, Lsp, Node
from qsr.formats.readers.isis.neighbours import Neighbours
from qsr.formats.readers.isis.routers import own_prefixes, router_id, routers_of
from qsr.formats.readers.isis.systems import System, systems_in
from qsr.model.routers import Interface, Router


def database_of(printed: Listings, file: str, instance: str | None) -> Database:
    notes: list[str] = []
    systems = systems_in(of_one_instance(printed.listings, instance, file, notes), notes)
    neighbours = Neighbours(systems, printed.hostnames, file)
    prefixes = {system: own_prefixes(system) for system in systems if any(system.lsps())}
    ids, routers = _ids(systems), routers_of(prefixes, notes)
    vertices = {ids[system]: Vertex(ids[system], system.name, router) for system, router in routers.items()}
    adjacencies, overloads, absent, unplaced = [], set(), dict[str, None](), list[str]()
    for system in systems:
        for (level, pseudonode), lsps in system.parts.items():
            source = _key(ids[system], pseudonode)
            if pseudonode:
                vertices[source] = Vertex(source, f"{system.name}.{pseudonode:02x}", Router(), is_lan=True)
            else:
                overloads |= {(source, level, topology) for topology in lsps[0].overloads}
            links = _links(lsps)
            unplaced += [system.name] * (not _placed_risks(links, lsps))
            for link in links:
                if not (far := neighbours.of(system, link, level, lsps[0].line)):
                    absent[_key(*link.neighbour)] = None
                elif (target := _key(ids[far], link.neighbour.pseudonode)) != source:
                    adjacencies.append(_adjacency(link, source, target, level, f"{system.name}->{far.name}"))
    if absent:
        notes.append(
            f"links to {some(list(absent))} are left out, as the file has no valid LSP from there; "
            "if those are up, save the whole database again"
        )
    if unplaced:
        notes.append(f"SRLGs that fit no single link are left out at {some(unplaced)}; give them with --failures FILE")
    is_from_frr = any(lsp.is_from_frr for system in systems for lsp in system.lsps())
    database = Database(
        file=file,
        igp="IS-IS",
        vertices=vertices,
        adjacencies=adjacencies,
        prefixes=[
            Prefix(ids[system], subnet, each.metric) for system, own in prefixes.items() for subnet, each in own.items()
        ],
        overloads=overloads,
        default_capacity=UNSET_BANDWIDTH if is_from_frr else None,
        notes=[*notes, *_unprinted(systems)],
    )
    return with_speeds(database) if is_from_frr else database


def _ids(systems: list[System]) -> dict[System, str]:
    """The router id where it is this router's alone, as other files may go by that."""
    given = {system: router_id(system) for system in systems}
    counts = Counter(given.values())
    ids = [
        str(each) if each and counts[each] == 1 else system.system_id or system.name for system, each in given.items()
    ]
    return dict(zip(systems, distinct(ids), strict=True))


def _key(name: str, pseudonode: int) -> str:
    return f"{name} LAN {pseudonode:02x}" if pseudonode else name


def _links(lsps: list[Lsp]) -> list[Link]:
    """A router in transition lists a neighbour with a narrow and a wide metric, and Junos prints each twice."""
    links, best = [link for lsp in lsps for link in lsp.links], dict[tuple[Node, int], Form]()
    for link in links:
        best[link.neighbour, link.topology] = max(link.form, best.get((link.neighbour, link.topology), link.form))
    kept = [link for link in links if link.form == best[link.neighbour, link.topology]]
    # Where only its summary tells a neighbour's topologies apart, the TLVs beyond that count are another's.
    summarised = Counter((link.neighbour, link.topology) for link in links if link.form == Form.SUMMARY)
    unmarked = {neighbour for (neighbour, topology), form in best.items() if topology and form == Form.SUMMARY}
    found = []
    for link in kept:
        summarised[link.neighbour, link.topology] -= 1
        if link.neighbour not in unmarked or summarised[link.neighbour, link.topology] >= 0:
            found.append(link)
    return found


def _placed_risks(links: list[Link], lsps: list[Lsp]) -> bool:
    """Gives the links their SRLGs, which stand apart and even in other fragments. False if some fit no link."""
    towards, are_placed = defaultdict(list), True
    for link in links:
        towards[link.neighbour].append(link)
    for risk in (risk for lsp in lsps for risk in lsp.risks):
        own = towards[risk.neighbour]
        fitting = [
            link
            for link in own
            if (risk.local and risk.local == link.local) or (risk.local_id and risk.local_id == link.local_id)
        ]
        if not fitting and len(own) == len({link.topology for link in own}):  # no parallel links
            fitting = own
        are_placed &= bool(fitting)
        for link in fitting:
            link.srlgs += risk.srlgs
    return are_placed


def _adjacency(link: Link, source: str, target: str, level: int | None, label: str) -> Adjacency:
    own, other = link.traits, link.application_traits
    mask = (own.admin_mask | own.extended_mask) or (other.admin_mask | other.extended_mask)
    delays = (own.delay, own.least_delay, other.delay, other.least_delay)
    # On a LAN there is a SID for each neighbour. The assembly keeps it only where there is just one.
    sid = min(link.sids, default=None)
    local, remote = (str(each) if each else None for each in (link.local, link.remote))
    return Adjacency(
        source=source,
        target=target,
        label=label,
        level=level,
        topology=link.topology,
        metric=link.metric,
        capacity=own.capacity or other.capacity,
        delay=next((delay for delay in delays if delay is not None), None),
        admin_groups=tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1),
        srlgs=tuple(sorted(set(link.srlgs))),
        local=link.local,
        remote=link.remote,
        local_id=link.local_id,
        remote_id=link.remote_id,
        interface=Interface(sid.label if sid else None, local, remote, ipv6_label=bool(sid and sid.is_ipv6)),
    )


def _unprinted(systems: list[System]) -> Iterator[str]:
    if any(lsp.hides_overload for system in systems for lsp in system.lsps()):
        yield (
            "this output shows neither the overload bit nor bandwidths: assuming that no router is overloaded; "
            "'show isis database extensive' shows both"
        )
    if vague := [system.name for system in systems if any(lsp.has_unnamed_neighbours for lsp in system.lsps())]:
        yield f"neighbours that are printed as 'None' are left out at {some(vague)}"
