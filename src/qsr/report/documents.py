"""Results as the JSON that commands print. A plan and a schedule print their files."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from qsr.formats.plan_writer import prices_document
from qsr.model.schedule import Schedule
from qsr.model.upgrade import Bill, Upgrade, years_until

if TYPE_CHECKING:
    from qsr.checking.periods import ScheduleCheck
    from qsr.checking.results import Check
    from qsr.solvers.metrics.metrics import Metrics
    from qsr.solvers.placement.place import Placement, Selection

_FIGURES = ("scale", "added", "cost", "lower_bound", "igp_added", "igp_cost", "short", "igp_short", "is_impossible")


def check_document(result: "Check", with_failures: bool) -> dict[str, Any]:
    document = dict(vars(result))
    for key in ("links", "igp_links", "instances", "failures"):
        document[key] = [each._asdict() for each in document[key]]
    document["above_target"] = list(map(asdict, result.above_target))
    document["breaches"] = list(map(vars, result.breaches))
    document |= {"needless_loss": result.needless_loss, "scenarios": result.scenarios}
    for entry, failure in zip(document["failures"], result.failures, strict=True):
        entry["needless_loss"] = failure.needless_loss
    if not (with_failures or result.failures):
        del document["failures"]
    return document


def schedule_check_document(schedule: Schedule, result: "ScheduleCheck", with_failures: bool) -> dict[str, Any]:
    """Return that of the busiest period, with the whole schedule's verdict and a list of all periods."""
    periods = [
        {"period": each.number, "label": period.label, "changes": each.changes, "budget": period.budget}
        | {"change_cost": each.cost, **check_document(each.check, with_failures)}
        for each, period in zip(result.periods, schedule.periods, strict=True)
    ]
    whole = {key: getattr(result, key) for key in ("lower_bound", "violations", "missed", "other_traffic")}
    return periods[result.busiest.number] | whole | {"periods": periods}


def metrics_document(result: "Metrics") -> dict[str, Any]:
    return {
        "max_utilization": result.max_utilization,
        "max_utilization_before": result.max_utilization_before,
        "flow_bound": result.flow_bound,
        "changes": [change._asdict() for change in result.changes],
        "stopped": result.stopped,
        "worst_utilization": result.worst_utilization,
        "worst_utilization_before": result.worst_utilization_before,
        "worst_flow_bound": result.worst_flow_bound,
    }


def placement_document(result: "Placement", share: float) -> dict[str, Any]:
    def point(selection: "Selection") -> dict[str, Any]:
        return {"count": len(selection.sr_nodes), **selection._asdict()}

    return {
        "sr_nodes": result.sr_nodes,
        "throughput": result.throughput,
        "max_utilization": result.plan.max_utilization,
        "full_throughput": result.full_throughput,
        "curve": [point(each) for each in result.curve],
        "share": share,
        "fewest": result.fewest and point(result.fewest),
        "stopped": result.stopped,
    }


def upgrade_document(upgrade: Upgrade, growth: float | None = None) -> dict[str, Any]:
    plan = upgrade.plan
    return _bill(upgrade, growth) | {
        "unsplit_lower_bound": upgrade.unsplit_lower_bound,
        "unit": upgrade.network.unit,
        "has_prices": upgrade.has_prices,
        "igp_scale": upgrade.igp_scale if upgrade.igp_scale < math.inf else None,
        "target": plan.target or 1.0,
        "failure_target": (plan.failure_target or 1.0) if plan.failures else None,
        "matrices": plan.matrices,
        "policies": len(plan.policies) + len(plan.transit_policies),
        "max_utilization": plan.max_utilization,
        "worst_utilization": plan.worst_utilization or plan.max_utilization,
        "stopped": upgrade.stopped,
        "remarks": plan.remarks,
        "assumptions": plan.assumptions,
        "growth": [_bill(each, growth) for each in upgrade.growth],
        "prices": list(map(prices_document, upgrade.prices)),
    }


def _bill(bill: Bill, growth: float | None) -> dict[str, Any]:
    years = {"years": years_until(bill.scale, growth)} if growth else {}
    return {name: getattr(bill, name) for name in _FIGURES} | years | {"links": list(map(asdict, bill.links))}
