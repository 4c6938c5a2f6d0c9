"""Whether transit policies keep their rules, deliver what they take, and stay free of loops."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from qsr.evaluation.conformance import transit_violations
from qsr.evaluation.diversion import first_takers
from qsr.evaluation.loops import loops
from qsr.formats.failures import failure_groups
from qsr.model.arrays import Indices
from qsr.model.plan import TransitPolicy
from qsr.model.words import and_more, counted
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.breaks import broken_segments
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows
from qsr.segments.steering import Steering
from qsr.segments.transit_policies import Transit, transit_name

Failures = tuple[Mapping[str, Sequence[str]], Sequence[str]]
"""Each failure's links by its name, and the links that are down before any of them."""


def transit_faults(problem: MatrixProblem, named: Sequence[TransitPolicy], steering: Steering) -> Iterator[str]:
    """Say what is wrong with the transit policies in the intact network."""
    _, transit, has_policy = steering
    if transit is None or has_policy is None:
        return
    yield from transit_violations(problem, named)
    yield from _dead_ends(problem.fabric, named, transit)
    fabric, demands = problem.fabric, problem.demands
    if len(exposed := np.flatnonzero(problem.has_own_rules & ~has_policy)):
        by_segment = fabric.numbering.array(-1)
        fabric.numbering.between_nodes(by_segment)[:] = first_takers(transit, fabric.table.shares)
        taker = by_segment[problem.igp.lists[exposed]].max(axis=1)
        if len(taken := np.flatnonzero(taker >= 0)):
            yield (
                f"the transit policy {transit_name(named[taker[taken[0]]])!r} takes demand "
                f"{demands.names[exposed[taken[0]]]!r}, which has rules of its own{and_more(len(taken) - 1)}"
            )


def stranded(fabric: Fabric, flows: Flows) -> Indices:
    """The owners of lists with a segment that cannot reach its node."""
    pathless = broken_segments(fabric)[flows.lists] & fabric.numbering.is_node_segment(flows.lists)
    return np.unique(flows.demand[pathless.any(axis=1)])


def loop_faults(
    fabric: Fabric, named: Sequence[TransitPolicy], transit: Transit, monitored: bool, asked: Sequence[Failures]
) -> Iterator[str]:
    """The first loop in the intact network, after any one link failure, or after one of those asked for."""
    network, states = fabric.network, dict[frozenset[str], str]()
    for failures, down in [(failure_groups(network, "links")[0], ()), *asked]:
        further = frozenset(down).difference(network.down)
        before = f"with {', '.join(map(repr, sorted(further)))} down" if further else ""
        states.setdefault(further, before or "in the intact network")
        for name, links in failures.items():
            states.setdefault(further.union(links), f"when {name!r} fails {before}".strip())
    downs = [np.array(sorted(map(network.link_index, links)), np.int32) for links in states]
    found = zip(states.values(), loops(fabric, transit, monitored, downs), strict=True)
    looping = ((when, flags) for when, flags in found if flags.any())
    if first := next(looping, None):
        (when, flags), others = first, sum(1 for _ in looping)
        target, *more = np.flatnonzero(flags.any(axis=0))
        names = [repr(transit_name(named[policy])) for policy in np.flatnonzero(flags[:, target]).tolist()]
        also = f"; so does that for {counted(len(more), 'more destination')}" if more else ""
        also += f"; there are loops after {counted(others, 'other failure')} too" if others else ""
        yield (
            f"{when}, traffic for {network.nodes[target]!r} loops through the transit "
            f"{'policies' if names[1:] else 'policy'} {' and '.join(names)}{also}"
        )


def _dead_ends(fabric: Fabric, named: Sequence[TransitPolicy], transit: Transit) -> Iterator[str]:
    if len(owners := stranded(fabric, transit.paths)):
        name = transit_name(named[owners[0]])
        yield f"the transit policy {name!r} has a segment that cannot reach its node{and_more(len(owners) - 1)}"
    policy, target = np.nonzero(transit.takes)
    stuck = fabric.reaches(transit.head[policy], target) & ~fabric.reaches(transit.tail[policy], target)
    for first in np.flatnonzero(stuck)[:1]:
        yield (
            f"the transit policy {transit_name(named[policy[first]])!r} takes traffic for "
            f"{fabric.network.nodes[target[first]]!r}, which its tail cannot reach{and_more(int(stuck.sum()) - 1)}"
        )
