"""Multi-commodity flow, whose bounds hold for transit policies too.

Traffic that passes several transit policies may take any path, and after a failure it may meet other policies than
before. So each state of the network is bounded on its own.
"""

import math
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.plan import ScenarioPrices
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Rules
from qsr.model.scenarios import Matrices, Scenarios
from qsr.oracle.fabric import Fabric
from qsr.oracle.fallback import still_reachable
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.scenarios.certify import Certificate, Evidence, Setting
from qsr.runtime.watch import Watch
from qsr.solvers.exact import NO_LARGE_LP, solve_exactly
from qsr.solvers.goals import Overload
from qsr.solvers.setting import setting_of

_WORST_SCENARIOS, _OVERLOADED_SCENARIOS = 5, 100
_INTACT_GAP, _GAP = 5e-5, 0.002


def aims_of(setting: Setting, is_capped: bool, watch: Watch) -> Setting:
    """The problem whose optima the search aims at.

    That is what end-to-end lists of at least the usual length reach, since the last percent beyond it can take many
    times the policies. Only a target or a cap on policies, in the intact network, is pursued over any paths.
    """
    if not setting.scenarios.failures and (is_capped or setting.targets.intact is not None):
        return _any_paths(setting, watch)
    base = setting.base
    if base.rules.limit >= DEFAULT_MAX_SEGMENTS or base.rules.layers is not None:
        return setting
    return setting_of(
        base.fabric, setting.scenarios, Rules(DEFAULT_MAX_SEGMENTS).over(base.rules), setting.targets, watch
    )


def flow_certificate(aims: Setting, evidence: Evidence, survey: Floats, watch: Watch) -> Certificate:
    """Given what the optima of `aims` proved, and the plan's survey."""
    scenarios, own = aims.scenarios, evidence.named(aims)
    if not scenarios.failures and aims.targets.intact is not None:
        return own
    intact = _any_paths(aims, watch)
    gap = _GAP if scenarios.failures else _INTACT_GAP
    found = Evidence(solve_exactly(intact.problem, gap, watch, params=NO_LARGE_LP).prices).named(intact)
    if not scenarios.failures:
        return found
    used = survey.reshape(len(scenarios.down), len(scenarios.matrices), -1)
    targets = aims.targets.by_state(len(used))
    peaks, overloads = used.max(axis=2).ravel(), np.maximum(used - targets[:, None, None], 0).sum(axis=2).ravel()

    def prices(scenario: int, is_overload: bool) -> ScenarioPrices:
        state, matrix = divmod(scenario, len(scenarios.matrices))
        network = intact.base.network.with_down(scenarios.down[state])
        demands = still_reachable(network, intact.scenarios.matrices.matrix(matrix))[0]
        problem = MatrixProblem(Fabric(network, adjacency=True), demands, Rules(math.inf))
        limits = (np.full(len(problem.capacity), each) for each in (targets[state], np.inf))
        goal = Overload(*limits) if is_overload else None
        best = solve_exactly(problem, _GAP * (5 if goal else 1), watch, goal=goal, params=NO_LARGE_LP)
        return ScenarioPrices(matrix, scenarios.down[state], *problem.fabric.resources.named_prices(best.prices))

    def highest(figure: Floats, count: int) -> list[int]:
        return [each for each in np.argsort(-figure, kind="stable")[:count].tolist() if figure[each] > 0]

    matrices = len(scenarios.matrices)
    priced = [scenarios.down.index(each.down) * matrices + each.matrix for entries in own.worst for each in entries]
    fullest = highest(peaks + peaks.max() * np.isin(np.arange(len(peaks)), priced), _WORST_SCENARIOS)
    worst = [(prices(each, False),) for each in dict.fromkeys([*highest(peaks, 2), *fullest]) if not watch.stop]
    overload = tuple(prices(each, True) for each in highest(overloads, _OVERLOADED_SCENARIOS) if not watch.stop)
    return found._replace(worst=[*own.worst, *worst], overload=[overload], intact_limit=own.intact_limit)


def _any_paths(setting: Setting, watch: Watch) -> Setting:
    """Intact, and without any rule. A multicast demand must at least reach its first receiver."""
    given = setting.scenarios.matrices
    demands = replace(given.demands, rules=(Rules(),), rule_index=np.zeros(len(given.demands), np.int32), receivers={})
    fabric = Fabric(replace(setting.base.network, routers=None, interfaces=None), adjacency=True)
    scenarios = Scenarios(Matrices(demands, given.sizes, given.names), {})
    return setting_of(fabric, scenarios, Rules(math.inf), setting.targets._replace(failure=None), watch)
