"""The HTML report of a plan, a check or a run of admissions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qsr.checking.check import check as check_plan
from qsr.checking.results import Check
from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.model.demands import Demands
from qsr.model.naming import failure_text
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.scenarios import Traffic
from qsr.model.upgrade import Upgrade
from qsr.report.outcome import Outcome
from qsr.report.page.capacity_needed import capacity_needed
from qsr.report.page.lead import further_figures, qualifications
from qsr.report.page.maps import Maps
from qsr.report.page.policy_records import policy_records
from qsr.report.page.rendering import render
from qsr.report.page.scenario_maps import ScenarioMaps
from qsr.report.page.sources import assumptions_of, input_files
from qsr.report.summaries import measures
from qsr.report.summaries.routing_summaries import check_summary
from qsr.report.summaries.sentences import scenarios_text, targets_text
from qsr.report.summaries.summary import Figure
from qsr.report.summaries.upgrade_summary import capacity_text, upgrade_summary
from qsr.report.text.excesses import above_target_columns
from qsr.report.text.plan_text import curve_columns
from qsr.report.text.upgrade_text import purchase_tables
from qsr.routing.protocol import Routing
from qsr.solvers.certify import EXCESSES_PROVEN

_MOST_BYTES = 4_500_000
_LEAST_FOR_POLICIES = 500_000
_SCRIPTS = ["tables.js", "map.js", "policies.js", "scenarios.js"]


@public
def write_report(
    path: FilePath,
    network: Network,
    demands: Traffic | None,
    plan: Plan | None = None,
    *,
    routing: str | Routing | None = None,
    check: Check | None = None,
    verdict: str | None = None,
    facts: Mapping[str, str] | None = None,
) -> None:
    """Write one self-contained HTML page on what `plan`, or the IGP, does to the network. Figures are recomputed.

    `demands` is one matrix or many; with None, the network is shown idle. `routing` is the plan's own unless given.
    `check` is a result of `qsr.check` on the same input, and brings its failures. Without it they are the plan's own,
    or else for one matrix each link's, where that is quick. `verdict` replaces the opening sentence, and `facts`, a
    value for each label, the figures below it.
    """
    context = _context(network, demands, plan, routing, check)
    summary = context["summary"]
    if verdict:
        summary = summary._replace(answer=[verdict])
    if facts:
        summary = summary._replace(figures=[Figure(*each) for each in facts.items()])
    _write(path, context | {"summary": summary})


def write_upgrade_report(path: FilePath, upgrade: Upgrade, traffic: Traffic, routing: str | Routing | None) -> None:
    """The purchase, then the report of its plan on the upgraded network. `traffic` is at the upgrade's scale."""
    context = _context(upgrade.network, traffic, upgrade.plan, routing, None)
    tables, summary, answer = purchase_tables(upgrade), context["summary"], [*upgrade_summary(upgrade).answer]
    if tables:
        answer += ["All that follows is for the network with this purchase.", *summary.answer]
    _write(path, context | {"summary": summary._replace(answer=answer), "upgrade": upgrade, "purchase": tables})


def _context(
    network: Network, demands: Traffic | None, plan: Plan | None, routing: str | Routing | None, check: Check | None
) -> dict[str, Any]:
    traffic = demands or Demands.from_list(network, [(network.nodes[0], network.nodes[0], 0)])
    is_one_scenario = (isinstance(traffic, Demands) or len(traffic) == 1) and not (plan and plan.failures)
    # Further study belongs to a new answer, and not to one that was cut short for lack of time.
    study = bool(demands and not check and not (plan and plan.stopped in ("time limit", "interrupted")))
    failures = "links" if study and is_one_scenario and _quick_to_fail(network, plan, routing) else None
    checked = check or check_plan(network, traffic, plan, routing=routing, failures=failures)
    outcome = Outcome(network, traffic, plan, routing, checked)
    if failures:  # they were not asked for, so the answer does not count them
        outcome.asked = check_plan(network, traffic, plan, routing=routing)
    summary = check_summary(outcome.asked, plan, outcome.network, outcome.matrices.sizes.sum())
    return {
        "outcome": outcome,
        "network": outcome.network,
        "demands": outcome.demands if demands else None,
        "plan": plan,
        "check": outcome.check,
        "summary": summary._replace(figures=[*summary.figures, *further_figures(outcome)]),
        "qualifications": qualifications(outcome),
        "curve_columns": curve_columns,
        "purchase": [],
        "files": input_files(network, traffic),
        "assumptions": assumptions_of(outcome.network, outcome.demands, plan, outcome.check),
        "measures": measures,
        "failure_text": failure_text,
        "above_target_columns": above_target_columns,
        "proofs_tried": EXCESSES_PROVEN,
        "needed": capacity_needed(outcome, may_solve=study),
        "capacity_text": capacity_text,
        "scenarios_text": scenarios_text,
        "targets_text": targets_text,
        **_bottlenecks(outcome),
        **_maps(outcome),
    }


def _write(path: FilePath, context: dict[str, Any]) -> None:
    room = _MOST_BYTES - len(render("plan.html", _SCRIPTS, policies=[], **context).encode())
    policies = policy_records(context["outcome"], max(room, _LEAST_FOR_POLICIES))
    page = render("plan.html", _SCRIPTS, policies=policies, **context)
    with atomic_text(path) as stream:
        stream.write(page)


def _quick_to_fail(network: Network, plan: Plan | None, routing: str | Routing | None) -> bool:
    """Whether trying every link's failure takes a moment only. ECMP is repaired; other routings are built anew."""
    if (routing or (plan.routing if plan else "ecmp")) != "ecmp":
        return len(network.links) <= 200
    return len(network.links) <= (400 if plan and plan.transit_policies else 2500)


def _bottlenecks(outcome: Outcome) -> dict[str, Any]:
    shares = outcome.bound_shares()
    shares[shares < 1e-3 * shares.max()] = 0
    return {"shares": shares.tolist(), "bottlenecks": np.lexsort((-outcome.after, -shares)).tolist()}


def _maps(outcome: Outcome) -> dict[str, Any]:
    if not outcome.has_scenarios:
        return {"maps": Maps(outcome, 0), "scenario_maps": None}
    maps = Maps(outcome, max(outcome.igp_peaks.max(), outcome.peaks.max()))
    return {"maps": maps, "scenario_maps": ScenarioMaps(outcome, maps.widths)}
