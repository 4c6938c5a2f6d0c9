"""FRR's traffic-engineering database: `show isis mpls-te database json`, or `show ip ospf mpls-te database json`."""

import ipaddress
import math
from collections import defaultdict
from dataclasses import replace

from qsr.formats.assembly.drafts import some
from qsr.formats.assembly.link_state.database import (
    Address,
    Adjacency,
    Database,
    Prefix,
    Subnet,
    Vertex,
)
from qsr.formats.files.document import Document
from qsr.formats.files.records import Record
from qsr.formats.readers.advertised.links import BACKUP_FLAG, bit_positions
from qsr.formats.readers.advertised.routers import Node, PrefixSid, node_sid, router_of
from qsr.formats.readers.isis.instances import chosen_instance
from qsr.formats.readers.ted import FRR_DUMP
from qsr.formats.readers.ted.frr_te_flaws import mended
from qsr.model.draining import Igp
from qsr.model.routers import Interface, Router

_IPV6_FLAG = {"OSPF": 0, "IS-IS": 0x80}  # of an adjacency SID
_MOST_DUMPS = 100
_LEVELS = {"ISIS_L1": 1, "ISIS_L2": 2}


def read(document: Document) -> Database:
    """FRR prints a dump for each instance, and does not name them. So they go by number."""
    text = document.text
    starts = [each.start() for each in FRR_DUMP.finditer(text)]
    if len(starts) < 2:
        return _database(document)
    lines = {str(at): text.count("\n", 0, start) + 1 for at, start in enumerate(starts[:_MOST_DUMPS], 1)}
    number = chosen_instance(lines, document.sheet, document.file)
    start, end = [*starts, len(text)][int(number) - 1 :][:2]
    return _database(Document(document.file, ("\n" * (lines[number] - 1) + text[start:end]).encode()))


def _database(document: Document) -> Database:
    assert document.json is not None
    ted, notes = document.json.record("ted"), list[str]()
    igp: Igp = "OSPF" if ted.text("name").upper().startswith("OSPF") else "IS-IS"
    vertices = {vertex.text("vertex-id"): vertex for vertex in ted.records("vertices")}
    edges = _within_the_as(ted.records("edges"), vertices, notes)
    if areas := [each.text("router-id") for each in vertices.values() if each.text("vertex-type") == "ABR"]:
        notes.append(
            f"the dump does not tell the OSPF areas apart that meet at {some(areas)}: taking them as one, though "
            "routers prefer a path within an area; dump a router that is in one area alone"
        )
    if at_risk := [_label(edge) for edge in edges if edge.record("edge-attributes").has("srlgs")]:
        notes.append(
            f"FRR may leave a link's first SRLG out of its dump: {some(at_risk)}; "
            "to be sure of them, give the risk groups with --failures FILE"
        )
    subnets, prefixes = defaultdict(list), []
    for subnet in ted.records("subnets"):
        prefixes.append(_prefix(subnet))
        subnets[subnet.text("vertex-id")].append(subnet)
    own = _own_prefixes(prefixes, {_address(edge, "local") for edge in ted.records("edges")})
    dumped = Database(
        file=document.file,
        igp=igp,
        vertices={
            key: Vertex(
                vertex.text("router-id") or key, vertex.text("name"), _router(vertex, subnets[key], own[key], igp)
            )
            for key, vertex in vertices.items()
        },
        adjacencies=[_adjacency(edge, igp) for edge in edges],
        prefixes=[prefix for prefix in prefixes if prefix.vertex in vertices],
        is_partial=True,
        notes=notes,
    )
    return mended(dumped)


def _within_the_as(edges: list[Record], vertices: dict[str, Record], notes: list[str]) -> list[Record]:
    """Without the edges to other autonomous systems, whose routers it also takes out of `vertices`."""
    speaking, inner, outer = {edge.text("local-vertex-id") for edge in edges}, list[Record](), list[Record]()
    foreign = {key for key, vertex in vertices.items() if vertex.text("vertex-type") == "Remote ASBR"} - speaking
    for edge in edges:
        target = edge.text("remote-vertex-id")
        # A link of the IGP may name an AS too, but then it has a metric and a neighbour that speaks the IGP.
        is_routed = target in speaking and _amount(edge, "metric")
        is_outer = target in foreign or (edge.record("edge-attributes").has("remote-asn") and not is_routed)
        (outer if is_outer else inner).append(edge)
    for key in foreign | ({edge.text("remote-vertex-id") for edge in outer} - speaking):
        vertices.pop(key, None)
    if outer:
        notes.append(f"inter-AS edges are left out, as the IGP does not use them: {some(list(map(_label, outer)))}")
    return inner


