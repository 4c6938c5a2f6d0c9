"""A purchase of capacity in a few lines of text."""

import math
from collections.abc import Iterator, Mapping, Sequence

from qsr.formats.upgrade_writer import years_until
from qsr.model.naming import failure_text, link_text
from qsr.model.network import Network
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.upgrade import Bill, Purchase, Upgrade
from qsr.model.words import amount_text, counted, percent
from qsr.report.text.answers import targets_of
from qsr.report.text.cells import column_table, printable, table
from qsr.report.text.goals import gap_text
from qsr.report.text.plan import heading
from qsr.report.text.scenarios import scenarios_text, targets_text

GIGABIT = 1e9


def upgrade_summary(upgrade: Upgrade, traffic: Traffic, growth: float | None = None) -> str:
    network, plan = upgrade.network, upgrade.plan
    about = [heading(network, Matrices.of(traffic).demands)]
    about += [scenarios_text(len(plan.matrices), len(plan.failures))] if plan.scenarios > 1 else []
    parts = ["; ".join([*about, f"Q = {plan.rules.limit}, {printable(plan.routing)}"]), purchase_sentence(upgrade)]
    parts += map(column_table, purchase_tables(upgrade))
    parts.append(table(_totals(upgrade)))
    if upgrade.growth:
        parts += [_growth_table(upgrade, growth), "\n".join(_waiting(upgrade, growth))]
    return "\n\n".join([*parts, *map(printable, plan.remarks)])


def capacity_text(amount: float, unit: str | None) -> str:
    """In Gbit/s wherever the unit is known, so that a column can be added up."""
    return f"{amount_text(amount / GIGABIT)} G{unit}" if unit else amount_text(amount)


def saving_text(bill: Bill) -> str:
    return percent(max(0.0, 1 - bill.cost / bill.igp_cost)) if bill.igp_cost and not bill.short else ""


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


def purchase_sentence(upgrade: Upgrade) -> str:
    plan = upgrade.plan
    goal = f"the target of {targets_text(plan.target, plan.failure_target, bool(plan.failures))}"
    goal += f" at {upgrade.scale:g} times the traffic" if upgrade.scale != 1 else ""
    if upgrade.is_impossible:
        return f"Proven impossible: no purchase under the ceilings meets {goal}. This one is the nearest found."
    if upgrade.short:
        return f"No plan was found that meets {goal} under the ceilings, though the bound does not rule one out."
    if not upgrade.added:
        return f"Nothing needs to be bought to meet {goal}."
    added = capacity_text(upgrade.added, upgrade.network.unit)
    return f"To meet {goal}, add {added} on {counted(len(upgrade.links), 'link')}; a two-way link gets it each way."


def _cost(upgrade: Upgrade, cost: float) -> str:
    return amount_text(cost) if upgrade.has_prices else capacity_text(cost, upgrade.network.unit)


def _totals(upgrade: Upgrade) -> Iterator[tuple[str, str]]:
    unit = upgrade.network.unit

    def both(cost: float, added: float) -> str:
        return _cost(upgrade, cost) + (f" for {capacity_text(added, unit)}" if upgrade.has_prices and added else "")

    yield "Total cost" if upgrade.has_prices else "Total", both(upgrade.cost, upgrade.added)
    if upgrade.short:
        yield "Short in all", capacity_text(upgrade.short, unit)
    elif upgrade.cost:
        yield "Lower bound", _cost(upgrade, upgrade.lower_bound)
        yield "Proven gap", gap_text(upgrade.cost, upgrade.lower_bound)
        if least := upgrade.unsplit_lower_bound:
            proof = "this is the least" if least >= upgrade.cost else f"at least {_cost(upgrade, least)}"
            yield "  with one list each", f"proven: {proof}; --max-paths 2 may need less"
    beyond = f", of which {capacity_text(upgrade.igp_short, unit)} is beyond the ceilings" if upgrade.igp_short else ""
    yield "IGP alone would need", both(upgrade.igp_cost, upgrade.igp_added) + beyond
    if upgrade.igp_cost > upgrade.cost and not upgrade.short:
        yield "Policies save", f"{_cost(upgrade, upgrade.igp_cost - upgrade.cost)} ({saving_text(upgrade)})"
    yield "Policies", f"{len(upgrade.plan.policies):,}"
    if upgrade.stopped:
        yield "Stopped early", upgrade.stopped


def _growth_table(upgrade: Upgrade, growth: float | None) -> str:
    def row(bill: Bill) -> list[str]:
        when = [_when(bill.scale, growth)] if growth else []
        own = "impossible" if bill.is_impossible else "none found" if bill.short else _cost(upgrade, bill.cost)
        bound = "" if bill.is_impossible else _cost(upgrade, bill.lower_bound)
        igp = _cost(upgrade, bill.igp_cost) + (" (beyond the ceilings)" if bill.igp_short else "")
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
