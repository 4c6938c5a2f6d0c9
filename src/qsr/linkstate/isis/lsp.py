"""Link-state packets as they are printed, whichever platform printed them."""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from qsr.linkstate.database import Address, Subnet
from qsr.linkstate.interfaces import AdjacencySid
from qsr.linkstate.sr_facts import PrefixSid

SYSTEM_ID = r"[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}"
is_system_id = re.compile(SYSTEM_ID).fullmatch


class NodeId(NamedTuple):
    label: str
    """A system id, or a host name, which may be cut short."""
    pseudonode: int
    """0 for the router itself."""

    @staticmethod
    def of(label: str, pseudonode: str) -> "NodeId":
        return NodeId(label.lower() if is_system_id(label) else label, int(pseudonode, 16))


class Form(IntEnum):
    """A neighbour may be listed in several forms, of which the highest counts."""

    SUMMARY = 0
    NARROW = 1
    WIDE = 2


@dataclass(slots=True)
class Traits:
    capacity: float | None = None
    delay: float | None = None
    least_delay: float | None = None
    admin_mask: int = 0
    extended_mask: int = 0


@dataclass(slots=True)
class Link:
    """A neighbour, or the entry that gives one link's risk groups."""

    neighbour: NodeId
    metric: int = 0
    topology: int = 0
    form: Form = Form.WIDE
    traits: Traits = field(default_factory=Traits)
    application_traits: Traits = field(default_factory=Traits)
    """Those for one application (RFC 8919), which stand in where the link has none of its own."""
    local: Address | None = None
    remote: Address | None = None
    local_id: int | None = None
    remote_id: int | None = None
    sids: list[AdjacencySid] = field(default_factory=list)
    stack_depth: int | None = None
    srlgs: list[int] = field(default_factory=list)


@dataclass(slots=True)
class Reach:
    subnet: Subnet
    metric: int
    is_leaked: bool = False
    """Whether it is known to come from another level."""
    sid: PrefixSid | None = None


@dataclass(slots=True)
class Lsp:
    node: NodeId
    fragment: int
    sequence: int
    is_purged: bool
    overloads: set[int]
    """The topologies in which it takes no transit traffic."""
    line: int | None = None
    system_id: str = ""
    """Where it is printed beside the name."""
    hides_overload: bool = False
    has_unnamed_neighbours: bool = False
    is_from_frr: bool = False
    entries: int = 0
    """How many of its lines were understood."""
    hostname: str = ""
    router_id: Address | None = None
    addresses: list[Address] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    risks: list[Link] = field(default_factory=list)
    prefixes: list[Reach] = field(default_factory=list)
    label_blocks: list[tuple[int, int]] = field(default_factory=list)
    """The SRGB: each range's base and size."""
    node_index: int | None = None
    """A node SID that is printed apart from its prefix."""
    stack_depth: int | None = None
    has_locator: bool = False


@dataclass
class Listing:
    """What stands under one heading."""

    instance: str = ""
    level: int | None = None
    lsps: list[Lsp] = field(default_factory=list)
    stated_count: int | None = None


class Listings(NamedTuple):
    listings: list[Listing]
    hostnames: dict[str, str]
    """By system id, from `show isis hostname`."""
