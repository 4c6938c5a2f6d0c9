"""The entry point, which sizes the purchase, fits a plan to it and certifies that on the upgraded network."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from qsr.files.paths import FilePath
from qsr.formats.failures import Failures
from qsr.formats.offers import offers_of
from qsr.model.errors import InputError, InternalError
from qsr.model.inputs import with_inputs
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import Targets, Traffic
from qsr.model.upgrade import Bill, Offers, Upgrade
from qsr.model.validation import require_option
from qsr.oracle.problem import Problem
from qsr.oracle.proof import NamedPrices
from qsr.routing.protocol import Routing
from qsr.routing.registry import is_built_in
from qsr.runtime.deadline import Deadline, Progress, Stop
from qsr.segments.rounding import proven_below
from qsr.segments.steering import Steering
from qsr.solvers.advice import loss_warning
from qsr.solvers.certify import certify_scenarios
from qsr.solvers.evidence import evidence_for
from qsr.solvers.flow_bounds import flow_certificate, transit_aims
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.end_to_end import EndToEnd
from qsr.solvers.planning.method import Method, R
from qsr.solvers.upgrading.fitting import Fitting
from qsr.solvers.upgrading.flow_cuts import flow_bound
from qsr.solvers.upgrading.market import Market
from qsr.solvers.upgrading.sizing import Sizing
from qsr.tasks.running import running
from qsr.tasks.task import Task, scenarios_of

MOST_SCALES = 20

_TIME_FOR_THE_PURCHASE, _TIME_FOR_SIZING = 0.9, 0.3
_TIME_FOR_GUARDED_DEMANDS, _TIME_BEFORE_THE_BOUND = 0.4, 0.8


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
    transit: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    stop: Stop | None = None,
) -> Upgrade:
    """The cheapest capacity found that lets one plan meet the targets in all scenarios, at `scale` times the traffic.

    Both targets are 1 unless given. Links grow alike in both directions, in whole `step`s such as `"100G"` or in any
    amount, and metrics stay. `offers` gives links their own steps, prices and ceilings. The plan has the fewest
    policies found within `slack` of the least cost. If the ceilings are too low, `short` is above 0.

    Given several scales, `growth` has the purchase for each, and the upgrade is for the highest. With `transit`,
    the plan has transit policies, and the bound holds for traffic on any paths. The other keywords are as in `plan`.
    """
    scales = _scales(scale)
    scenarios = scenarios_of(network, demands, failures, monitored, Targets(target, failure_target))
    task = Task(
        network,
        replace(scenarios, matrices=scenarios.matrices.times(scales[-1])),
        run_rules(rules, max_segments, sr_nodes, layers, max_delay, max_stretch, avoid),
        adjacency,
        routing,
        slack=slack,
        transit=transit,
        max_paths=max_paths,
        seed=seed,
    ).completed()
    offered, assumptions = offers_of(task.network, step, offers)
    market = Market(task.network, offered)
    with running("upgrade", task, time_limit, progress, stop) as deadline:
        problem = task.new_problem(deadline)
        method, igp = _method(task, problem, market, deadline), problem.survey(task.base.igp)
        purchases, bills = list[_Purchase](), list[Bill]()
        for left, each in reversed(list(enumerate(scales, 1))):  # A routing for more traffic also serves less.
            stage = deadline.stage(f"scale {each:g}" if len(scales) > 1 else "", _TIME_FOR_THE_PURCHASE / left)
            part, known = each / scales[-1], [found.routing for found in purchases[-1:]]
            purchases.append(found := _purchase(task, method, market, part, known, stage))
            survey = method.survey(found.routing)
            bills.append(replace(market.bill(survey * part, igp * part, task.scenarios, found.bound), scale=each))
        upgraded = replace(task, network=market.upgraded(bills[0].links))
        plan = _certified(upgraded, method.steering(purchases[0].routing), deadline)
    _require_as_billed(plan, bills[0])
    plan = replace(plan, assumptions=(*plan.assumptions, *assumptions))
    igp_peaks = igp.reshape(len(task.scenarios.down), -1).max(axis=1)
    return Upgrade(
        **vars(bills[0]),
        network=upgraded.network,
        plan=with_inputs(plan, upgraded.network, task.matrices, routing),
        has_prices=market.has_prices,
        igp_scale=scales[-1] / float((igp_peaks / task.scenarios.target_by_state).max()),
        growth=tuple(reversed(bills)) if len(bills) > 1 else (),
        prices=purchases[0].prices,
        unsplit_lower_bound=_unsplit_bound(purchases[0].unsplit_bound, market, bills[0]),
        stopped=plan.stopped,
    )


class _Purchase(NamedTuple):
    """A method's routing, from which the purchase follows, and what is proven of its cost."""

    routing: Any
    bound: float
    prices: NamedPrices
    unsplit_bound: float | None


