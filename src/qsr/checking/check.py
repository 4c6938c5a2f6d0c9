"""What a plan, or the IGP, does to a network, and whether the plan's claims hold."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.checking.audit import Audit, Overrides, audit, blamed_on_plan
from qsr.checking.comparison import Comparison
from qsr.checking.restrictions import breaches
from qsr.checking.results import Check, Load
from qsr.checking.scenario_audit import ScenarioAudit, audit_scenarios, has_scenario_claims, own_failures
from qsr.checking.targets import misses
from qsr.checking.transit_audit import loop_faults
from qsr.evaluation.evaluator import Evaluator
from qsr.formats.failures import Failures, failure_groups
from qsr.model.arrays import Floats
from qsr.model.avoidance import with_risk_groups
from qsr.model.errors import InputError
from qsr.model.inputs import with_inputs
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.resources import Resources
from qsr.model.rules import Layer, Rules, run_rules
from qsr.model.scenarios import Matrices, Scenarios, Targets, Traffic
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Progress
from qsr.tasks.task import Task, require_targets, still_up


@public
def check(
    network: Network,
    demands: Traffic,
    plan: Plan | None = None,
    *,
    max_segments: float | None = None,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    rules: Rules | None = None,
    adjacency: bool | None = None,
    routing: str | Routing | None = None,
    failures: Failures | None = None,
    monitored: bool | None = None,
    target: float | None = None,
    failure_target: float | None = None,
    progress: Progress | None = None,
) -> Check:
    """The loads under `plan`, or under the IGP, for one matrix or many. Rules and routing default to the plan's.

    Links that are down in `network` but were up for the plan count as failed: they change the loads, not the verdict
    on its claims. `failures` adds further ones: "links", "nodes", a file of shared-risk groups, or each group's links
    by its name. A head-end notices a broken first segment only, unless the plan or `monitored` says that it monitors
    its lists. With `target` or `failure_target`, the result's `missed` says where those utilizations are exceeded.

    A plan that was made for failures is always verified against them. They are also shown, unless `failures` is given.
    """
    given, damaged = Targets(target, failure_target), as_planned(network, plan).with_down(network.down)
    monitored = bool(plan and plan.monitored) if monitored is None else monitored
    own = own_failures(damaged, plan) if plan and failures is None else {}
    require_targets(given, failures is not None or bool(own))
    groups, assumptions = failure_groups(damaged, failures)
    # A gate on a plan for one scenario is the user's alone.
    inherits = plan is not None and (plan.scenarios > 1 or not any(given))
    targets = given.over(Targets(plan.target, plan.failure_target)) if plan and inherits else given
    asked = Scenarios(Matrices.of(demands), groups, monitored, targets)
    scenarios = asked if groups else replace(asked, failures=still_up(damaged, own))
    rules = run_rules(rules, max_segments=max_segments, sr_nodes=sr_nodes, layers=layers)
    network = Task(network, asked, rules).completed().network
    found = _audited(network, asked.matrices, plan, Overrides(rules, adjacency, routing, is_gate=any(given)))
    base, steering = found.task.base, found.steering
    fabric = base.fabric.after([link for link in damaged.down if link not in base.network.down])
    shown = Comparison(Evaluator(base, scenarios, fabric), steering, progress)

    def as_made(wanted: Scenarios) -> Comparison:
        if fabric is base.fabric and shown.is_of(wanted) and shown.has_targets_of(wanted):
            return shown
        return Comparison(Evaluator(base, wanted), steering, progress)

    result = replace(
        _result(shown),
        down=damaged.down,
        breaches=breaches(base, steering.flows if steering else None, fabric, scenarios),
        lower_bound=found.lower_bound,
        violations=found.violations,
        assumptions=(*found.assumptions, *assumptions),
        other_traffic=found.other_traffic,
        target=target,
        failure_target=failure_target,
    )
    if plan and steering and steering.transit:
        states = [(own_failures(damaged, plan), ()), (scenarios.failures, damaged.down)]
        looping = loop_faults(base.fabric, plan.transit_policies, steering.transit, monitored, states)
        result = replace(result, violations=(*result.violations, *looping))
    if plan and has_scenario_claims(plan) and not found.other_traffic:
        audited = audit_scenarios(plan, found, replace(asked, targets=given), as_made)
        result = _with_proofs(result, shown, plan, audited)
    result = replace(result, missed=tuple(misses(result, fabric.network)))
    return with_inputs(result, network, asked.matrices, routing, plan)


def as_planned(network: Network, plan: Plan | None) -> Network:
    """The network with the plan's own links down and no others, and with its cap on cost unless there is one.

    If the plan avoids anything, the failures that it was made for are risk groups of that network.
    """
    if plan is None:
        return replace(network, down=())
    if plan.failures and any(rules.avoid for rules in (plan.rules, *plan.demand_rules.values())):
        network = with_risk_groups(network, plan.failures)
    with blamed_on_plan():
        return replace(network, down=plan.down, max_cost=network.max_cost or plan.max_cost)


def _audited(network: Network, matrices: Matrices, plan: Plan | None, overrides: Overrides) -> Audit:
    intact = as_planned(network, plan)
    if plan is None:
        task = Task(intact, Scenarios(matrices), overrides.rules, routing=overrides.routing or "ecmp")
        return Audit(task, task, None)
    found = audit(intact, matrices, plan, overrides)
    if (found.violations or found.other_traffic) and network.down and plan.network_fingerprint is None:
        # Another tool's plan does not say what was down, and may have been made for just this state.
        try:
            damaged = audit(intact.with_down(network.down), matrices, plan, overrides)
        except InputError:  # that state cuts demands off, so no plan was made for it
            return found
        return found if damaged.violations or damaged.other_traffic else damaged
    return found


def _result(comparison: Comparison) -> Check:
    planned, igp, resources, names = (
        comparison.planned,
        comparison.igp,
        comparison.fabric.resources,
        comparison.scenarios.matrices.names,
    )
    loads, igp_loads = (_loads(resources, each.load[each.highest_matrix]) for each in (planned, igp))
    states, (lost, igp_lost) = [0, *comparison.failures], comparison.loss(0)
    return Check(
        max_utilization=float(planned.tally.peak[0].max()),
        links=loads[resources.links],
        igp_max_utilization=float(igp.tally.peak[0].max()),
        igp_links=igp_loads[resources.links],
        lost=lost,
        igp_lost=igp_lost,
        instances=loads[resources.instances],
        cost=float(sum(each.cost for each in resources.processing(planned.load[planned.highest_matrix]))),
        failures=tuple(comparison.failures.values()),
        monitored=comparison.scenarios.monitored,
        matrices=names if len(names) > 1 else (),
        matrix=planned.highest_matrix,
        igp_matrix=igp.highest_matrix,
        targets=comparison.scenarios.targets.levels,
        worst_utilization=planned.tally.worst,
        overload=planned.tally.overload,
        scenarios_met=planned.tally.met,
        igp_worst_utilization=igp.tally.worst,
        igp_overload=igp.tally.overload,
        igp_scenarios_met=igp.tally.met,
        above_target=tuple(excess for _, _, excess in planned.tally.excesses()),
        peaks=tuple(map(tuple, planned.tally.peak[states].tolist())),
        igp_peaks=tuple(map(tuple, igp.tally.peak[states].tolist())),
    )


def _with_proofs(result: Check, comparison: Comparison, plan: Plan, audited: ScenarioAudit) -> Check:
    """A bound is passed on only where it is about what the result shows."""
    own, bounds = audited.comparison, audited.bounds
    result = replace(
        result,
        violations=(*result.violations, *audited.violations),
        assumptions=(*result.assumptions, *audited.assumptions),
        intact_lower_bound=bounds.get("intact_lower_bound", 0.0),
    )
    if comparison.fabric is not own.fabric or not comparison.is_of(own.scenarios):
        return result
    return replace(
        result,
        worst_lower_bound=bounds.get("worst_lower_bound", 0.0),
        overload_lower_bound=bounds.get("overload_lower_bound", 0.0)
        if comparison.has_targets_of(own.scenarios)
        else 0.0,
        intact_limit=plan.intact_limit,
        above_target=tuple(
            replace(each, unavoidable=audited.unavoidable.get((each.name, each.matrix, each.failure), 0.0))
            for each in result.above_target
        ),
    )


def _loads(resources: Resources, load: Floats) -> tuple[Load, ...]:
    return tuple(map(Load, resources.names, load.tolist(), (load / resources.capacity).tolist()))
