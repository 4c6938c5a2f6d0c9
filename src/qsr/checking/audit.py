"""Whether a plan keeps its rules and its claims, on the network as it was when the plan was made."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from qsr.checking.comparison import Comparison
from qsr.checking.restrictions import false_delays
from qsr.checking.transit_audit import stranded, transit_faults
from qsr.evaluation.conformance import violations
from qsr.model.demands import Demands
from qsr.model.errors import InputError, words_of
from qsr.model.identity import Matched, is_unnamed, match
from qsr.model.network import Network
from qsr.model.plan import Plan, Policy
from qsr.model.rules import Rules
from qsr.model.scenarios import Matrices, Scenarios
from qsr.model.words import and_more
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.proof import Prover
from qsr.routing.protocol import Routing
from qsr.routing.registry import resolve_routing
from qsr.segments.breaks import is_whole
from qsr.segments.flows import Flows
from qsr.segments.rounding import lower_bound_below
from qsr.segments.steering import Steering
from qsr.tasks.task import Task

TOLERANCE = 1e-6


class PlanError(InputError):
    """An error that is the plan's fault. The command tells it with the plan's file."""


class Overrides(NamedTuple):
    """What the user asks the plan to be checked under. None leaves it to the plan."""

    rules: Rules
    adjacency: bool | None
    routing: str | Routing | None
    is_gate: bool = False
    """Whether targets decide, so that a plan gets the benefit of the doubt about which traffic it was made for."""


class Audit(NamedTuple):
    task: Task
    """The intact network, under the rules that the plan's lists are held to."""
    own_task: Task
    """The same under the rules that the plan's bounds are for."""
    steering: Steering | None
    lower_bound: float = 0.0
    violations: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    other_traffic: bool = False


class _Figures(NamedTuple):
    """As recomputed."""

    reached: float
    igp: float
    proven: float


def audit(network: Network, matrices: Matrices, plan: Plan, overrides: Overrides) -> Audit:
    """Hold the lists to the user's rules first, and the bound, which is the plan's claim, to the plan's own first."""
    matched = match(network, matrices.demands, plan)
    demands, policies = _with_recorded_rules(matrices.demands, matched.rules_of(plan)), matched.policies
    with blamed_on_plan():
        for policy in matched.idle:
            network.node_index(policy.source), network.node_index(policy.target)
        routing = overrides.routing or resolve_routing(plan.routing)
    recorded, adjacency, assumptions = plan.rules, plan.adjacency, []
    if recorded.max_segments is None:
        # The least that its lists need. Under more generous rules, prices prove no more.
        paths = [path.segments for policy in plan.policies for path in policy.paths]
        paths += [path.segments for policy in plan.transit_policies for path in policy.paths]
        recorded = recorded.over(overrides.rules).over(Rules(max([1, *map(len, paths)])))
        adjacency = bool(adjacency or overrides.adjacency or any(each.link for path in paths for each in path))
        has_bounds = plan.lower_bound or plan.worst_lower_bound or plan.overload_lower_bound
        if has_bounds and overrides.rules.max_segments is None and not has_flow_bounds(plan):
            assumptions.append(
                f"the plan records no rules, so its lower bound was checked for Q = {recorded.limit}, its longest "
                f"list{', with adjacency segments' if adjacency else ''}; choose another with -Q"
            )
    if plan.network_fingerprint not in (None, network.fingerprint):
        assumptions.append("the plan was made for a network with other links or metrics than this one")

    scenarios = Scenarios(matrices.over(demands))
    task_under = cache(lambda rules, adjacent: Task(network, scenarios, rules, adjacent, routing))
    task = task_under(overrides.rules.over(recorded), adjacency if overrides.adjacency is None else overrides.adjacency)
    own_task, problem = task_under(recorded, adjacency), task.base
    with blamed_on_plan():
        steering, prices = Steering.of(problem, policies, plan.transit_policies), task.fabric.resources.prices_of(plan)
    intact, flows = Comparison(task.evaluator, steering), steering.flows
    reached, proven = intact.planned.tally.worst, 0.0
    if prices.any():
        proven = Prover(own_task.base, scenarios, has_flow_bounds(plan)).lower_bound(prices)
        if not intact.planned.lost.any():
            proven = _proven(own_task.base, proven, policies, flows, reached)

    figures = _Figures(reached, intact.igp.tally.worst, proven)
    other_traffic = _is_other_traffic(plan, matrices, matched, figures, overrides.is_gate)
    # A matrix leaves out the pairs that have no traffic, but a name that is missing from the plan's own is a fault.
    strays = [policy for policy in matched.idle if not other_traffic and not is_unnamed(policy.demand)]
    assumptions += _idle([policy for policy in matched.idle if other_traffic or is_unnamed(policy.demand)])
    faults = [*_idle(strays), *violations(problem, policies), *_dead_ends(problem, flows)]
    faults += transit_faults(problem, plan.transit_policies, steering)
    if not other_traffic:
        faults += _false_claims(plan, figures, recorded.limit)
        faults += false_delays(problem, flows, plan, matched.former_names)
    if plan.delays and not problem.fabric.restrictions.has_delays:
        assumptions.append("the plan gives delays, which are not verified, as this network has none")
    return Audit(task, own_task, steering, proven, tuple(faults), tuple(assumptions), other_traffic)


