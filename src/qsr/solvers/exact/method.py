"""The exact method's main loop."""

from typing import NamedTuple

import numpy as np

from qsr.fabric.changes import Changes
from qsr.fabric.flows import Flows
from qsr.fabric.problem import Problem
from qsr.model.arrays import Floats
from qsr.runtime.watch import Watch
from qsr.solvers.lp import Lp


class Optimum(NamedTuple):
    """The best routing found and the best prices. The optimum lies between their two figures."""

    flows: Flows
    max_utilization: float
    prices: Floats
    lower_bound: float
    stopped: str | None


def solve_exactly(problem: Problem, gap: float, watch: Watch) -> Optimum:
    """Minimise the maximum utilization until it is proven within `gap` of the optimum."""
    m = len(problem.capacity)
    columns, u = [problem.start], problem.utilization(problem.start)
    scale = u.max()
    lp = Lp(primal=True)
    lp.add_rows(np.append(np.zeros(m), [1.0, -1.0]))
    lp.add_columns(1, 0, np.inf, Changes(np.array([0, m]), np.arange(m, dtype=np.int32), -np.ones(m)))
    best, bound, x, top = u**8 / problem.capacity, 0.0, np.ones(1), scale
    best /= best @ problem.capacity
    while True:
        lp.add_columns(
            0, 0, np.inf, Changes(np.array([0, m + 2]), np.arange(m + 2, dtype=np.int32), np.append(u / scale, [1, -1]))
        )
        if (solution := lp.solve(watch)) is None:
            break
        x, top, duals = solution.values[1:], solution.objective * scale, np.maximum(solution.duals[:m], 0)
        for mix in (0.9, 0.6, 0.0):
            prices = mix * best + (1 - mix) * duals / problem.capacity
            quote = problem.quote(prices)
            if quote.lower_bound > bound:
                best, bound = prices, quote.lower_bound
            u = problem.utilization(Flows.unsplit(quote.lists))
            if duals @ u < top * (1 - 1e-9):
                break
        watch.report(f"max utilization {top:.6g}, lower bound {bound:.6g}")
        if top <= bound * (1 + gap):
            break
        columns.append(Flows.unsplit(quote.lists))
    flows = Flows.joined([c._replace(weight=c.weight * w) for c, w in zip(columns, x, strict=False) if w > 1e-12])
    keys, inverse = np.unique(np.column_stack([flows.demand, flows.lists]), axis=0, return_inverse=True)
    flows = Flows(keys[:, 0].copy(), np.bincount(inverse, flows.weight).astype(float), keys[:, 1:].copy())
    return Optimum(flows, float(problem.utilization(flows).max()), best, bound, watch.stop)
