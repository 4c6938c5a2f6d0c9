"""Few installable policies: the entry point, which sets the task and certifies the result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qsr.formats.failures import Failures
from qsr.model.inputs import with_inputs
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import Targets, Traffic
from qsr.oracle.problem import Problem
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Deadline, Progress, Stop
from qsr.segments.flows import Flows
from qsr.segments.rounding import proven_below
from qsr.solvers.advice import adjacency_hint, loss_warning
from qsr.solvers.certify import certify_scenarios
from qsr.solvers.flow_bounds import flow_certificate
from qsr.solvers.history import with_history
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.curve import curve_of
from qsr.solvers.planning.holdout import holdout
from qsr.solvers.planning.planner import Planner, find_routing
from qsr.solvers.planning.remarks import remarks
from qsr.tasks.goals import keeps_limits
from qsr.tasks.installed import InstalledPlan
from qsr.tasks.running import running
from qsr.tasks.task import Task, scenarios_of

_MATRICES_FOR_A_HOLDOUT = 4
_TIME_FOR_THE_PLAN = 0.75


@public
def plan(
    network: Network,
    demands: Traffic,
    *,
    max_segments: float = DEFAULT_MAX_SEGMENTS,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    max_delay: float | None = None,
    max_stretch: float | None = None,
    avoid: Sequence[str] | None = None,
    rules: Rules | None = None,
    adjacency: bool = False,
    routing: str | Routing = "ecmp",
    slack: float = 0.01,
    target: float | None = None,
    failures: Failures | None = None,
    failure_target: float | None = None,
    max_paths: int = 1,
    max_policies: int | None = None,
    previous: Plan | None = None,
    curve: bool = False,
    transit: bool = False,
    balance: bool = False,
    monitored: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    stop: Stop | None = None,
) -> Plan:
    """The fewest policies found that bring the maximum utilization within `slack` of the lower bound.

    With `target` the goal is that utilization instead; with `max_policies` alone, the lowest that so many reach. With
    `previous` it makes the fewest changes to that plan. If the goal is not reached, the plan is the one with the lowest
    utilization found, and its `remarks` say why. A policy splits over at most `max_paths` lists. `curve` adds what
    fewer policies reach. Without a time limit, the same `seed` gives the same plan.

    Given several matrices, or `failures` as in `check`, one plan serves them all and loses no traffic needlessly. After
    a failure it has the least overload above `failure_target`, or without one the lowest worst utilization. `monitored`
    says that head-ends will monitor their lists end to end.

    With `transit`, the policies also take traffic that passes their head-end, so that far fewer are needed. With
    `balance`, the second highest utilization is lowered after the highest, and so on, which takes many more.

    The rules, `adjacency`, `routing`, `time_limit`, `stop` and `progress` are as in `solve`.
    """
    task = Task(
        network,
        scenarios_of(network, demands, failures, monitored, Targets(target, failure_target)),
        run_rules(rules, max_segments, sr_nodes, layers, max_delay, max_stretch, avoid),
        adjacency,
        routing,
        slack=slack,
        transit=transit,
        balance=balance,
        max_paths=max_paths,
        max_policies=max_policies,
        previous=previous,
        seed=seed,
    ).completed()
    with running("plan", task, time_limit, progress, stop) as deadline:
        problem, holds_out = task.new_problem(deadline), len(task.matrices) >= _MATRICES_FOR_A_HOLDOUT
        found, planner = _planned(task, problem, curve, deadline.stage(share=_TIME_FOR_THE_PLAN if holds_out else 1.0))
        # Transit policies aim at an optimum whose bounds do not hold for them.
        found = with_history(found, planner.findings(with_bounds=not transit), deadline)
        if holds_out and not deadline.stop:
            found = replace(found, holdout=holdout(planner, problem, deadline.stage("first half")))
        advice = [loss_warning(task.base, planner.steering.flows, monitored)]
        if not transit and max_policies is None and (target is None or found.above_target):

            def plan_again(wider: Task) -> Plan:
                plain = replace(wider, previous=None, balance=False)
                return _planned(plain, plain.base, False, deadline)[0]

            advice.append(adjacency_hint(task, found, plan_again, deadline))
    found = replace(found, remarks=(*found.remarks, *filter(None, advice)))
    return with_inputs(found, task.network, task.matrices, routing)


def _planned(task: Task, problem: Problem, with_curve: bool, deadline: Deadline) -> tuple[Plan, Planner[Any]]:
    """Find a routing and certify it."""
    planner = _within_cap(task, problem, deadline) if task.previous else find_routing(task, problem, deadline)
    curve, certificate = curve_of(planner) if with_curve else (), planner.evidence.certificate(planner.method.problem)
    # With a target and without failures, transit policies have aimed at the flow itself.
    if task.transit and (task.scenarios.failures or task.targets.intact is None):
        certificate = flow_certificate(task, planner.survey(planner.routing), deadline, certificate)
    found = certify_scenarios(task, problem, planner.steering, certificate, deadline.stopped)
    found = replace(found, curve=curve, unsplit_lower_bound=_unsplit_bound(planner, found))
    found = replace(found, remarks=tuple(remarks(task, planner, problem, found)))
    if task.previous:
        return InstalledPlan(task.base, task.previous).succeeded_by(found), planner
    if task.transit:
        return found, planner
    least, unsplit = _policy_bounds(planner, len(found.policies))
    found = replace(found, policy_lower_bound=least, unsplit_policy_lower_bound=unsplit if unsplit > least else None)
    return found, planner


def _within_cap(task: Task, problem: Problem, deadline: Deadline) -> Planner[Any]:
    """Make the fewest changes to the installed plan. If that leaves more than `max_policies`, plan afresh instead."""
    if task.max_policies is None:
        return find_routing(task, problem, deadline)
    adapted = find_routing(replace(task, max_policies=None), problem, deadline.stage(share=0.5))
    if adapted.steering.policy_count(task.base) <= task.max_policies:
        return adapted
    return find_routing(replace(task, previous=None), problem, deadline.stage("afresh"))


def _unsplit_bound(planner: Planner[Any], plan: Plan) -> float | None:
    if planner.method.unsplit_bound is None:
        return None
    bound = max(planner.method.unsplit_bound, plan.lower_bound, plan.intact_lower_bound or 0)
    what = "the bound on unsplit demands exceeds the max utilization reached"
    return proven_below(bound, plan.max_utilization, what, 2 * MIP_PRECISION)


def _policy_bounds(planner: Planner[Flows], policies: int) -> list[int]:
    """Return two bounds on the number of policies: however demands split, and with as many lists as they may have.

    They come from the goals that the plan meets, and whose limits are the same for all links of a scenario.
    """
    task, survey, split, own = planner.task, planner.survey(planner.routing), [0], [0]
    for frontier, level in planner.steps:
        goal = frontier.goal
        is_uniform = (goal.limit[: planner.method.problem.intact_count] == goal.limit[0]).all()
        # Where lists break, the relaxation takes each for its demand's only one.
        is_sound = not task.scenarios.failures or task.max_paths == 1 or frontier is planner.steps[0][0]
        if is_uniform and is_sound and keeps_limits(goal, survey):
            split += [bound.at(max(level, goal.value(survey))) for bound in frontier.bounds]
            own.append(frontier.least_changes(max(level, goal.value(survey))))
    what = "the bound on policies exceeds a plan's policies"
    return [int(proven_below(max(bounds), policies, what)) for bounds in (split, own)]