def has_flow_bounds(plan: Plan) -> bool:
    """Whether only the bounds of multi-commodity flow cover it."""
    return plan.transit or bool(plan.transit_policies)


@contextmanager
def blamed_on_plan() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise PlanError(words_of(error), "the plan") from None


def _proven(problem: MatrixProblem, bound: float, policies: list[Policy], flows: Flows, reached: float) -> float:
    """Only a plan that breaks the problem's rules, or loses traffic, can get below the bound."""
    if bound > reached and (violations(problem, policies) or not is_whole(problem.fabric, flows.lists).all()):
        return bound
    return lower_bound_below(bound, reached)


def _with_recorded_rules(demands: Demands, recorded: dict[str, Rules]) -> Demands:
    """The demands, with what their own rules leave open taken from those that the plan records for them."""
    if not recorded:
        return demands
    merged, none, distinct = cache(Rules.over), Rules(), dict[Rules, int]()
    index = [
        distinct.setdefault(merged(demands.rules[own], recorded.get(name, none)), len(distinct))
        for name, own in zip(demands.names, demands.rule_index.tolist(), strict=True)
    ]
    return replace(demands, rules=tuple(distinct), rule_index=np.array(index, np.int32))


def _is_other_traffic(plan: Plan, matrices: Matrices, matched: Matched, figures: _Figures, is_gate: bool) -> bool:
    """Without a fingerprint, the figures tell: one that is off is a false claim, and two mean other traffic."""
    if plan.traffic_fingerprint is not None:
        return plan.traffic_fingerprint != matrices.fingerprint
    if any(each.matrix >= len(matrices) for each in (*plan.scenario_prices, *plan.overload_prices)):
        return True
    claims = plan.max_utilization, plan.igp_max_utilization, plan.lower_bound or None
    off = [not math.isclose(claim, real, rel_tol=1e-8) for claim, real in zip(claims, figures, strict=True) if claim]
    is_false = not math.isclose(plan.max_utilization, figures.reached, rel_tol=TOLERANCE)
    is_false |= not math.isclose(plan.igp_max_utilization or figures.igp, figures.igp, rel_tol=TOLERANCE)
    is_false |= plan.lower_bound > figures.proven * (1 + TOLERANCE)
    return is_false and (sum(off) > 1 or matched.is_renumbered or bool(matched.idle) or (is_gate and all(off)))


def _idle(policies: list[Policy]) -> Iterator[str]:
    for first in policies[:1]:
        demand = "demand" if is_unnamed(first.demand) else "demand of that name"
        yield (
            f"the policy for {first.demand!r} carries nothing: no {demand} runs from {first.source!r} to "
            f"{first.target!r}{and_more(len(policies) - 1)}"
        )


def _dead_ends(problem: MatrixProblem, flows: Flows) -> Iterator[str]:
    if len(owners := stranded(problem.fabric, flows)):
        name = problem.demands.names[owners[0]]
        yield f"the policy for {name!r} has a segment that cannot reach its node{and_more(len(owners) - 1)}"


def _false_claims(plan: Plan, figures: _Figures, max_segments: float) -> Iterator[str]:
    reached, igp, proven = figures
    throughput = 1 / reached if reached else math.inf
    if not math.isclose(plan.max_utilization, reached, rel_tol=TOLERANCE):
        yield f"it claims a max utilization of {plan.max_utilization:.7g}, but gives {reached:.7g} with this traffic"
    # A figure that only restates another may be rounded.
    elif plan.stated_throughput is not None and not math.isclose(plan.stated_throughput, throughput, rel_tol=1e-3):
        yield f"it claims a throughput of {plan.stated_throughput:.7g}, but gives {throughput:.7g}"
    elif plan.igp_max_utilization is not None and not math.isclose(plan.igp_max_utilization, igp, rel_tol=TOLERANCE):
        yield f"it claims a max utilization of {plan.igp_max_utilization:.7g} for the IGP, which gives {igp:.7g}"
    elif (plan.guaranteed_throughput or 0) > throughput * (1 + TOLERANCE):
        yield f"it guarantees a throughput of {plan.guaranteed_throughput:.7g}, but gives {throughput:.7g}"
    if plan.lower_bound > proven * (1 + TOLERANCE):
        claim = f"it claims a lower bound of {plan.lower_bound:.7g}"
        scope = "with transit policies" if has_flow_bounds(plan) else f"for Q = {max_segments}"
        yield f"{claim}, but {scope} its prices prove {proven:.7g}"
