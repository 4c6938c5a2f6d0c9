"""The summary of a purchase of capacity."""

from qsr.model.upgrade import Bill, Upgrade
from qsr.model.words import amount_text, counted, percent
from qsr.report.summaries.measures import gap_text
from qsr.report.summaries.routing_summaries import policy_figures
from qsr.report.summaries.sentences import targets_text
from qsr.report.summaries.summary import Figure, Summary, aside

GIGABIT = 1e9


def upgrade_summary(upgrade: Upgrade) -> Summary:
    unit, plan = upgrade.network.unit, upgrade.plan

    def bill(cost: float, added: float) -> str:
        return cost_text(upgrade, cost) + (f" for {capacity_text(added, unit)}" if upgrade.has_prices and added else "")

    figures = [Figure("Total cost" if upgrade.has_prices else "Total", bill(upgrade.cost, upgrade.added))]
    if upgrade.short:
        figures.append(Figure("Short in all", capacity_text(upgrade.short, unit)))
    elif upgrade.cost:
        figures += aside("Lower bound", cost_text(upgrade, upgrade.lower_bound))
        figures += aside("Proven gap", gap_text(upgrade.cost, upgrade.lower_bound))
        if least := upgrade.unsplit_lower_bound:
            proof = "this is the least" if least >= upgrade.cost else f"at least {cost_text(upgrade, least)}"
            figures += aside("  with one list each", f"proven: {proof}; --max-paths 2 may need less")
    beyond = f", of which {capacity_text(upgrade.igp_short, unit)} is beyond the ceilings" if upgrade.igp_short else ""
    figures.append(Figure("IGP alone would need", bill(upgrade.igp_cost, upgrade.igp_added) + beyond))
    if upgrade.igp_cost > upgrade.cost and not upgrade.short:
        saved = cost_text(upgrade, upgrade.igp_cost - upgrade.cost)
        figures.append(Figure("Policies save", saved, detail=saving_text(upgrade)))
    figures += [*policy_figures(plan), *aside("Stopped early", upgrade.stopped)]
    return Summary([_purchase_sentence(upgrade)], figures, remarks=plan.remarks)


def capacity_text(amount: float, unit: str | None) -> str:
    """In Gbit/s wherever the unit is known, so that a column can be added up."""
    return f"{amount_text(amount / GIGABIT)} G{unit}" if unit else amount_text(amount)


def saving_text(bill: Bill) -> str:
    return percent(max(0.0, 1 - bill.cost / bill.igp_cost)) if bill.igp_cost and not bill.short else ""


def _purchase_sentence(upgrade: Upgrade) -> str:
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


def cost_text(upgrade: Upgrade, cost: float) -> str:
    return amount_text(cost) if upgrade.has_prices else capacity_text(cost, upgrade.network.unit)
