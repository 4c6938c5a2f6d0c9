"""A router's segment-routing facts, out of what it advertises in whichever protocol."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from qsr.linkstate.database import Subnet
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
    loopback: str = ""
    """Its likeliest address, should it have neither a node SID nor a router id."""
    sid_without_prefix: PrefixSid | None = None
    """A node SID that is printed apart from its prefix."""
    has_locator: bool = False
    """Whether it runs SRv6."""

    @property
    def first_range(self) -> tuple[int | None, int]:
        """The base and size of the SRGB's first range, with those that continue it."""
        base, size = next(iter(self.srgb), None), 0
        for start, length in self.srgb.items():
            if start - size != base:
                break
            size += length
        return base, size

    @property
    def has_split_srgb(self) -> bool:
        return self.first_range[1] != sum(self.srgb.values())


def router_of(node: Node, unshared: Container[Subnet], own: Iterable[Subnet]) -> Router:
    """`unshared` are the prefixes whose SID can be one router's, and `own` those that lie behind this router alone."""
    (base, size), (address, sid) = node.first_range, _node_sid(node, unshared)
    behind = (str(subnet) for subnet in own if subnet.prefixlen)  # a default route leads to no network behind it
    return Router(
        runs_sr=bool(size or sid or node.has_locator),
        address=address or None,
        node_sid=sid.value if sid and not sid.is_label else None,
        node_label=sid.value if sid and sid.is_label else None,
        srgb_base=base,
        srgb_size=size or None,
        max_stack_depth=node.max_stack_depth or None,
        prefixes=tuple(text for text in behind if text not in (f"{address}/32", f"{address}/128")),
    )


def _node_sid(node: Node, unshared: Container[Subnet]) -> tuple[str, PrefixSid | None]:
    """Return an address that has a SID and is this router's alone: its id if possible, and IPv4 before IPv6."""
    sids = {
        str(subnet.network_address): sid
        for subnet, sid in node.sids.items()
        if subnet.prefixlen == subnet.max_prefixlen
        and (str(subnet.network_address) == node.router_id or (sid.is_node and subnet in unshared))
    }
    if not sids:
        return node.router_id or node.loopback, node.sid_without_prefix
    address = min(sids, key=lambda each: (each != node.router_id, ":" in each))
    return address, sids[address]
