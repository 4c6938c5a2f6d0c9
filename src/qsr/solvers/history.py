"""How a search's value and bound have moved, kept for a plot."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from qsr.model.plan import HistoryPoint, Plan
from qsr.runtime.deadline import Deadline


class Finding(NamedTuple):
    """A value that a routing has reached, a bound that prices have proven, or both."""

    time: float
    value: float
    bound: float

    @staticmethod
    def now(value: float = math.inf, bound: float = 0.0) -> "Finding":
        return Finding(time.monotonic(), value, bound)


def with_history(plan: Plan, findings: Iterable[Finding], deadline: Deadline) -> Plan:
    """Give the plan a point for each finding that improves on those before it, and a last one for itself.

    The first value is that of the routing that the search was given, so it holds from the start. No bound is put above
    the plan's: a search over failures proves its own only of lists that lose nothing.
    """
    findings, points = sorted(findings), list[HistoryPoint]()
    proven = max(plan.lower_bound, plan.intact_lower_bound or 0.0)
    value, bound = next((each.value for each in findings if each.value < math.inf), plan.max_utilization), 0.0
    for each in findings:
        value = min(value, float(each.value))
        bound = min(max(bound, float(each.bound)), proven, value)
        if not points or (value, bound) != points[-1][1:3]:
            points.append(
                HistoryPoint(each.time - deadline.began, value, bound, value / bound - 1 if bound else math.inf)
            )
    last = HistoryPoint(time.monotonic() - deadline.began, plan.max_utilization, proven, plan.gap)
    return replace(plan, history=(*points, last))
