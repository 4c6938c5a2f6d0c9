"""The most volume that could have been accepted, had all requests been known and been allowed to split.

This is the LP relaxation of the paper's online problem, solved by column generation. The requests form blocks. A
column is one block's answer to a set of prices: each request that costs less than 1, on its cheapest list. Every set
of prices also proves an upper bound, so the search may stop at any time.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.model.demands import Demands
from qsr.oracle.finder import Finder
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.problem import Quote
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects, list_effects
from qsr.segments.rounding import proven_below
from qsr.solvers.admission.primal_dual import dual_bound
from qsr.solvers.lp import Lp

_GAP = 1e-4
_LP_TOLERANCE = 1e-6  # the LP may overfill each of its many rows a little
_MOST_BLOCKS = 100
# The LP's own duals swing widely. Prices keep this much of the best so far, and less when that yields no column.
_SMOOTHING = (0.8, 0.4, 0.0)


class Hindsight(NamedTuple):
    """The LP's optimum lies between these two volumes."""

    reached: float
    bound: float
    prices: Floats  # which prove the bound


def best_in_hindsight(problem: MatrixProblem, room: Floats, deadline: Deadline, gap: float = _GAP) -> Hindsight:
    """Return bounds on the most volume that fits into `room`, by column generation on blocks of requests.

    The LP's rows are the resources, in utilizations, and then the blocks. Volumes are in units of an average block.
    """
    count, resources = len(problem.size), len(room)
    blocks = min(_MOST_BLOCKS, count)
    block = np.lexsort((problem.demands.source, problem.demands.target)).argsort() * blocks // count
    reached, bound = 0.0, float(problem.size.sum())
    unit, best, duals = bound / blocks, np.zeros(resources), np.zeros(resources + blocks)
    lp = Lp(primal=True)
    lp.add_rows(np.append(room / problem.capacity, np.ones(blocks)))
    while bound > reached * (1 + gap):
        for keep in _SMOOTHING:
            prices = keep * best + (1 - keep) * duals[:resources] * unit / problem.capacity
            quote = problem.quote(prices)
            if (proven := dual_bound(problem.demands, quote.cost, prices, room)) < bound:
                best, bound = prices, proven
            volume, columns = _columns(problem, quote, block, blocks)
            if (improves := volume / unit - columns @ duals > 1e-8).any():
                break
        else:
            break
        lp.add_columns(-volume[improves] / unit, 0, np.inf, Effects.of_dense(columns[improves]))
        if (solution := lp.solve(deadline)) is None:
            break
        reached, duals = -solution.objective * unit, np.maximum(solution.duals, 0)
        deadline.report(f"in hindsight: a volume between {reached:.6g} and {bound:.6g}")
    reached = proven_below(reached, bound, "a volume that fits exceeds the bound in hindsight", _LP_TOLERANCE)
    return Hindsight(reached, bound, best)


def routable(finder: Finder, requests: Demands) -> MatrixProblem:
    """Return the requests as a problem, with a size of 0 for those that have no route."""
    fabric = finder.fabric
    problem = MatrixProblem(fabric, replace(requests, size=requests.size * fabric.reaches_all(requests)), finder.rules)
    has_list = problem.quote(np.zeros(len(fabric.capacity))).cost < np.inf
    return MatrixProblem(fabric, replace(requests, size=problem.size * has_list), finder.rules)


def _columns(problem: MatrixProblem, quote: Quote, block: Indices, blocks: int) -> tuple[Floats, Floats]:
    """Return each block's accepted volume, and its column."""
    taken, resources = np.flatnonzero(quote.cost < 1), len(problem.capacity)
    parts = list_effects(problem.fabric, quote.lists[taken], problem.size[taken])
    cells = block[taken][parts.column_of_entries()] * resources + parts.resource
    used = np.bincount(cells, parts.value, blocks * resources).reshape(blocks, resources)
    return np.bincount(block[taken], problem.size[taken], blocks).astype(float), np.hstack([used, np.eye(blocks)])
