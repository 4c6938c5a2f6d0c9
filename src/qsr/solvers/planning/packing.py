"""Large networks where hundreds of links are tight at once, and a demand is about as large as the slack.

Nearly every demand needs a policy there, and the difficulty is to fit at all. So this starts from the split optimum and
not from the IGP. It dives: step by step the largest demands are fixed on their main list, and the others shift to make
up for it. `repacking` then moves single waypoints.
"""

from dataclasses import dataclass

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.repacking import repack
from qsr.search.end_to_end.rerouting import Rerouter
from qsr.segments.flows import Flows
from qsr.solvers.exact import Optimum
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


def is_coarse(problem: MatrixProblem, optimum: Optimum, level: float, params: PackingParams = PackingParams()) -> bool:
    """Return whether many links are tight, and a typical demand takes much of the room that `level` leaves on them."""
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
    deadline: Deadline,
    params: PackingParams = PackingParams(),
) -> Flows:
    """Return one list for each demand, with a max utilization at the level or as near as is found."""
    duals = optimum.prices * problem.capacity
    lists = _dive(problem, optimum, duals / duals.sum(), deadline.stage(share=0.6), params)
    if Rerouter.serves(problem) and not deadline.stop:
        lists = repack(problem, lists, duals * duals.sum() / (duals @ duals), optimum.lower_bound, level, rng, deadline)
    return Flows.unsplit(lists)


def _dive(problem: MatrixProblem, optimum: Optimum, duals: Floats, deadline: Deadline, params: PackingParams) -> Ints:
    splits, bound, count = Splits.of(problem, optimum.flows), optimum.lower_bound, len(problem.size)
    shifting, rank = Shifting(splits), np.argsort(np.argsort(problem.size, kind="stable"))
    shifting.multipliers = duals
    constraints = Constraints(np.full(len(duals), bound), np.ones(len(duals), bool), 1.0, spends_budget=True)
    for step in range(params.steps - 1, 0, -1):
        is_free = rank < count * (step / params.steps) ** params.pace
        shifting.fix(~is_free)
        if deadline.stop:
            break
        quote = problem.guess(duals / problem.capacity)
        cheaper = np.flatnonzero((splits.savings(quote) > 0) & is_free)
        splits.add(cheaper, quote.lists[cheaper])
        stiffness = params.stiffness * float(shifting.multipliers @ shifting.multipliers) / bound
        duals = shifting.improve(np.zeros(len(splits)), constraints, stiffness, params.base_dual)
        deadline.report(f"max utilization {shifting.utilization.max():.2%} with {is_free.sum():,} demands still split")
    splits.rebase()
    return splits.basic
