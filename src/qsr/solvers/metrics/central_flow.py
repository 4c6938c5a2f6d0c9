"""The multi-commodity flow: the bound that no choice of metrics or segments beats, and shares that reach it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Floats, grouped
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.routing.ecmp import normalised
from qsr.routing.table import ShareTable
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import list_effects
from qsr.solvers.exact import NO_LARGE_LP, solve_exactly
from qsr.solvers.flow_bounds import any_paths, flow_problem
from qsr.solvers.trials import GAP, Trial
from qsr.tasks.task import Task

_FAILURES_BOUNDED = 8


def central_flow(task: Task, needed: Sequence[int], deadline: Deadline) -> Trial | None:
    """Return the best flow in the intact network, or None if nothing need cross a link.

    Drained links go down, except that the `needed` ones open to all. So the flow's bound holds for any metrics.
    """
    closed = np.setdiff1d(np.flatnonzero(task.network.drained), needed)
    network = _without_limits(task.network).with_down(task.network.links[link] for link in closed)
    flow = any_paths(replace(task, network=network))
    demands = flow.matrices.demands
    return Trial.of(flow, deadline) if demands.size[demands.source != demands.target].any() else None


def bound_after_failures(trial: Trial, deadline: Deadline) -> float:
    """Return the highest bound that a flow proves in any of the failures that are worst for this trial."""
    task = replace(trial.task, network=_without_limits(trial.task.network))
    peaks = trial.problem.survey(trial.optimum.flows).reshape(len(task.scenarios), -1).max(axis=1)
    worst = np.argsort(-peaks, kind="stable")[:_FAILURES_BOUNDED]
    flows = (flow_problem(task, task.scenarios[each]) for each in worst if not deadline.stop)
    return max((solve_exactly(each, GAP, deadline, params=NO_LARGE_LP).lower_bound for each in flows), default=0.0)


def _without_limits(network: Network) -> Network:
    return replace(network, drained_from=np.inf, instances=(), max_cost=None)


def is_point_to_point(demands: Demands, rules: Rules) -> bool:
    """Return whether the central flow is a way to carry these demands, and not only a bound."""
    stops = any(each.has_mandatory_stops for each in (rules, *demands.rules))
    return not stops and not demands.receivers


def shares_of(flow: Trial) -> ShareTable:
    """Return shares by which each node splits its traffic as the flow does, so that no link carries more."""
    problem, flows = flow.task.base, flow.optimum.flows
    network, amount = problem.network, problem.size[flows.demand] * flows.fractions()
    first, rows = grouped(problem.demands.target[flows.demand], len(network.nodes))
    weights = {}
    for target in np.flatnonzero(np.diff(first)).tolist():
        own = rows[first[target] : first[target + 1]]
        effects = list_effects(problem.fabric, flows.lists[own], amount[own])
        load = without_cycles(network, effects.times(np.ones(len(own)), len(network.links)) * network.capacity, target)
        share = normalised(network, load)
        weights[network.nodes[target]] = {network.links[link]: float(share[link]) for link in np.flatnonzero(share)}
    return ShareTable(weights)


def without_cycles(network: Network, flow: Floats, target: int) -> Floats:
    """Return a flow into `target` without its cycles, and without what rounding leaves of them.

    A depth-first search cancels each cycle that it closes. It drops a link into a dead end, so every node that keeps
    some flow keeps a path to the target.
    """
    left, far_end = flow.tolist(), network.target.tolist()
    untried: list[list[int]] = [[] for _ in network.nodes]
    for link in np.flatnonzero(flow > 0).tolist():
        untried[network.source[link]].append(link)
    kept = np.zeros(len(flow), bool)
    delivers: dict[int, bool] = {}  # by finished node
    for root in range(len(network.nodes)):
        path = [root]  # the last untried link of each node leads to the next
        while path:
            node = path[-1]
            if not untried[node]:
                delivers[path.pop()] = node == target or bool(kept[network.source == node].any())
                continue
            link = untried[node][-1]
            if left[link] == 0 or far_end[link] in delivers:
                kept[untried[node].pop()] = left[link] > 0 and delivers[far_end[link]]
            elif far_end[link] not in path:
                path.append(far_end[link])
            else:
                start = path.index(far_end[link])
                cycle = [untried[each][-1] for each in path[start:]]
                least = min(left[each] for each in cycle)
                for each in cycle:
                    left[each] -= least
                del path[start + 1 :]
    return np.where(kept, left, 0.0)
