"""Whether what a plan claims of its scenarios holds."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.checking.audit import TOLERANCE, Audit, blamed_on_plan, has_flow_bounds
from qsr.checking.comparison import Comparison, Findings
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.plan import Excess, Plan, ScenarioPrices
from qsr.model.scenarios import Scenarios, Targets
from qsr.model.words import and_more, counted
from qsr.oracle.proof import Proof, Prover

Groups = Mapping[str, tuple[str, ...]]


class ScenarioAudit(NamedTuple):
    comparison: Comparison
    """Of the scenarios that the plan is for."""
    bounds: Mapping[str, float]
    """What its prices prove, by the name of the plan's field."""
    unavoidable: Mapping[tuple[str, int, str | None], float]
    """By resource, matrix and failure."""
    violations: tuple[str, ...]
    assumptions: tuple[str, ...]


def has_scenario_claims(plan: Plan) -> bool:
    figures = plan.worst_utilization, plan.overload, plan.scenarios_met, plan.intact_limit
    of_igp = plan.igp_worst_utilization, plan.igp_overload, plan.igp_scenarios_met
    bounds = plan.worst_lower_bound, plan.overload_lower_bound, plan.intact_lower_bound
    is_stated = any(each is not None for each in (*figures, *of_igp, *bounds))
    return is_stated or bool(plan.failures or plan.above_target or plan.scenario_prices or plan.overload_prices)


def own_failures(network: Network, plan: Plan) -> Groups:
    """Those that the plan records; in another tool's plan, those that it has prices for."""
    groups = dict(plan.failures)
    if _leaves_failures_open(plan):
        priced = {frozenset(each.down): each.down for each in (*plan.scenario_prices, *plan.overload_prices)}
        groups = {" + ".join(down): down for down in priced.values() if down}
    if plan.network_fingerprint not in (None, network.fingerprint):  # a link that is gone can fail no more
        links = set(network.links)
        groups = {name: tuple(link for link in down if link in links) for name, down in groups.items()}
    with blamed_on_plan():
        return {name: tuple(network.links[network.link_index(each)] for each in down) for name, down in groups.items()}


def audit_scenarios(
    plan: Plan, found: Audit, asked: Scenarios, compare: Callable[[Scenarios], Comparison]
) -> ScenarioAudit:
    """Another tool's plan may not say what it was made for. Then its claims hold if they do in any likely reading."""
    recorded = Targets(plan.target, plan.failure_target)
    own = Scenarios(asked.matrices, own_failures(found.task.network, plan), plan.monitored, recorded)
    if not _leaves_failures_open(plan):
        return _audit(plan, found, compare(own), is_part=False)
    own = replace(own, monitored=plan.monitored or asked.monitored)
    readings = [(own, bool(own.failures) or not (plan.scenario_prices or plan.overload_prices))]
    if asked.failures and set(map(frozenset, own.down)) <= set(map(frozenset, asked.down)):
        readings = [(replace(own, failures=asked.failures), False)]
        if not own.failures:
            readings.append((own, False))
    audits = []
    for scenarios, is_part in readings:
        for targets in dict.fromkeys([recorded.over(asked.targets), recorded]):
            audits.append(_audit(plan, found, compare(replace(scenarios, targets=targets)), is_part))
            if not audits[-1].violations:
                return _with_reading(audits[-1])
    return _with_reading(audits[0])


def _leaves_failures_open(plan: Plan) -> bool:
    return not plan.failures and plan.network_fingerprint is None


def _with_reading(audit: ScenarioAudit) -> ScenarioAudit:
    count = counted(len(audit.comparison.scenarios.failures), "failure")
    reading = f"the plan records no failures, so its figures were checked for {count}; name others with --failures"
    return audit._replace(assumptions=(reading, *audit.assumptions))


