"""From LSPs to the routers and adjacencies that they advertise."""

from collections import Counter
from collections.abc import Iterator

from qsr.formats.assembly.drafts import distinct, some
from qsr.formats.assembly.link_state.database import Database, Prefix, Vertex
from qsr.formats.readers.advertised.speeds import with_frr_speeds
from qsr.formats.readers.isis.instances import of_one_instance
from qsr.formats.readers.isis.links import adjacency_of, links_in, place_risks
from qsr.formats.readers.isis.lsp import Listings
from qsr.formats.readers.isis.neighbours import Neighbours
from qsr.formats.readers.isis.routers import own_prefixes, router_id, routers_of
from qsr.formats.readers.isis.systems import System, systems_in
from qsr.model.routers import Router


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
            links = links_in(lsps)
            unplaced += [system.name] * (not place_risks(links, lsps))
            for link in links:
                if not (far := neighbours.of(system, link, level, lsps[0].line)):
                    absent[_key(*link.neighbour)] = None
                elif (target := _key(ids[far], link.neighbour.pseudonode)) != source:
                    adjacencies.append(adjacency_of(link, source, target, level, f"{system.name}->{far.name}"))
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
        notes=[*notes, *_unprinted(systems)],
    )
    return with_frr_speeds(database) if is_from_frr else database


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


def _unprinted(systems: list[System]) -> Iterator[str]:
    if any(lsp.hides_overload for system in systems for lsp in system.lsps()):
        yield (
            "this output shows neither the overload bit nor bandwidths: assuming that no router is overloaded; "
            "'show isis database extensive' shows both"
        )
    if vague := [system.name for system in systems if any(lsp.has_unnamed_neighbours for lsp in system.lsps())]:
        yield f"neighbours that are printed as 'None' are left out at {some(vague)}"
