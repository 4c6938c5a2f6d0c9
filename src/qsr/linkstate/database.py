"""What the reader of a routing database hands over."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import NamedTuple

from qsr.model.draining import Igp
from qsr.model.routers import Interface, Router
from qsr.model.words import some

Address = IPv4Address | IPv6Address
Subnet = IPv4Network | IPv6Network

UNSET_BANDWIDTH = 10e6
"""What FRR advertises without `max-bw`, if the interface has no known speed."""


class Vertex(NamedTuple):
    id: str
    name: str
    router: Router
    is_lan: bool = False
    """An IS-IS pseudonode, or an OSPF transit network. It has an adjacency to each router that it lists."""


@dataclass(frozen=True, kw_only=True)
class Adjacency:
    """One direction of a link, as its source advertises it. Routers go by their keys in `Database.vertices`."""

    source: str
    target: str | None = None
    """None where only the addresses tell."""
    label: str = ""
    """What to call it if it has no target."""
    level: int | None = None
    area: str | None = None
    """OSPF's, in dotted form."""
    topology: int = 0
    """The multi-topology id: 0 is the standard one, and 2 is IPv6 unicast. A LAN's own adjacencies serve all."""
    metric: float | None = None
    capacity: float | None = None
    """In bit/s."""
    delay: float | None = None
    """In microseconds."""
    admin_groups: tuple[int, ...] = ()
    """By bit position, from 0."""
    srlgs: tuple[int, ...] = ()
    local: Address | None = None
    remote: Address | None = None
    """With `local`, the IPv4 addresses if it has both kinds."""
    local_id: int | None = None
    remote_id: int | None = None
    interface: Interface = field(default_factory=Interface)

    # Filled in on the way to the network.
    subnet: Subnet | None = None
    on_lan: bool = False
    """Whether more than two routers share its subnet."""
    lan: str | None = None
    """The vertex of the LAN that it crosses, if the database has one."""
    inferred: bool = False
    """Whether the database does not name this target for it."""
    circuit: str = ""

    @property
    def is_ipv6(self) -> bool:
        return self.local is not None and self.local.version == 6


class Prefix(NamedTuple):
    vertex: str
    subnet: Subnet
    metric: float | None
    """That of the interface, if this is an interface's prefix."""
    address: Address | None = None
    """The router's own within the subnet, if the database gives it."""


@dataclass(frozen=True, kw_only=True)
class Database:
    file: str
    igp: Igp
    vertices: Mapping[str, Vertex]
    adjacencies: Sequence[Adjacency]
    prefixes: Sequence[Prefix] = ()
    is_partial: bool = False
    """Whether it may lack an adjacency that is up. Otherwise what only one end lists is not routed over."""
    overloads: Set[tuple[str, int | None, int]] = frozenset()
    """Routers that take no transit traffic: each vertex, with the level and the topology in which it says so."""
    default_capacity: float | None = None
    """What these routers advertise for a link whose bandwidth they do not know."""
    notes: Sequence[str] = ()

    def name(self, key: str | None) -> str:
        vertex = self.vertices[key or ""]
        return vertex.name or vertex.id

    def between(self, adjacencies: Iterable[Adjacency]) -> str:
        """The first few pairs of ends, for a message."""
        return some(list(dict.fromkeys(f"{self.name(each.source)}->{self.name(each.target)}" for each in adjacencies)))

    def noted(self, *notes: str) -> "Database":
        return replace(self, notes=(*self.notes, *notes))


def labels(adjacencies: Iterable[Adjacency]) -> str:
    """The first few, for a message."""
    return some([each.label for each in adjacencies])
