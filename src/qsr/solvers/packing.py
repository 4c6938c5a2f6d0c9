"""Large networks where hundreds of links are tight at once, and a demand is about as large as the slack.

Nearly every demand needs a policy there, and the difficulty is to fit at all. So this starts from the split optimum
and not from the IGP. It dives: the largest demands are fixed on their main list, and the others shift to make up for
it. The breakout method (Morris, 1993) then moves single waypoints until no link is above a level, and lowers that.
"""

from dataclasses import dataclass

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.oracle.flows import Flows, widened
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.penalty import Penalty
from qsr.oracle.rerouting import Rerouter
from qsr.runtime.watch import Watch
from qsr.solvers.exact import Optimum
from qsr.solvers.planning.moves import Allowance, take_gains
from qsr.solvers.shifting import Constraints, Shifting
from qsr.solvers.splits import Splits


@dataclass(frozen=True)
class PackingParams:
    """Utilizations are in lower bounds, and duals in typical ones."""

    tight_links: float = 100
    grain: float = 0.5
    """It packs where so many links are tight, and a typical demand takes this part of the slack on them."""

    steps: int = 30
    pace: float = 1.5
    """The demands that are not fixed yet fall with this power of the steps left."""
    stiffness: float = 10.0
    base_dual: float = 1e-3

    margin: float = 0.008
    weight_growth: float = 1.04
    weight_step: float = 0.1
    weight_decay: float = 0.99
    demands_a_sweep: int = 3000
    curiosity: float = 0.015
    descent: float = 0.25
    """Each level is this part of the way from the best routing to the aim, or at least `least_descent` lower."""
    least_descent: float = 0.001
    sweeps: tuple[int, int] = (2000, 600)
    """In all, and without a better routing. A time limit takes their place."""


def is_coarse(problem: MatrixProblem, optimum: Optimum, level: float, params: PackingParams = PackingParams()) -> bool:
    duals, size = optimum.prices * problem.capacity, problem.size
    if not optimum.lower_bound or duals.sum() ** 2 < params.tight_links * (duals @ duals):
        return False
    typical_demand = (size @ size / size.sum()) * (optimum.prices.sum() / duals.sum())
    return bool(typical_demand > params.grain * (level - optimum.lower_bound))


def packed(
    problem: MatrixProblem,
    optimum: Optimum,
    level: float,
    rng: np.random.Generator,
    watch: Watch,
    params: PackingParams = PackingParams(),
) -> Flows:
    """One list for each demand, with a max utilization at the level or as near as is found."""
    duals = optimum.prices * problem.capacity
    lists = _dive(problem, optimum, duals / duals.sum(), watch.stage(share=0.6), params)
    if Rerouter.serves(problem) and not watch.stop:
        lists = _break_out(
            problem, lists, duals * duals.sum() / (duals @ duals), optimum.lower_bound, level, rng, watch, params
        )
    return Flows.unsplit(lists)


def _dive(problem: MatrixProblem, optimum: Optimum, duals: Floats, watch: Watch, params: PackingParams) -> Ints:
    splits, bound, count = Splits.of(problem, optimum.flows), optimum.lower_bound, len(problem.size)
    shifting, rank = Shifting(splits), np.argsort(np.argsort(problem.size, kind="stable"))
    shifting.multipliers = duals
    constraints = Constraints(np.full(len(duals), bound), np.ones(len(duals), bool), 1.0, spends_budget=True)
    for step in range(params.steps - 1, 0, -1):
        is_free = rank < count * (step / params.steps) ** params.pace
        shifting.fix(~is_free)
        if watch.stop:
            break
        quote = problem.guess(duals / problem.capacity)
        cheaper = np.flatnonzero((splits.savings(quote) > 0) & is_free)
        splits.add(cheaper, quote.lists[cheaper])
        stiffness = params.stiffness * float(shifting.multipliers @ shifting.multipliers) / bound
        duals = shifting.improve(np.zeros(len(splits)), constraints, stiffness, params.base_dual)
        watch.report(f"max utilization {shifting.utilization.max():.2%} with {is_free.sum():,} demands still split")
    splits.rebase()
    return splits.basic


def _break_out(
    problem: MatrixProblem,
    lists: Ints,
    duals: Floats,
    bound: float,
    aim: float,
    rng: np.random.Generator,
    watch: Watch,
    params: PackingParams,
) -> Ints:
    rerouter, lists, margin = Rerouter(problem, bound), widened(lists, 3).copy(), params.margin * bound
    utilization, active = problem.utilization(Flows.unsplit(lists)), np.flatnonzero(problem.size)
    best, lowest, level = lists.copy(), float(utilization.max()), np.inf
    quadratic, weight = duals / (2 * margin), np.zeros(len(duals))
    sweeps, patience = params.sweeps if watch.seconds_left == np.inf else (np.inf, np.inf)
    sweep = last_gain = 0
    while lowest > aim and sweep < min(sweeps, last_gain + patience) and not watch.stop:
        if lowest <= level:
            level = max(lowest - max(params.descent * (lowest - aim), params.least_descent * bound), aim * (1 - 1e-9))
        penalty = Penalty(utilization - level, quadratic, margin, weight)
        asked = rng.choice(active, min(params.demands_a_sweep, len(active)), replace=False)
        offered = rerouter.proposals(asked, lists[asked], penalty, params.curiosity, rng)
        is_taken = np.zeros(len(offered.demand), bool)
        effects = problem.effects(offered.demand, lists[offered.demand], offered.lists)
        take_gains(effects, penalty, Allowance.none(), is_taken)
        lists[offered.demand[is_taken]] = widened(offered.lists[is_taken], lists.shape[1])
        utilization, sweep = penalty.excess + level, sweep + 1
        heavier = params.weight_growth * weight + params.weight_step * (duals + 0.1)
        weight = np.where(penalty.excess > 0, np.minimum(heavier, 1e6), params.weight_decay * weight)
        if utilization.max() < lowest:
            best, lowest, last_gain = lists.copy(), float(utilization.max()), sweep
        watch.report(f"max utilization {lowest:.2%}, with {(penalty.excess > 0).sum():,} links above {level:.2%}")
    return best
