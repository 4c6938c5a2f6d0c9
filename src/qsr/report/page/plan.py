"""The HTML report of a plan, a check or a run of admissions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from qsr.checking.check import check as check_plan
from qsr.checking.results import Check
from qsr.formats.atomic import FilePath, atomic_text
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.scenarios import Traffic
from qsr.oracle.scenarios.certify import EXCESSES_PROVEN
from qsr.report import scale
from qsr.report.drawing import Drawing
from qsr.report.outcome import Outcome
from qsr.report.page import charts, upgrades
from qsr.report.page.footprints import policy_records
from qsr.report.page.rendering import render
from qsr.report.page.scenario_maps import ScenarioMaps
from qsr.report.page.verdict import Fact, key_facts, qualifications, verdict_sentence
from qsr.report.text import goals
from qsr.report.text.scenarios import above_target_columns, scenarios_text, targets_text
from qsr.report.text.upgrade import capacity_text
from qsr.routing.protocol import Routing

_MOST_BYTES = 4_500_000
_LEAST_FOR_POLICIES = 500_000
_SCRIPTS = ["tables.js", "map.js", "policies.js", "scenarios.js"]
_FILES_NAMED = 3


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
    """Write one self-contained page on what `plan`, or the IGP, does to the network. All figures are recomputed.

    `demands` is one matrix or many; with None, the network is shown idle. `routing` is the plan's own unless given.
    `check` is a result of `qsr.check` on the same input, and brings its failures. Without it they are the plan's own,
    or else for one matrix each link's, where that is quick. `verdict` and `facts` replace the opening sentence and the
    figures below it.
    """
    traffic = demands or Demands.from_list(network, [(network.nodes[0], network.nodes[0], 0)])
    is_one_scenario = (isinstance(traffic, Demands) or len(traffic) == 1) and not (plan and plan.failures)
    # Further study belongs to a new answer, and not to one that was cut short for lack of time.
    study = bool(demands and not check and not (plan and plan.stopped in ("time limit", "interrupted")))
    failures = "links" if study and is_one_scenario and _quick_to_fail(network, plan, routing) else None
    checked = check or check_plan(network, traffic, plan, routing=routing, failures=failures)
    outcome = Outcome(network, traffic, plan, routing, checked)
    if failures:  # they were not asked for, so the answer does not count them
        outcome.asked = check_plan(network, traffic, plan, routing=routing) if plan and plan.above_target else None
    context = {
        "outcome": outcome,
        "network": outcome.network,
        "demands": outcome.demands if demands else None,
        "plan": plan,
        "check": outcome.check,
        "verdict": verdict or verdict_sentence(outcome),
        "qualifications": qualifications(outcome),
        "facts": [Fact(*each) for each in facts.items()] if facts else key_facts(outcome),
        "files": input_files(network, traffic),
        "assumptions": _assumptions(outcome),
        "goals": goals,
        "above_target_columns": above_target_columns,
        "proofs_tried": EXCESSES_PROVEN,
        "needed": upgrades.capacity_needed(outcome, may_solve=study),
        "capacity_text": capacity_text,
        "scenarios_text": scenarios_text,
        "targets_text": targets_text,
        **_bottlenecks(outcome),
        **_pictures(outcome),
    }
    room = _MOST_BYTES - len(render("plan.html", _SCRIPTS, policies=[], **context).encode())
    page = render("plan.html", _SCRIPTS, policies=policy_records(outcome, max(room, _LEAST_FOR_POLICIES)), **context)
    with atomic_text(path) as stream:
        stream.write(page)


def _quick_to_fail(network: Network, plan: Plan | None, routing: str | Routing | None) -> bool:
    """Whether trying every link's failure takes a moment only. ECMP is repaired; other routings are built anew."""
    if (routing or (plan.routing if plan else "ecmp")) != "ecmp":
        return len(network.links) <= 200
    return len(network.links) <= (400 if plan and plan.transit_policies else 2500)


def input_files(network: Network, traffic: Traffic) -> list[str]:
    sources: list[Network | Demands] = [network, *([traffic] if isinstance(traffic, Demands) else traffic)]
    files = list(dict.fromkeys(Path(each.origin.file).name for each in sources if each.origin.file))
    return files if len(files) <= _FILES_NAMED else [*files[:2], f"{len(files) - 2:,} more files"]


def _assumptions(outcome: Outcome) -> list[str]:
    sources = outcome.network, outcome.demands, outcome.plan, outcome.check
    return list(dict.fromkeys(each for source in sources if source for each in source.assumptions))


def _bottlenecks(outcome: Outcome) -> dict[str, Any]:
    shares = outcome.bound_shares()
    shares[shares < 1e-3 * shares.max()] = 0
    return {"shares": shares.tolist(), "bottlenecks": np.lexsort((-outcome.after, -shares)).tolist()}


def _pictures(outcome: Outcome) -> dict[str, Any]:
    before, after = outcome.of_links(outcome.before), outcome.of_links(outcome.after)
    peaks = [before.max(), after.max()]
    if outcome.has_scenarios:  # a scale for a quiet network must leave room for its failures
        peaks = np.maximum(peaks, np.minimum([outcome.igp_peaks.max(), outcome.peaks.max()], 1)).tolist()
    drawing, colours = Drawing(outcome.network), scale.Scale.fitting(*peaks)
    return {
        "charts": charts,
        "palette": scale,
        "scale": colours,
        "drawing": drawing,
        "maps": ScenarioMaps(outcome, colours) if outcome.has_scenarios else None,
        "label_zooms": drawing.label_zooms(np.maximum(before, after)).tolist(),
        "before": before,
        "after": after,
    }
