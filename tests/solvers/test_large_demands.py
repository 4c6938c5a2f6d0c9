"""Plans for few large demands: the true optimum, its proof, and what more policies or an earlier plan may cost."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr.report.text.plan_text import plan_as_text
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.solvers.lp import Variables, solve_mip
from qsr.solvers.planning.exhaustive import Exhaustive
from qsr.solvers.planning.transit import TransitMethod
from tests.brute_force import ROUTINGS, random_instance
from tests.exact_plans import Textbook, judge, large_demands
from tests.solvers.test_scenarios import ring_with_hours
from tests.support import ROOT, network_of

CASES = ROOT / "tests" / "cases"


def case(name):
    network = qsr.read_network(CASES / name / "links.csv")
    return network, qsr.read_demands(CASES / name / "demands.csv", network)


@pytest.fixture
def annealing_only(monkeypatch):
    monkeypatch.setattr(Exhaustive, "has_all_lists", False)
    monkeypatch.setattr(Exhaustive, "may_improve", lambda *_: False)


def test_a_list_that_splits_over_ecmp_is_found_and_the_gap_is_explained(tmp_path):
    network, demands = case("ecmp-split")
    plan = qsr.plan(network, demands, target=0.8)
    assert (plan.max_utilization, len(plan.policies)) == (pytest.approx(0.6), 1)
    assert (plan.lower_bound, plan.unsplit_lower_bound) == pytest.approx((0.4, 0.6), rel=1e-3)
    assert "gets below 60%, so this one is optimal" in plan_as_text(network, demands, qsr.plan(network, demands))
    assert "impossible with one list" in qsr.plan(network, demands, target=0.5).remarks[0]
    assert qsr.plan(network, demands, max_paths=2).unsplit_lower_bound is None
    qsr.write_plan(plan, tmp_path / "plan.json")
    assert qsr.read_plan(tmp_path / "plan.json").unsplit_lower_bound == plan.unsplit_lower_bound


@pytest.mark.slow
def test_geant_needs_ten_policies_and_one_gains_most():
    network = qsr.read_network("topohub:sndlib/geant")
    demands = qsr.read_demands("topohub:sndlib/geant", network)
    plan = qsr.plan(network, demands, max_segments=2)
    assert len(plan.policies) == 10
    assert plan.gap <= 0.01
    right = json.loads((CASES / "geant" / "right1.json").read_text())["max_utilization"]
    assert qsr.plan(network, demands, max_segments=2, max_policies=1).max_utilization == pytest.approx(right)


def test_three_changes_meet_the_target_that_a_fresh_plan_meets():
    old = qsr.read_plan(CASES / "from-misses" / "old.json")
    plan = qsr.plan(*case("from-misses"), max_segments=2, adjacency=True, target=1.02, previous=old)
    assert plan.max_utilization <= 1.02
    assert sum(map(len, plan.changes)) == 3


@pytest.mark.parametrize("seed", range(5))
def test_plans_are_as_good_as_the_textbook_mip(seed):
    network, demands, options = large_demands(seed)
    assert judge(network, demands, options, qsr.plan(network, demands, **options)) == (True, 0)


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_and_its_proof_hold_under_all_rules_and_routings(seed):
    routing, adjacency = ROUTINGS[seed % 4], seed >= 4
    network, demands, lists = random_instance(seed, routing, adjacency)
    demands, loads = replace(demands, size=demands.size / 64), np.zeros((1, len(network.links)))
    for size, own in zip(demands.size, lists, strict=True):
        loads = np.concatenate([loads + size * each for each in np.unique(own, axis=0)])
    plan = qsr.plan(network, demands, routing=routing, adjacency=adjacency, slack=0)
    best = (loads / network.capacity).max(axis=1).min()
    assert (plan.max_utilization, plan.unsplit_lower_bound) == pytest.approx((best, best))


def test_two_demands_that_cannot_share_are_proven_so_over_several_matrices():
    network = network_of("st", "sa", "at")
    hours = [qsr.Demands.from_list(network, [qsr.Demand("s", "t", size, name) for name in "xyz"]) for size in (20, 30)]
    plan = qsr.plan(network, hours)
    assert (plan.max_utilization, plan.unsplit_lower_bound, len(plan.policies)) == pytest.approx((0.6, 0.6, 1))


def test_a_cap_on_policies_gives_the_proven_optimum():
    network, demands, _ = large_demands(2)
    textbook = Textbook(network, demands, 2)
    for cap in (1, 2, 3):
        plan = qsr.plan(network, demands, max_segments=2, max_policies=cap)
        assert plan.max_utilization == pytest.approx(textbook.lowest(cap)[0], rel=1e-5)
        is_optimal = plan.max_utilization == pytest.approx(plan.unsplit_lower_bound)
        assert is_optimal or plan.remarks[0].startswith("Proven")


@pytest.mark.usefixtures("annealing_only")
@pytest.mark.slow
def test_more_policies_are_never_worse_even_without_the_exact_search():
    network, demands, _ = large_demands(1)
    plans = [qsr.plan(network, demands, max_segments=2, max_policies=cap) for cap in range(5)]
    assert all(len(plan.policies) <= cap for cap, plan in enumerate(plans))
    assert all(more.max_utilization <= fewer.max_utilization + 1e-12 for fewer, more in itertools.pairwise(plans))
    assert plans[-1].max_utilization < plans[0].max_utilization


@pytest.mark.usefixtures("annealing_only")
def test_the_fresh_plan_makes_up_for_a_search_that_misses():
    network, demands = case("from-misses")
    options = {"max_segments": 2, "adjacency": True, "target": 1.02}
    old = qsr.read_plan(CASES / "from-misses" / "old.json")
    fresh, changed = qsr.plan(network, demands, **options), qsr.plan(network, demands, previous=old, **options)
    assert changed.max_utilization <= max(1.02, fresh.max_utilization)
    assert sum(map(len, changed.changes)) <= len({each.demand for each in {*old.policies} ^ {*fresh.policies}})


@pytest.mark.slow
def test_a_fresh_plan_of_transit_policies_competes_too(monkeypatch):
    network, (demands, other, *_) = ring_with_hours()
    options = {"transit": True, "target": qsr.plan(network, demands, slack=0.1).max_utilization}
    old, fresh = qsr.plan(network, other, transit=True, max_policies=2), qsr.plan(network, demands, **options)
    assert qsr.check(network, demands, old).max_utilization > fresh.target >= fresh.max_utilization - 1e-9
    seek = TransitMethod.seek
    monkeypatch.setattr(TransitMethod, "seek", lambda own, *rest: len(own.unchanged.head) or seek(own, *rest))
    changed = qsr.plan(network, demands, previous=old, **options)
    assert changed.max_utilization <= fresh.target + 1e-9
    assert sum(map(len, changed.changes)) <= len({*old.transit_policies} ^ {*fresh.transit_policies})
    assert qsr.check(network, demands, changed).violations == ()


def test_a_mip_without_time_proves_nothing():
    variables = Variables(np.ones(1), np.zeros(1), np.ones(1), np.ones(1, bool))
    program = variables, Effects(np.array([0, 1]), np.zeros(1, np.int32), -np.ones(1)), -np.ones(1)
    assert solve_mip(*program, 10, Deadline()).bound == 1
    assert solve_mip(*program, 10, Deadline(0))[:2] == (None, -np.inf)
