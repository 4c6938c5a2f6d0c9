"""A purchase of capacity in a terminal."""

import math
from collections.abc import Iterator, Mapping, Sequence

from qsr.model.naming import failure_text, link_text
from qsr.model.network import Network
from qsr.model.scenarios import Traffic
from qsr.model.upgrade import Bill, Purchase, Upgrade, years_until
from qsr.model.words import amount_text, percent
from qsr.report.cells import column_table, table
from qsr.report.summaries.measures import targets_of
from qsr.report.summaries.upgrade_summary import capacity_text, cost_text, saving_text, upgrade_summary
from qsr.report.text.terminal import laid_out, settings_text, subject_text


def upgrade_as_text(upgrade: Upgrade, traffic: Traffic, growth: float | None = None) -> str:
    network, plan, details = upgrade.network, upgrade.plan, [*map(column_table, purchase_tables(upgrade))]
    if upgrade.growth:
        details += [_growth_table(upgrade, growth), "\n".join(_waiting(upgrade, growth))]
    subject = subject_text(network, traffic, len(plan.failures), settings_text(plan, network.delay_unit))
    return laid_out(subject, upgrade_summary(upgrade), details)


def purchase_tables(upgrade: Upgrade) -> list[dict[str, list[str]]]:
    """What links get, and what they lack under their ceilings."""
    network, plan = upgrade.network, upgrade.plan
    return [
        purchase_columns(network, links, plan.matrices, plan.failures, upgrade.has_prices, is_short, targets_of(plan))
        for is_short in (False, True)
        if (links := [each for each in upgrade.links if (each.short if is_short else each.added)])
    ]


def purchase_columns(
    network: Network,
    links: Sequence[Purchase],
    matrices: Sequence[str],
    failures: Mapping[str, Sequence[str]],
    has_prices: bool = False,
    is_short: bool = False,
    targets: Sequence[float] = (),
) -> dict[str, list[str]]:
    """What each link gets, or with `is_short` what it lacks, and the scenario that forces it."""

    def amounts(name: str) -> list[str]:
        return [capacity_text(getattr(each, name), network.unit) for each in links]

    circuits = [link_text(network, each.name, both_ways=True, named=True) for each in links]  # an order needs the name
    columns = {"Short of capacity" if is_short else "Link": circuits, "Today": amounts("capacity")}
    columns |= {"Can add": amounts("added"), "Short by": amounts("short")} if is_short else {"Add": amounts("added")}
    if not is_short and any(each.steps for each in links):
        columns["Steps"] = [f"{each.steps:,}" if each.steps else "" for each in links]
    if not is_short and has_prices:
        columns["Cost"] = [amount_text(each.cost) for each in links]
    columns["Without it"] = [percent(each.utilization, targets) for each in links]
    if len(matrices) > 1:
        columns["In matrix"] = [matrices[each.matrix] for each in links]
    if failures:
        columns["After failure of"] = [
            "nothing" if each.failure is None else failure_text(network, each.failure, failures[each.failure])
            for each in links
        ]
    return columns


def _growth_table(upgrade: Upgrade, growth: float | None) -> str:
    def row(bill: Bill) -> list[str]:
        when = [_when(bill.scale, growth)] if growth else []
        own = "impossible" if bill.is_impossible else "none found" if bill.short else cost_text(upgrade, bill.cost)
        bound = "" if bill.is_impossible else cost_text(upgrade, bill.lower_bound)
        igp = cost_text(upgrade, bill.igp_cost) + (" (beyond the ceilings)" if bill.igp_short else "")
        return [f"{bill.scale:g}", *when, own, bound, igp, saving_text(bill)]

    header = ["Scale", *(["Reached"] if growth else []), "With policies", "Lower bound", "IGP alone", "Saving"]
    return table(map(row, upgrade.growth), header)


def _when(scale: float, growth: float) -> str:
    if (years := years_until(scale, growth)) <= 0:
        return "already" if years else "now"
    return f"in {years:.1f} years" if years >= 0.99 else f"in {12 * years:.1f} months"


def _waiting(upgrade: Upgrade, growth: float | None) -> Iterator[str]:
    """The IGP's limit is exact. That of policies lies between two of the scales."""

    def reached(scale: float) -> str:
        if scale == 1:
            return "the traffic grows"
        return f"{scale:.4g} times the traffic" + (f" ({_when(scale, growth)})" if growth else "")

    free = max([upgrade.igp_scale, *(each.scale for each in upgrade.growth if not (each.added or each.short))])
    if free == math.inf:
        return
    due = min((each.scale for each in upgrade.growth if each.scale > free), default=math.inf)
    if free >= 1:
        yield f"With policies, a purchase can wait at least until {reached(free)}."
    if due < math.inf:  # only a bound above 0 proves that no better plan does without
        is_proven = any(each.lower_bound or each.is_impossible for each in upgrade.growth if each.scale == due)
        subject = "With policies, a purchase is needed" if is_proven else "The plans found need a purchase"
        yield f"{subject} {'now' if due <= 1 else f'by {reached(due)}'}."
    if upgrade.igp_scale < 1:
        yield f"With the IGP alone, it is needed now: only {percent(upgrade.igp_scale)} of the traffic fits."
    else:
        yield f"With the IGP alone, it can wait until {reached(upgrade.igp_scale)}."
