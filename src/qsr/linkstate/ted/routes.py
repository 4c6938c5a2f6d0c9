"""BGP-LS routes (RFC 9552), from whichever speaker, gathered by IGP process."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from qsr.files.document import Document
from qsr.linkstate.database import Adjacency, Database, Prefix
from qsr.linkstate.domain import Domain, chosen_database
from qsr.linkstate.facts import Fact
from qsr.linkstate.interfaces import AdjacencySid, bit_positions, interface
from qsr.linkstate.sr_facts import Node, PrefixSid
from qsr.model.draining import Igp
from qsr.model.words import some

# By BGP-LS's number: the IGP, the level, and what the process is called.
_PROTOCOLS: dict[int | None, tuple[Igp, int | None, str]] = {
    None: ("IS-IS", None, "isis"),
    1: ("IS-IS", 1, "isis"),
    2: ("IS-IS", 2, "isis"),
    3: ("OSPF", None, "ospf"),
    6: ("OSPF", None, "ospfv3"),
}
_PSEUDONODE = re.compile(r"(?:\w{4}\.){2}\w{4}[.-]\w\w|[\d.]+:[\d.]+")


@dataclass
class Route:
    """Of a link if it has a remote node, of a prefix if it has one, and otherwise of a node."""

    node: str
    remote_node: str = ""
    protocol: int | None = None
    """None for IS-IS of an unknown level."""
    instance: int = 0
    facts: defaultdict[str, list[Fact]] = field(default_factory=lambda: defaultdict(list))
    """By the names that this module asks for."""

    def add(self, facts: Iterable[Fact], meanings: dict[str, str]) -> None:
        for fact in facts:
            if fact.value and fact.key in meanings:
                self.facts[meanings[fact.key]].append(fact)

    def first(self, name: str) -> Fact | None:
        return next(iter(self.facts.get(name, ())), None)

    def whole(self, name: str) -> int | None:
        return fact.whole() if (fact := self.first(name)) else None

    def wholes(self, name: str) -> list[int]:
        return [number for fact in self.facts.get(name, ()) for number in fact.wholes()]


def bgp_ls_database(routes: Iterable[Route], document: Document, notes: list[str]) -> Database:
    domains: dict[str, Domain] = {}
    foreign, without_metric = 0, defaultdict[str, list[str]](list)
    for route in routes:
        if route.protocol not in _PROTOCOLS:
            foreign += 1
            continue
        igp, level, name = _PROTOCOLS[route.protocol]
        name += f"-{route.instance}" if route.instance else ""
        domain = domains.get(name) or domains.setdefault(name, Domain(igp, notes=list(notes)))
        node = domain.nodes[route.node]
        node.is_lan = _PSEUDONODE.fullmatch(route.node) is not None
        if igp == "OSPF" and not node.is_lan:
            node.router_id = route.node
        elif not node.router_id and (router_id := route.first("router id")):
            node.router_id = str(router_id.address() or "")
        if route.remote_node:
            domain.adjacencies.append(adjacency := _adjacency(route, igp, level, node.is_lan))
            without_metric[name] += [adjacency.label] * (adjacency.metric is None and "te metric" in route.facts)
        elif "prefix" in route.facts:
            _add_prefixes(route, domain)
        else:
            _describe(node, route)
            if (flag := route.first("overload")) and flag.value.lower() == "true":
                domain.overloads.add((route.node, level, 0))
    for name, domain in domains.items():
        if foreign:
            domain.notes.append(f"{foreign:,} routes that no IGP gave, such as those of BGP peerings, are left out")
        if without_metric[name]:
            domain.notes.append(f"TE metrics are not used where the IGP's is missing: {some(without_metric[name])}")
    return chosen_database(domains, document)


def _adjacency(route: Route, igp: Igp, level: int | None, is_from_lan: bool) -> Adjacency:
    local, remote = (
        fact.address() if (fact := route.first(end) or route.first(f"{end} ipv6")) else None
        for end in ("local", "remote")
    )
    area, bandwidth, is_ipv6 = route.first("area"), route.first("bandwidth"), local is not None and local.version == 6
    return Adjacency(
        source=route.node,
        target=route.remote_node,
        label=f"{route.node}->{route.remote_node}",
        level=level,
        area=area.area() if area and igp == "OSPF" else None,
        topology=route.whole("topology") or 0,
        metric=0 if is_from_lan else route.whole("metric"),
        capacity=bandwidth.rate() if bandwidth else None,
        delay=route.whole("delay"),
        admin_groups=tuple(sorted(bit_positions(route.whole("groups") or 0))),
        srlgs=tuple(dict.fromkeys(route.wholes("srlgs"))),
        local=local,
        remote=remote,
        local_id=route.whole("local id") or None,
        remote_id=route.whole("remote id") or None,
        interface=interface(local, remote, [AdjacencySid(is_ipv6, False, route.whole("label") or 0)]),
    )


def _add_prefixes(route: Route, domain: Domain) -> None:
    value, flags = route.whole("sid"), route.whole("sid flags")
    for subnet in map(Fact.subnet, route.facts["prefix"]):
        domain.prefixes.append(Prefix(route.node, subnet, route.whole("prefix metric")))
        if value is not None and not route.whole("algorithm"):
            domain.nodes[route.node].sids[subnet] = PrefixSid.flagged(value, flags, domain.igp)


def _describe(node: Node, route: Route) -> None:
    if name := route.first("name"):
        node.name = name.value
    starts = route.wholes("srgb start")
    # GoBGP's ranges end after their last label.
    sizes = route.wholes("srgb size") or [end - at for at, end in zip(starts, route.wholes("srgb end"), strict=False)]
    node.srgb |= {start: size for start, size in zip(starts, sizes, strict=False) if size > 0}
    depths = dict(zip(route.wholes("msd type"), route.wholes("msd"), strict=False))
    node.max_stack_depth = depths.get(1, node.max_stack_depth)
