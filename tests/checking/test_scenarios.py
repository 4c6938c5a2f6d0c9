"""Checks over many matrices and failures: against loads from scratch, the outside checker, and false claims."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import qsr
from qsr import Demands, Path, Plan, Policy, Segment
from qsr.evaluation import evaluator
from qsr.report.text.check_text import check_as_text
from tests.checking.test_failures import from_scratch, random_plan
from tests.support import ROOT, invoke, network_of, public_file, random_demands, random_network, read_repetita, repetita

# A square with one diagonal, and the stub "e" behind a bridge.
NETWORK = network_of("ab", "bc", "cd", "da", ("a", "c", 50, 1), ("d", "e", 40), two_way=True)
MATRICES = [
    Demands.from_list(NETWORK, [("a", "c", 90), ("b", "d", 30), ("a", "e", 20)]),
    Demands.from_list(NETWORK, [("a", "e", 44), ("a", "c", 60), ("c", "b", 85)]),
]
PORTABLE = {"format", "version", "max_utilization", "policies", "lower_bound", "link_prices", "intact_limit"}
PORTABLE |= {"worst_utilization", "worst_lower_bound", "scenario_prices"}
PORTABLE |= {"overload", "overload_lower_bound", "overload_prices"}


@cache
def planned():
    return qsr.solve(NETWORK, MATRICES, failures="links", target=0.9, failure_target=1.1)


def varied(demands, seed, count=3):
    rng = np.random.default_rng(seed)
    factors = rng.uniform(0.2, 2, (count, len(demands))) * (rng.random((count, len(demands))) > 0.2)
    return [replace(demands, size=demands.size * each) for each in factors]


def of_another_tool(plan, folder):
    qsr.write_plan(plan, file := folder / "plan.json")
    document = {key: value for key, value in json.loads(file.read_text()).items() if key in PORTABLE}
    file.write_text(json.dumps(document | {"version": 1}))
    return qsr.read_plan(file)


@pytest.mark.parametrize("failures", ["links", "nodes", "groups"])
@pytest.mark.parametrize("seed", range(6))
def test_every_scenario_equals_that_from_scratch(seed, failures, monkeypatch):
    network, rng, monitored = random_network(seed, nodes=6, links=11 + seed), np.random.default_rng(seed), seed % 3 == 0
    demands = random_demands(network, seed, 9)
    matrices, plan = varied(demands, seed), random_plan(network, demands, seed)
    if failures == "groups":
        failures = {f"duct {i}": rng.choice(network.links, 3).tolist() for i in range(4)}
    if seed % 2:
        monkeypatch.setattr(evaluator, "_SIZES_AT_ONCE", 2 * (36 + len(network.links)))
    result = qsr.check(network, matrices, plan, failures=failures, monitored=monitored, target=0.7, failure_target=1.2)

    states = [network, *(network.with_down(each.down) for each in result.failures)]
    target = np.array([0.7, *[1.2] * len(result.failures)])[:, None, None]
    used, lost = {}, {}
    for prefix, policies in ("", plan.policies), ("igp_", ()):
        found = [[from_scratch(state, each, policies, "ecmp", monitored) for each in matrices] for state in states]
        used[prefix] = own = np.array([[load for load, _ in row] for row in found]) / network.capacity
        lost[prefix] = np.array([[volume for _, volume in row] for row in found])
        assert np.array(getattr(result, f"{prefix}peaks")) == pytest.approx(own.max(axis=2))
        assert getattr(result, f"{prefix}worst_utilization") == pytest.approx(own.max())
        assert getattr(result, f"{prefix}overload") == pytest.approx(np.maximum(own - target, 0).sum())
        assert getattr(result, f"{prefix}scenarios_met") == (own <= target).all(axis=2).sum()
        assert getattr(result, f"{prefix}max_utilization") == pytest.approx(own[0].max())
        shown = own[0, getattr(result, f"{prefix}matrix")]
        assert [link.utilization for link in getattr(result, f"{prefix}links")] == pytest.approx(shown)
        assert shown.max() == own[0].max()
    for state, failure in enumerate(result.failures, 1):
        assert failure.max_utilization == pytest.approx(used[""][state].max())
        assert failure.igp_max_utilization == pytest.approx(used["igp_"][state].max())
        assert failure.needless_loss == pytest.approx((lost[""] - lost["igp_"])[state].max())
        assert used[""][state, :, network.links.index(failure.busiest)].max() == pytest.approx(failure.max_utilization)

    above = ((used[""] - target) * network.capacity).max(axis=(0, 1))
    expected = {name: volume for name, volume in zip(network.links, above, strict=True) if volume > 0}
    assert {each.name: each.volume for each in result.above_target} == pytest.approx(expected)
    names = [None, *(each.name for each in result.failures)]
    for each in result.above_target:
        there = used[""][names.index(each.failure), each.matrix, network.links.index(each.name)]
        assert each.utilization == pytest.approx(there)


@pytest.mark.parametrize("failures", [None, "links", "nodes", "groups"])
@pytest.mark.parametrize("seed", range(8))
def test_what_the_solvers_claim_holds(seed, failures, tmp_path):
    network, rng = random_network(seed, nodes=6, links=14 + seed), np.random.default_rng(seed)
    matrices = varied(random_demands(network, seed, 8), seed, 1 + seed % 3)
    if failures == "groups":
        failures = {f"duct {i}": rng.choice(network.links, 2).tolist() for i in range(4)}
    options = {
        "failures": failures,
        "adjacency": seed % 4 < 2,
        "monitored": seed % 3 == 1,
        "target": [None, 0.5][seed > 3],
    }
    options["failure_target"] = 0.9 if failures and seed % 3 else None
    plan = qsr.solve(network, matrices, **options)
    qsr.write_plan(plan, tmp_path / "plan.json")
    assert qsr.read_plan(tmp_path / "plan.json") == plan
    result = qsr.check(network, matrices, plan)
    assert (result.violations, result.other_traffic, result.scenarios) == ((), False, plan.scenarios)
    for field in "worst_utilization", "overload", "worst_lower_bound", "overload_lower_bound", "intact_lower_bound":
        assert getattr(plan, field) in (None, pytest.approx(getattr(result, field), abs=1e-9)), field


def test_a_plans_own_failures_are_shown_and_verified_whatever_is_asked():
    plan = planned()
    result = qsr.check(NETWORK, MATRICES, plan)
    assert {each.name: each.down for each in result.failures} == plan.failures
    assert (result.targets, result.scenarios_met, result.missed) == ((0.9, 1.1), plan.scenarios_met, ())
    stub = next(each for each in result.above_target if each.place == "d → e")
    assert (stub.matrix, stub.failure, stub.volume, stub.unavoidable) == (1, None, pytest.approx(8), pytest.approx(1.1))

    for network, options in (
        (NETWORK, {"failures": "nodes"}),
        (NETWORK.with_down(["L0"]), {}),
        (NETWORK, {"monitored": True}),
    ):
        other = qsr.check(network, MATRICES, plan, **options)
        assert (other.violations, other.worst_lower_bound, other.overload_lower_bound) == ((), 0, 0)
        assert qsr.check(network, MATRICES, replace(plan, overload=9.0), **options).violations


def test_a_target_that_is_not_given_is_the_plans_own():
    result = qsr.check(NETWORK, MATRICES, planned(), failure_target=5)
    assert (result.targets, result.violations, result.overload_lower_bound) == ((0.9, 5), (), 0)
    assert result.missed == ("in 'matrix 1', d → e is at 110%, above the target of 90%",)


@pytest.mark.parametrize("matrices", [MATRICES[0], MATRICES[::-1], [*MATRICES, MATRICES[0]]])
def test_other_matrices_are_other_traffic(matrices):
    result = qsr.check(NETWORK, matrices, replace(planned(), overload=9.0))
    assert (result.other_traffic, result.violations, result.worst_lower_bound) == (True, (), 0)
    assert len(result.failures) == 6


FIGURES = ["max_utilization", "worst_utilization", "overload", "igp_worst_utilization", "igp_overload"]
BOUNDS = ["worst_lower_bound", "overload_lower_bound", "intact_lower_bound"]


@pytest.mark.parametrize(
    ("field", "factor"),
    [
        *((each, factor) for each in FIGURES for factor in (0.999, 1.001)),
        *((each, 1.001) for each in BOUNDS),
        ("intact_limit", 0.9),
        ("target", 1.1),
    ],
)
def test_a_false_figure_is_a_violation(field, factor):
    assert qsr.check(NETWORK, MATRICES, replace(planned(), **{field: getattr(planned(), field) * factor})).violations


@pytest.mark.parametrize("field", ["scenarios_met", "igp_scenarios_met"])
def test_a_false_count_is_a_violation(field):
    false = replace(planned(), **{field: getattr(planned(), field) + 1})
    assert "meets the target in" in qsr.check(NETWORK, MATRICES, false).violations[0]


@pytest.mark.parametrize("field", ["scenario_prices", "overload_prices", "intact_prices"])
@pytest.mark.parametrize(
    "change",
    [
        {"link_prices": {}},
        {"link_prices": {"L1": 1e299}},
        {"link_prices": {"L99": 1.0}},
        {"matrix": 2},
        {"down": ("L0", "L2")},
    ],
)
def test_false_prices_are_a_violation(field, change):
    prices = tuple(each._replace(**change) for each in getattr(planned(), field))
    assert qsr.check(NETWORK, MATRICES, replace(planned(), **{field: prices})).violations


@pytest.mark.parametrize(
    "change",
    [
        None,
        {"utilization": 1.0},
        {"volume": 7.0},
        {"unavoidable": 1.2},
        {"matrix": 0},
        {"matrix": 5},
        {"name": "L0"},
        {"failure": "L0"},
        {"failure": "nowhere"},
        {"place": "a → b"},
    ],
)
def test_a_false_or_missing_excess_is_a_violation(change):
    others = [each for each in planned().above_target if each.place != "d → e"]
    stub = [replace(each, **change) for each in planned().above_target if change and each.place == "d → e"]
    assert qsr.check(NETWORK, MATRICES, replace(planned(), above_target=(*others, *stub))).violations


def test_a_false_number_of_matrices_is_a_violation():
    false = replace(planned(), matrices=("a", "b", "c"))
    assert qsr.check(NETWORK, MATRICES, false).violations == ("it names 3 matrices, but its traffic has 2",)


def test_chains_and_the_cost_cap_count_in_every_scenario():
    network = replace(
        NETWORK, instances=[qsr.Instance("fw", "b", 30, 1), qsr.Instance("fw", "d", 30, 2)], max_cost=60.0
    )
    chain = qsr.Rules(chain=["fw"])
    matrices = [Demands.from_list(network, [qsr.Demand("a", "c", size, "web", chain)]) for size in (20, 50)]
    plan = qsr.solve(network, matrices, failures="links", target=0.5)
    result = qsr.check(network, matrices, plan)
    assert not result.violations and result.worst_lower_bound == pytest.approx(plan.worst_lower_bound)
    assert {each.name for each in result.above_target} >= {"fw@b", "cost"}
    assert sum(each.load for each in result.instances) == pytest.approx(50)
    assert "the cost cap" in check_as_text(network, matrices, plan, result)


def test_needless_loss_in_a_plans_own_failure_is_a_violation():
    demands = Demands.from_list(NETWORK, [qsr.Demand("a", "c", 10, "web")])
    policy = Policy("web", "a", "c", (Path(1, (Segment(node="b"), Segment(link="L2"))),))
    plan = Plan(policies=(policy,), max_utilization=0.1, failures={"duct": ("L2", "L3")})
    assert "failure of 'duct', but then loses traffic" in qsr.check(NETWORK, demands, plan).violations[0]
    assert not qsr.check(NETWORK, demands, replace(plan, monitored=True)).violations
    with pytest.raises(qsr.InputError, match="L99"):
        qsr.check(NETWORK, demands, replace(plan, failures={"duct": ("L99",)}))


def test_another_tools_plan_is_verified_for_the_failures_given_or_priced(tmp_path):
    own = qsr.solve(NETWORK, MATRICES, failures="links")
    plan = of_another_tool(own, tmp_path)
    result = qsr.check(NETWORK, MATRICES, plan, failures="links", max_segments=3)
    assert (result.violations, result.other_traffic) == ((), False)
    assert result.worst_lower_bound == pytest.approx(own.worst_lower_bound)
    assert result.overload_lower_bound == pytest.approx(own.overload_lower_bound)
    assert not qsr.check(NETWORK, MATRICES, plan, failures="links", max_segments=3, target=2).violations

    priced = qsr.check(NETWORK, MATRICES, plan, max_segments=3)
    assert not priced.violations and priced.worst_lower_bound == pytest.approx(own.worst_lower_bound)
    named = {each.down for each in (*plan.scenario_prices, *plan.overload_prices)}
    assert {each.down for each in priced.failures} == named - {()}
    unsure = qsr.check(NETWORK, MATRICES, replace(plan, overload=9.0), max_segments=3)
    assert not unsure.violations and any("overload of 9 is not confirmed" in each for each in unsure.assumptions)
    for failures in None, "links":
        for false in (
            {"worst_utilization": 0.9 * own.worst_utilization},
            {"worst_lower_bound": 1.01 * own.worst_lower_bound},
        ):
            assert qsr.check(NETWORK, MATRICES, replace(plan, **false), failures=failures, max_segments=3).violations
    assert qsr.check(NETWORK, MATRICES[0], plan).other_traffic


def test_another_tools_plan_for_matrices_alone_may_be_tried_in_failures(tmp_path):
    plan = of_another_tool(qsr.solve(NETWORK, MATRICES, target=0.9), tmp_path)
    result = qsr.check(NETWORK, MATRICES, plan, failures="links", max_segments=3, target=0.9)
    assert not result.violations and result.worst_utilization > plan.worst_utilization
    assert any("checked for 0 failures" in each for each in result.assumptions)


def test_the_outside_checker_agrees(tmp_path):
    (graph, file), tool = repetita("Abilene"), public_file("tools/check_scenarios.py")
    network, demands = read_repetita("Abilene")
    qsr.write_demands(varied(demands, 0, 1)[0], second := tmp_path / "second.demands", network)
    matrices = [demands, qsr.read_demands(second, network)]
    qsr.write_plan(plan := qsr.solve(network, matrices, failures="links"), tmp_path / "plan.json")
    command = [sys.executable, tool, graph, tmp_path / "plan.json", file, second, "-Q", "3", "--failures"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    result = qsr.check(network, matrices, plan)
    assert not result.violations
    for key in "max_utilization", "worst_utilization", "overload", "worst_lower_bound", "overload_lower_bound":
        assert getattr(result, key) == pytest.approx(found[key]), key


def test_the_command_leads_with_the_answer():
    files = [ROOT / "examples/isp/links.csv", ROOT / "examples/isp/night.csv", ROOT / "examples/isp/peak.csv"]
    text = invoke("check --target 0.8", *files, status=1).stdout
    assert text.splitlines()[2] == "The IGP meets the target of 80% in 1 of 2 scenarios."
    worst = next(line for line in text.splitlines() if line.startswith("ams-cr02 → bru-cr01"))
    assert worst.split()[3:] == ["peak.csv", "183%", "102.8", "Gbit/s"]
    plain, grown = (json.loads(invoke(f"check --json --scale {scale}", *files).stdout) for scale in (1, 2))
    assert (plain["matrices"], plain["matrix"], plain["scenarios"]) == (["night.csv", "peak.csv"], 1, 2)
    assert np.array(grown["peaks"]) == pytest.approx(2 * np.array(plain["peaks"]))


def test_the_command_verifies_a_plans_own_failures(tmp_path):
    network = qsr.read_network("example:abilene")
    plan, file = qsr.solve(network, qsr.read_demands("example:abilene", network), failures="links"), tmp_path / "p.json"
    qsr.write_plan(plan, file)
    document = json.loads(invoke("check example:abilene --json --plan", file).stdout)
    assert len(document["failures"]) == 15 and document["worst_lower_bound"] == pytest.approx(plan.worst_lower_bound)
    qsr.write_plan(replace(plan, worst_utilization=0.01), file)
    assert "its worst utilization is 0.01" in invoke("check example:abilene --plan", file, status=1).stderr
