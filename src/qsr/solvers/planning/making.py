"""The routing that a plan's wishes lead to: which method makes it, and from what."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from qsr.model.plan import Plan
from qsr.oracle.flows import Flows
from qsr.oracle.scenarios.certify import Evidence, Setting
from qsr.oracle.transit.policies import Transit
from qsr.oracle.unsplit import single_demand_bound
from qsr.runtime.watch import Watch
from qsr.solvers.exact import Optimum
from qsr.solvers.planning.end_to_end import EndToEnd
from qsr.solvers.planning.planner import Planner
from qsr.solvers.planning.pool import in_units
from qsr.solvers.planning.previous import Installed
from qsr.solvers.planning.task import Task, in_lowest_terms, require_enough_policies
from qsr.solvers.priorities import pursue
from qsr.solvers.setting import setting_of

_MOST_DEMANDS_PRESSED, _MOST_NODES_PRESSED = 7000, 600
_TIME_BEFORE_THE_BOUND, _TIME_BEFORE_BALANCING = 0.85, 0.4


class Wishes(NamedTuple):
    slack: float
    max_paths: int
    max_policies: int | None
    curve: bool
    transit: bool
    balance: bool
    seed: int


class Made(NamedTuple):
    flows: Flows
    transit: Transit | None
    planner: Planner[Any]
    evidence: Evidence
    aims: Setting
    """What the evidence is of."""


def make(setting: Setting, wishes: Wishes, previous: Plan | None, watch: Watch) -> Made:
    installed = Installed(setting.base, previous) if previous else None
    task = Task(setting.problem, wishes.max_paths, installed, wishes.seed)
    require_enough_policies(wishes.max_policies, task.forced)
    if wishes.transit:
        return _made_in_transit(setting, task, wishes, previous, watch)
    rival = (lambda: task.changes_to(_afresh(setting, wishes, watch).flows)) if previous else None
    method = EndToEnd(task, partial(single_demand_bound, setting.base), _presser(setting, task, wishes.slack))
    packer = None if previous else _packer(setting, task)
    planner = Planner(method, wishes.slack, wishes.max_policies, rival, setting.targets.intact, packer)
    stage = watch.stage(share=_TIME_BEFORE_BALANCING if wishes.balance else 1.0)
    changed, evidence = pursue(setting.problem, setting.targets, planner, stage)
    flows = task.whole(changed)
    if wishes.balance:
        from qsr.solvers.planning.balancing import balanced

        flows = balanced(setting, task, wishes.max_policies, wishes.seed, flows, watch.stage("balancing", 0.95))
    return Made(in_lowest_terms(flows), None, planner, evidence, setting)


def _presser(setting: Setting, task: Task, slack: float) -> Callable[[float, Flows, Watch], Flows] | None:
    """The search for schedules is the better one for few large demands, and the slower one for many."""
    _, base, scenarios, _ = setting
    is_small = (
        len(base.size) * len(scenarios) <= _MOST_DEMANDS_PRESSED and len(base.network.nodes) <= _MOST_NODES_PRESSED
    )
    if not is_small or scenarios.failures or task.max_paths > 1:
        return None

    def pressed(level: float, flows: Flows, watch: Watch) -> Flows:
        from qsr.solvers.planning import balancing

        return balancing.pressed(setting, task, level, slack / 2, flows, watch)

    return pressed


def _packer(setting: Setting, task: Task) -> Callable[[Optimum, float, Watch], Flows | None] | None:
    base = setting.base
    if not setting.problem.is_large or task.max_paths > 1:
        return None

    def pack(optimum: Optimum, level: float, watch: Watch) -> Flows | None:
        from qsr.solvers.packing import is_coarse, packed

        if not is_coarse(base, optimum, level):
            return None
        task.reseed()
        return in_units(task, task.changes_to(packed(base, optimum, level, task.rng, watch.stage(share=0.9))))

    return pack


def _afresh(setting: Setting, wishes: Wishes, watch: Watch) -> Made:
    """What a run without an earlier plan makes. A problem remembers what it has watched, so it takes a new one."""
    _, base, scenarios, targets = setting
    watch = watch.stage("afresh")
    return make(
        setting_of(base.fabric, scenarios, base.rules, targets, watch), wishes._replace(balance=False), None, watch
    )


def _made_in_transit(setting: Setting, task: Task, wishes: Wishes, previous: Plan | None, watch: Watch) -> Made:
    """Demands that no transit policy may take keep what a plan without transit policies gives them."""
    from qsr.oracle.transit.problem import TransitProblem
    from qsr.solvers.transit.bounds import aims_of
    from qsr.solvers.transit.method import TransitMethod
    from qsr.solvers.transit.setup import guarded_demands, require_transit, survivors

    require_transit(setting.base, wishes.max_paths)
    flows, own_changes = task.baseline, task.forced.copy()
    if (is_guarded := guarded_demands(setting.base)).any():
        changed = make(setting, wishes._replace(transit=False), previous, watch.stage(share=0.4)).planner.point.routing
        flows = task.whole(changed := changed.select(is_guarded[changed.demand]))
        own_changes[changed.demand] = True
    problem = TransitProblem(setting.base, setting.scenarios, flows := in_lowest_terms(flows), is_guarded)
    installed, aims = survivors(problem, previous), aims_of(setting, wishes.max_policies is not None, watch)
    forced = int(own_changes.sum()) + (len(previous.transit_policies) - len(installed.head) if previous else 0)
    method = TransitMethod(aims.problem, problem, installed, forced, wishes.seed)
    rival = (lambda: method.changes_to(_afresh(setting, wishes, watch).planner.point.routing)) if previous else None
    planner = Planner(method, wishes.slack, wishes.max_policies, rival)
    transit, evidence = pursue(aims.problem, aims.targets, planner, watch.stage(share=_TIME_BEFORE_THE_BOUND))
    return Made(flows, transit.in_use(), planner, evidence, aims)
