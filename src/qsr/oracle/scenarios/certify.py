"""A plan's figures over all its scenarios, each computed from the routing, and the prices that prove their bounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, grouped
from qsr.model.plan import Excess, Plan, ScenarioPrices
from qsr.model.scenarios import AT_TARGET, Scenarios, Targets
from qsr.oracle.carried import carry
from qsr.oracle.certify import certify
from qsr.oracle.flows import Flows
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.problem import Problem
from qsr.oracle.rounding import lower_bound_below, proven_below
from qsr.oracle.scenarios.proof import Proof, Prover
from qsr.oracle.scenarios.tally import Tally
from qsr.oracle.transit.policies import Transit, to_transit_policies

EXCESSES_PROVEN = 20
"""Each takes a search, so only the largest get a bound of their own."""

# Prices in states that break segments are harder for others to check, so they stay only if they prove this much more.
# A bridge that fails only takes traffic away, so its prices mostly stand in for those of the intact network.
_WORTH_KEEPING, _WORTH_KEEPING_BRIDGES = 1.002, 1.25


Entries = tuple[ScenarioPrices, ...]


class Setting(NamedTuple):
    """What a plan is made for. With one scenario, `problem` is `base`."""

    problem: Problem
    base: MatrixProblem
    scenarios: Scenarios
    targets: Targets


class Certificate(NamedTuple):
    """Candidates for each bound."""

    summed: Floats
    """By resource: the prices of the intact scenarios together."""
    intact: Entries
    worst: Sequence[Entries]
    overload: Sequence[Entries]
    intact_limit: float | None


class Evidence(NamedTuple):
    """Prices by watched resource, from the solves that led to a plan."""

    intact: Floats
    worst: Sequence[Floats] = ()
    overload: Sequence[Floats] = ()
    intact_limit: float | None = None

    def named(self, setting: Setting) -> Certificate:
        problem, resources = setting.problem, len(setting.base.capacity)
        summed = np.bincount(problem.watched[: len(self.intact)] % resources, self.intact, resources).astype(np.float64)
        # Where the worst utilization had a ceiling, its prices prove nothing of routings that ignore it.
        clipped = [np.minimum(prices, 1 / problem.capacity[: len(prices)]) for prices in self.overload[-1:]]
        worst, overload = (
            [scenario_entries(setting, each) for each in own] for own in (self.worst, [*self.overload, *clipped])
        )
        return Certificate(summed, scenario_entries(setting, self.intact), worst, overload, self.intact_limit)


def certify_scenarios(
    setting: Setting, flows: Flows, certificate: Certificate, stopped: str | None, transit: Transit | None = None
) -> Plan:
    """Given `transit`, even without any policy, the bounds are those that hold for transit policies."""
    problem, base, scenarios, targets = setting
    resources, matrices = base.fabric.resources, scenarios.matrices
    prover = Prover(base, scenarios, transit is not None)
    if transit is None:
        plan = certify(base, flows, certificate.summed, stopped, matrices)
    else:
        carried = carry(base, scenarios, flows, transit)
        plan = certify(base, flows, certificate.summed, stopped, matrices, carried.load, prover.lower_bound)
        plan = replace(plan, transit=True, transit_policies=to_transit_policies(base.network, transit))
    plan = replace(plan, target=targets.intact, failure_target=targets.failure, monitored=scenarios.monitored)
    limit = certificate.intact_limit and max(certificate.intact_limit, plan.max_utilization)
    if len(scenarios) == 1 and (limit is None or plan.max_utilization <= (targets.intact or 1) * AT_TARGET):
        return plan

    survey = problem.survey(flows) if transit is None else carried.survey(scenarios.down_links(base.network))
    ours, igp = (Tally.of(each, scenarios, resources, targets) for each in (survey, problem.survey(problem.igp)))
    only_bridges = not base.fabric.adjacency and max(map(len, scenarios.down)) <= 2
    worth_keeping = _WORTH_KEEPING_BRIDGES if only_bridges else _WORTH_KEEPING

    def best(candidates: Sequence[Entries], bound: Callable[[Proof], float]) -> tuple[float, Entries]:
        found: list[tuple[float, Entries]] = [(0.0, ())]
        for entries in candidates:
            plain = tuple(each for each in entries if not prover.breaks_segments(each))
            found.append((bound(prover.proof(plain)), plain))
            if plain != entries and (proven := bound(prover.proof(entries))) > found[-1][0] * worth_keeping:
                found.append((proven, entries))
        return max(found, key=lambda each: each[0])

    worst_bound, scenario_prices = best([certificate.intact, *certificate.worst], lambda proof: proof.worst(limit))
    overload_bound, overload_prices = best(certificate.overload, lambda proof: proof.overload(targets, limit))
    if len(matrices) > 1:
        bound, prices = best([certificate.intact], lambda proof: proof.worst(None))
        bound = lower_bound_below(bound, plan.max_utilization)
        plan = replace(plan, matrices=matrices.names, intact_lower_bound=bound, intact_prices=prices)
    return replace(
        plan,
        failures={name: tuple(links) for name, links in scenarios.failures.items()},
        worst_utilization=ours.worst,
        overload=ours.overload,
        scenarios_met=ours.met,
        igp_worst_utilization=igp.worst,
        igp_overload=igp.overload,
        igp_scenarios_met=igp.met,
        above_target=tuple(_proven(prover, i, *each) for i, each in enumerate(ours.excesses())),
        worst_lower_bound=lower_bound_below(worst_bound, ours.worst),
        overload_lower_bound=overload_below(overload_bound, ours.overload),
        intact_limit=limit,
        scenario_prices=scenario_prices,
        overload_prices=overload_prices,
    )


def overload_below(bound: float, overload: float) -> float:
    """The bound is a small difference of large sums, so its rounding does not shrink with it."""
    return proven_below(bound, overload, "the lower bound exceeds an overload that was reached", scale=100 + overload)


def _proven(prover: Prover, position: int, resource: int, state: int, excess: Excess) -> Excess:
    if position >= EXCESSES_PROVEN:
        return excess
    least = prover.least_utilization(state, excess.matrix, resource)
    return replace(excess, unavoidable=lower_bound_below(least, excess.utilization))


def scenario_entries(setting: Setting, prices: Floats) -> Entries:
    """Prices by watched resource, as a plan holds them."""
    resources, priced, entries = setting.base.fabric.resources, np.flatnonzero(prices), []
    scenario, resource = np.divmod(setting.problem.watched[priced], len(resources))
    first, members = grouped(scenario, len(setting.scenarios))
    for each in np.flatnonzero(np.diff(first)).tolist():
        own, (state, matrix) = members[first[each] : first[each + 1]], divmod(each, len(setting.scenarios.matrices))
        named = resources.named_prices(
            np.bincount(resource[own], prices[priced[own]], len(resources)).astype(np.float64)
        )
        entries.append(ScenarioPrices(matrix, setting.scenarios.down[state], *named))
    return tuple(entries)
