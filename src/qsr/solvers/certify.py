"""The one place where a routing becomes a plan, with every figure computed from what is returned."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from qsr.evaluation.policy_delays import policy_delays
from qsr.evaluation.tally import Tally
from qsr.model.arrays import Floats
from qsr.model.identity import repeats_of
from qsr.model.plan import Bottleneck, Excess, Plan
from qsr.model.rules import Rules
from qsr.model.scenarios import AT_TARGET
from qsr.oracle.problem import Problem
from qsr.oracle.proof import NamedPrices, Proof, Prover
from qsr.segments.policies import to_policies
from qsr.segments.rounding import lower_bound_below, proven_below
from qsr.segments.steering import Steering
from qsr.segments.transit_policies import to_transit_policies
from qsr.solvers.evidence import Certificate
from qsr.tasks.task import Task

EXCESSES_PROVEN = 20
"""Each takes a search, so only the largest get a bound of their own."""

_LEAST_SHARE = 1e-3
# Prices in states that break segments are harder for others to check, so they stay only if they prove this much more.
# A bridge that fails only takes traffic away, so its prices mostly stand in for those of the intact network.
_WORTH_KEEPING, _WORTH_KEEPING_BRIDGES = 1.002, 1.25


def certify(task: Task, steering: Steering, prices: Floats, stopped: str | None = None) -> Plan:
    """Return the plan of a routing in the intact network, with the lower bound that prices by resource prove.

    Over several matrices, each figure is the highest. Given transit policies, even none, the bound holds for those.
    """
    base, matrices, (flows, transit, _) = task.base, task.matrices, steering
    network, demands, resources = base.network, base.demands, base.fabric.resources
    loads = (
        task.evaluator.loads(steering).load
        if transit
        else np.array([base.loads(flows, each) for each in matrices.sizes])
    )
    utilization, load = loads.max(axis=0) / base.capacity, loads[(loads / base.capacity).max(axis=1).argmax()]
    prices = prices / (float(prices @ base.capacity) or 1.0)
    share, (link_prices, function_prices) = prices * base.capacity, resources.named_prices(prices)
    bound = Prover(base, task.scenarios, transit is not None).lower_bound(prices)
    return Plan(
        policies=to_policies(base, flows),
        transit=transit is not None,
        transit_policies=to_transit_policies(network, transit.in_use()) if transit else (),
        max_utilization=float(utilization.max()),
        lower_bound=lower_bound_below(bound, float(utilization.max())),
        link_prices=link_prices,
        function_prices=function_prices,
        igp_max_utilization=max(float((base.loads(base.igp, size) / base.capacity).max()) for size in matrices.sizes),
        bottlenecks=tuple(
            Bottleneck(resources.names[i], float(utilization[i]), float(share[i]))
            for i in np.argsort(-share, kind="stable")
            if share[i] > _LEAST_SHARE * share.max()
        ),
        stopped=stopped,
        instances=resources.processing(load),
        max_cost=network.max_cost,
        delays=policy_delays(base, flows),
        rules=base.rules.over(Rules(base.rules.limit)),
        demand_rules={
            demands.names[i]: demands.rules[demands.rule_index[i]] for i in np.flatnonzero(base.has_own_rules)
        },
        adjacency=base.fabric.adjacency,
        routing=base.fabric.routing.name,
        down=network.down,
        monitored=task.scenarios.monitored,
        network_fingerprint=network.fingerprint,
        traffic_fingerprint=matrices.fingerprint,
        repeats=repeats_of(demands, np.flatnonzero(base.steered(flows))),
        colors={},
        assumptions=(*network.assumptions, *demands.assumptions),
    )


def certify_scenarios(
    task: Task, problem: Problem, steering: Steering, certificate: Certificate, stopped: str | None
) -> Plan:
    """Return the plan of a routing with its figures over all scenarios, and the best bounds that the prices prove."""
    base, scenarios, targets = task.base, task.scenarios, task.targets
    plan = certify(task, steering, certificate.summed, stopped)
    plan = replace(plan, target=targets.intact, failure_target=targets.failure)
    limit = certificate.intact_limit and max(certificate.intact_limit, plan.max_utilization)
    if len(scenarios) == 1 and (limit is None or plan.max_utilization <= targets.levels[0] * AT_TARGET):
        return plan

    survey = task.evaluator.survey(steering) if steering.transit else problem.survey(steering.flows)
    ours, igp = (Tally.of(each, scenarios, base.fabric.resources) for each in (survey, problem.survey(base.igp)))
    prover = Prover(base, scenarios, steering.transit is not None)
    only_bridges = not base.fabric.adjacency and max(map(len, scenarios.down)) <= 2
    best = partial(_best_bound, prover, _WORTH_KEEPING_BRIDGES if only_bridges else _WORTH_KEEPING)
    worst_bound, scenario_prices = best([certificate.intact, *certificate.worst], lambda proof: proof.worst(limit))
    overload_bound, overload_prices = best(certificate.overload, lambda proof: proof.overload(targets, limit))
    if len(task.matrices) > 1:
        bound, prices = best([certificate.intact], lambda proof: proof.worst(None))
        bound = lower_bound_below(bound, plan.max_utilization)
        plan = replace(plan, matrices=task.matrices.names, intact_lower_bound=bound, intact_prices=prices)
    # The bound on the overload is a small difference of large sums, so its rounding does not shrink with it.
    what = "the lower bound exceeds an overload that was reached"
    return replace(
        plan,
        failures={name: tuple(links) for name, links in scenarios.failures.items()},
        worst_utilization=ours.worst,
        overload=ours.overload,
        scenarios_met=ours.met,
        igp_worst_utilization=igp.worst,
        igp_overload=igp.overload,
        igp_scenarios_met=igp.met,
        above_target=tuple(_with_bound(prover, rank, *each) for rank, each in enumerate(ours.excesses())),
        worst_lower_bound=lower_bound_below(worst_bound, ours.worst),
        overload_lower_bound=proven_below(overload_bound, ours.overload, what, scale=100 + ours.overload),
        intact_limit=limit,
        scenario_prices=scenario_prices,
        overload_prices=overload_prices,
    )


def _best_bound(
    prover: Prover, worth_keeping: float, candidates: Sequence[NamedPrices], bound: Callable[[Proof], float]
) -> tuple[float, NamedPrices]:
    """Return the highest bound that any of the candidates proves, and its prices."""
    found: list[tuple[float, NamedPrices]] = [(0.0, ())]
    for prices in candidates:
        plain = tuple(each for each in prices if not prover.breaks_segments(each))
        found.append((bound(prover.proof(plain)), plain))
        if plain != prices and (proven := bound(prover.proof(prices))) > found[-1][0] * worth_keeping:
            found.append((proven, prices))
    return max(found, key=lambda each: each[0])


def _with_bound(prover: Prover, rank: int, resource: int, state: int, excess: Excess) -> Excess:
    """Add to one of the largest excesses the utilization that no routing avoids there."""
    if rank >= EXCESSES_PROVEN:
        return excess
    least = prover.least_utilization(state, excess.matrix, resource)
    return replace(excess, unavoidable=lower_bound_below(least, excess.utilization))
