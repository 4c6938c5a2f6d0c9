"""The cost of capacity against the traffic's growth, as a Matplotlib figure."""

import math

from matplotlib.figure import Figure

from qsr.model.upgrade import Upgrade, years_until
from qsr.report.scale import IGP_COLOUR, PLAN_COLOUR
from qsr.report.summaries.upgrade_summary import GIGABIT


def plot_growth(upgrade: Upgrade, growth: float | None = None) -> Figure:
    """Where the ceilings leave no plan, its line has a gap."""
    in_gigabits = upgrade.network.unit and not upgrade.has_prices
    bills, unit = upgrade.growth, GIGABIT if in_gigabits else 1.0
    scales = [each.scale for each in bills]
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    ax = figure.add_subplot()
    ax.plot(scales, [each.igp_cost / unit for each in bills], "s-", color=IGP_COLOUR, label="IGP alone")
    own = [math.nan if each.short else each.cost / unit for each in bills]
    ax.plot(scales, own, "o-", color=PLAN_COLOUR, label="With policies", clip_on=False)
    bounds = [math.nan if each.is_impossible else each.lower_bound / unit for each in bills]
    ax.plot(scales, bounds, "_--", color="black", linewidth=1, label="Lower bound")
    if missed := [each.scale for each in bills if each.short]:
        ax.plot(missed, [0] * len(missed), "x", color="#c62f35", clip_on=False, label="No plan under the ceilings")
    ax.set_xticks(scales, [f"{each:g}" + (f"\n{years_until(each, growth):.1f}" if growth else "") for each in scales])
    ax.set_xlabel("Multiple of the traffic" + (f", and years until then at {100 * growth:g}% a year" if growth else ""))
    ax.set_ylabel("Cost" if upgrade.has_prices else "Capacity to add" + (" (Gbit/s)" if in_gigabits else ""))
    ax.set_ylim(bottom=0)
    ax.grid(axis="y", color="#e3e3e3")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return figure
