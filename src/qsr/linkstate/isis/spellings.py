"""How each platform prints the lines within an LSP. Their words seldom clash, so one table serves them all."""

import re
from collections.abc import Callable
from functools import lru_cache

from qsr.linkstate.isis.entries import Entries, Found

_NODE = r"(?P<label>\S+)\.(?P<pseudonode>[0-9a-f]{2})\b"
_SUBNET = r"(?P<subnet>[\da-f.:]+(?:/\d+| \d+\.[\d.]+))(?![\w.])"
_METRIC = r"(?P<metric>\d+)\b"
_CISCO = rf"Metric: ?{_METRIC} (?:MT \((?P<mt>[^)]+)\) )?"
_FAMILY = r"(?:(?P<mt>IPV[46] ?(?:Uni|Multi)cast) ?)?"
_Handler = Callable[[Entries, Found], None]
_ADDRESS = r" ?: ?(?P<address>[^\s,]+)"
_SPECIFIC = r"(?:Appl spec )?"
# The first that matches a line's beginning takes it. Runs of blanks are single by now.
_RULES: tuple[tuple[str, _Handler], ...] = (
    # IOS XR and IOS XE
    (rf"{_CISCO}(?:(?P<narrow>IS)|IS-Extended) (?:\((?P<late_mt>[^)]+)\) )?{_NODE}", Entries.neighbour),
    (rf"{_CISCO}IP\S* (?:\([^)]+\) )?{_SUBNET}", Entries.prefix),
    (r"Metric: ?\S* (?:MT \([^)]*\)? ?)?IS\b|(?:MT \([^)]*\) )?IS-Extended\b", Entries.refuse),
    (r"MT: (?P<mt>.+) [01]/[01]/(?P<overload>[01])$", Entries.topology_flags),
    (r"(?:Topology: )?(?:IPv4 \(0x0\) )?(?P<mt>IPv6) \(0x(?P<overload>[89a-f](?=\w{3}\b))?", Entries.topology_flags),
    # NX-OS
    (rf"(?:Extended IS|(?P<narrow>IS(?: Neighbor)?)) : {_NODE} Metric : {_METRIC}", Entries.neighbour),
    (rf"(?P<in_topology>MtExtend IS : )?{_NODE} Metric : {_METRIC}", Entries.neighbour),
    (rf"(?:(?:Extended IP|IP\w* (?:Prefix|Internal|External)) : )?{_SUBNET} Metric : {_METRIC}", Entries.prefix),
    (r"(?:MT TopoId : )?TopoId: ?(?P<mt>\d+) Att: \d Ol: (?P<overload>\d)", Entries.topology_flags),
    (r"TopoId: (?P<id>\d+)$", Entries.topology_heading),
    # Junos
    (rf"(?P<summary>){_FAMILY}IS neighbor: {_NODE} Metric: {_METRIC}", Entries.neighbour),
    (
        rf"(?P<in_topology>)(?:MT )?{_FAMILY}IS (?:extended neighbor|(?P<narrow>neighbor)): {_NODE},"
        rf"(?: \w+ternal,)? Metric:? (?:default )?{_METRIC}",
        Entries.neighbour,
    ),
    (rf"(?:IP|V6|IPv6) [\w ]*prefix: {_SUBNET},?(?: \w+ternal,)? Metric:? (?:default )?{_METRIC}", Entries.prefix),
    (r"[\w -]*Reachability TLV, Type: (?P<type>\d+)", Entries.container),
    (r"Checksum: \w+, Sequence: \w+, Attributes: (?P<bits>\w+)", Entries.attributes),
    (r"Topology: (?P<mt>IPV[46].(?:Uni|Multi)cast).*(?P<overload>overload)", Entries.topology_flags),
    (r"IPV4 Index: (?P<sid>\d+)", Entries.node_index),
    (r"Start Index : \d+, Size : (?P<size>\d+), Label-Range: \[ ?(?P<base>\d+)", Entries.label_block),
    (r"SPRING Capability .*Range: (?P<size>\d+), SID-Label: (?P<base>\d+)", Entries.label_block),
    # Arista
    (
        rf"IS Neighbor ?(?:\((?:(?P<narrow>Narrow)[^)]*|(?P<mt>[^)]+))\) ?)?: {_NODE} Metric: {_METRIC}",
        Entries.neighbour,
    ),
    (rf"Reachability ?(?:\([^)]+\) ?)?: {_SUBNET} Metric: {_METRIC}", Entries.prefix),
    (r"IS Neighbor : None\b", Entries.unnamed_neighbour),
    (r"Topology: (?P<mt>\d+) \(.*?(?:(?P<overload>overload)|$)", Entries.topology_flags),
    # FRR
    (
        rf"(?:(?P<narrow>IS)|Extended|MT) Reachability: {_NODE} \(Metric: {_METRIC}\)(?: (?P<mt>\S+))?",
        Entries.neighbour,
    ),
    (rf"(?:Extended |MT )?IP(?:v6)? Reachability: {_SUBNET} \(Metric: {_METRIC}\)", Entries.prefix),
    (r"MT Router Info: (?P<mt>\S+)(?P<overload> Overload)?", Entries.topology_flags),
    # A neighbour that none of these could read must not pass for none.
    (
        r"(?:IS|Extended|MT) Reachability:|(?:Mt)?Extend(?:ed)? IS :|[\w -]*\bIS (?:extended )?neighbor ?[:(]",
        Entries.refuse,
    ),
    # The router
    (r"Hostname ?: (?P<name>\S+)", Entries.hostname),
    (rf"(?:TE |IP |TE IPv4 )?Router ID{_ADDRESS}", Entries.router_id),
    (r"Router Cap\w*: (?:Router Id:? )?(?P<address>[\d.]+)", Entries.router_id),
    (rf"(?:IP|IPv6|Interface) Address{_ADDRESS}", Entries.own_address),
    (
        r"(?:Segment Routing ?:.*)?(?:SRGB|Global Block) Base ?: (?P<base>\d+),? Range ?: (?P<size>\d+)",
        Entries.label_block,
    ),
    (r"(?:MSD|Label Imposition|Node Maximum SID Depth) ?: (?P<depth>\d+)", Entries.stack_depth),
    (r"Base MPLS Imposition .*: (?P<depth>\d+)$", Entries.stack_depth),
    (r"SRv6 Locator", Entries.locator),
    # A link
    (rf"(?:Local )?Interface IP(?:v[46])? Address(?:\(es\))?{_ADDRESS}", Entries.local_address),
    (rf"(?:Global )?IPv[46] Interface Address{_ADDRESS}", Entries.interface_address),
    (
        rf"(?:(?:Neighbor(?:'s)?|Remote Interface) IP(?:v[46])?|(?:Global )?IP(?:v[46])? Neighbor) Address(?:\(es\))?"
        rf"{_ADDRESS}",
        Entries.remote_address,
    ),
    (
        r"(?=Link (?:Local|Remote) ID|(?:Local|Remote) Interface (?:ID|index))"
        r"(?:[a-z ]*Local[a-z ]*: (?P<local>\d+),? ?)?(?:[a-z ]*Remote[a-z ]*: (?P<remote>\d+))?",
        Entries.link_ids,
    ),
    (r"Application.Specific Link Attribute|ASLA\b", Entries.application),
    (rf"{_SPECIFIC}(?:Physical|Max(?:imum)?) (?:link )?(?:BW|Bandwidth) ?: ?(?P<rest>.*)", Entries.bandwidth),
    (
        rf"{_SPECIFIC}(?:Uni Link Delay\(Avg.*Value|(?:\w+ )?Average (?:\w+ ){{0,2}}Delay|Unidirectional link delay)"
        r" ?: ?(?P<delay>\d+)",
        Entries.delay,
    ),
    (
        rf"{_SPECIFIC}(?:Uni Link Delay\(Min.*Min|(?:\w+ )?Min(?:/Max)? (?:\w+ ){{0,2}}Delay) ?: ?(?P<delay>\d+)",
        Entries.least_delay,
    ),
    (r"(?:Administrative group \(Color\)|Bit positions): (?P<rest>[\d, -]*)$", Entries.admin_positions),
    (rf"{_SPECIFIC}(?:Affinity|Admin\w* Groups?(?: \(Color\))?) ?: ?(?P<mask>\w+)", Entries.admin_mask),
    (rf"{_SPECIFIC}Ext(?:ended)? (?:Affinity|Admin\w* Groups?) ?:(?P<rest>.*)", Entries.extended_mask),
    (r"(?:LAN-)?ADJ-SID: .*Adjacency-sid: ?(?P<sid>\d+)", Entries.adjacency_sid),
    (r"(?:P2P|LAN) IPV[46] Adj-SID -.*Label: (?P<sid>\d+)", Entries.adjacency_sid),
    (
        r"(?:(?:P2P|LAN)[ -])?(?:IPv[46] )?(?:Adj(?:acency)?[ -]SID(?: Value)?|SID Value) ?: ?(?P<sid>\d+)(?![\w:])",
        Entries.adjacency_sid,
    ),
    (rf"[\w ]*(?:SRLG|Shared Risk Link Groups?)(?: ?:)?(?: neighbor:?)? {_NODE}(?!\.)", Entries.risks),
    (r"(?:SRLGs?|Shared Risk Link Groups?)(?: Values?)? ?:(?P<rest>.*)", Entries.srlgs),
    # A prefix
    (r"(?:SR )?Prefix-SID(?: Index| Label)? ?: ?(?P<sid>\d+)", Entries.prefix_sid),
    (r"(?:Node|Prefix) SID, .*(?:Value|Label): (?P<sid>\d+)", Entries.prefix_sid),
    (r"Prefix.attr.*\bR:1", Entries.readvertised),
    # What has details of its own, which must not go to the link or the prefix above it.
    (r"Metric:|SID Binding|Flex.Algo(?:rithm)?(?: Definition)?:|Node.M(?:SD|aximum)|TLVs:|Router Cap", Entries.leave),
)
_ANY = re.compile("|".join(f"({re.sub(r'[(][?]P<[a-z_]+>', '(?:', pattern)})" for pattern, _ in _RULES), re.IGNORECASE)


@lru_cache(maxsize=4096)
def _understood(line: str) -> tuple[_Handler, Found] | None:
    if not (kind := _ANY.match(line)) or not kind.lastindex:
        return None
    pattern, handle = _RULES[kind.lastindex - 1]
    return (handle, found) if (found := re.match(pattern, line, re.IGNORECASE)) else None


def take_line(entries: Entries, line: str, indent: int) -> None:
    if not entries.continues(line, indent) and (understood := _understood(line)):
        handle, found = understood
        handle(entries, found)
        entries.lsp.entries += 1
