"""Intra-segment routing by design: better IGP metrics, or shares from a central flow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.table import Table, as_html, tabulated
from qsr.model.validation import require_option
from qsr.oracle.certify import require_traffic
from qsr.oracle.fabric import Fabric
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.rounding import lower_bound_below
from qsr.routing.protocol import Routing
from qsr.routing.table import ShareTable
from qsr.runtime.watch import Progress, Stop
from qsr.solvers.metrics.central_flow import central_flow, is_point_to_point, shares_of
from qsr.solvers.metrics.limits import MetricLimits
from qsr.solvers.metrics.search import MetricSearch
from qsr.solvers.setting import watch_for
from qsr.solvers.trials import WORTHWHILE, Trial


class MetricChange(NamedTuple):
    """The old and the new metric of a one-way link."""

    link: str
    before: float
    after: float


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """New metrics and what they achieve. Both utilizations are those of the best routing under the rules."""

    network: Network
    """The input with the new metrics."""
    changes: tuple[MetricChange, ...]
    """One for each one-way link whose metric is new."""
    max_utilization: float
    """With the new metrics."""
    max_utilization_before: float
    """With those of the input."""
    flow_bound: float
    """No routing at all, over any paths, has a lower maximum utilization."""
    shares: ShareTable | None
    """A routing that reaches `flow_bound` with one segment. None with mandatory stops, multicast, or traffic
    that has to cross a drained link."""
    stopped: str | None
    """Why the search ended early: "time limit" or "interrupted"."""

    def change_table(self) -> Table:
        """One row for each changed one-way link: its ends, its capacity, and its metric before and after."""
        return tabulated("designs.changes", self)

    def _repr_html_(self) -> str:
        return as_html("metrics", self)


@public
def metrics(
    network: Network,
    demands: Demands,
    *,
    max_segments: float = DEFAULT_MAX_SEGMENTS,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    rules: Rules | None = None,
    adjacency: bool = False,
    routing: str | Routing = "ecmp",
    max_changes: int | None = None,
    max_metric: int | None = None,
    symmetric: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    stop: Stop | None = None,
) -> Metrics:
    """Whole-number metrics that lower the maximum utilization: alone with `max_segments=1`, or else together with SR.

    At most `max_changes` one-way links change, to at most `max_metric`: by default 65,535, or IS-IS's 16,777,214 if the
    network already exceeds that. With `symmetric`, a change gives both directions of a link the same metric.
    The result is never worse than the input. `seed` is as in `plan`, and the other keywords as in `solve`.
    """
    require_option("seed", seed, zero=True)
    if network.overloaded:
        raise InputError(
            f"{network.overloaded[0]!r} has the overload bit, which metrics should outlast; read the network once it "
            "is cleared, or write it as a table with qsr show -o and correct the metrics out of that router"
        )
    limits = MetricLimits.of(network, max_metric, max_changes, symmetric)
    if isinstance(routing, ShareTable):
        raise InputError("written-down shares do not follow the metrics; search metrics under another routing")
    rules = run_rules(rules, max_segments, sr_nodes, layers)
    with watch_for(time_limit, progress, stop) as watch:
        problem = MatrixProblem(Fabric(network, routing, adjacency), demands, rules)
        require_traffic(problem)
        if problem.restricted.is_set:
            raise InputError("the search for metrics knows neither limits on delay nor links to avoid; leave those out")
        needed = [link for link in problem.fabric.drains.links.tolist() if problem.crosses(link).any()]
        flow = central_flow(_without_drains(network, needed), demands, watch.stage("multi-commodity flow", share=1 / 3))
        bound = flow.optimum.lower_bound if flow else 0.0
        shares = shares_of(flow) if flow and not needed and is_point_to_point(demands, rules) else None
        before = Trial.of(problem, watch.stage("present metrics"))
        search = MetricSearch(before, routing, limits, bound * WORTHWHILE, seed, watch)
        search.run()
        stopped = watch.stopped
    after = search.best if search.best.max_utilization <= before.max_utilization else before
    old, new = network.metric, after.problem.network.metric
    return Metrics(
        network=after.problem.network,
        changes=tuple(MetricChange(network.links[e], float(old[e]), float(new[e])) for e in np.flatnonzero(old != new)),
        max_utilization=after.max_utilization,
        max_utilization_before=before.max_utilization,
        flow_bound=lower_bound_below(bound, after.max_utilization),
        shares=shares,
        stopped=stopped,
    )


def _without_drains(network: Network, needed: list[int]) -> Network:
    """Drained links go down, except that the `needed` ones open to all. So a flow's bound holds for any metrics."""
    closed = np.setdiff1d(np.flatnonzero(network.drained), needed)
    return replace(network, drained_from=np.inf).with_down(network.links[link] for link in closed)