def _method(task: Task, problem: Problem, market: Market, deadline: Deadline) -> Method[Any]:
    """Choose the method for the task's kind of policy."""
    own = EndToEnd(task, problem)
    if not task.transit:
        return own
    from qsr.solvers.planning.transit import TransitMethod, guarded_demands  # Others never load its kernels.

    routing = own.unchanged
    if guarded_demands(task.base).any():
        stage = deadline.stage(share=_TIME_FOR_GUARDED_DEMANDS)
        routing = _purchase(replace(task, transit=False), own, market, 1.0, [], stage).routing
    return TransitMethod(task, transit_aims(task, problem, True, deadline), own, routing)


def _purchase(
    task: Task, method: Method[R], market: Market, scale: float, known: list[R], deadline: Deadline
) -> _Purchase:
    """Size the purchase for split demands at `scale` times the traffic, and fit an installable routing to it."""
    goal = market.goal(task.scenarios, scale)

    def fitted(problem: Problem, known: list[R], deadline: Deadline) -> tuple[_Purchase, bool]:
        sizing = Sizing(problem, market, goal, task.max_paths > 1)
        sized = sizing.in_any_amounts(max(task.slack, 0.001) / 5, deadline.stage(share=_TIME_FOR_SIZING))
        if market.step.any():
            sized = sizing.in_whole_steps(sized, task.slack, deadline.stage(share=_TIME_FOR_SIZING))
        fitting = Fitting(method, market, sizing, known)
        routing = fitting.routing(sized, task.slack, deadline)
        cost = goal.total(market.rounded_up(goal.amounts(method.survey(routing))))
        is_as_sized = goal.meets(cost, goal.total(sized.amounts) * (1 + task.slack))
        return _Purchase(routing, sizing.bound, sizing.prices, fitting.unsplit_bound), is_as_sized

    if not task.transit:
        return fitted(method.problem, known, deadline)[0]
    search = deadline.stage(share=_TIME_BEFORE_THE_BOUND)
    found, is_as_sized = fitted(method.problem, known, search.stage(share=0.6))
    routing = found.routing
    if not is_as_sized and not search.stop:
        # That sizing counts on chains of policies, which may not exist. What lists of Q segments need is easier to fit.
        routing = fitted(task.new_problem(search), [*known, routing], search)[0].routing
    bound, prices = flow_bound(task, method.problem, market, goal, found.prices, method.survey(routing), deadline)
    return _Purchase(routing, bound, prices, None)


def _unsplit_bound(proven: float | None, market: Market, bill: Bill) -> float | None:
    """Return the bound for one list each in the bill's own terms, if it says more than the other."""
    if proven is None or bill.short or not market.price.all():
        return None
    what, tolerance = "the bound on unsplit demands exceeds a purchase that was found", 3 * MIP_PRECISION
    bound = proven_below(proven * market.currency, bill.cost, what, tolerance, market.currency)
    bound = bill.cost if bill.cost <= bound * (1 + tolerance) else bound
    return bound if bound > bill.lower_bound else None


def _certified(task: Task, steering: Steering, deadline: Deadline) -> Plan:
    """Return the plan of the routing on the upgraded network."""
    problem = task.new_problem(deadline)
    if task.transit:
        certificate = flow_certificate(task, task.evaluator.survey(steering), deadline)
        # An intact limit makes the plan list what stays above its target, as it does where ceilings are too low.
        certificate = certificate._replace(intact_limit=None if task.scenarios.failures else task.targets.levels[0])
    else:
        certificate = evidence_for(task, problem, steering.flows, deadline).certificate(problem)
    plan = certify_scenarios(task, problem, steering, certificate, deadline.stopped)
    warning = loss_warning(task.base, steering.flows, task.scenarios.monitored)
    return replace(plan, remarks=(warning,) if warning else ())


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
