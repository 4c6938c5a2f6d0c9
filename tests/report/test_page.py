"""What the report says, read from its HTML."""

import html
import json
import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import qsr
from qsr import Demands, Path, Plan, Policy, Segment
from qsr.cli.app import build_app
from qsr.report.page import plan_page as page
from tests.support import ROOT, network_of, random_demands, random_network

# Two ways from s to t: the IGP takes the direct link.
TRIANGLE = network_of(("s", "t", 100), ("s", "a", 50), ("a", "t", 50), two_way=True)
DETOUR = Policy("demand_0", "s", "t", (Path(2, (Segment("t"),)), Path(1, (Segment("a"), Segment("t")))))


def traffic(size):
    return Demands.from_list(TRIANGLE, [("s", "t", size)])


def words(path, part="body"):
    """The text of an element, or of the section with this id."""
    text = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.S)
    found = re.search(rf'<{part}>(.*?)</{part}>|<section id="{part}">(.*?)</section>', text, re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", found[1] or found[2])).split())


def records(path):
    return json.loads(re.search(r'id="policy-data">(.*?)</script>', path.read_text("utf-8"))[1])


@pytest.mark.parametrize(
    ("size", "planned", "verdict"),
    [
        (120, True, "The traffic fits: with 1 policy, the busiest link falls from 120% to 80% of its capacity."),
        (180, True, "The traffic does not fit: with 1 policy, the busiest link falls from 180% to 120% of its"),
        (100, False, "The traffic fits: on the IGP alone, the busiest link runs at 100% of its capacity."),
        (100.2, False, "The traffic does not fit: on the IGP alone, the busiest link runs at 100.2% of its"),
    ],
)
def test_the_verdict_comes_first(report, size, planned, verdict):
    plan = qsr.solve(TRIANGLE, traffic(size)) if planned else None
    assert words(report(TRIANGLE, traffic(size), plan), "h1").startswith(verdict)


def test_optimal_is_said_only_with_a_proof(report):
    best = qsr.solve(TRIANGLE, traffic(120))
    assert "can get below 80%, so this plan is optimal" in words(report(TRIANGLE, traffic(120), best))
    idle = replace(best, policies=(), max_utilization=1.2)
    assert "so this plan is at most 50% above the optimum" in words(report(TRIANGLE, traffic(120), idle))
    unproven = replace(best, link_prices={}, lower_bound=0)
    assert "optim" not in words(report(TRIANGLE, traffic(120), unproven))


def test_figures_are_recomputed_and_false_claims_shown(report):
    path = report(TRIANGLE, traffic(120), Plan(policies=(DETOUR,), max_utilization=0.1))
    assert words(path, "h1").startswith(
        "The plan fails its check: with 1 policy, the busiest link falls from 120% to 80%"
    )
    assert "claims a max utilization of 0.1" in words(path)


def test_a_policy_without_a_demand_is_named_but_not_drawn(report):
    path = report(TRIANGLE, traffic(120), Plan(policies=(DETOUR, DETOUR._replace(demand="gone")), max_utilization=0.8))
    assert "'gone'" in words(path, "header")
    assert [record[0] for record in records(path)] == ["demand_0"]


def test_failures_are_tried_and_a_harmful_plan_is_called_out(report):
    network = network_of(("s", "t", 100), ("s", "a", 50), ("a", "t", 50), ("t", "z", 100), two_way=True)
    demands = Demands.from_list(network, [("s", "t", 60), ("t", "z", 7)])
    plan = Plan(policies=(DETOUR._replace(paths=DETOUR.paths[1:]),), max_utilization=1.2)
    path = report(network, demands, plan)
    assert "rises from 60% to 120%" in words(path, "h1")
    assert "Of 4 link failures tried, 4 leave an overload and 1 cuts traffic off. In 3 of the 4," in words(path)
    assert "t ↔ z plan is worse 60% 120% s → a 7" in words(path, "failures")


def test_links_that_went_down_void_the_bound_and_lose_traffic(report):
    plan = qsr.solve(TRIANGLE, traffic(120))
    path = report(TRIANGLE.with_down(["L0", "L2"]), traffic(120), plan)
    assert words(path, "h1").startswith("100% of the traffic is cut off")
    assert "optimal" not in words(path)
    assert "Links that are down: L0, L2." in words(path, "assumptions")


def test_every_assumption_is_listed_once(report):
    network, demands = replace(TRIANGLE, assumptions=["of links"]), replace(traffic(1), assumptions=["a.csv is odd"])
    listed = words(report(network, demands, qsr.solve(network, demands, sr_nodes=["a"])), "assumptions")
    assert (listed.count("Of links."), listed.count("a.csv is odd.")) == (1, 1)
    assert "Waypoints may lie at: a." in listed


def test_a_verdict_and_facts_of_the_callers_on_an_idle_network(report):
    path = report(TRIANGLE, None, verdict="Nothing was accepted.", facts={"Accepted": "0 of 3"})
    assert words(path, "header").endswith("0 demands Nothing was accepted. Accepted 0 of 3")


def test_the_kind_of_each_upgrade_figure_is_named(report):
    plan = qsr.solve(TRIANGLE, traffic(120))
    assert "Solved again:" in words(report(TRIANGLE, traffic(120), plan), "upgrades")
    checked = words(report(TRIANGLE, traffic(120), plan, check=qsr.check(TRIANGLE, traffic(120), plan)), "upgrades")
    assert "Nothing was solved again" in checked


@pytest.mark.parametrize("routing", ["ecmp", "deft"])
@pytest.mark.parametrize("seed", range(3))
def test_footprints_are_the_loads_of_each_list_alone(report, seed, routing):
    network = random_network(seed, nodes=6, links=36)
    demands = random_demands(network, seed, count=6)
    plan = qsr.solve(network, demands, adjacency=True, routing=routing)
    found = {record[0]: record for record in records(report(network, demands, plan))}
    assert len(found) == len(plan.policies) > 0
    for policy in plan.policies:
        unit = Demands.from_list(network, [qsr.Demand(policy.source, policy.target, 1, policy.demand)])
        *_, igp, paths = found[policy.demand]
        alone = [(), *((policy._replace(paths=(path,)),) for path in policy.paths)]
        for policies, footprint in zip(alone, [igp, *(path[-1] for path in paths)], strict=True):
            links = qsr.check(network, unit, replace(plan, policies=policies)).links
            expected = {i: link.load for i, link in enumerate(links) if link.load > 1e-14}
            assert {i: share for share, *used in footprint for i in used} == pytest.approx(expected, rel=5e-3)


def test_policies_that_do_not_fit_are_the_smallest_and_are_owned_up_to(report, monkeypatch):
    demands = Demands.from_list(TRIANGLE, [("s", "t", size) for size in range(1, 1501)])
    policies = tuple(DETOUR._replace(demand=name) for name in demands.names)
    plan = Plan(policies=policies, max_utilization=demands.size.sum() / 150)
    limit = report(TRIANGLE, demands, plan).stat().st_size - 10_000
    monkeypatch.setattr(page, "_MOST_BYTES", limit)
    monkeypatch.setattr(page, "_LEAST_FOR_POLICIES", 0)
    path = report(TRIANGLE, demands, plan)
    kept = [record[0] for record in records(path)]
    assert limit - 200 < path.stat().st_size < limit + 200
    assert kept == list(demands.names[::-1][: len(kept)])
    assert f"holds the {len(kept):,} largest of the 1,500 policies" in words(path, "policies")


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (["solve", "example:qsr", "-Q", "5"], "falls from 100% to 20%"),
        (["solve", "example:qsr", "--routing", f"{ROOT}/examples/own_routing.py:ByCapacity"], "routing by-capacity"),
        (["plan", "example:abilene"], "The traffic fits: with"),
        (["check", "example:abilene", "--failures", "nodes"], "Of 12 failures tried"),
    ],
)
def test_commands_write_a_report_and_keep_standard_output_clean(tmp_path, command, expected):
    done = CliRunner().invoke(
        build_app(), [*command, "--json", "--report", tmp_path / "r.html"], catch_exceptions=False
    )
    assert json.loads(done.stdout)["max_utilization"] > 0
    assert expected in words(tmp_path / "r.html")


def test_a_report_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    done = CliRunner().invoke(build_app(), ["solve", "absent.graph", "--report", tmp_path / "no" / "r.html"])
    assert "r.html: cannot be written" in str(done.exception)


def test_a_plans_target_remarks_curve_and_changes(report):
    demands = Demands.from_list(TRIANGLE, [("s", "t", 90), ("s", "t", 30)])
    met = qsr.plan(TRIANGLE, demands, target=0.95, curve=True)
    path = report(TRIANGLE, demands, met)
    assert words(path, "h1").startswith("The target of 95% is met: with 1 policy")
    assert met.max_utilization > 1.1 * met.lower_bound > 0 and "optimum" not in words(path, "header")
    assert words(path, "policies").endswith("Policies Max utilization 0 120% 1 90%")

    missed = qsr.plan(TRIANGLE, demands, target=0.5, previous=Plan(policies=(), max_utilization=1.2))
    path = report(TRIANGLE, demands, missed)
    assert words(path, "h1").startswith("The target of 50% is missed")
    assert missed.remarks[0] in words(path, "header")
    assert "1 added : demand_1 0 changed 0 removed" in words(path, "policies")
