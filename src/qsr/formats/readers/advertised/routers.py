"""A router's segment-routing facts, out of what it advertises in whichever protocol."""

from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from qsr.formats.assembly.drafts import some
from qsr.formats.assembly.link_state.database import Address, Subnet
from qsr.model.draining import Igp
from qsr.model.routers import Router

# The flags of a prefix SID in IS-IS (RFC 8667). Only the first is the same in OSPF.
_IS_LABEL, _IS_NODE, _IS_READVERTISED = 0x08, 0x40, 0x80


class PrefixSid(NamedTuple):
    """For shortest paths: algorithm 0."""

    value: int
    is_label: bool = False
    is_node: bool = True
    """False where its flags say that it need not stand for this router."""

    @staticmethod
    def flagged(value: int, flags: int | None, igp: Igp) -> "PrefixSid":
        """An anycast SID lacks the node flag, and one from another level is another router's."""
        is_node = flags is None or igp == "OSPF" or flags & (_IS_NODE | _IS_READVERTISED) == _IS_NODE
        return PrefixSid(value, bool((flags or 0) & _IS_LABEL), is_node)


@dataclass
class Node:
    name: str = ""
    router_id: str = ""
    is_lan: bool = False
    srgb: dict[int, int] = field(default_factory=dict)
    """The size of each range, by its first label."""
    max_stack_depth: int | None = None
    sids: dict[Subnet, PrefixSid] = field(default_factory=dict)


def node_sid(node: Node, alone: Container[Subnet]) -> tuple[str, PrefixSid | None]:
    """An address that has a SID and is this router's `alone`: its id, else IPv4 before IPv6. Else just its id."""
    sids = {
        str(subnet.network_address): sid
        for subnet, sid in node.sids.items()
        if subnet.prefixlen == subnet.max_prefixlen
        and (str(subnet.network_address) == node.router_id or (sid.is_node and subnet in alone))
    }
    address = min(sids, key=lambda each: (each != node.router_id, ":" in each), default=node.router_id)
    return address, sids.get(address)


def router_of(node: Node, address: str, sid: PrefixSid | None, own: Iterable[Subnet]) -> Router:
    """`own` are the subnets that no other router advertises. A default route leads to no network behind it."""
    base, size = _first_range(node)
    behind = (str(subnet) for subnet in own if subnet.prefixlen)
    return Router(
        runs_sr=bool(size or sid),
        address=address or None,
        node_sid=sid.value if sid and not sid.is_label else None,
        node_label=sid.value if sid and sid.is_label else None,
        srgb_base=base,
        srgb_size=size or None,
        max_stack_depth=node.max_stack_depth or None,
        prefixes=tuple(text for text in behind if text not in (f"{address}/32", f"{address}/128")),
    )


def off_links(subnets: Collection[Subnet], addresses: Iterable[Address | None]) -> list[Subnet]:
    """Those that hold none of these links' addresses."""
    ends = {(each.version, int(each)) for each in addresses if each}
    sizes = {(subnet.version, _host_bits(subnet)) for subnet in subnets}
    occupied = {(version, free, bits >> free) for version, free in sizes for kind, bits in ends if kind == version}
    return [
        subnet
        for subnet in subnets
        if (subnet.version, _host_bits(subnet), int(subnet.network_address) >> _host_bits(subnet)) not in occupied
    ]


def split_srgb_notes(nodes: Iterable[Node]) -> list[str]:
    split = [node.name for node in nodes if _first_range(node)[1] != sum(node.srgb.values())]
    return [f"only the first range of the SRGB is used at {some(split)}"] if split else []


def _host_bits(subnet: Subnet) -> int:
    return subnet.max_prefixlen - subnet.prefixlen


def _first_range(node: Node) -> tuple[int | None, int]:
    """With those that continue it."""
    base, size = next(iter(node.srgb), None), 0
    for start, length in node.srgb.items():
        if start - size != base:
            break
        size += length
    return base, size
