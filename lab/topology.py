r"""Six routers, each a network namespace that runs FRR's IS-IS with SR-MPLS, and has SRv6 SIDs.

      b           e
    /   \       /   \          a reaches d over two equal paths. From d to f the IGP takes the short link, which is
  a       d ========= f        too thin. The way over e takes a node segment, and the long link an adjacency segment.
    \   /
      c

The long link is the one that is cut: the first segment of lists from f, and a later one of lists towards f.
Transit policies come after that, and for them d-e is cut as well. Last, b sets its overload bit.
Each router has a host that sends, and an interface `sink` that counts what is delivered.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

# The label blocks differ, so that a label taken from the wrong one loses the packet.
SRGB = {"a": 16000, "b": 16000, "c": 16000, "d": 18000, "e": 20000, "f": 22000}
ROUTERS = list(SRGB)
HEAD_ENDS = ["a", "b", "d", "f"]
# Ends, metric, and capacity in Mbit/s. A flow of 1 Mbit/s is played by one packet.
CABLES = [
    ("a", "b", 10, 10000),
    ("a", "c", 10, 10000),
    ("b", "d", 10, 15000),
    ("c", "d", 10, 15000),
    ("d", "f", 10, 5000),
    ("d", "f", 30, 10000),
    ("d", "e", 10, 5000),
    ("e", "f", 10, 5000),
]
CUT, SECOND_CUT = 5, 6
OVERLOADED = "b"


class Port(NamedTuple):
    router: str
    cable: int
    side: int

    @property
    def name(self) -> str:
        return f"eth{self.cable}"

    @property
    def ipv4(self) -> str:
        return f"10.1.{self.cable}.{self.side + 1}"

    @property
    def ipv6(self) -> str:
        return f"fd01:{self.cable + 1}::{self.cable + 1}{self.side + 1}"  # FRR tells links apart by the low bits alone

    @property
    def capacity(self) -> int:
        return CABLES[self.cable][3]

    @property
    def peer(self) -> "Port":
        return Port(CABLES[self.cable][1 - self.side], self.cable, 1 - self.side)

    @property
    def srv6_sid(self) -> str:
        return f"fc00:{number(self.router)}::e{self.cable}"


PORTS = [Port(ends[side], cable, side) for cable, ends in enumerate(CABLES) for side in (0, 1)]


class Flows(NamedTuple):
    """A demand."""

    name: str
    source: str
    target: str
    size: int


def number(router: str) -> int:
    return ROUTERS.index(router) + 1


def first_ports(router: str, target: str) -> set[str]:
    """Where the shortest paths of the intact network leave a router."""
    far = {each: 0 if each == target else math.inf for each in ROUTERS}
    for port in PORTS * len(ROUTERS):
        far[port.router] = min(far[port.router], CABLES[port.cable][2] + far[port.peer.router])
    own = (port for port in PORTS if port.router == router)
    return {port.name for port in own if far[router] == CABLES[port.cable][2] + far[port.peer.router]}


def wiring() -> Iterator[str]:
    """The commands that make the namespaces, links and SRv6 SIDs."""
    settings = "net.ipv6.conf.default.accept_dad=0 net.ipv6.conf.all.accept_dad=0 net.ipv4.ip_forward=1"
    settings += " net.ipv6.conf.all.forwarding=1 net.mpls.platform_labels=30000"
    settings += " net.ipv6.conf.all.seg6_enabled=1 net.ipv6.conf.default.seg6_enabled=1"
    for space in (*ROUTERS, *(f"host-{router}" for router in ROUTERS)):
        yield f"ip netns add {space}; ip netns exec {space} sysctl -qw {settings}"
    for cable, (one, other, _, _) in enumerate(CABLES):
        yield f"ip link add eth{cable} netns {one} type veth peer name eth{cable} netns {other}"
    for router in ROUTERS:
        n, ports = number(router), [port for port in PORTS if port.router == router]
        yield f"""ip -n {router} -batch - <<END
link set lo up
address add 10.0.0.{n}/32 dev lo
link add sink up type dummy
address add 10.{100 + n}.0.1/16 dev sink
route add 10.{100 + n}.0.0/17 via 10.{100 + n}.255.254
address add fd00:{n}::1/32 dev sink
address add fc00:{n}::ffff/32 dev sink
route add fc00:{n}::1/128 encap seg6local action End dev sink
route add fc00:{n}::d/128 encap seg6local action End.DT6 table 254 dev sink
route add blackhole fc00:{n}::e0/124
link add host up type veth peer name eth0 netns host-{router}
address add 192.168.{n}.1/24 dev host
address add fd00:{n}:1::1/64 dev host"""
        for port in ports:
            yield f"""link set {port.name} up
address add {port.ipv4}/24 dev {port.name}
address add {port.ipv6}/64 dev {port.name}
route add {port.srv6_sid}/128 encap seg6local action End.X nh6 {port.peer.ipv6} dev {port.name}"""
        yield f"""END
ip netns exec {router} sysctl -qw {" ".join(f"net.mpls.conf.{port.name}.input=1" for port in ports)}
ip -n host-{router} -batch - <<END
link set eth0 up
address add 192.168.{n}.2/24 dev eth0
address add fd00:{n}:1::2/64 dev eth0
route add default via 192.168.{n}.1
route add ::/0 via fd00:{n}:1::1
END"""


def zebra(router: str) -> str:
    return f"hostname {router}\n" + "".join(
        f"interface {port.name}\n link-params\n  enable\n  max-bw {port.capacity * 125_000}\n exit-link-params\n"
        for port in PORTS
        if port.router == router
    )


def isis(router: str) -> str:
    n, both = number(router), " ip router isis lab\n ipv6 router isis lab\n"
    # Adjacencies outlast the lab, so that a stalled machine cannot break them.
    links = "".join(
        f"interface {port.name}\n{both} isis network point-to-point\n isis metric {CABLES[port.cable][2]}\n"
        " isis hello-interval 5\n isis hello-multiplier 100\n"
        for port in PORTS
        if port.router == router
    )
    # With IPv6 in the same topology, FRR 8.4 would dump each link's IPv6 label and not its IPv4 one.
    return f"""hostname {router}
router isis lab
 lsp-gen-interval 1
 is-type level-2-only
 topology ipv6-unicast
 net 49.0001.0000.0000.000{n}.00
 mpls-te on
 mpls-te router-address 10.0.0.{n}
 segment-routing on
 segment-routing global-block {SRGB[router]} {SRGB[router] + 999}
 segment-routing node-msd 4
 segment-routing prefix 10.0.0.{n}/32 index {n}
interface lo
 ip router isis lab
 isis passive
interface sink
{both} isis passive
{links}"""
