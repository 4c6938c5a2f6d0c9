"""FRR's traffic-engineering database: `show isis mpls-te database json`, or `show ip ospf mpls-te database json`."""

import ipaddress
import math
import re

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.linkstate.database import (
    Address,
    Adjacency,
    Database,
    Prefix,
)
from qsr.linkstate.domain import Domain, chosen_part, database_of
from qsr.linkstate.interfaces import BACKUP_FLAG, AdjacencySid, bit_positions, interface
from qsr.linkstate.sr_facts import Node, PrefixSid
from qsr.linkstate.ted.frr_te_flaws import mended
from qsr.model.draining import Igp
from qsr.model.words import some

_IPV6_FLAG = {"OSPF": 0, "IS-IS": 0x80}  # of an adjacency SID
_MOST_DUMPS = 100
_LEVELS = {"ISIS_L1": 1, "ISIS_L2": 2}


def read(document: Document) -> Database:
    """FRR prints a dump for each instance, and does not name them. So they go by number."""
    text = document.text
    starts = [each.start() for each in re.finditer(r'\{\s*"ted"\s*:\s*\{', text)]
    if len(starts) < 2:
        return _database(document)
    lines = {str(at): text.count("\n", 0, start) + 1 for at, start in enumerate(starts[:_MOST_DUMPS], 1)}
    described = {name: f" from line {line}" for name, line in lines.items()}
    number = chosen_part(described, document, "IS-IS instance", "IS-IS instances")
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
    domain = Domain(igp, notes=notes, is_partial=True, without_sids=None)
    domain.nodes |= {key: _node(vertex) for key, vertex in vertices.items()}
    domain.adjacencies += [_adjacency(edge, igp) for edge in edges]
    for subnet in ted.records("subnets"):
        _add_prefix(subnet, domain)
    return mended(database_of(domain, document.file))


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
    attributes, local, remote = edge.record("edge-attributes"), _address(edge, "local"), _address(edge, "remote")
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
        local=local,
        remote=remote,
        local_id=attributes.whole("local-identifier"),
        remote_id=attributes.whole("remote-identifier"),
        interface=interface(local, remote, (_adjacency_sid(sid, igp) for sid in edge.records("segment-routing"))),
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


def _node(vertex: Record) -> Node:
    facts = vertex.record("segment-routing")
    node = Node(vertex.text("name"), vertex.text("router-id"), max_stack_depth=facts.whole("msd"))
    if (base := facts.whole("srgb-lower")) is not None:
        node.srgb[base] = facts.whole("srgb-size") or 0
    return node


def _add_prefix(subnet: Record, domain: Domain) -> None:
    prefix, sid = _prefix(subnet), subnet.record("segment-routing")
    domain.prefixes.append(prefix)
    if prefix.vertex in domain.nodes and (value := sid.whole("pref-sid")) is not None and not sid.whole("algo"):
        flags = _flags(sid) if sid.has("flags") else None
        domain.nodes[prefix.vertex].sids[prefix.subnet] = PrefixSid.flagged(value, flags, domain.igp)


def _adjacency_sid(sid: Record, igp: Igp) -> AdjacencySid:
    flags = _flags(sid)
    return AdjacencySid(bool(flags & _IPV6_FLAG[igp]), bool(flags & BACKUP_FLAG[igp]), sid.whole("adj-sid") or 0)


def _flags(sid: Record) -> int:
    try:
        return int(sid.text("flags") or "0", 16)
    except ValueError:
        raise sid.error(f"the flags {sid.text('flags')!r} are not hexadecimal; export the database again") from None
