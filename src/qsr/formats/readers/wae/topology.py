"""A plan's nodes and circuits, with what they inherit from sites, interfaces, ports and risk groups."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from qsr.files.limits import MAX_NESTING
from qsr.formats.readers.wae.tables import Key, Plan, Row
from qsr.model.draining import MAXIMA
from qsr.model.validation import unknown_name
from qsr.model.words import some

# A link out of a pseudonode costs nothing, but a metric must be above 0. So this much moves there from the way in.
_OUT_OF_LAN = 0.5
_TAKES_TRANSIT = ("", "no", "f", "false", "never", "na")


@dataclass(frozen=True)
class End:
    """One end of a circuit, and the direction that leaves it."""

    node: str
    interface: str
    row: Row
    metric: float | None
    delay: float | None
    """In milliseconds."""

    @property
    def key(self) -> Key:
        return self.node, self.interface


@dataclass(frozen=True)
class Circuit:
    row: Row
    ends: tuple[End, End]
    capacity: float | None
    is_up: bool
    risk_groups: tuple[str, ...]


class Topology:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.notes: list[str] = []
        self.nodes = {name: row for (name,), row in plan.keyed("Nodes", "Name").items()}
        self._sites = plan.keyed("Sites", "Name")
        self._interfaces = plan.keyed("Interfaces", "Node", "Interface")
        self._ports = plan.keyed("Ports", "Node", "Port")
        self._members = plan.grouped("Ports", "Node", "Interface")
        self._port_circuits = {
            row.key(f"Node{near}", f"Port{near}"): (row, row.key(f"Node{far}", f"Port{far}"))
            for row in plan.rows("PortCircuits")
            for near, far in ("AB", "BA")
        }
        self._groups = self._risk_groups()
        self._failed_groups = {row.text("Name") for row in plan.rows("SRLGs") if row.flag("Failed", False)}
        rows = plan.rows("Circuits", "NodeA", "NodeB")
        if not self.nodes:
            self.nodes = {name: plan.absent for row in rows for name in row.key("NodeA", "NodeB")}
        self.down = {name for name, row in self.nodes.items() if not all(each.is_up for each in self.with_sites(row))}
        self.lans = {name for name, row in self.nodes.items() if row.text("Type").lower() in ("psn", "pseudonode")}
        outside = {row.text("ASN") for row in plan.rows("AS") if row.text("Type").lower() == "external"} - {""}
        self.external = {name for name, row in self.nodes.items() if row.text("AS") in outside}
        self.without_transit = self.external | {
            name for name, row in self.nodes.items() if row.text("AvoidTransit").lower() not in _TAKES_TRANSIT
        }
        self._shrunk: list[str] = []
        self.circuits = self._across_lans([self._circuit(row) for row in rows])
        if self._shrunk:
            self.notes.append(f"LAGs with ports down have the capacity of the rest: {some(self._shrunk)}")

    def with_sites(self, row: Row) -> Iterator[Row]:
        """A node, its site, the site around that, and so on."""
        site = row.text("Site")
        yield row
        for _ in range(MAX_NESTING):
            if (site,) not in self._sites:
                return
            yield self._sites[site,]
            site = self._sites[site,].text("ParentSite")

    def _risk_groups(self) -> dict[Key, list[str]]:
        """Of each node, interface and port. A port's key has a third part, as it may be named like an interface."""
        groups = defaultdict(list)
        idle = {row.text("Name") for row in self.plan.rows("SRLGs") if not row.flag("Active", True)}
        for table, columns in (
            ("SRLGNodes", ("Node",)),
            ("SRLGCircuits", ("NodeA", "InterfaceA")),
            ("SRLGInterfaces", ("Node", "Interface")),
            ("SRLGPorts", ("Node", "Port", "")),
            ("SRLGPortCircuits", ("NodeA", "PortA", "")),
        ):
            for row in self.plan.rows(table, "SRLG"):
                if row.text("SRLG") not in idle:
                    groups[row.key(*columns)].append(row.text("SRLG"))
        return groups

    def _circuit(self, row: Row) -> Circuit:
        first, second = self._end(row, "A"), self._end(row, "B")
        groups = [name for end in (first, second) for key in (end.key, end.key[:1]) for name in self._groups[key]]
        is_up = row.is_up and all(end.row.is_up and end.node not in self.down for end in (first, second))
        capacity = row.number("Capacity") or _least(first.row.number("Capacity"), second.row.number("Capacity"))
        for end in (first, second):
            if ports := [self._port(each) for each in self._members[end.key]] if end.interface else []:
                working = [speed for speed, works, _ in ports if works]
                total = sum(filter(None, working)) if all(working) else None
                is_up &= len(working) >= (end.row.number("PCMinLinks") or 1)
                is_up &= total is None or total >= (end.row.number("PCMinBW") or 0)
                if not (row.number("Capacity") or end.row.number("Capacity")):
                    capacity = _least(capacity, total)
                if total and len(working) < len(ports) and total <= (capacity or total):
                    capacity = total
                    self._shrunk.append(":".join(end.key))
                # A LAG only fails with a group that holds all of its ports.
                groups += sorted(set.intersection(*(own for _, _, own in ports)))
        is_up &= self._failed_groups.isdisjoint(groups)
        return Circuit(row, (first, second), capacity, is_up, tuple(dict.fromkeys(groups)))

    def _port(self, port: Row) -> tuple[float | None, bool, set[str]]:
        """Its capacity, whether it works, and its risk groups, with its port circuit and the far port."""
        key = port.key("Node", "Port")
        circuit, far = self._port_circuits.get(key, (self.plan.absent, key))
        other = self._ports.get(far, self.plan.absent)
        groups = {*self._groups[*key, ""], *self._groups[*far, ""]}
        capacity = circuit.number("Capacity") or _least(port.number("Capacity"), other.number("Capacity"))
        return capacity, port.is_up and circuit.is_up and other.is_up and self._failed_groups.isdisjoint(groups), groups

    def _end(self, circuit: Row, side: str) -> End:
        node, interface = circuit.key(f"Node{side}", f"Interface{side}")
        if node not in self.nodes:
            raise circuit.error(unknown_name("node", node, list(self.nodes)))
        row = self._interfaces.get((node, interface), self.plan.absent)
        delay = circuit.number("Delay")
        if delay is None and (measured := row.number("Delay")) is not None:
            delay = measured / 1000
        return End(node, interface, row, row.number("IGPMetric") or row.number("MetricISISLevel1"), delay)

    def _across_lans(self, circuits: list[Circuit]) -> list[Circuit]:
        """A pseudonode between two routers becomes a circuit. A larger one stays, so that loads on a port add up."""
        kept, around = [], defaultdict(list)
        for circuit in circuits:
            router, lan = sorted(circuit.ends, key=lambda end: end.node in self.lans)
            if lan.node in self.lans and router.node not in self.lans:
                around[lan.node].append(replace(circuit, ends=(router, lan)))
            else:
                kept.append(circuit)
        chained, gone = {end.node for circuit in kept for end in circuit.ends}, []
        for name, spokes in around.items():
            if len(spokes) == 2 and name not in chained:
                kept.append(_joined(*spokes))
                gone.append(name)
                del self.nodes[name]
            else:
                kept += map(_into_lan, spokes)
        if gone:
            self.notes.append(f"pseudonodes between two routers are taken as circuits: {some(gone)}")
        if stay := [name for name in around if name in self.nodes]:
            self.notes.append(
                f"pseudonodes stay nodes, without SR: {some(stay)}; "
                f"{_OUT_OF_LAN} of each metric towards one is counted on the way out of it"
            )
        return kept


def _joined(first: Circuit, second: Circuit) -> Circuit:
    def across(near: End, far: End) -> End:
        delays = [delay for delay in (near.delay, far.delay) if delay is not None]
        return replace(near, delay=sum(delays) if delays else None)

    return Circuit(
        first.row,
        (across(first.ends[0], second.ends[1]), across(second.ends[0], first.ends[1])),
        _least(first.capacity, second.capacity),
        first.is_up and second.is_up,
        tuple(dict.fromkeys(first.risk_groups + second.risk_groups)),
    )


def _into_lan(circuit: Circuit) -> Circuit:
    router, lan = circuit.ends
    if router.metric and router.metric > _OUT_OF_LAN and router.metric not in MAXIMA:
        router = replace(router, metric=router.metric - _OUT_OF_LAN)
    return replace(circuit, ends=(router, replace(lan, metric=_OUT_OF_LAN, delay=lan.delay or (router.delay and 0.0))))


def _least(*capacities: float | None) -> float | None:
    """0 stands for unknown, as it does in what is collected."""
    return min(filter(None, capacities), default=None)
