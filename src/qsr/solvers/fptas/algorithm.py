"""Algorithm 1: the FPTAS for maximum concurrent flow. The paper's links are resources here, its lengths prices.

Three things are added to the listing, none of which weakens Theorem 1:

- The demands are scaled so that a known routing just fits, since the analysis needs an optimum β of at least 1.
- The prices are divided by D(l) after each phase, and ln D(l) is kept beside them, since δ underflows.
- Once the flow sent so far proves β ≥ k, k phases are run as one. So the work does not grow with β.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.plan import Plan
from qsr.oracle.in_kernel import KernelOracle, find_cheapest
from qsr.runtime.compiled import kernel
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.segments.rounding import proven_below
from qsr.segments.steering import Steering
from qsr.solvers.certify import certify
from qsr.solvers.fptas.sent import Sent
from qsr.solvers.history import Finding, with_history
from qsr.tasks.task import Task

_LEAST_PRICE = 1e-100  # as a share of D(l); one that fell to 0 could never rise again
_WORK_BETWEEN_LOOKS = 3e7  # arithmetic steps: some hundredths of a second
_PHASES_GROWTH = 1.25  # at most, from one point of the history to the next


class _State(NamedTuple):
    epsilon: float
    capacity: Floats  # [resource]: c
    prices: Floats  # [resource]: l / D(l)
    summed_prices: Floats  # [resource]: over the ends of all phases. By Lemma 2 they prove the 1 + ω.
    load: Floats  # [resource]: f
    left: Floats  # [request]: d
    size: Floats  # [request]
    paid: Floats  # [1]: for what this phase has sent, each step at the prices that it met


class _Clock(NamedTuple):
    phases: float  # those that have ended with D(l) < 1: at last ρ − 1
    at_once: float  # how many phases are being run as one
    log_dual: float  # ln D(l)
    reached: float  # the max utilization of all whole phases, on average
    proven: float  # a bound on β from the last of them


@kernel
def _run(
    oracle: KernelOracle, state: _State, clock: _Clock, log: Flows, steps: int, pause: float
) -> tuple[_Clock, int]:
    """Go on until D(l) reaches 1, `pause` phases have ended or `log` is full. Returns its new number of `steps`."""
    epsilon, capacity, prices, _, load, left, _, paid = state
    g = oracle.share
    while clock.log_dual < 0 and clock.phases < pause:
        for r in range(len(left)):
            while left[r] > 0:
                if steps == len(log.lists):
                    return clock, steps
                count = find_cheapest(oracle, r, prices, log.lists[steps])

                amount = left[r]  # Δ
                for i in range(count):
                    amount = min(amount, capacity[oracle.resource[i]] / g[i])
                left[r] -= amount
                cost = 0.0
                for i in range(count):
                    e = oracle.resource[i]
                    load[e] += g[i] * amount
                    cost += g[i] * prices[e]
                    prices[e] *= 1 + epsilon * g[i] * amount / capacity[e]
                paid[0] += amount * cost

                log.demand[steps], log.weight[steps] = oracle.requests.demand[r], amount
                steps += 1
        clock = _next_phase(state, clock)
    return clock, steps


@kernel
def _next_phase(state: _State, clock: _Clock) -> _Clock:
    """End a phase: scale the prices, and decide how many phases to run as one next."""
    epsilon, capacity, prices, summed_prices, load, left, size, paid = state
    growth, congestion = 0.0, 0.0
    for e in range(len(prices)):
        growth += capacity[e] * prices[e]
        congestion = max(congestion, load[e] / capacity[e])
    for e in range(len(prices)):
        prices[e] = max(prices[e] / growth, _LEAST_PRICE / capacity[e])
        summed_prices[e] += clock.at_once * prices[e]
    phases, log_dual = clock.phases + clock.at_once, clock.log_dual + math.log(growth)
    # Prices only rise within a phase, so at its last ones every demand would pay at least what it has paid.
    reached, proven, paid[0] = congestion / phases, paid[0] / (clock.at_once * growth), 0.0
    if log_dual >= 0:
        return _Clock(clock.phases, clock.at_once, log_dual, reached, proven)

    # k phases divide D(l) by no less than 1 − ε·k/β. Take fewer near the end, so as to stop where single ones would.
    room = min(1.0, max(1e-3, (1 - math.exp(log_dual)) / epsilon))
    at_once = max(1.0, np.floor(room * phases / congestion))
    for r in range(len(left)):
        left[r] = at_once * size[r]
    return _Clock(phases, at_once, log_dual, reached, proven)


def solve_approximately(task: Task, epsilon: float, deadline: Deadline) -> Plan:
    """Return a plan within (1 − ε)^−3 of the optimum, unless the deadline stops it."""
    problem = task.base
    capacity, m = problem.capacity, len(problem.capacity)
    scale = 1 / problem.utilization(problem.start).max()
    log_delta = math.log((1 - epsilon) / m) / epsilon
    first = clock = _Clock(0.0, 1.0, log_delta + math.log(m), 1.0, 0.0)

    oracle, sent = KernelOracle.of(problem), Sent()
    size = problem.size[oracle.requests.demand] * scale
    state = _State(epsilon, capacity, 1 / (m * capacity), np.zeros(m), np.zeros(m), size.copy(), size, np.zeros(1))
    rows = math.ceil(_WORK_BETWEEN_LOOKS / oracle.work)
    log = Flows(np.empty(rows, np.int32), np.empty(rows), np.empty((rows, oracle.longest_list), np.int32))

    forecast, findings, steps = _Forecast(), [Finding.now(1 / scale)], 0
    while clock.log_dual < 0 and not deadline.stop:
        clock, steps = _run(oracle, state, clock, log, steps, _PHASES_GROWTH * clock.phases + 1)
        findings.append(Finding.now(clock.reached / scale, clock.proven / scale))
        if steps == rows:
            sent.add(log.select(np.arange(steps)))
            # A phase adds about ε to ln D(l), which has to climb to 0.
            steps, done = 0, 1 - (clock.log_dual + epsilon * np.mean(state.left == 0)) / first.log_dual
            if done < 1:
                deadline.report(f"phase {clock.phases + 1:,.0f}, {forecast.status(float(done))}")
    sent.add(log.select(np.arange(steps)))

    finished = clock.log_dual >= 0
    phases = int(clock.phases + finished * clock.at_once)
    routings = [problem.start]
    if phases:  # or else some demands have sent nothing
        flows = sent.total()
        routings.append(flows._replace(weight=flows.fractions()))
    plan = certify(
        task,
        Steering(min(routings, key=lambda flows: problem.utilization(flows).max())),
        max(state.summed_prices, state.prices, key=lambda prices: problem.quote(prices).lower_bound),
        None if finished else deadline.stop,
    )
    # Lemma 1: what was sent while D(l) < 1 fits once divided by log_{1+ε}(1/δ).
    guaranteed = scale * clock.phases * math.log1p(epsilon) / -log_delta
    guaranteed = proven_below(float(guaranteed), plan.throughput, "the guaranteed throughput exceeds the real one")
    return with_history(replace(plan, guaranteed_throughput=guaranteed, phases=phases), findings, deadline)


class _Forecast:
    """The time left, at the pace since the first status: the time before it may have gone into compiling."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def status(self, done: float) -> str:
        began, done_then = self._first = self._first or (time.monotonic(), done)
        if done <= done_then:
            return f"{done:.0%} done"
        seconds = (time.monotonic() - began) * (1 - done) / (done - done_then)
        unit, length = ("h", 3600) if seconds > 7200 else ("min", 60) if seconds > 120 else ("s", 1)
        return f"{done:.0%} done, about {math.ceil(seconds / length):,} {unit} left"
