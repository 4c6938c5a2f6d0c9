"""Whether policies keep the rules that they were to be made under."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from qsr.model.network import Network
from qsr.model.plan import Path, Policy, Segment, TransitPolicy
from qsr.model.rules import Rules
from qsr.model.words import and_more, delay_text
from qsr.segments.auxiliary import CLOSED, OPEN, build_auxiliary_graph
from qsr.segments.breaks import is_whole
from qsr.segments.policies import to_flows
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.router_limits import StackDepths, may_be_waypoint
from qsr.segments.transit_policies import transit_name

Fault = tuple[str, str]
"""A kind, and words that follow "the policy for X"."""


def violations(routed: RoutedDemands, policies: Iterable[Policy]) -> tuple[str, ...]:
    """Return a sentence for each kind of broken rule, with its first case and how many more demands have one.

    The policies must be ones that `to_flows` accepts.
    """
    return _first_of_each_kind(_all_violations(routed, {policy.demand: policy for policy in policies}))


def transit_violations(routed: RoutedDemands, policies: Iterable[TransitPolicy]) -> tuple[str, ...]:
    """Return the same for policies that `to_transit` accepts. They are held to the rules of the run."""
    checker, depths, found = _RuleChecker(routed, routed.rules), StackDepths(routed.network), []
    for policy in policies:
        name, faults = transit_name(policy), dict(checker.transit_faults(policy, depths))
        found += [(name, kind, f"the transit policy {name!r} {words}") for kind, words in faults.items()]
    return _first_of_each_kind(found)


def _first_of_each_kind(found: Iterable[tuple[str, str, str]]) -> tuple[str, ...]:
    first: dict[str, str] = {}
    count: Counter[str] = Counter()
    for _, kind, sentence in found:
        first.setdefault(kind, sentence)
        count[kind] += 1
    return tuple(text + and_more(count[kind] - 1) for kind, text in first.items())


def rule_breakers(routed: RoutedDemands, policies: Iterable[Policy]) -> set[str]:
    """Return the names of the demands that `violations` speaks of."""
    return {name for name, _, _ in _all_violations(routed, {policy.demand: policy for policy in policies})}


def _all_violations(routed: RoutedDemands, policies: dict[str, Policy]) -> Iterator[tuple[str, str, str]]:
    """Yield the demand, the kind and the sentence for each rule that a demand breaks."""
    yield from _restriction_violations(routed, policies)
    demands, nodes = routed.demands, routed.network.nodes
    checker_of = cache(lambda index: _RuleChecker(routed, demands.rules[index].over(routed.rules)))
    columns = demands.source, demands.target, demands.rule_index, routed.stack_depth, routed.size > 0
    for name, source, target, index, depth, active in zip(demands.names, *map(np.ndarray.tolist, columns), strict=True):
        checker = checker_of(index)
        if policy := policies.get(name):
            faults = {kind: words for path in policy.paths for kind, words in checker.faults(policy, path, depth)}
            yield from ((name, kind, f"the policy for {name!r} {words}") for kind, words in faults.items())
        elif active and checker.has_mandatory_stops:
            direct = Path(1, (Segment(node=nodes[target]),))
            if any(checker.faults(Policy(name, nodes[source], nodes[target], (direct,)), direct, depth)):
                yield name, "unsteered", f"demand {name!r} has mandatory stops, but no policy that leads through them"


def _restriction_violations(routed: RoutedDemands, policies: dict[str, Policy]) -> Iterator[tuple[str, str, str]]:
    """Yield the same for the rules on delay and on what to avoid. A broken list is not judged here."""
    if not (restricted := routed.restricted).is_set:
        return
    flows, demands = to_flows(routed, policies.values()), routed.demands
    flows = flows.select(~restricted.allows(flows.demand, flows.lists) & is_whole(routed.fabric, flows.lists))
    touches, told = restricted.touches(flows.demand, flows.lists), set[int]()
    for demand, row, is_touching in zip(flows.demand.tolist(), flows.lists, touches.tolist(), strict=True):
        if demand in told:
            continue
        told.add(demand)
        name, avoid = demands.names[demand], routed.rules_of(demand).avoid
        subject = f"the policy for {name!r}" if name in policies else f"demand {name!r} has no policy, and its IGP path"
        if is_touching:
            yield name, "avoid", f"{subject} does not avoid {', '.join(map(repr, avoid or ()))}"
        else:
            figures = routed.fabric.restrictions.delays[row].sum(), restricted.delay_limit[demand]
            delay, limit = (delay_text(each, routed.network.delay_unit) for each in figures)
            yield name, "delay", f"{subject} takes {delay}, but its limit is {limit}"


class _RuleChecker:
    """Holds paths against one set of rules."""

    def __init__(self, routed: RoutedDemands, rules: Rules) -> None:
        self.has_mandatory_stops = rules.has_mandatory_stops
        self._network, self._fabric, self._rules = routed.network, routed.fabric, rules
        self._is_sr_node = (may_be_waypoint(routed.network, rules.sr_nodes)).tolist()
        graph = build_auxiliary_graph(routed.network, rules)
        self._last_stage = graph.stages - 1
        columns = graph.leaves, graph.enters, graph.moves, graph.gate
        self._steps = list(zip(*map(np.ndarray.tolist, columns), strict=True))[::-1]

    def transit_faults(self, transit: TransitPolicy, depths: StackDepths) -> Iterator[Fault]:
        """Yield a transit policy's faults. To the traffic for any other destination, its tail is a waypoint."""
        network, policy = self._network, Policy("", transit.source, transit.target, transit.paths)
        head, tail, *targets = map(network.node_index, (transit.source, transit.target, *transit.destinations))
        for path in transit.paths:
            yield from self._list_faults(policy, path, depths.of_one(head, [tail]))
            for name in transit.destinations if len(self._fabric.drains.links) else ():
                whole = path._replace(segments=(*path.segments, Segment(node=name)))
                yield from self._drain_faults(policy._replace(target=name), whole)
        if not self._is_sr_node[tail] and set(targets) - {tail}:
            yield "tail", f"hands traffic back at {transit.target!r}, which is no SR-node"

    def faults(self, policy: Policy, path: Path, stack_depth: int) -> Iterator[Fault]:
        yield from self._list_faults(policy, path, stack_depth)
        yield from self._drain_faults(policy, path)

    def _stops(self, policy: Policy, path: Path) -> list[int]:
        return [self._network.node_index(policy.source), *[_end(self._network, each) for each in path.segments]]

    def _drain_faults(self, policy: Policy, path: Path) -> Iterator[Fault]:
        for link in self._drained_links_entered(policy, path)[:1]:
            yield "drained", f"leads over the drained link {link!r}, which its IGP path avoids"

    def _list_faults(self, policy: Policy, path: Path, stack_depth: int) -> Iterator[Fault]:
        """Yield a path's faults against the limits on its length, its links and its stops."""
        network, rules, stops = self._network, self._rules, self._stops(policy, path)
        length = _tree_depth(network, stops, path) if policy.receivers else len(path.segments)
        if length > rules.limit:
            yield "length", f"has {length} segments in a row, but Q is {rules.limit}"
        elif length > stack_depth:
            yield "depth", f"has {length} segments in a row, but its routers can push only {stack_depth}"
        for link in [segment.link for segment in path.segments if segment.link is not None]:
            if network.drained[network.link_index(link)]:
                yield "drained", f"names the link {link!r}, which is drained"
            elif not self._fabric.adjacency:
                yield "adjacency", f"names the link {link!r}, but adjacency segments are not allowed"
            elif not self._fabric.table.adjacent[network.link_index(link)]:
                yield "link", f"names the link {link!r}, which is down or has no adjacency SID"
        if path.functions or rules.chain:
            applied, chain = [visit.function for visit in path.functions], list(rules.chain or ())
            if applied != chain:
                yield "chain", f"applies the functions {applied}, but its chain is {chain}"
            elif not self._passes_all_stages(stops, path):
                yield "order", "does not stop at its functions' nodes in order, with only SR-nodes between them"
        elif rules.layers is not None:
            if not self._passes_all_stages(stops, path):
                yield "layers", f"has the waypoints {[network.nodes[at] for at in stops[1:-1]]}, which break its layers"
        else:
            for at in stops[1:] if policy.receivers else stops[1:-1]:
                if not self._is_sr_node[at] and at not in map(network.node_index, policy.receivers):
                    yield "waypoint", f"has the waypoint {network.nodes[at]!r}, which is no SR-node"

    def _drained_links_entered(self, policy: Policy, path: Path) -> list[str]:
        """Return the drained links that the path's node segments cross, and the IGP would not."""
        network, fabric = self._network, self._fabric
        if not len(fabric.drains.links):
            return []
        stops = self._stops(policy, path)
        starts = [network.node_index(each.start or "") for each in path.segments] if policy.receivers else stops[:-1]
        segments = fabric.numbering.node_segments(np.array(starts, int), np.array(stops[1:], int))
        crossed = fabric.drains.crossed_by(segments[np.array([each.link is None for each in path.segments], bool)])
        allowed = fabric.drains_open_to(stops[0], list(map(network.node_index, policy.receivers or [policy.target])))
        return [network.links[link] for link in fabric.drains.links_in(crossed & ~allowed)]

    def _passes_all_stages(self, stops: Sequence[int], path: Path) -> bool:
        """Return whether these stops and the path's functions lead through the auxiliary graph."""
        applied_at = [self._network.node_index(visit.node) for visit in path.functions]
        before: set[int] = set()
        stages = {0}
        for at in stops:
            for leaves, enters, moves, gate in self._steps:  # earlier stages first, so that steps on the spot add up
                passable = gate[at] == OPEN or (gate[at] != CLOSED and at == applied_at[leaves])
                if passable and leaves in (before if moves else stages):
                    stages.add(enters)
            before, stages = stages, set()
        return self._last_stage in before


def _end(network: Network, segment: Segment) -> int:
    if segment.link is None:
        return network.node_index(segment.node or "")
    return int(network.target[network.link_index(segment.link)])


def _tree_depth(network: Network, stops: Sequence[int], path: Path) -> int:
    depth = {stops[0]: 0}
    for segment, end in zip(path.segments, stops[1:], strict=True):
        depth[end] = depth[network.node_index(segment.start or "")] + 1
    return max(depth.values())