def _audit(plan: Plan, found: Audit, comparison: Comparison, is_part: bool) -> ScenarioAudit:
    """With `is_part`, the plan may be for more failures than these, and so claim worse figures than they give."""
    faults, unconfirmed = list(_broken_promises(plan, comparison)), []
    for name, claim, real in _figures(plan, comparison):
        if claim is not None and not _agree(claim, real):
            if is_part and claim > real:
                unconfirmed.append(f"its {name} of {claim:.7g} is not confirmed, since these failures give {real:.7g}")
            else:
                faults.append(f"it claims that its {name} is {claim:.7g}, but that is {real:.7g}")
    if not is_part:
        faults += _false_count(plan.scenarios_met, comparison.planned, comparison.scenarios, "it")
        faults += _false_count(plan.igp_scenarios_met, comparison.igp, comparison.scenarios, "the IGP")

    prover = Prover(found.own_task.base, comparison.scenarios, has_flow_bounds(plan))
    bounds, false_bounds = _bounds(plan, comparison, prover)
    unavoidable, false_excesses = _excesses(plan, comparison, prover) if not is_part else ({}, [])
    faults += [*false_bounds, *(f"{first}{and_more(len(false_excesses) - 1)}" for first in false_excesses[:1])]
    return ScenarioAudit(comparison, bounds, unavoidable, tuple(faults), tuple(unconfirmed))


