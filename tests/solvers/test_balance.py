import itertools
from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.enumeration import alternatives
from qsr.search.periods.period_arrays import prepare_periods
from qsr.search.periods.period_loads import PeriodLoads
from qsr.segments.policies import to_numbers
from tests import brute_force, naive
from tests.solvers.tiny_scenarios import Tiny
from tests.support import invoke, network_of, random_demands, random_network, task_of


def falling(utilizations):
    return np.sort(np.ravel(utilizations))[::-1].round(7).tolist()


def utilizations(network, demands, plan):
    checked = qsr.check(network, demands, plan)
    assert not checked.violations
    return [link.utilization for link in checked.links]


@pytest.mark.parametrize("seed", range(12))
def test_a_balanced_plan_is_the_lexicographic_best_under_every_kind_of_rule(seed):
    routing, adjacency = brute_force.ROUTINGS[seed % 4], seed % 3 == 0
    network, demands, lists = brute_force.random_instance(seed, routing, adjacency)
    options = [
        np.unique(np.array(own) * size / network.capacity, axis=0)
        for own, size in zip(lists, demands.size, strict=True)
    ]
    totals = options[0]
    for own in options[1:]:
        totals = np.unique((totals[:, None] + own).reshape(-1, len(network.links)).round(12), axis=0)
    plan = qsr.plan(network, demands, routing=routing, adjacency=adjacency, balance=True)
    assert falling(utilizations(network, demands, plan)) == pytest.approx(min(map(falling, totals)), abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_schedule_is_the_lexicographic_best_within_its_budget(seed):
    network, rng, budget = random_network(seed, 5, 16), np.random.default_rng(seed), seed % 3
    first = random_demands(network, seed, 3)
    matrices = [first, replace(first, size=rng.uniform(1, 20, 3))]
    windows = {1: [network.links[seed]]}
    found = qsr.schedule(network, matrices, windows=windows, max_changes=budget, max_segments=2, balance=True)
    tables = [naive.ecmp_footprints(network.with_down(each.plan.down)) for each in found.periods]
    choices = []
    for demand, (s, t) in enumerate(zip(first.source, first.target, strict=True)):
        loads = [
            {
                via: (table[s, via] + table[via, t]) * matrix.size[demand] / network.capacity
                for via in range(5)
                if via != s and not np.isnan(table[s, via] + table[via, t]).any()
            }
            for table, matrix in zip(tables, matrices, strict=True)
        ]
        later = loads[1] or dict.fromkeys(loads[0], 0 * network.capacity)  # it is cut off
        choices.append([(one != two, np.append(loads[0][one], later[two])) for one in loads[0] for two in later])
    best = min(
        falling(sum(load for _, load in chosen))
        for chosen in itertools.product(*choices)
        if sum(changes for changes, _ in chosen) <= budget
    )
    assert [each.utilization for each in found.highest_loads] == pytest.approx(best, abs=1e-5)
    assert found.periods[1].changes <= budget


def test_balancing_goes_on_below_a_link_that_nothing_relieves():
    links = [("A", "B", 10, 1), ("A", "C", 10, 1), ("C", "B", 10, 1), ("B", "S", 10, 1)]
    network = network_of(*links, two_way=True)
    demands = qsr.Demands.from_list(network, [("B", "S", 9), ("A", "B", 4), ("A", "B", 4)])
    assert not qsr.plan(network, demands).policies
    plan = qsr.plan(network, demands, balance=True)
    assert falling(utilizations(network, demands, plan))[:5] == [0.9, 0.4, 0.4, 0.4, 0]
    assert len(plan.policies) == 1
    assert not qsr.plan(network, demands, balance=True, max_policies=0).policies
    assert qsr.plan(network, demands, balance=True, previous=plan).changes == ((), (), ())


def test_a_cap_on_policies_holds_and_the_seed_decides():
    network = random_network(3, 7, 30)
    demands = random_demands(network, 3, 15)
    plain, one, two = (qsr.plan(network, demands, max_policies=4, balance=each) for each in (False, True, True))
    assert len(one.policies) <= 4
    assert one.policies == two.policies
    assert falling(utilizations(network, demands, one)) <= falling(utilizations(network, demands, plain))


def test_the_command_tells_the_highest_loads():
    assert "The fullest links are at" in invoke("plan example:abilene --balance").stdout


def test_two_links_share_a_cut_to_the_last_digit():
    sizes = np.random.default_rng(1).integers(10_000, 99_999, 22)
    sizes[0] += sizes.sum() % 2
    network = network_of(("A", "B", 1e6, 1), ("A", "C", 1e6, 1), ("C", "B", 1e7, 1))
    demands = qsr.Demands.from_list(network, [("A", "B", float(size)) for size in sizes])
    found = qsr.schedule(network, demands, balance=True, resolution=1e-6)
    assert found.max_utilization == pytest.approx(sizes.sum() / 2e6, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_loads_and_counters_are_those_of_the_lists(seed):
    network, rng = random_network(seed, 6, 24), np.random.default_rng(seed)
    demands = random_demands(network, seed, 70)
    task = task_of(network, demands, qsr.Rules(3), change_cost="segments", resolution=1e-3)
    base, periods = task.base, []
    for fabric in base.fabric, base.fabric.after([network.links[0]]):
        sizes = rng.random((2, 70)) * fabric.reaches(demands.source, demands.target)
        periods.append(task_of(fabric.network, [replace(demands, size=size) for size in sizes], task.rules))
    arrays, _, lists, _ = prepare_periods(task, periods, [9, 9], base.igp, base.igp, Deadline())
    tried = alternatives(base, base.igp, 30, rng)
    for period, row in zip(rng.integers(2, size=80), rng.integers(len(tried.demand), size=80), strict=True):
        if (arrays.spans.span[period, tried.lists[row], 0] >= 0).all():
            lists[period, tried.demand[row]] = tried.lists[row]
    live = PeriodLoads.of(arrays, lists)
    loads = [
        period.fabric.loads(own, size)
        for period, own in zip(periods, lists, strict=True)
        for size in period.matrices.sizes
    ]
    assert live.utilization * 1e-3 == pytest.approx((loads / base.capacity).ravel())
    sets = [[set(row) - {-1} for row in each.tolist()] for each in (base.igp.lists, *lists)]
    costs = [sum(len(a ^ b) for a, b in zip(*pair, strict=True)) for pair in itertools.pairwise(sets)]
    policies = [sum(a != b for a, b in zip(sets[0], each, strict=True)) for each in sets[1:]]
    assert live.counter.tolist() == [*costs, *policies, sum(costs)]


@pytest.mark.parametrize("seed", range(10))
def test_loads_after_failures_are_those_of_the_definitions(seed):
    case, rng = Tiny(seed), np.random.default_rng(seed)
    task = task_of(case.network, case.matrices, qsr.Rules(3), case.failures, case.monitored, adjacency=case.adjacency)
    arrays, _, lists, resolution = prepare_periods(task, [task], [9], task.base.igp, task.base.igp, Deadline())
    for _ in range(20):
        chosen = [own[rng.integers(len(own))] for own in case.lists]
        for demand, choice in enumerate(chosen):
            numbers = to_numbers(case.network, *case.ends[demand], qsr.Path(1, choice.segments))
            lists[0, demand] = np.pad(numbers, (0, lists.shape[2] - len(numbers)), constant_values=-1)
        expected = sum(case.utilization(demand, choice) for demand, choice in enumerate(chosen))
        assert PeriodLoads.of(arrays, lists).utilization * resolution == pytest.approx(expected.ravel())
