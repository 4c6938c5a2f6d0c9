"""A directed multigraph with capacities and IGP metrics."""

import hashlib
import json
import math
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from qsr.model import conversions
from qsr.model.arguments import described
from qsr.model.arrays import Flags, Floats, Ints, frozen
from qsr.model.draining import ISIS_UNUSABLE, drain_metric
from qsr.model.errors import ArgumentError, InputError
from qsr.model.functions import Instance
from qsr.model.memory import Remembering
from qsr.model.names import listed, name_of, node_names
from qsr.model.public import public
from qsr.model.routers import Interface, Router
from qsr.model.validation import (
    Origin,
    require_amounts,
    require_nodes,
    require_option,
    require_unique,
    unknown_name_error,
)

MAX_NODES = 20_000
"""Keeps the number of every segment within 32 bits."""

MetricRule = Literal["unit", "inverse-capacity", "distance"]


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network(Remembering):
    """Named nodes and one-way links. Arrays have one entry per link, and refer to nodes by position."""

    nodes: tuple[str, ...]
    """The nodes' names. One that is given as 0 or (0, 1) becomes that text, and answers to both."""
    links: tuple[str, ...]
    """The links' names, such as `A->B`."""
    source: Ints
    """The node that each link leaves."""
    target: Ints
    """The node that each link leads to."""
    capacity: Floats
    """What each link can carry, in `unit`."""
    metric: Floats
    """The IGP metric of each link."""
    delay: Floats | None = None
    """In milliseconds, unless `delay_unit` is None."""
    delay_unit: str | None = "ms"
    """None where the file's format leaves open what delays are measured in."""
    coordinates: Floats | None = None
    """Longitude and latitude of each node, NaN where unknown."""
    name: str = "network"
    """What reports call the network."""
    unit: str | None = None
    """"bit/s" where the file says what capacities are measured in."""
    node_ids: tuple[str, ...] | None = None
    """A second name for each node, by which other files may refer to it."""
    routers: tuple[Router, ...] | None = None
    """Each node's SIDs, address and stack depth, if a routing database gave them."""
    interfaces: tuple[Interface, ...] | None = None
    """Each link's adjacency SID and addresses, likewise."""
    instances: tuple[Instance, ...] = ()
    """The network functions that service chains may use."""
    max_cost: float | None = None
    """A cap on what the instances may cost in all."""
    down: tuple[str, ...] = ()
    """Links that keep their place in the arrays but carry nothing."""
    circuits: tuple[str, ...] | None = None
    """For each link, an id that it shares with its opposite direction, or "". It tells parallel links apart."""
    tags: tuple[tuple[str, ...], ...] | None = None
    """For each link, names that a rule may avoid, such as admin groups."""
    risk_groups: tuple[tuple[str, ...], ...] | None = None
    """For each link, the shared-risk groups that it is in."""
    drained_from: float | None = None
    """The metric from which on a link is drained; infinity for none. By default the range of the metrics tells it."""
    overloaded: tuple[str, ...] = ()
    """Nodes with the overload bit. Paths pass through them only where there is no other way."""
    period: int = 0
    """Which of a file's periods this is. Demands are read for the same one."""
    assumptions: tuple[str, ...] = ()
    """What was filled in or left out while reading, in words."""
    origin: Origin = field(default_factory=Origin)
    """Where the links were read, for messages."""

    def __post_init__(self) -> None:
        for name in ("nodes", "links", "overloaded"):
            object.__setattr__(self, name, node_names(getattr(self, name)))
        object.__setattr__(self, "instances", tuple(replace(each, node=name_of(each.node)) for each in self.instances))
        object.__setattr__(self, "assumptions", tuple(self.assumptions))
        if not self.nodes or not self.links:
            raise InputError("the network is empty: it needs at least one link", self.origin.file)
        if len(self.nodes) > MAX_NODES:
            complaint = f"the network has {len(self.nodes):,} nodes, more than the limit of {MAX_NODES:,}"
            raise InputError(f"{complaint}; merge or leave out access nodes", self.origin.file)
        require_unique(self.nodes, "node", Origin(self.origin.file))
        require_unique(self.links, "link", self.origin)
        for name in ("source", "target"):
            require_nodes(np.asarray(getattr(self, name)), len(self.nodes), f"{name} of link", self.links, self.origin)
            object.__setattr__(self, name, frozen(getattr(self, name), np.int32))
        for name in ("capacity", "metric", "delay"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name), np.float64))
                require_amounts(getattr(self, name), f"{name} of link", self.links, self.origin, zero=name == "delay")
        if self.coordinates is not None:
            object.__setattr__(self, "coordinates", frozen(self.coordinates, np.float64))
        if self.circuits is not None:
            object.__setattr__(self, "circuits", tuple(self.circuits))
            if len(self.circuits) != len(self.links):
                raise InputError(f"{len(self.circuits)} circuits, but {len(self.links)} links: give one for each")
        for name in ("tags", "risk_groups"):
            if (given := getattr(self, name)) is not None:
                if len(given) != len(self.links):
                    raise InputError(
                        f"{name} has {len(given)} entries, but there are {len(self.links)} links: give one each"
                    )
                own = tuple((each,) if isinstance(each, str) else tuple(map(str, each)) for each in given)
                object.__setattr__(self, name, own)
        require_option("drained_from", None if self.drained_from == np.inf else self.drained_from)
        object.__setattr__(self, "down", link_names(self, self.down))
        for node in self.overloaded:
            self.node_index(node)
        self._validate_instances()

    def _validate_instances(self) -> None:
        names = [instance.name for instance in self.instances]
        require_unique(names, "function instance", Origin())
        require_amounts(np.array([each.capacity for each in self.instances], float), "capacity of", names, Origin())
        require_amounts(np.array([each.cost for each in self.instances], float), "cost of", names, Origin(), zero=True)
        require_option("max_cost", self.max_cost)
        for instance in self.instances:
            self.node_index(instance.node)

    @staticmethod
    @public
    def from_networkx(
        graph: Any, *, capacity: float | str | None = None, metric: MetricRule | None = None
    ) -> "Network":
        """A NetworkX graph of any class, whose edges may have `capacity`, `metric` (or `weight`), `name` and `delay`.

        An undirected edge is a link each way. `capacity` and `metric` are as in `read_network`.
        """
        if not hasattr(graph, "is_directed"):
            remedy = "give a Graph, DiGraph or multigraph, or use qsr.read_network"
            raise ArgumentError(f"graph is {described(graph)}, which is not a NetworkX graph; {remedy}")
        network: Network = conversions.provided.from_networkx(graph, capacity=capacity, metric=metric)
        return network

    def to_networkx(self) -> Any:
        """A `networkx.MultiDiGraph` with an edge for each link, from which `from_networkx` makes this network again.

        Edges have `name`, `capacity` and `metric`, and where known `delay`, `down`, `tags` and `risk_groups`. Nodes
        go by their names, and have `pos` where known.
        """
        return conversions.provided.to_networkx(self)

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.nodes)} nodes, {len(self.links)} links>"

    def has_node(self, name: Hashable) -> bool:
        """Whether a node has this name or id."""
        return self._find_node(name) is not None

    def node_index(self, name: Hashable) -> int:
        """The position of the node with this name, or else with this id."""
        if (index := self._find_node(name)) is not None:
            return index
        if name_of(name).isdecimal() and all(node.startswith("(") for node in self.nodes):
            remedy = f"the nodes are tuples, so where several may be given, put one in a list: [{self.nodes[0]}]"
            raise InputError(f"unknown node {name_of(name)!r}; {remedy}")
        raise unknown_name_error("node", name_of(name), self.nodes)

    def link_index(self, name: Hashable) -> int:
        """The position of the link with this name, or of the only one that leads from and to a pair of nodes."""
        if (index := self._link_indices.get(name_of(name))) is not None:
            return index
        if isinstance(name, tuple) and len(name) == 2:
            return self._link_between(*name)
        raise unknown_name_error("link", name_of(name), self.links)

    def with_down(self, links: Iterable[Hashable]) -> "Network":
        """This network with these one-way links down as well. Each is a name or a pair `(source, target)`."""
        return replace(self, down=(*self.down, *link_names(self, links)))

    @cached_property
    def up(self) -> Flags:
        """Whether each link can carry traffic."""
        up = np.ones(len(self.links), bool)
        up[[self.link_index(link) for link in self.down]] = False
        return frozen(up, np.bool_)

    @cached_property
    def drained(self) -> Flags:
        """Whether each link is at the IGP's maximum metric or leaves an overloaded node. Nothing is steered onto it."""
        at_maximum = self.metric >= (self.drained_from or drain_metric(self.metric))
        return frozen(at_maximum | self._leaves_overloaded, np.bool_)

    @cached_property
    def path_metric(self) -> Floats:
        """What shortest paths add up: leaving an overloaded node costs more than any way round it."""
        if not self.overloaded:
            return self.metric
        return frozen(self.metric + math.ceil(math.fsum(self.metric)) * self._leaves_overloaded, np.float64)

    @property
    def _leaves_overloaded(self) -> Flags:
        return np.isin(self.source, [self.node_index(node) for node in self.overloaded])

    @cached_property
    def routable(self) -> Flags:
        """Whether each link may be in a shortest path."""
        return frozen(self.up & ~(self.drained & (self.metric == ISIS_UNUSABLE)), np.bool_)

    @cached_property
    def reverse(self) -> Ints:
        """Each link's opposite direction, or -1. Parallel links pair up by circuit, or else in the order listed."""
        reverse, ends = [-1] * len(self.links), list(zip(self.source.tolist(), self.target.tolist(), strict=True))
        for circuits in filter(None, (self.circuits, ("any",) * len(ends))):
            waiting: defaultdict[tuple[int, int, str], deque[int]] = defaultdict(deque)
            for link, ((u, v), circuit) in enumerate(zip(ends, circuits, strict=True)):
                if not circuit or reverse[link] >= 0:
                    continue
                if waiting.get((v, u, circuit)):
                    reverse[link] = waiting[v, u, circuit].popleft()
                    reverse[reverse[link]] = link
                else:
                    waiting[u, v, circuit].append(link)
        return frozen(reverse, np.int32)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of what decides where a segment goes: the links' ends and metrics, in any order."""
        ends = zip(self.source.tolist(), self.target.tolist(), self.path_metric.tolist(), strict=True)
        rows = sorted((self.nodes[u], self.nodes[v], metric) for u, v, metric in ends)
        return hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16]

    @cached_property
    def _node_indices(self) -> dict[str, int]:
        return {name: i for names in (self.node_ids or (), self.nodes) for i, name in enumerate(names)}

    def _find_node(self, name: object) -> int | None:
        index = self._node_indices.get(name_of(name))
        if index is None and isinstance(name, float) and name.is_integer():  # as in a row of an array
            return self._node_indices.get(str(int(name)))
        return index

    def _link_between(self, source: Hashable, target: Hashable) -> int:
        u, v = self.node_index(source), self.node_index(target)
        links, ends = np.flatnonzero((self.source == u) & (self.target == v)), f"{self.nodes[u]!r} to {self.nodes[v]!r}"
        if not len(links):
            raise InputError(f"no link leads from {ends}; give the ends of a link, or its name")
        if len(links) > 1:
            names = ", ".join(repr(self.links[link]) for link in links[:4])
            raise InputError(f"{len(links)} links lead from {ends}; give them by name: {names}")
        return int(links[0])

    @cached_property
    def _link_indices(self) -> dict[str, int]:
        """A link also answers to its name by ends, which files that were stored before it had its own may use."""
        return {name: i for names in (self.names_by_ends, self.links) for i, name in enumerate(names)}

    @property
    def names_by_ends(self) -> tuple[str, ...]:
        """What each link would be called if it had no name of its own: `A->B`, then `A->B#2`."""
        copies, names = Counter[str](), []
        for u, v in zip(self.source.tolist(), self.target.tolist(), strict=True):
            copies[name := f"{self.nodes[u]}->{self.nodes[v]}"] += 1
            names.append(name if copies[name] == 1 else f"{name}#{copies[name]}")
        return tuple(names)


def link_names(network: Network, links: Any) -> tuple[str, ...]:
    """The network's own names for one link or several, each given by a name or as a pair of nodes."""
    is_pair = isinstance(links, tuple) and len(links) == 2 and all(map(network.has_node, links))
    if is_pair and not all(isinstance(each, str) and each in network.links for each in links):
        links = [links]
    return tuple(dict.fromkeys(network.links[network.link_index(link)] for link in listed(links)))


def receivers_of(network: Network, target: Any) -> list[int]:
    """The nodes that a demand's target stands for. A tuple is one node if the network has it, and else several."""
    is_node = isinstance(target, tuple) and network.has_node(target)
    return [network.node_index(name) for name in ([target] if is_node else listed(target))]
