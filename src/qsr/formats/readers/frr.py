"""FRR's traffic-engineering database: `show isis mpls-te database json`, or `show ip ospf mpls-te database json`."""

import ipaddress
from collections import Counter, defaultdict
from dataclasses import replace

from qsr.formats.assembly.drafts import LINK_COLUMNS, NODE_COLUMNS, NetworkDraft, some
from qsr.formats.files.document import Document
from qsr.formats.files.records import Record
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.table import Table
from qsr.model.routers import Interface, Router

# The flags of an adjacency SID that mean "backup" and "for IPv6": RFC 8665 for OSPF, RFC 8667 for IS-IS.
_SID_FLAGS = {"OSPF": (0x80, 0), "ISIS": (0x40, 0x80)}


def _network(document: Document) -> NetworkDraft:
    assert document.json is not None
    database, file, notes = document.json.record("ted"), document.file, []
    vertices = {vertex.text("vertex-id"): vertex for vertex in database.records("vertices")}
    ids = {key: vertex.text("router-id") or key for key, vertex in vertices.items()}
    edges = database.records("edges")
    known = [edge for edge in edges if all(end in ids for end in _ends(edge))]
    if len(known) < len(edges):
        dangling = [edge.text("edge-id") for edge in edges if not all(end in ids for end in _ends(edge))]
        notes.append(f"edges left out, as the database lacks a router at one end: {some(dangling)}")
    edges = _single_stack(known)
    if len(edges) < len(known):
        notes.append(f"{len(known) - len(edges):,} IPv6 edges are taken as the same links as IPv4 ones")
    subnets, prefixes = defaultdict(list), _own_prefixes(database)
    for subnet in database.records("subnets"):
        subnets[subnet.text("vertex-id")].append(subnet)
    nodes = [Record({"id": ids[key], "name": vertex.text("name")}) for key, vertex in vertices.items()]
    links = Table.of_records([_link(edge, ids) for edge in edges], LINK_COLUMNS, file)
    links = replace(links, units={"capacity": "byte/s", "delay": "us"})
    facing = dict(zip((_address(edge, "remote") for edge in edges), links.texts("capacity"), strict=True))
    opposite = [facing.get(_address(edge, "local") or "", "") for edge in edges]
    protocol = "OSPF" if database.text("name").upper().startswith("OSPF") else "ISIS"
    return NetworkDraft(
        nodes=Table.of_records(nodes, NODE_COLUMNS, file),
        links=links,
        direction="one-way",
        stand_in=("that of the opposite direction", links.with_columns(capacity=opposite)),
        routers=[_router(vertex, subnets[key], prefixes[key]) for key, vertex in vertices.items()],
        interfaces=[_interface(edge, *_SID_FLAGS[protocol]) for edge in edges],
        notes=notes,
    )


def _ends(edge: Record) -> tuple[str, str]:
    return edge.text("local-vertex-id"), edge.text("remote-vertex-id")


def _single_stack(edges: list[Record]) -> list[Record]:
    """Without the IPv6 twins of IPv4 edges. Addresses do not pair them, so equal ends, metric and bandwidth do."""

    def is_ipv6(edge: Record) -> bool:
        attributes = edge.record("edge-attributes")
        return attributes.has("local-address-v6") and not attributes.has("local-address")

    def likeness(edge: Record) -> tuple[str, ...]:
        return *_ends(edge), edge.text("metric"), edge.record("edge-attributes").text("max-link-bandwidth")

    twins, kept = Counter(likeness(edge) for edge in edges if not is_ipv6(edge)), []
    for edge in edges:
        if is_ipv6(edge) and twins[likeness(edge)]:
            twins[likeness(edge)] -= 1
        else:
            kept.append(edge)
    # In order of address, parallel links are listed alike from both ends, which is how their directions pair up.
    return sorted(kept, key=lambda edge: (is_ipv6(edge), _address_order(edge)))


def _address_order(edge: Record) -> int:
    try:
        return int(ipaddress.ip_address(_address(edge, "local") or "::"))
    except ValueError:
        raise edge.error(f"{_address(edge, 'local')!r} is not an IP address; export the database again") from None


def _address(edge: Record, side: str) -> str | None:
    attributes = edge.record("edge-attributes")
    return attributes.text(f"{side}-address") or attributes.text(f"{side}-address-v6") or None


def _link(edge: Record, ids: dict[str, str]) -> Record:
    (source, target), attributes = _ends(edge), edge.record("edge-attributes")
    return Record(
        {
            "source": ids[source],
            "target": ids[target],
            "metric": edge.text("metric"),  # `te-metric` is not the IGP's
            "capacity": attributes.values.get("max-link-bandwidth") or None,
            "delay": attributes.text("delay"),
        }
    )


def _router(vertex: Record, subnets: list[Record], prefixes: list[str]) -> Router:
    """The node SID is for shortest paths to an address of this router alone: its id, else IPv4 before IPv6."""
    router_id, facts = vertex.text("router-id"), vertex.record("segment-routing")
    sids = {}
    for subnet in subnets:
        (address, _, length), sid = subnet.text("subnet-id").partition("/"), subnet.record("segment-routing")
        is_host = length == ("128" if ":" in address else "32") and (
            address == router_id or f"{address}/{length}" in prefixes
        )
        if is_host and sid.has("pref-sid") and not sid.whole("algo"):
            sids[address] = sid.whole("pref-sid")
    address = min(sids, key=lambda each: (each != router_id, ":" in each), default=router_id)
    return Router(
        runs_sr=bool(facts.whole("srgb-size")),
        address=address or None,
        node_sid=sids.get(address),
        srgb_base=facts.whole("srgb-lower"),
        srgb_size=facts.whole("srgb-size"),
        max_stack_depth=facts.whole("msd") or None,
        prefixes=tuple(prefix for prefix in prefixes if prefix not in (f"{address}/32", f"{address}/128")),
    )


def _own_prefixes(database: Record) -> defaultdict[str, list[str]]:
    """By vertex, the networks that no other advertises and that hold no link's address."""
    on_links = {_address(edge, "local") for edge in database.records("edges")}
    owners: defaultdict[str, set[str]] = defaultdict(set)
    for subnet in database.records("subnets"):
        try:
            interface = ipaddress.ip_interface(subnet.text("subnet-id"))
        except ValueError:
            raise subnet.error(f"{subnet.text('subnet-id')!r} is not a prefix; export the database again") from None
        owners[str(interface.network)] |= {
            subnet.text("vertex-id"),
            *(["link"] if str(interface.ip) in on_links else []),
        }
    prefixes = defaultdict(list)
    for prefix, vertices in owners.items():
        if len(vertices) == 1:
            prefixes[vertices.pop()].append(prefix)
    return prefixes


def _interface(edge: Record, backup_flag: int, ipv6_flag: int) -> Interface:
    """Of several adjacency SIDs, one for IPv4 comes first, then one that is no backup."""
    addresses = _address(edge, "local"), _address(edge, "remote")
    sids = [(_flags(sid), sid.whole("adj-sid")) for sid in edge.records("segment-routing") if sid.whole("adj-sid")]
    flags, label = min(sids, key=lambda sid: (sid[0] & ipv6_flag, sid[0] & backup_flag), default=(0, None))
    return Interface(label, *addresses, ipv6_label=bool(flags & ipv6_flag))


def _flags(sid: Record) -> int:
    try:
        return int(sid.text("flags") or "0", 16)
    except ValueError:
        raise sid.error(f"the flags {sid.text('flags')!r} are not hexadecimal; export the database again") from None


READER = Reader("FRR", lambda document: document.json is not None and document.json.has("ted"), _network)
