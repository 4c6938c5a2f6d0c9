"""SR-node selection: which few routers should segments end at?"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from qsr.model import conversions
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.inputs import with_inputs
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.table import Table
from qsr.model.validation import bad_number
from qsr.oracle.matrix import MatrixProblem
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Deadline, Progress, Stop
from qsr.segments.router_limits import may_be_waypoint
from qsr.segments.steering import Steering
from qsr.solvers.certify import certify
from qsr.solvers.placement.node_search import Choice, PlaceSearch
from qsr.solvers.trials import GAP, Trial
from qsr.tasks.running import running
from qsr.tasks.task import Task, scenarios_of

# Futile solves in a row after which a search gives up: for an answer, on the way to it, and beyond it.
_THOROUGH, _BRIEF, _HASTY = 40, 8, 2


class Selection(NamedTuple):
    """Some SR-nodes, and the throughput that they allow."""

    sr_nodes: tuple[str, ...]
    throughput: float


@dataclass(frozen=True, kw_only=True)
class Placement:
    """The SR-nodes chosen, and what fewer or more would give."""

    sr_nodes: tuple[str, ...]
    """The nodes chosen."""
    throughput: float
    """The factor by which all demands can grow with them, before a link is full."""
    full_throughput: float
    """With every candidate an SR-node."""
    curve: tuple[Selection, ...]
    """Entry K is the best choice found of K nodes."""
    fewest: Selection | None
    """The first entry of `curve` that reaches the share asked for. None if the search was stopped before."""
    plan: Plan
    """The routing over `sr_nodes` that gives `throughput`."""
    stopped: str | None
    """Why the search ended early: "time limit" or "interrupted"."""

    def curve_table(self) -> Table:
        """One row for each number of SR-nodes: the best choice found, and what it achieves."""
        return conversions.provided.main_table(self)

    def _repr_html_(self) -> str:
        return conversions.provided.result_html(self)


@public
def place(
    network: Network,
    demands: Demands,
    *,
    count: int | None = None,
    share: float = 0.95,
    max_segments: float = DEFAULT_MAX_SEGMENTS,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    rules: Rules | None = None,
    adjacency: bool = False,
    routing: str | Routing = "ecmp",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    stop: Stop | None = None,
) -> Placement:
    """The `count` SR-nodes with the highest throughput found, or else the fewest that reach `share` of the full one.

    They are chosen among `sr_nodes`, by default all routers that run SR. `seed` is as in `plan`, and the
    other keywords as in `solve`.
    """
    if not 0 < share <= 1:
        raise InputError(f"share is {share:g}; give a number above 0 and at most 1, such as 0.95")
    rules = run_rules(rules, max_segments, sr_nodes, layers)
    candidates = np.flatnonzero(may_be_waypoint(network, rules.sr_nodes)).tolist()
    if count is not None and not (isinstance(count, Integral) and 0 <= count <= len(candidates)):
        raise bad_number("count", count, f"a whole number from 0 to {len(candidates)}, the nodes on offer")
    task = Task(network, scenarios_of(network, demands), rules, adjacency, routing, seed=seed)
    with running("place", task, time_limit, progress, stop) as deadline:
        _require_optional_waypoints(task.base)
        full = Trial.of(task, deadline.stage("all SR-nodes", share=1 / 3))
        search, enough = PlaceSearch(full, candidates), full.max_utilization * max(1 + GAP, 1 / share)
        choices = _curve(search, count, enough, len(candidates), deadline)
        reaching = [k for k, each in enumerate(choices) if each.trial.max_utilization <= enough]
        answer = count if count is not None else min(reaching, default=len(choices) - 1)
        chosen, optimum = search.task_with(choices[answer].nodes), choices[answer].trial.optimum
        # Prices from fewer nodes prove little here, but those from all candidates hold for any choice.
        prices = max(optimum.prices, full.optimum.prices, key=lambda each: chosen.base.quote(each).lower_bound)
        plan = certify(chosen, Steering(optimum.flows), prices, optimum.stopped)
    curve = tuple(
        Selection(tuple(network.nodes[node] for node in sorted(each.nodes)), 1 / each.trial.max_utilization)
        for each in choices
    )
    return Placement(
        sr_nodes=curve[answer].sr_nodes,
        throughput=plan.throughput,
        full_throughput=max(1 / full.max_utilization, *(each.throughput for each in curve)),
        curve=curve,
        fewest=curve[reaching[0]] if reaching and full.optimum.stopped not in ("time limit", "interrupted") else None,
        plan=with_inputs(plan, network, task.matrices, routing),
        stopped=deadline.stopped,
    )


def _curve(search: PlaceSearch, count: int | None, enough: float, most: int, deadline: Deadline) -> list[Choice]:
    """Return a choice for each size up to `count`, and on until the utilization is low `enough`."""
    choices, wanted = [search.solve(frozenset(), deadline.stage("no SR-nodes"))], count or 0

    def stage(size: int, share: float = 1.0) -> Deadline:
        return deadline.stage(f"choosing {size}, throughput so far {1 / choices[-1].trial.max_utilization:.6g}", share)

    for size in range(1, most + 1):
        if size > wanted and (choices[-1].trial.max_utilization <= enough or deadline.stop):
            break
        patience = _THOROUGH if size == count else _BRIEF if size < wanted or count is None else _HASTY
        share = 1.0 if size == count else 1 / (2 * max(wanted - size, 1) + 1)  # leaves time for the size asked for
        grown = search.grown(choices[-1], stage(size, share))
        choices.append(search.improved(grown, patience, stage(size, share)))
    # The last node may have become needless now that the bounds know more.
    while len(choices) - 2 > wanted and not deadline.stop:
        size = len(choices) - 2
        start = min(choices[size], search.shrunk(choices[-1], stage(size)), key=lambda each: each.trial.max_utilization)
        choices[size] = search.improved(start, _THOROUGH // 2, stage(size))
        if choices[size].trial.max_utilization > enough:
            break
        choices.pop()
    return choices


def _require_optional_waypoints(problem: MatrixProblem) -> None:
    demands = problem.demands
    for rules in (each.over(problem.rules) for each in demands.rules if each.sr_nodes is None):
        if any(layer.mandatory and layer.nodes is None for layer in rules.layers or ()):
            raise InputError("place cannot fill a mandatory layer '!*'; name its nodes, or make it optional with '*'")