def _agree(claim: float, real: float) -> bool:
    """An overload is a difference of utilizations, so its rounding does not shrink with it."""
    return math.isclose(claim, real, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def _figures(plan: Plan, comparison: Comparison) -> list[tuple[str, float | None, float]]:
    ours, igp = comparison.planned.tally, comparison.igp.tally
    return [
        ("worst utilization", plan.worst_utilization, ours.worst),
        ("overload", plan.overload, ours.overload),
        ("worst utilization without policies", plan.igp_worst_utilization, igp.worst),
        ("overload without policies", plan.igp_overload, igp.overload),
    ]


def _broken_promises(plan: Plan, comparison: Comparison) -> Iterator[str]:
    if losing := [each.name for each in comparison.failures.values() if each.needless_loss]:
        yield (
            f"it is made for the failure of {losing[0]!r}, but then loses traffic that the IGP would deliver"
            f"{and_more(len(losing) - 1)}"
        )
    if len(plan.matrices) not in (0, given := len(comparison.scenarios.matrices)):
        yield f"it names {counted(len(plan.matrices), 'matrix', 'matrices')}, but its traffic has {given:,}"
    intact = comparison.planned.tally.peak[0].max()
    if plan.intact_limit is not None and intact > plan.intact_limit * (1 + TOLERANCE):
        yield f"it claims to keep the intact network at or under {plan.intact_limit:.7g}, but gives {intact:.7g}"


def _false_count(claim: int | None, found: Findings, scenarios: Scenarios, who: str) -> Iterator[str]:
    """A scenario that is right at its target may count either way."""
    nearness = found.tally.peak / scenarios.target_by_state[:, None]
    if claim is not None and not (nearness <= 1 - TOLERANCE).sum() <= claim <= (nearness <= 1 + TOLERANCE).sum():
        yield f"it claims that {who} meets the target in {counted(claim, 'scenario')}, but that is {found.tally.met:,}"


def _bounds(plan: Plan, comparison: Comparison, prover: Prover) -> tuple[dict[str, float], list[str]]:
    tally, limit, bounds, faults = comparison.planned.tally, plan.intact_limit, dict[str, float](), list[str]()

    def verify(
        field: str, what: str, prices: Sequence[ScenarioPrices], reached: float, bound: Callable[[Proof], float]
    ) -> None:
        try:
            with np.errstate(all="ignore"):
                proven = bound(prover.proof(prices)) if prices else 0.0
        except InputError as error:
            faults.append(f"the lower bound on its {what} cannot be verified: {words_of(error)}")
            return
        proven, claim = proven if math.isfinite(proven) else 0.0, getattr(plan, field) or 0.0
        bounds[field] = reached if proven > reached and _agree(proven, reached) else proven
        if claim > proven and not _agree(claim, proven):
            faults.append(f"it claims a lower bound of {claim:.7g} on its {what}, but its prices prove {proven:.7g}")
        elif claim > reached and not _agree(claim, reached):
            faults.append(f"it claims a lower bound of {claim:.7g} on its {what}, but is itself at {reached:.7g}")

    verify(
        "worst_lower_bound", "worst utilization", plan.scenario_prices, tally.worst, lambda proof: proof.worst(limit)
    )
    verify(
        "overload_lower_bound",
        "overload",
        plan.overload_prices,
        tally.overload,
        lambda proof: proof.overload(comparison.scenarios.targets, limit),
    )
    if any(each.down for each in plan.intact_prices):
        faults.append("its prices for the intact network name a failure")
    else:
        verify(
            "intact_lower_bound",
            "max utilization",
            plan.intact_prices,
            float(tally.peak[0].max()),
            lambda proof: proof.worst(None),
        )
    return bounds, faults


def _excesses(
    plan: Plan, comparison: Comparison, prover: Prover
) -> tuple[dict[tuple[str, int, str | None], float], list[str]]:
    """What is proven unavoidable of those in `above_target`, and where that list is wrong."""
    resources, states = (
        comparison.fabric.resources,
        {name: i for i, name in enumerate(comparison.scenarios.failure_names)},
    )
    real = {excess.name: excess for _, _, excess in comparison.planned.tally.excesses()}
    names, unavoidable, faults = set(resources.names), dict[tuple[str, int, str | None], float](), list[str]()
    for claim in plan.above_target:
        state = states.get(claim.failure)
        if claim.name not in names or state is None or claim.matrix >= len(comparison.scenarios.matrices):
            faults.append(f"it has {claim.name!r} above its target, but no such link or scenario")
            continue
        resource = resources.index(claim.name)
        if fault := _false_excess(claim, real.pop(claim.name, None), comparison, state, resource):
            faults.append(fault)
        elif claim.unavoidable:
            least = prover.least_utilization(state, claim.matrix, resource)
            if claim.unavoidable > least and not _agree(claim.unavoidable, least):
                claimed = f"it claims that {claim.place} must reach {claim.unavoidable:.7g}"
                faults.append(f"{claimed}, but only {least:.7g} is proven")
            unavoidable[claim.name, claim.matrix, claim.failure] = least
    if plan.above_target or plan.scenarios_met is not None:  # another tool need not list any
        left_out = (
            each for name, each in real.items() if each.volume > TOLERANCE * resources.capacity[resources.index(name)]
        )
        faults += [
            f"it does not say that {each.place} is above its target, at {each.utilization:.7g}" for each in left_out
        ]
    return unavoidable, faults


def _false_excess(claim: Excess, real: Excess | None, comparison: Comparison, state: int, resource: int) -> str | None:
    """Of scenarios in which it is equally far above, the claim may name any."""
    resources = comparison.fabric.resources
    place, capacity = resources.describe(resource), resources.capacity[resource]
    if real and (real.matrix, real.failure) == (claim.matrix, claim.failure):
        there = real.utilization
    else:
        there = float(comparison.utilization(state, claim.matrix)[resource])
    furthest, above = real.volume if real else 0.0, there - comparison.scenarios.target_by_state[state]
    if not _agree(claim.utilization, there):
        return f"it claims that {place} is at {claim.utilization:.7g} in a scenario where it is at {there:.7g}"
    if not _agree(claim.volume / capacity, furthest / capacity):
        return f"it claims that {place} is up to {claim.volume:.7g} above its target, but that is {furthest:.7g}"
    if not _agree(above, furthest / capacity):
        return f"it names a scenario for {place} other than that in which it is furthest above its target"
    return None if claim.place == place else f"it places {claim.name!r} at {claim.place}, but that is {place}"
