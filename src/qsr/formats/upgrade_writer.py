"""An upgrade as a JSON document."""

import math
from dataclasses import asdict
from typing import Any

from qsr.formats.plan_writer import prices_document
from qsr.model.upgrade import Bill, Upgrade

_FIGURES = ("scale", "added", "cost", "lower_bound", "igp_added", "igp_cost", "short", "igp_short", "is_impossible")


def years_until(scale: float, growth: float) -> float:
    """When traffic that grows by this part each year reaches a scale. Below 0, that is past."""
    return math.log(scale) / math.log1p(growth)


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
        "policies": len(plan.policies),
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
