"""Whether a plan's delays are true, and which demands a failure pushes past their limit or onto what they avoid."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from qsr.checking.results import Breach
from qsr.evaluation.fallback import HeadEnds
from qsr.evaluation.policy_delays import policy_delays, slowest_lists
from qsr.model.arrays import Flags, Floats
from qsr.model.avoidance import avoided_ends
from qsr.model.plan import Plan
from qsr.model.scenarios import Scenarios
from qsr.model.words import and_more, delay_text
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.breaks import broken_segments
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows, list_costs
from qsr.segments.restrictions import delay_limit


def false_delays(problem: MatrixProblem, flows: Flows, plan: Plan, former_names: Mapping[str, str]) -> Iterator[str]:
    """`former_names` has what the plan calls each demand."""
    real = policy_delays(problem, flows) if plan.delays else {}
    false = [
        (name, claim, delay, where)
        for name, pair in real.items()
        for claim, delay, where in zip(
            plan.delays.get(former_names[name], pair), pair, ("on the IGP", "under its policy"), strict=True
        )
        if not math.isclose(claim, delay, rel_tol=1e-6, abs_tol=1e-8)
    ]
    for name, *figures, where in false[:1]:
        claimed, true = (delay_text(each, problem.network.delay_unit) for each in figures)
        others = and_more(len({each[0] for each in false}) - 1)
        yield f"it claims a delay of {claimed} for {name!r} {where}, but that is {true}{others}"


def breaches(problem: MatrixProblem, flows: Flows | None, fabric: Fabric, scenarios: Scenarios) -> tuple[Breach, ...]:
    """`fabric` may have more links down than the problem's own. With `flows` None, all demands follow the IGP."""
    if not any(each.limits_delay or each.avoid for each in (problem.rules, *problem.demands.rules)):
        return ()
    finder = _BreachFinder(problem, problem.igp if flows is None else flows, scenarios)
    before = finder.state(fabric)
    # What a plan breaks in the network that it was made for is a violation, and is told as one.
    found = list(finder.new(None, before, None if flows is None else finder.state(problem.fabric)))
    for name, down in scenarios.failures.items():
        found += finder.new(name, finder.state(fabric.after(down)), before)
    return tuple(found)


class _State(NamedTuple):
    """By demand, of the traffic that arrives."""

    delay: Floats
    is_late: Flags
    touches: Flags


class _BreachFinder:
    def __init__(self, problem: MatrixProblem, flows: Flows, scenarios: Scenarios) -> None:
        demands, count = problem.demands, len(problem.size)
        self._names, self._flows, self._heads = demands.names, flows, HeadEnds(problem, flows, scenarios.monitored)
        self._has_traffic = scenarios.matrices.sizes.any(axis=0)
        rules = [own.over(problem.rules) for own in demands.rules]
        self._limit = np.full(count, np.inf)
        if any(each.limits_delay for each in rules):
            igp_delay = list_costs(problem.igp.lists, problem.fabric.restrictions.delays)
            for index, each in enumerate(rules):
                own = demands.rule_index == index
                self._limit[own] = delay_limit(each, igp_delay[own])
        # The demands that avoid the same links, by the names to avoid and the receivers among those.
        self._avoiding: defaultdict[tuple[tuple[str, ...], tuple[int, ...]], list[int]] = defaultdict(list)
        for row, (index, target) in enumerate(zip(demands.rule_index.tolist(), demands.target.tolist(), strict=True)):
            if avoid := tuple(rules[index].avoid or ()):
                ends = avoided_ends(problem.network, avoid, demands.receivers.get(row, (target,)))
                self._avoiding[avoid, ends].append(row)

    def state(self, fabric: Fabric) -> _State:
        flows, count = self._arriving(fabric), len(self._names)
        delay, touches = np.zeros(count), np.zeros(count, bool)
        if np.isfinite(self._limit).any():
            delay = slowest_lists(flows, fabric.restrictions.delays, count)
        for (avoid, ends), rows in self._avoiding.items():
            own = flows.select(np.isin(flows.demand, rows))
            touches[own.demand[fabric.restrictions.touching(avoid, ends)[own.lists].any(axis=1)]] = True
        return _State(delay, (delay > self._limit) & self._has_traffic, touches & self._has_traffic)

    def new(self, failure: str | None, state: _State, before: _State | None) -> Iterator[Breach]:
        delay, is_late, touches = state
        if before:
            is_late, touches = is_late & ~before.is_late, touches & ~before.touches
        for row in np.flatnonzero(is_late | touches).tolist():
            figures = [float(f"{each[row]:.10g}") if is_late[row] else None for each in (delay, self._limit)]
            yield Breach(failure, self._names[row], figures[0], figures[1], bool(touches[row]))

    def _arriving(self, fabric: Fabric) -> Flows:
        planned, travelled, lost = self._heads.reroute(broken_segments(fabric).take)
        untouched = self._flows.select(~np.isin(self._flows.demand, planned.demand))
        return Flows.joined([untouched, travelled.select(lost < 1)])
