"""Few installable policies: the entry point, which sets the task and certifies the result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qsr.formats.failures import Failures, with_avoidable_groups
from qsr.model.errors import InputError
from qsr.model.identity import match, with_idle
from qsr.model.network import Network
from qsr.model.plan import Holdout, Plan
from qsr.model.provenance import with_inputs
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import Matrices, Targets, Traffic
from qsr.model.validation import require_count, require_option
from qsr.oracle.carried import carry
from qsr.oracle.fabric import Fabric
from qsr.oracle.flows import Flows
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.policies import steered_demands
from qsr.oracle.rounding import proven_below
from qsr.oracle.scenarios.certify import Setting, certify_scenarios
from qsr.oracle.scenarios.tally import Tally
from qsr.oracle.transit.policies import Transit
from qsr.routing.protocol import Routing
from qsr.runtime.watch import Progress, Stop, Watch
from qsr.solvers.advice import adjacency_hint, loss_warning
from qsr.solvers.goals import keeps_limits
from qsr.solvers.history import with_history
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.end_to_end import EndToEnd
from qsr.solvers.planning.making import Made, Wishes, make
from qsr.solvers.planning.planner import Planner
from qsr.solvers.planning.previous import Installed
from qsr.solvers.planning.remarks import remarks
from qsr.solvers.planning.task import require_paths_and_seed
from qsr.solvers.setting import finishing_time, scenarios_of, setting_of, watch_for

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
    require_option("slack", slack, zero=True)
    require_paths_and_seed(max_paths, seed)
    require_count("max_policies", max_policies)
    if previous and (curve or max_policies is not None):
        raise InputError("max_policies and curve are not supported together with an earlier plan; leave one out")
    rules = run_rules(rules, max_segments, sr_nodes, layers, max_delay, max_stretch, avoid)
    matrices = Matrices.of(demands)
    network = with_avoidable_groups(network, failures, rules, [matrices.demands])
    if previous:
        idle = match(network, matrices.demands, previous, across_names=True).idle
        matrices = matrices.over(with_idle(network, matrices.demands, idle))
    scenarios, targets = scenarios_of(network, matrices, failures, monitored), Targets(target, failure_target)
    if curve and scenarios.failures:
        raise InputError("curve shows the intact network only, and so does not combine with failures; leave one out")
    if balance:
        from qsr.solvers.planning.balancing import require_balance

        require_balance(scenarios, transit=transit, max_paths=max_paths > 1, curve=curve)
    wishes = Wishes(slack, max_paths, max_policies, curve, transit, balance, seed)
    with watch_for(time_limit, progress, stop, finishing_time(network, matrices)) as watch:
        setting = setting_of(Fabric(network, routing, adjacency), scenarios, rules, targets, watch)
        holds_out = len(matrices) >= _MATRICES_FOR_A_HOLDOUT
        found, made = _planned(setting, wishes, previous, watch.stage(share=_TIME_FOR_THE_PLAN if holds_out else 1.0))
        # Transit policies aim at an optimum whose bounds do not hold for them.
        found = with_history(found, made.planner.findings(with_bounds=not transit), watch)
        if holds_out and not watch.stop:
            found = replace(found, holdout=_holdout(setting, made, wishes, previous, watch.stage("first half")))
        advice = [loss_warning(setting.base, made.flows, monitored)]
        if len(scenarios) == 1 and not transit and max_policies is None and (target is None or found.above_target):
            plain = wishes._replace(curve=False, balance=False)

            def replan(wider: MatrixProblem) -> Plan:
                return _planned(Setting(wider, wider, scenarios, targets), plain, None, watch)[0]

            advice.append(adjacency_hint(setting.base, found, replan, watch))
    return with_inputs(replace(found, remarks=(*found.remarks, *filter(None, advice))), network, matrices, routing)


def _planned(setting: Setting, wishes: Wishes, previous: Plan | None, watch: Watch) -> tuple[Plan, Made]:
    flows, transit, planner, evidence, aims = made = make(setting, wishes, previous, watch)
    points, certificate = planner.curve() if wishes.curve else (), evidence.named(aims)
    if transit:
        from qsr.solvers.transit.bounds import flow_certificate

        certificate = flow_certificate(aims, evidence, planner.survey(planner.point.routing), watch)
    found = replace(certify_scenarios(setting, flows, certificate, watch.stopped, transit), curve=points)
    found = replace(found, unsplit_lower_bound=_unsplit_bound(planner, found))
    said = remarks(setting.base.network, setting.base.demands, planner, flows, found, wishes.max_policies)
    found = replace(found, remarks=tuple(said))
    if wishes.balance:
        from qsr.solvers.planning.balancing import balance_remark

        found = replace(found, remarks=(balance_remark(setting, flows), *found.remarks))
    if previous:
        return Installed(setting.base, previous).succeeded_by(found), made
    if transit:
        return found, made
    least, unsplit = _policy_bounds(planner, setting, flows, found, wishes.max_paths)
    return replace(
        found, policy_lower_bound=least, unsplit_policy_lower_bound=unsplit if unsplit > least else None
    ), made


def _unsplit_bound(planner: Planner[Any], plan: Plan) -> float | None:
    if not isinstance(planner.method, EndToEnd) or planner.method.unsplit_bound is None:
        return None
    bound = max(planner.method.unsplit_bound, plan.lower_bound, plan.intact_lower_bound or 0)
    what = "the bound on unsplit demands exceeds the max utilization reached"
    return proven_below(bound, plan.max_utilization, what, 2 * MIP_PRECISION)


def _policy_bounds(planner: Planner[Flows], setting: Setting, flows: Flows, plan: Plan, max_paths: int) -> list[int]:
    """However demands split, and as they may.

    They come from the goals that the plan meets, and whose limits are the same for all links of a scenario.
    """
    survey, intact, split, own = setting.problem.survey(flows), setting.problem.intact_count, [0], [0]
    for frontier, level in planner.steps:
        goal, has_failures = frontier.goal, bool(setting.scenarios.failures)
        is_uniform = (goal.limit[:intact] == goal.limit[0]).all()
        # Where lists break, the relaxation takes each for its demand's only one.
        is_sound = not has_failures or max_paths == 1 or frontier is planner.steps[0][0]
        if is_uniform and is_sound and keeps_limits(goal, survey):
            split += [bound.at(max(level, goal.value(survey))) for bound in frontier.bounds]
            own.append(frontier.least_changes(max(level, goal.value(survey))))
    what = "the bound on policies exceeds a plan's policies"
    return [int(proven_below(max(bounds), len(plan.policies), what)) for bounds in (split, own)]


def _holdout(setting: Setting, own: Made, wishes: Wishes, previous: Plan | None, watch: Watch) -> Holdout | None:
    problem, base, scenarios, targets = setting
    half = len(scenarios.matrices) // 2
    first = replace(scenarios, matrices=scenarios.matrices.part(slice(half)))
    early = setting_of(base.fabric, first, base.rules, targets, watch)
    (flows, transit, *_), is_known = make(early, wishes, previous, watch), early.problem.size > 0
    if watch.stopped:
        return None
    flows = Flows.joined([flows.select(is_known[flows.demand]), problem.start.select(~is_known)])
    later = replace(scenarios, matrices=scenarios.matrices.part(slice(half, None)))

    def tally(flows: Flows, transit: Transit | None) -> Tally:
        down = scenarios.down_links(base.network)
        survey = carry(base, scenarios, flows, transit).survey(down) if transit else problem.survey(flows)
        return Tally.of(
            survey.reshape(len(down), -1, len(base.capacity))[:, half:], later, base.fabric.resources, targets
        )

    policies, ours = (
        int(steered_demands(problem, flows).sum()) + (len(transit.head) if transit else 0),
        tally(flows, transit),
    )
    return Holdout(
        policies, len(later), ours.met, ours.worst, tally(problem.igp, None).worst, tally(own.flows, own.transit).worst
    )
