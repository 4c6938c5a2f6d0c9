"""Writes the plan file: JSON with one policy a line."""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import cache
from typing import Any

from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.model.plan import Path, Plan, ScenarioPrices, Segment, TransitPolicy
from qsr.model.public import public
from qsr.model.rules import is_restricted, rules_document

FORMAT, NEWEST_VERSION = "qsr-plan", 2
PRICES_BY_SCENARIO = ("intact_prices", "scenario_prices", "overload_prices")


@public
def write_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan as JSON, for `read_plan` and for a command's `--plan` or `--from`.

    The file holds the policies, the figures and the prices that prove the bounds. It is written whole or not at all.
    """
    with atomic_text(path) as stream:
        stream.writelines(plan_text(plan))


def plan_text(plan: Plan) -> Iterator[str]:
    """The document in pieces, so that a million policies never stand in memory as one string."""
    yield "{\n"
    for key, value in _figures(plan).items():
        if value is not None or key in ("throughput", "gap"):
            yield f'  "{key}": {json.dumps(value)},\n'
    yield _listed("above_target", "[]", (json.dumps(asdict(each)) for each in plan.above_target))
    yield '  "policies": ['
    yield from _policy_lines(plan)
    yield "\n  ],\n"
    yield _listed("transit_policies", "[]", map(_transit_text, plan.transit_policies))
    failures = (f"{json.dumps(name)}: {json.dumps(down)}" for name, down in plan.failures.items())
    yield _listed("failures", "{}", failures)
    for key in PRICES_BY_SCENARIO:
        yield _listed(key, "[]", (json.dumps(prices_document(each)) for each in getattr(plan, key)))
    yield f'  "link_prices": {json.dumps(dict(plan.link_prices))}\n}}\n'


def _segment_document(segment: Segment) -> dict[str, str]:
    return {key: value for key, value in segment._asdict().items() if value is not None}


def _version(plan: Plan) -> int:
    """1, unless a qsr that knows only that version would misjudge the plan."""
    is_transit = plan.transit or plan.transit_policies
    has_new_rules = any(map(is_restricted, {plan.rules, *plan.demand_rules.values()}))
    return NEWEST_VERSION if plan.monitored or plan.colors or is_transit or has_new_rules or plan.scenarios > 1 else 1


def _figures(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": _version(plan),
        "max_utilization": plan.max_utilization,
        "throughput": plan.throughput if plan.throughput < math.inf else None,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap if plan.gap < math.inf else None,
        "unsplit_lower_bound": plan.unsplit_lower_bound,
        "igp_max_utilization": plan.igp_max_utilization,
        "guaranteed_throughput": plan.guaranteed_throughput,
        "phases": plan.phases,
        "target": plan.target,
        "failure_target": plan.failure_target,
        "scenarios": None if plan.scenarios_met is None else plan.scenarios,
        "scenarios_met": plan.scenarios_met,
        "worst_utilization": plan.worst_utilization,
        "worst_lower_bound": plan.worst_lower_bound,
        "overload": plan.overload,
        "overload_lower_bound": plan.overload_lower_bound,
        "intact_limit": plan.intact_limit,
        "intact_lower_bound": plan.intact_lower_bound,
        "igp_scenarios_met": plan.igp_scenarios_met,
        "igp_worst_utilization": plan.igp_worst_utilization,
        "igp_overload": plan.igp_overload,
        "holdout": asdict(plan.holdout) if plan.holdout else None,
        "policy_lower_bound": plan.policy_lower_bound,
        "unsplit_policy_lower_bound": plan.unsplit_policy_lower_bound,
        "changes": plan.changes._asdict() if plan.changes else None,
        "curve": [point._asdict() | getattr(point, "__dict__", {}) for point in plan.curve] or None,
        "remarks": plan.remarks or None,
        "stopped": plan.stopped,
        "rules": rules_document(plan.rules),
        "demand_rules": {name: rules_document(rules) for name, rules in plan.demand_rules.items()} or None,
        "adjacency": plan.adjacency,
        "transit": plan.transit or None,
        "routing": plan.routing,
        "down": plan.down,
        "monitored": plan.monitored or None,
        "network_fingerprint": plan.network_fingerprint,
        "traffic_fingerprint": plan.traffic_fingerprint,
        "matrices": plan.matrices or None,
        "repeats": dict(plan.repeats) or None,
        "colors": None if plan.colors is None else dict(plan.colors),
        "assumptions": plan.assumptions,
        "bottlenecks": [bottleneck._asdict() for bottleneck in plan.bottlenecks],
        "instances": [instance._asdict() for instance in plan.instances] or None,
        "cost": plan.cost if plan.instances else None,
        "max_cost": plan.max_cost,
        "function_prices": dict(plan.function_prices) or None,
    }


def _listed(key: str, brackets: str, entries: Iterable[str]) -> str:
    """A key with one entry a line, or nothing if there are none."""
    lines = ",\n    ".join(entries)
    return lines and f'  "{key}": {brackets[0]}\n    {lines}\n  {brackets[1]},\n'


def prices_document(prices: ScenarioPrices) -> dict[str, Any]:
    document = {"matrix": prices.matrix, "down": prices.down, "link_prices": dict(prices.link_prices)}
    return document | ({"function_prices": dict(prices.function_prices)} if prices.function_prices else {})


def _transit_text(policy: TransitPolicy) -> str:
    paths = [{"weight": path.weight, "segments": list(map(_segment_document, path.segments))} for path in policy.paths]
    return json.dumps(
        {"source": policy.source, "target": policy.target, "paths": paths, "destinations": policy.destinations}
    )


def _policy_lines(plan: Plan) -> Iterator[str]:
    # Joining text that is encoded once per node is five times faster than encoding a dictionary per policy.
    node_text = cache(json.dumps)
    segment_text = cache(lambda segment: json.dumps(_segment_document(segment)))

    def path_text(path: Path) -> str:
        visits = f', "functions": {json.dumps([visit._asdict() for visit in path.functions])}' if path.functions else ""
        return f'{{"weight": {path.weight}, "segments": [{", ".join(map(segment_text, path.segments))}]{visits}}}'

    for i, policy in enumerate(plan.policies):
        receivers = f', "receivers": {json.dumps(policy.receivers)}' if policy.receivers else ""
        pair = plan.delays.get(policy.demand)
        delays = f', "igp_delay": {pair[0]}, "delay": {pair[1]}' if pair else ""
        yield (
            f'{"," if i else ""}\n    {{"demand": {json.dumps(policy.demand)}, "source": {node_text(policy.source)}, '
            f'"target": {node_text(policy.target)}{receivers}, '
            f'"paths": [{", ".join(map(path_text, policy.paths))}]{delays}}}'
        )
