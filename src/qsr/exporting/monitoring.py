"""What it takes to export a plan with its lists monitored end to end."""

from dataclasses import replace

from qsr.exporting.platform import Platform
from qsr.exporting.platforms import PLATFORMS
from qsr.model.errors import InputError
from qsr.model.options import option
from qsr.model.plan import Plan


def as_monitored(plan: Plan) -> Plan:
    """Monitoring changes where traffic goes after a failure, and which lists are safe, and so voids those claims."""
    if plan.monitored or not (plan.failures or any(each.down for each in plan.scenario_prices + plan.overload_prices)):
        return replace(plan, monitored=True)
    return replace(
        plan,
        monitored=True,
        worst_utilization=None,
        overload=None,
        scenarios_met=None,
        above_target=(),
        worst_lower_bound=None,
        overload_lower_bound=None,
        intact_lower_bound=None,
        scenario_prices=(),
        overload_prices=(),
        intact_prices=(),
        policy_lower_bound=None,
        holdout=None,
    )


def require_monitoring(platform: Platform, plan: Plan) -> None:
    if not platform.monitoring:
        remedy = "the plan counts on that, so plan again without" if plan.monitored else "leave out"
        able = " or ".join(name for name, each in PLATFORMS.items() if each.monitoring)
        raise InputError(
            f"{platform.title} cannot monitor lists end to end; {remedy} "
            + option("monitored", True)
            + f", or export to {able}"
        )
