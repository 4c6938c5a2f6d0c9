"""Intra-segment routing by design: better IGP metrics, or shares from a central flow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qsr.formats.failures import Failures
from qsr.model import conversions
from qsr.model.arrays import Floats
from qsr.model.network import Network
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import Traffic
from qsr.model.table import Table
from qsr.routing.protocol import Routing
from qsr.routing.table import ShareTable
from qsr.runtime.deadline import Deadline, Progress, Stop
from qsr.search.metrics.metric_limits import MetricLimits
from qsr.segments.rounding import lower_bound_below
from qsr.solvers.metrics.central_flow import bound_after_failures, central_flow, is_point_to_point, shares_of
from qsr.solvers.metrics.metric_search import MetricSearch
from qsr.solvers.solve import solve_task
from qsr.solvers.trials import GAP, WORTHWHILE, Trial
from qsr.tasks.running import running
from qsr.tasks.task import Task, scenarios_of

_TIME_FOR_THE_SEARCH = 0.7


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
    """A routing that reaches `flow_bound` with one segment. None with several matrices, mandatory stops, multicast,
    or traffic that has to cross a drained link."""
    stopped: str | None
    """Why the search ended early: "time limit" or "interrupted"."""
    failures: tuple[str, ...] = ()
    """The names of those that the metrics are made for."""
    worst_utilization: float | None = None
    """With the new metrics, the highest before or after any failure. This and the next two are None without any."""
    worst_utilization_before: float | None = None
    """The same with the metrics of the input."""
    worst_flow_bound: float | None = None
    """No routing at all has a lower worst utilization."""

    def change_table(self) -> Table:
        """One row for each changed one-way link: its ends, its capacity, and its metric before and after."""
        return conversions.provided.main_table(self)

    def _repr_html_(self) -> str:
        return conversions.provided.result_html(self)


@public
def metrics(
    network: Network,
    demands: Traffic,
    *,
    max_segments: float = DEFAULT_MAX_SEGMENTS,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    rules: Rules | None = None,
    adjacency: bool = False,
    routing: str | Routing = "ecmp",
    failures: Failures | None = None,
    monitored: bool = False,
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
    The result is never worse than the input.

    Given several matrices, the metrics serve them all. With `failures`, they lower the worst utilization in any
    scenario. Those, `monitored` and `seed` are as in `plan`, and the other keywords as in `solve`.
    """
    scenarios, rules = (
        scenarios_of(network, demands, failures, monitored),
        run_rules(rules, max_segments, sr_nodes, layers),
    )
    task = Task(network, scenarios, rules, adjacency, routing, seed=seed).completed()
    with running("metrics", task, time_limit, progress, stop) as deadline:
        limits, base = MetricLimits.of(network, max_metric, max_changes, symmetric), task.base
        needed = [link for link in base.fabric.drains.links.tolist() if base.crosses(link).any()]
        flow = central_flow(task, needed, deadline.stage("multi-commodity flow", share=1 / 3))
        bound = worst_bound = flow.optimum.lower_bound if flow else 0.0
        has_shares = len(task.matrices) == 1 and not needed and is_point_to_point(base.demands, rules)
        before = Trial.of(task, deadline.stage("present metrics", share=1 / 4 if scenarios.failures else 1))
        if scenarios.failures:
            worst_bound = max(bound, bound_after_failures(before, deadline.stage("flows after failures", 1 / 4)))
        stage = deadline.stage(share=_TIME_FOR_THE_SEARCH if scenarios.failures else 1)
        search = MetricSearch(before, limits, worst_bound * WORTHWHILE, stage)
        search.run()
        old = _figures(before, deadline.stage(share=0.5))
        new = (
            min(_figures(search.best, deadline), old, key=lambda each: each.worst) if search.best is not before else old
        )
        stopped = deadline.stopped
    changed = np.flatnonzero(network.metric != new.metric)
    return Metrics(
        network=replace(network, metric=new.metric),
        changes=tuple(MetricChange(network.links[e], float(network.metric[e]), float(new.metric[e])) for e in changed),
        max_utilization=new.intact,
        max_utilization_before=old.intact,
        flow_bound=lower_bound_below(bound, new.intact),
        shares=shares_of(flow) if flow and has_shares else None,
        stopped=stopped,
        failures=tuple(scenarios.failures),
        worst_utilization=new.worst if scenarios.failures else None,
        worst_utilization_before=old.worst if scenarios.failures else None,
        worst_flow_bound=lower_bound_below(worst_bound, new.worst) if scenarios.failures else None,
    )


class _Figures(NamedTuple):
    metric: Floats
    intact: float
    worst: float


def _figures(trial: Trial, deadline: Deadline) -> _Figures:
    """Return a trial's figures. With failures they are those of `solve`, which serves the intact network first."""
    task = trial.task
    if not task.scenarios.failures:
        return _Figures(task.network.metric, trial.max_utilization, trial.max_utilization)
    plan = solve_task(task, GAP, deadline)
    return _Figures(task.network.metric, plan.max_utilization, plan.worst_utilization or 0.0)
