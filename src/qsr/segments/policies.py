"""Between the numbered lists that solvers use and the named policies that users see."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from qsr.model.arrays import Ints
from qsr.model.errors import InputError, located
from qsr.model.network import Network
from qsr.model.plan import Path, Policy, Segment, Visit
from qsr.model.validation import unknown_name
from qsr.segments.flows import Flows, padded
from qsr.segments.numbering import NO_SEGMENT, Hop, Numbering
from qsr.segments.routed_demands import RoutedDemands


def to_policies(routed: RoutedDemands, flows: Flows) -> tuple[Policy, ...]:
    """Return one named policy for each demand that leaves the IGP."""
    flows = flows.select(routed.steered(flows)[flows.demand] & (flows.weight > 0))
    paths = to_paths(routed.network, flows.lists, flows.weight.tolist())
    starts = np.flatnonzero(np.diff(flows.demand, prepend=-1))
    steered, cuts = flows.demand[starts], [*starts.tolist(), len(paths)]
    demands, nodes = routed.demands, routed.network.nodes
    rows = zip(steered.tolist(), demands.source[steered].tolist(), demands.target[steered].tolist(), strict=True)
    policies = []
    for (demand, source, target), (begin, end) in zip(rows, pairwise(cuts), strict=True):
        own, receivers = paths[begin:end], demands.receivers.get(demand, ())
        if receivers:
            trees = zip(flows.lists[begin:end], own, strict=True)
            own = tuple(to_tree(routed.network, source, row, path.weight) for row, path in trees)
        names = tuple([nodes[receiver] for receiver in receivers]) if receivers else ()
        policies.append(Policy(demands.names[demand], nodes[source], nodes[target], own, names))
    return tuple(policies)


def to_paths(network: Network, lists: Ints, weights: Sequence[float]) -> tuple[Path, ...]:
    """Turn each row of segment numbers into a path."""
    n, m = len(network.nodes), len(network.links)
    numbering = Numbering(network)
    resource = numbering.resources(lists)
    places = np.where(resource >= 0, n + resource, numbering.ends(lists))  # a node, or n + a link or instance
    named: dict[int, Segment] = {
        place: Segment(node=network.nodes[place]) if place < n else Segment(link=network.links[place - n])
        for place in np.flatnonzero(np.bincount(places.ravel() + 1)[1 : 1 + n + m]).tolist()
    }
    visits = [Visit(instance.function, instance.node) for instance in network.instances]
    return tuple(
        Path(
            int(weight) if weight == int(weight) else weight,
            tuple([named[place] for place in row if place in named]),
            tuple([visits[place - n - m] for place in row if place >= n + m]) if visits else (),
        )
        for row, weight in zip(places.tolist(), weights, strict=True)
    )


def to_tree(network: Network, source: int, row: Ints, weight: float = 1) -> Path:
    """Turn a row of segment numbers into a tree from `source`, branch after branch."""
    numbering = Numbering(network)
    leaving: dict[int, list[tuple[Segment, int]]] = {}
    for number in row[row != NO_SEGMENT][::-1].tolist():
        hop = numbering.hop(number)
        segment = to_segment(network, hop)._replace(start=network.nodes[hop.start])
        leaving.setdefault(hop.start, []).append((segment, hop.end))
    segments, waiting = [], leaving.pop(source, [])
    while waiting:
        segment, end = waiting.pop()
        segments.append(segment)
        waiting += leaving.pop(end, [])
    return Path(weight, tuple(segments))


def to_numbers(network: Network, source: int, target: int, path: Path) -> list[int]:
    """Return a path's segment numbers, then those of its processing. It must lead from `source` to `target`."""
    numbering, at, numbers = Numbering(network), source, []
    for segment in path.segments:
        if segment.start is not None:
            raise InputError('a segment has a "start", but only the trees of multicast demands may')
        hop = to_hop(network, at, segment)
        numbers.append(numbering.number(hop))
        at = hop.end
    if at != target:
        raise InputError(f"a path ends at {network.nodes[at]!r}, not at the target {network.nodes[target]!r}")
    for visit in path.functions:
        names, name = [instance.name for instance in network.instances], f"{visit.function}@{visit.node}"
        if name not in names:
            raise InputError(unknown_name("function instance", name, names))
        numbers.append(numbering.processing(names.index(name)))
    return numbers


def tree_numbers(network: Network, source: int, receivers: Sequence[int], tree: Path) -> list[int]:
    """Return a tree's segment numbers in rising order. It must lead from `source` to all receivers."""
    numbering, reached, numbers = Numbering(network), {source}, []
    for segment in tree.segments:
        if segment.start is None or (start := network.node_index(segment.start)) not in reached:
            raise InputError('each segment of a tree needs a "start": the source, or the end of an earlier segment')
        hop = to_hop(network, start, segment)
        if (end := hop.end) in reached:
            raise InputError(f"a tree reaches {network.nodes[end]!r} twice; keep one of the segments that end there")
        reached.add(end)
        numbers.append(numbering.number(hop))
    if missed := [network.nodes[receiver] for receiver in receivers if receiver not in reached]:
        raise InputError(f"a tree does not reach the receiver {missed[0]!r}")
    return sorted(numbers)


def to_hop(network: Network, at: int, segment: Segment) -> Hop:
    """Return the positions of a segment that starts at node `at`."""
    if segment.link is None:
        return Hop(at, network.node_index(segment.node or ""))
    link = network.link_index(segment.link)
    if network.source[link] != at:
        raise InputError(f"link {segment.link!r} does not start at {network.nodes[at]!r}, where the path is")
    return Hop(at, int(network.target[link]), link)


def to_segment(network: Network, hop: Hop) -> Segment:
    return Segment(node=network.nodes[hop.end]) if hop.link is None else Segment(link=network.links[hop.link])


def to_flows(routed: RoutedDemands, policies: Iterable[Policy]) -> Flows:
    """Return all demands' lists under these policies. It does not ask whether they keep the rules, or are broken."""
    network, demands = routed.network, routed.demands
    position = {name: i for i, name in enumerate(demands.names)}
    sources, targets = demands.source.tolist(), demands.target.tolist()
    on_igp = np.ones(len(demands), bool)
    owners, weights, rows = [], [], []
    for policy in policies:
        try:
            if (demand := position.get(policy.demand)) is None:
                raise InputError("there is no such demand; give the demands that the plan was made for")
            ends = sources[demand], targets[demand]
            if (network.node_index(policy.source), network.node_index(policy.target)) != ends:
                raise InputError("that demand has other ends; give the demands that the plan was made for")
            if not on_igp[demand]:
                raise InputError("it is listed twice; keep one")
            if not policy.paths or not all(0 < path.weight < np.inf for path in policy.paths):
                raise InputError("it needs at least one path, and weights above 0")
            receivers = demands.receivers.get(demand, ())
            if (receivers or policy.receivers) and set(map(network.node_index, policy.receivers)) != set(receivers):
                raise InputError("that demand has other receivers; give the demands that the plan was made for")
            if receivers:
                rows += [tree_numbers(network, ends[0], receivers, tree) for tree in policy.paths]
            else:
                rows += [to_numbers(network, *ends, path) for path in policy.paths]
        except InputError as error:
            raise InputError(f"the policy for {policy.demand!r}: " + located(error)) from None
        on_igp[demand] = False
        owners += [demand] * len(policy.paths)
        weights += [path.weight for path in policy.paths]
    steered = Flows(np.array(owners, np.int32), np.array(weights, np.float64), padded(rows))
    return Flows.joined([routed.igp.select(on_igp), steered])