def _adjacency(edge: Record, igp: Igp) -> Adjacency:
    attributes = edge.record("edge-attributes")
    return Adjacency(
        source=edge.text("local-vertex-id"),
        target=edge.text("remote-vertex-id") or None,
        label=_label(edge),
        level=_LEVELS.get(edge.text("origin")),
        metric=_amount(edge, "metric"),  # `te-metric` is not the IGP's
        capacity=8 * (_amount(attributes, "max-link-bandwidth") or 0) or None,
        delay=_amount(attributes, "delay"),
        admin_groups=_admin_groups(attributes),
        srlgs=tuple(each.whole("srlg") or 0 for each in attributes.records("srlgs")),
        local=_address(edge, "local"),
        remote=_address(edge, "remote"),
        local_id=attributes.whole("local-identifier"),
        remote_id=attributes.whole("remote-identifier"),
        interface=_interface(edge, BACKUP_FLAG[igp], _IPV6_FLAG[igp]),
    )


def _admin_groups(attributes: Record) -> tuple[int, ...]:
    """`admin-group` is a mask of the first 32. The extended ones come as positions."""
    mask, extended = attributes.whole("admin-group") or 0, attributes.record("extAdminGroup").array("bitPositions")
    positions = {attributes._replace(values={"bitPositions": bit}).whole("bitPositions") or 0 for bit in extended}
    return tuple(sorted(positions | bit_positions(mask % 2**32)))


def _label(edge: Record) -> str:
    return _address_text(edge, "local") or edge.text("edge-id")


def _amount(record: Record, key: str) -> float | None:
    try:
        if not (text := record.text(key)) or 0 <= float(text) < math.inf:
            return float(text) if text else None
    except ValueError:
        pass
    raise record.error(f"{key!r} is {text!r:.40}, not a number of 0 or more; export the database again")


def _address_text(edge: Record, side: str) -> str | None:
    attributes = edge.record("edge-attributes")
    return attributes.text(f"{side}-address") or attributes.text(f"{side}-address-v6") or None


def _address(edge: Record, side: str) -> Address | None:
    try:
        address = ipaddress.ip_address(_address_text(edge, side) or "::")
    except ValueError:
        raise edge.error(f"{_address_text(edge, side)!r} is not an IP address; export the database again") from None
    return None if address.is_unspecified else address


def _prefix(subnet: Record) -> Prefix:
    """Where a router has an edge in the subnet, FRR writes that edge's address in place of the network's."""
    try:
        written = ipaddress.ip_interface(subnet.text("subnet-id"))
    except ValueError:
        raise subnet.error(f"{subnet.text('subnet-id')!r} is not a prefix; export the database again") from None
    address = None if written.ip == written.network.network_address else written.ip
    return Prefix(subnet.text("vertex-id"), written.network, _amount(subnet, "metric"), address)


def _own_prefixes(prefixes: list[Prefix], on_links: set[Address | None]) -> defaultdict[str, list[Subnet]]:
    """By vertex, the networks that hold no link's address, and that the dump lists for no other."""
    owners: defaultdict[Subnet, set[str]] = defaultdict(set)
    for prefix in prefixes:
        is_on_link = (prefix.address or prefix.subnet.network_address) in on_links
        owners[prefix.subnet] |= {prefix.vertex, *["link"] * is_on_link}
    own = defaultdict(list)
    for subnet, vertices in owners.items():
        if len(vertices) == 1:
            own[vertices.pop()].append(subnet)
    return own


def _router(vertex: Record, subnets: list[Record], own: list[Subnet], igp: Igp) -> Router:
    facts = vertex.record("segment-routing")
    node = Node(router_id=vertex.text("router-id"), max_stack_depth=facts.whole("msd"))
    if (base := facts.whole("srgb-lower")) is not None:
        node.srgb[base] = facts.whole("srgb-size") or 0
    for subnet in subnets:
        sid = subnet.record("segment-routing")
        if (value := sid.whole("pref-sid")) is not None and not sid.whole("algo"):
            node.sids[_prefix(subnet).subnet] = PrefixSid.flagged(value, _flags(sid) if sid.has("flags") else None, igp)
    return replace(router_of(node, *node_sid(node, set(own)), own), runs_sr=bool(facts.whole("srgb-size")))


def _interface(edge: Record, backup_flag: int, ipv6_flag: int) -> Interface:
    """Of several adjacency SIDs, one for IPv4 comes first, then one that is no backup."""
    addresses = _address_text(edge, "local"), _address_text(edge, "remote")
    sids = [(_flags(sid), sid.whole("adj-sid")) for sid in edge.records("segment-routing") if sid.whole("adj-sid")]
    flags, label = min(sids, key=lambda sid: (sid[0] & ipv6_flag, sid[0] & backup_flag), default=(0, None))
    return Interface(label, *addresses, ipv6_label=bool(flags & ipv6_flag))


def _flags(sid: Record) -> int:
    try:
        return int(sid.text("flags") or "0", 16)
    except ValueError:
        raise sid.error(f"the flags {sid.text('flags')!r} are not hexadecimal; export the database again") from None
