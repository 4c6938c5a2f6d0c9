"""The entry point, which sizes the purchase, fits a plan to it and certifies that on the upgraded network."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from qsr.formats.atomic import FilePath
from qsr.formats.failures import Failures, with_avoidable_groups
from qsr.formats.offers import offers_of
from qsr.model.errors import InputError, InternalError
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.provenance import with_inputs
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import AT_TARGET, Matrices, Targets, Traffic
from qsr.model.upgrade import Bill, Offers, Upgrade
from qsr.model.validation import require_option
from qsr.oracle.fabric import Fabric
from qsr.oracle.flows import Flows
from qsr.oracle.rounding import proven_below
from qsr.oracle.scenarios.certify import Evidence, Setting, certify_scenarios
from qsr.routing.protocol import Routing
from qsr.routing.registry import is_built_in
from qsr.runtime.watch import Progress, Stop, Watch
from qsr.solvers.advice import loss_warning
from qsr.solvers.exact import NO_LARGE_LP, solve_exactly
from qsr.solvers.goals import Peak
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.task import Task, in_lowest_terms, require_paths_and_seed
from qsr.solvers.setting import finishing_time, scenarios_of, setting_of, watch_for
from qsr.solvers.upgrading.fitting import Fitting
from qsr.solvers.upgrading.market import Market
from qsr.solvers.upgrading.sizing import Sizing

MOST_SCALES = 20

_TIME_FOR_THE_PURCHASE, _TIME_FOR_SIZING = 0.9, 0.3
_PLAN_GAP = 0.005


@public
def upgrade(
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
    target: float | None = None,
    failures: Failures | None = None,
    failure_target: float | None = None,
    monitored: bool = False,
    scale: float | Sequence[float] = 1.0,
    step: float | str | None = None,
    offers: Offers | FilePath | None = None,
    slack: float = 0.01,
    max_paths: int = 1,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    stop: Stop | None = None,
) -> Upgrade:
    """The cheapest capacity found that lets one plan meet the targets in all scenarios, at `scale` times the traffic.

    Both targets are 1 unless given. Links grow alike in both directions, in whole `step`s such as `"100G"` or in any
    amount, and metrics stay. `offers` gives links their own steps, prices and ceilings. The plan has the fewest
    policies found within `slack` of the least cost. If the ceilings are too low, `short` is above 0.

    Given several scales, `growth` has the purchase for each, and the upgrade is for the highest. The other keywords
    are as in `plan`.
    """
    scales = _scales(scale)
    require_option("slack", slack, zero=True)
    require_paths_and_seed(max_paths, seed)
    rules = run_rules(rules, max_segments, sr_nodes, layers, max_delay, max_stretch, avoid)
    matrices, top = Matrices.of(demands).times(scales[-1]), scales[-1]
    network = with_avoidable_groups(network, failures, rules, [matrices.demands])
    offered, assumptions = offers_of(network, step, offers)
    market = Market(network, offered)
    scenarios, targets = scenarios_of(network, matrices, failures, monitored), Targets(target, failure_target)
    with watch_for(time_limit, progress, stop, finishing_time(network, matrices)) as watch:
        setting = setting_of(Fabric(network, routing, adjacency), scenarios, rules, targets, watch)
        task, by_state = Task(setting.problem, max_paths, None, seed), targets.by_state(len(scenarios.down))
        igp, bills, found = (
            setting.problem.survey(setting.problem.igp),
            list[Bill](),
            list[tuple[Sizing, Fitting, Flows]](),
        )
        for left, each in reversed(list(enumerate(scales, 1))):  # a routing for more traffic also serves less
            stage = watch.stage(f"scale {each:g}" * (len(scales) > 1), _TIME_FOR_THE_PURCHASE / left)
            part = each / top
            sizing = Sizing(setting, market, market.goal(by_state / part, len(matrices)), max_paths > 1)
            sized = sizing.in_any_amounts(max(slack, 0.001) / 5, stage.stage(share=_TIME_FOR_SIZING))
            if market.step.any():
                sized = sizing.in_whole_steps(sized, slack, stage.stage(share=_TIME_FOR_SIZING))
            fitting = Fitting(task, market, sizing, [routing for *_, routing in found[-1:]])
            found.append((sizing, fitting, fitting.routing(sized, slack, stage)))
            survey = setting.problem.survey(task.whole(found[-1][2]))
            bills.append(replace(market.bill(survey * part, igp * part, by_state, scenarios, sizing.bound), scale=each))
        (sizing, fitting, changed), larger = found[0], market.upgraded(bills[0].links)
        upgraded = setting_of(Fabric(larger, routing, adjacency), scenarios, rules, targets, watch)
        plan = _certified(upgraded, in_lowest_terms(task.whole(changed)), watch)
    _require_as_billed(plan, bills[0])
    return Upgrade(
        **vars(bills[0]),
        network=larger,
        plan=with_inputs(replace(plan, assumptions=(*plan.assumptions, *assumptions)), larger, matrices, routing),
        has_prices=market.has_prices,
        igp_scale=top / float((igp.reshape(len(by_state), -1).max(axis=1) / by_state).max()),
        growth=tuple(reversed(bills)) if len(bills) > 1 else (),
        prices=sizing.prices,
        unsplit_lower_bound=_unsplit_bound(fitting, market, bills[0]),
        stopped=plan.stopped,
    )


def _unsplit_bound(fitting: Fitting, market: Market, bill: Bill) -> float | None:
    if fitting.unsplit_bound is None or bill.short or not market.price.all():
        return None
    what, tolerance = "the bound on unsplit demands exceeds a purchase that was found", 3 * MIP_PRECISION
    bound = proven_below(fitting.unsplit_bound * market.currency, bill.cost, what, tolerance, market.currency)
    bound = bill.cost if bill.cost <= bound * (1 + tolerance) else bound
    return bound if bound > bill.lower_bound else None


def _certified(setting: Setting, flows: Flows, watch: Watch) -> Plan:
    problem, everywhere = setting.problem, Peak.of_all(setting.problem)
    intact = replace(everywhere, counts=np.arange(problem.survey_count) < problem.intact_count)
    goals = [intact, everywhere] if setting.scenarios.failures else [intact]
    first, *worst = (
        solve_exactly(problem, _PLAN_GAP, watch.stage("bounds", 0.5), goal=goal, start=flows, params=NO_LARGE_LP).prices
        for goal in goals
    )
    reached, target = intact.value(problem.survey(flows)), setting.targets.intact or 1.0
    evidence = Evidence(first, worst, intact_limit=reached if reached > target * AT_TARGET else None)
    plan = certify_scenarios(setting, flows, evidence.named(setting), watch.stopped)
    return replace(plan, remarks=tuple(filter(None, [loss_warning(setting.base, flows, setting.scenarios.monitored)])))


def _require_as_billed(plan: Plan, bill: Bill) -> None:
    if plan.above_target and not bill.short:
        if not is_built_in(plan.routing):
            raise InputError("this routing's shares change with the capacities; upgrade needs one whose shares stay")
        raise InternalError("the plan misses a target on the upgraded network")


def _scales(given: float | Sequence[float]) -> list[float]:
    scales: list[Any] = list(given) if isinstance(given, Sequence | np.ndarray) else [given]
    if not 0 < len(scales) <= MOST_SCALES or not all(isinstance(each, Real) for each in scales):
        raise InputError(f"scale is {given!r:.60}; give a number, or a list of up to {MOST_SCALES}")
    for each in scales:
        require_option("scale", each)
    return sorted(set(map(float, scales)))
