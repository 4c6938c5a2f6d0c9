"""Features in combination, against brute force on tiny networks."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import qsr
from tests import naive
from tests.solvers.tiny_scenarios import Tiny
from tests.support import network_of


def falling(utilizations):
    return np.sort(np.ravel(utilizations))[::-1].round(6).tolist()


def survey(case, plan):
    """`[state, matrix, link]` under a plan with one list for each demand, which must lose nothing needlessly."""
    chosen = case.chosen(plan)
    assert all(each.is_safe for each in chosen)
    return sum(case.utilization(demand, each) for demand, each in enumerate(chosen))


def first_goal_met(plans, target):
    """The plans that meet the target in the intact network, or else have the lowest maximum there."""
    intact = plans[:, 0].max(axis=(1, 2))
    return plans[intact <= max(target, intact.min()) + 1e-9]


@pytest.mark.parametrize("seed", range(15))
def test_a_balanced_plan_for_failures_is_the_lexicographic_best(seed):
    case, target = Tiny(seed, 2 + (seed % 2 == 0)), 0.6 if seed % 4 == 0 else 10.0
    plan = qsr.plan(case.network, case.matrices, balance=True, target=target, slack=0, **case.options)
    best = min(map(falling, first_goal_met(case.all_plans(), target)))
    assert falling(survey(case, plan)) == pytest.approx(best, abs=2e-5)
    assert not qsr.check(case.network, case.matrices, plan).violations


@pytest.mark.parametrize("seed", range(12))
def test_each_point_of_a_curve_for_failures_is_the_best_with_so_many_policies(seed):
    case, failure_target = Tiny(seed, 2), 0.3 if seed % 2 else None
    options = {"target": 10, "failure_target": failure_target, "slack": 0.001, **case.options}
    plan = qsr.plan(case.network, case.matrices, curve=True, **options)
    safe = [
        [(i > 0, case.utilization(d, each)) for i, each in enumerate(own) if each.is_safe]
        for d, own in enumerate(case.lists)
    ]
    plans = [(sum(count for count, _ in each), sum(used for _, used in each)) for each in itertools.product(*safe)]
    real = {(count, *np.round([used[0].max(), used.max()], 9)) for count, used in plans}
    assert [plan.curve[0].policies, plan.curve[-1].policies] == [0, len(plan.policies)]
    assert plan.curve[-1].worst_utilization == pytest.approx(plan.worst_utilization)
    for point in plan.curve:
        policies, intact = point
        assert (policies, *np.round([intact, point.worst_utilization], 9)) in real
        among = np.array([used for count, used in plans if count <= policies])
        if failure_target:
            least = np.maximum(among[:, 1:] - failure_target, 0).sum(axis=(1, 2, 3)).min()
            assert least - 1e-9 <= point.overload <= least + 0.15 * (plan.igp_overload - least) + 1e-9
        else:
            least = among.max(axis=(1, 2, 3)).min()
            assert point.worst_utilization <= least + 0.15 * (plan.igp_worst_utilization - least) + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_a_schedule_for_failures_has_the_lowest_worst_case_in_each_period(seed):
    case, options = Tiny(seed, 2), {"target": 10, "slack": 0}
    found = qsr.schedule(case.network, case.matrices, **options, **case.options)
    plans = case.all_plans()
    for matrix, period in enumerate(found.periods):
        assert period.plan.worst_utilization == pytest.approx(plans[:, :, matrix].max(axis=(1, 2)).min(), rel=1e-5)
        assert survey(case, period.plan)[:, matrix].max() == pytest.approx(period.plan.worst_utilization)
        assert not qsr.check(case.network, case.matrices[matrix], period.plan).violations
    assert found.worst_lower_bound <= found.worst_utilization <= found.igp_worst_utilization * (1 + 1e-9)

    fixed = qsr.schedule(case.network, case.matrices, max_changes=0, **options, **case.options)
    assert fixed.worst_utilization == pytest.approx(plans.max(axis=(1, 2, 3)).min(), rel=1e-5)
    assert not any(period.changes for period in fixed.periods)


@pytest.mark.parametrize("seed", range(0, 12, 3))
def test_a_schedule_survives_failures_on_top_of_its_maintenance(seed):
    case = Tiny(seed, 2)
    network, demands, options = case.network, case.matrices[0], {"target": 10, "slack": 0, **case.options}
    window = network.links[:2]
    found = qsr.schedule(network, [demands, demands], windows={1: window}, **options)
    during = found.periods[1].plan
    assert set(during.down) == set(window)
    assert len(during.failures) == len(found.periods[0].plan.failures) - 1

    case.take_down({0, 1})
    assert during.worst_utilization == pytest.approx(case.all_plans()[:, :, 0].max(axis=(1, 2)).min(), rel=1e-5)
    assert survey(case, during)[:, 0].max() == pytest.approx(during.worst_utilization)


def test_a_schedule_keeps_the_intact_target_though_a_failure_would_prefer_otherwise():
    conflicts = 0
    for seed in range(40):
        case = Tiny(seed, 2)
        plans = case.all_plans()[:, :, :1]
        target = plans[:, 0].max(axis=(1, 2)).min() * 1.001
        best = first_goal_met(plans, target).max(axis=(1, 2, 3)).min()
        if best > 1.01 * plans.max(axis=(1, 2, 3)).min():
            found = qsr.schedule(case.network, case.matrices[0], target=target, slack=0, **case.options)
            assert found.max_utilization <= target
            assert found.worst_utilization == pytest.approx(best, rel=1e-5)
            conflicts += 1
    assert conflicts


@pytest.mark.parametrize("seed", range(8))
def test_metrics_for_matrices_and_failures_match_brute_force(seed):
    case, failures = Tiny(3 * seed, 1), "links" if seed % 4 else None
    network, sizes, (sources, targets) = case.network, case.sizes, np.array(case.ends).T
    states = case.states if failures else case.states[:1]

    def worst(metric):
        downs = (tuple(network.links[link] for link in state) for state in states)
        tables = (naive.ecmp_footprints(replace(network, metric=metric, down=down)) for down in downs)
        return max(
            (sizes @ np.nan_to_num(each[sources, targets], posinf=0) / network.capacity).max() for each in tables
        )

    def with_change(link, value):
        return np.where(np.arange(len(network.links)) == link, value, network.metric)

    found = qsr.metrics(network, case.matrices, max_segments=1, max_changes=1, max_metric=5, failures=failures)
    best = min(worst(with_change(link, value)) for link in range(len(network.links)) for value in range(1, 6))
    reached = found.worst_utilization if failures else found.max_utilization
    assert reached == pytest.approx(worst(found.network.metric)) == pytest.approx(best)
    assert (found.worst_flow_bound if failures else found.flow_bound) <= reached


@pytest.mark.parametrize("seed", range(3))
def test_metrics_with_segments_and_failures_give_the_figures_of_solve(seed):
    case = Tiny(seed, 2)
    found = qsr.metrics(case.network, case.matrices, max_changes=2, **case.options)
    again = qsr.solve(found.network, case.matrices, **case.options)
    assert (found.max_utilization, found.worst_utilization) == (again.max_utilization, again.worst_utilization)
    assert found.worst_flow_bound <= found.worst_utilization <= found.worst_utilization_before


def transit_plans(network, demands, failures):
    """Every plan of at most one transit policy with up to two segments that `check` finds sound."""
    nodes, destinations = network.nodes, sorted({each.target for each in demands})
    subsets = [each for size in (1, 2) for each in itertools.combinations(destinations, size)]
    single = [
        qsr.TransitPolicy(head, stops[-1], taken, (qsr.Path(1, tuple(map(qsr.Segment, stops))),))
        for head, *stops in [*itertools.permutations(nodes, 2), *itertools.permutations(nodes, 3)]
        for taken in subsets
        if head not in taken
    ]
    for policies in [(), *((each,) for each in single)]:
        plan = qsr.Plan(policies=(), transit_policies=policies, max_utilization=0, traffic_fingerprint="other")
        checked = qsr.check(network, demands, plan, failures=failures)
        if not checked.violations and not any(each.needless_loss for each in checked.failures):
            yield checked


def needed(network, checked):
    """The capacity that two-way links need for no overload in any scenario of a check."""
    column = "worst_utilization" if checked.failures else "utilization"
    used = {row["link"]: row[column] for row in checked.link_table()}
    lacking = np.maximum([used[link] - 1 for link in network.links], 0) * network.capacity
    return lacking.reshape(-1, 2).max(axis=1).sum()


@pytest.mark.parametrize("seed", range(8))
def test_an_upgrade_with_transit_policies_costs_no_more_than_any_single_policy_needs(seed):
    rng, failures = np.random.default_rng(seed), "links" if seed % 2 else None
    pairs = [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A"), ("A", "C")]
    network = network_of(
        *[(*pair, float(rng.choice([10, 20])), int(rng.integers(1, 3))) for pair in pairs], two_way=True
    )
    demands = qsr.Demands.from_list(network, [(s, t, float(rng.integers(8, 25))) for s, t in ("AC", "BC", "DB")])
    found = qsr.upgrade(network, demands, transit=True, max_segments=2, failures=failures, slack=0.001)
    best = min(needed(network, each) for each in transit_plans(network, demands, failures))
    assert found.lower_bound <= found.added <= best * 1.002 + 1e-9
    assert not found.plan.policies
    checked = qsr.check(found.network, demands, found.plan, target=1)
    assert not checked.violations and not checked.missed


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_of_an_upgrade_with_transit_policies_is_that_of_the_textbook_flow_lp(seed):
    case = Tiny(3 * seed, 1)
    matrices = [each * 4 for each in case.matrices]
    found = qsr.upgrade(case.network, matrices, transit=True, failures="links")
    exact = naive.least_capacity_for_flows(case.network, case.ends, 4 * case.sizes, case.states)
    # Over several matrices a demand keeps its paths, which the textbook LP does not ask.
    assert found.lower_bound <= (exact * (1 + 1e-6) if len(matrices) == 1 else found.added)
    assert exact * 0.99 <= found.lower_bound <= found.added


def test_a_cap_on_policies_holds_with_an_installed_plan():
    network = qsr.read_network("topohub:sndlib/abilene")
    demands = qsr.read_demands("topohub:sndlib/abilene", network, load=1)
    installed = qsr.plan(network, demands)
    count = len(installed.policies)
    kept = qsr.plan(network, demands, previous=installed, max_policies=count, curve=True)
    assert (kept.changes, kept.curve[-1].policies) == (((), (), ()), 0)
    fewer = qsr.plan(network, demands, previous=installed, max_policies=1)
    assert len(fewer.policies) == 1 < count
    assert fewer.changes.removed and any("afresh" in each for each in fewer.remarks)


@pytest.mark.parametrize("options", [{"transit": True}, {"max_paths": 2}])
def test_transit_and_split_policies_are_balanced_below_a_link_that_nothing_relieves(options):
    links = [("X", "Y", 10), ("A", "B", 10), ("A", "C", 20), ("C", "B", 20), ("Y", "A", 100)]
    network = network_of(*links, two_way=True)
    demands = qsr.Demands.from_list(network, [("X", "Y", 9), ("A", "B", 8)])
    plain, balanced = (qsr.plan(network, demands, balance=each, **options) for each in (False, True))
    second = [
        falling([link.utilization for link in qsr.check(network, demands, each).links])[1] for each in (plain, balanced)
    ]
    assert second == pytest.approx([0.8, 0.4 if "transit" in options else 0.8 / 3], rel=0.02)
    assert balanced.max_utilization == pytest.approx(0.9)


def test_trees_serve_several_matrices():
    network = network_of(("S", "M", 10), ("M", "A", 10), ("M", "B", 10), ("S", "A", 10, 5), two_way=True)
    rows = [
        [qsr.Demand("S", ["A", "B"], tree, "tv"), qsr.Demand("S", "M", other, "web")]
        for tree, other in ((6, 2), (2, 7))
    ]
    matrices = [qsr.Demands.from_list(network, each) for each in rows]
    plan = qsr.plan(network, matrices)
    assert (plan.igp_max_utilization, plan.max_utilization) == pytest.approx((1.4, 0.9))
    assert plan.intact_lower_bound == pytest.approx(0.9, rel=0.01)
    assert not qsr.check(network, matrices, plan).violations
