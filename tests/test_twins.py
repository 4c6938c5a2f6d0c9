"""Small kernels against slow twins. The larger ones have theirs beside the tests of what they serve."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr.evaluation.diversion import first_takers
from qsr.formats.failures import failure_groups
from qsr.model.scenarios import Matrices, Scenarios
from qsr.oracle.finder import Finder, Wanted
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.deadline import Deadline
from qsr.search.metrics import metric_annealing as annealing
from qsr.search.metrics import metric_moves
from qsr.search.periods import exchange, period_loads, period_moves, ranks
from qsr.search.periods.period_arrays import prepare_periods
from qsr.search.transit import transit_moves
from qsr.search.transit.transit_network import TransitNetwork
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows, padded
from qsr.segments.transit_policies import Transit
from tests import naive
from tests.support import random_demands, random_network, reachable_pairs, task_of

pytestmark = pytest.mark.parametrize("seed", range(4))


@pytest.fixture
def interpreted(monkeypatch):
    """Python cannot call a kernel that is compiled only into others, so it runs that kernel's source."""
    for module in period_loads, exchange, period_moves, ranks:
        for name, value in list(vars(module).items()):
            if hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, value.py_func)


def cheapest_paths(network, prices):
    """`[from, to]`, by Floyd and Warshall."""
    cost = np.where(np.eye(len(network.nodes)), 0, np.inf)
    np.minimum.at(cost, (network.source, network.target), prices)
    for k in range(len(cost)):
        cost = np.minimum(cost, cost[:, [k]] + cost[k])
    return cost


def test_nearby_nodes_and_their_prices(seed):
    network, rng = random_network(seed, 7, 20), np.random.default_rng(seed)
    finder, prices = Finder(Fabric(network), qsr.Rules()), rng.random(20)
    cost, numbering = cheapest_paths(network, prices), finder.fabric.numbering
    by_segment = np.nan_to_num(naive.ecmp_footprints(network) @ prices, nan=np.inf, posinf=np.inf)
    for source, target in (map(network.node_index, pair) for pair in reachable_pairs(network)):
        budget = cost[source, target] * rng.uniform(0.8, 3)
        nearby = finder.nodes_within(Wanted(source, (target,), qsr.Rules()), prices, 0.1, budget + 0.2)
        assert (nearby is None) == (budget < cost[source, target])
        if nearby is not None:
            assert nearby.tolist() == (cost[source] + cost[:, target] <= budget).tolist()
            finder.price(prices, 0.1, nearby, costs := numbering.array())
            expected = np.where(nearby, by_segment + 0.1 * (1 - np.eye(7)), np.inf)
            assert pytest.approx(expected) == numbering.between_nodes(costs).T
            assert numbering.on_links(costs) == pytest.approx(prices + 0.1)


def test_only_overfull_segments_are_banned_and_all_that_do_not_split(seed):
    network, rng = random_network(seed, 7, 20), np.random.default_rng(seed)
    fabric, strain = Fabric(network), rng.uniform(0, 2.2, 20)
    Finder(fabric, qsr.Rules()).ban_overfull(strain, np.ones(7, bool), costs := fabric.numbering.array())
    table = np.nan_to_num(naive.ecmp_footprints(network), posinf=0)
    banned, overfull = np.isinf(fabric.numbering.between_nodes(costs).T), (table * strain > 1).any(axis=2)
    is_one_path = np.isin(table, (0, 1)).all(axis=2)
    assert banned.any()
    assert (banned <= overfull).all()
    assert (banned == overfull)[is_one_path].all()
    assert (np.isinf(fabric.numbering.on_links(costs)) == (strain > 1)).all()


def test_a_first_taker_is_a_policy_that_the_traffic_meets(seed):
    network, rng = random_network(seed, 7, 20), np.random.default_rng(seed)
    heads, takes = rng.permutation(7)[:3], rng.random((3, 7)) < 0.5
    takes[np.arange(3), heads] = False
    taker = first_takers(Transit(heads, heads, Flows.unsplit(padded([[]] * 3)), takes), Fabric(network).table.shares)
    table = naive.ecmp_footprints(network)
    for source, target in (map(network.node_index, pair) for pair in reachable_pairs(network)):
        passed = set(network.source[table[source, target] > 0])
        met = [policy for policy in range(3) if takes[policy, target] and heads[policy] in passed]
        assert taker[target, source] in (met or [-1])


def test_a_transit_policy_may_take_what_it_brings_closer_and_never_loses(seed):
    network = random_network(seed, 6, 16)
    base, failures = (
        MatrixProblem(Fabric(network), random_demands(network, seed), qsr.Rules(3)),
        failure_groups(network, "links")[0],
    )
    problem = TransitNetwork(base, Scenarios(Matrices.of(base.demands), failures), base.igp, base.size < 0)
    intact, *states = (np.array(naive.distances(network.with_down(down))) for down in [(), *failures.values()])
    stops = np.array(
        [each for each in itertools.permutations(range(6), 3) if intact[each[:2], each[1:]].max() < np.inf]
    )
    lists = Flows.unsplit(base.fabric.numbering.node_segments(stops[:, :2], stops[:, 1:]))
    takes = problem.may_take(Transit(stops[:, 0], stops[:, 2], lists, np.zeros((len(stops), 6), bool)))
    assert takes.any()
    for (head, via, tail), own in zip(stops, takes, strict=True):
        expected = (intact[tail] < intact[head]) & (intact[head] < np.inf)
        for distance in states:
            is_cut_off = distance[head] == np.inf
            expected &= (distance[tail] < distance[head]) | is_cut_off | (distance[head, tail] == np.inf)
            expected &= (distance[via, tail] < np.inf) | is_cut_off | (distance[head, via] == np.inf)
        assert own.tolist() == expected.tolist()


def test_the_aim_and_the_weights_of_the_transit_search(seed):
    rng, params = np.random.default_rng(seed), transit_moves.StepParams()
    for utilization in rng.uniform(0, 1.1, (20, 5)):
        weight = rng.uniform(1, 9, 5)
        penalty = transit_moves.HuberPenalty(np.ones(5), weight.copy(), np.full(5, 0.5), 0.6, 1.0, params)
        is_met = utilization.max() <= 1 and np.maximum(utilization - 0.5, 0).sum() <= 0.6
        assert transit_moves.meets_aim(penalty, utilization) == is_met
        transit_moves.adapt_weights(penalty, utilization)
        expected = np.where(utilization > 1, weight * params.weights.growth, 1 + (weight - 1) * params.weights.decay)
        assert penalty.weight == pytest.approx(expected)


def test_the_energy_and_the_draws_of_the_search_for_metrics(seed):
    rng = np.random.default_rng(seed)
    load, capacity, heat = rng.uniform(1, 9, 12), rng.uniform(5, 9, 12), np.empty(12)
    expected = np.log(np.linalg.norm(load / capacity, 8)), max(load / capacity)
    assert annealing._norm(load, capacity, 3, heat) == pytest.approx(expected)

    metric, baseline = rng.integers(1, 4, (2, 12)).astype(float)
    metric[0] = np.inf
    changed, marks = (metric != baseline) & (metric < np.inf), np.empty(12)
    assert annealing._deviation(metric, baseline) == pytest.approx(
        (1 + abs(np.log(metric / baseline)) / 4)[changed].sum()
    )
    assert (metric_moves._mark_changes(metric, baseline, marks), marks.tolist()) == (changed.sum(), changed.tolist())
    odds = load * changed
    for chance in rng.random(20):
        assert metric_moves._draw(odds, 12, chance) == np.searchsorted(odds.cumsum(), chance * odds.sum())


def whole_penalty(penalty, utilization, counter):
    x = utilization * penalty.inverse
    shaped = np.where(x > 1, penalty.soft + 1 + penalty.slope * (x - 1), penalty.soft * x**8)
    tallied = penalty.counter_weight @ np.maximum(counter - penalty.cap, 0) + penalty.fee * counter[-1]
    return penalty.weight @ shaped + penalty.linear * x.sum() + tallied


def random_penalty(rng, utilization, counter):
    inverse = rng.uniform(0.8, 1.2, len(utilization)) / np.maximum(utilization, 1)
    caps = counter + rng.integers(-2, 2, len(counter)).astype(float)
    return period_loads.StepPenalty(
        inverse, 1 + rng.random(len(inverse)), caps, rng.random(len(counter)), 0.3, 9.0, 0.01, 0.02
    )


def test_a_lists_penalty_is_what_it_adds_to_the_whole(seed, interpreted):
    network, rng = random_network(seed, 6, 24), np.random.default_rng(seed)
    demands = random_demands(network, seed, 10)
    task = task_of(network, demands, change_cost="policies" if seed % 2 else "segments", resolution=1e-3)
    periods = [task_of(network, [replace(demands, size=size) for size in rng.random((2, 10))]) for _ in range(3)]
    base, arrays = task.base, prepare_periods(task, periods, [9, 9, 9], task.base.igp, task.base.igp, Deadline()).arrays
    lists = [base.cheapest(base.fabric.segment_costs(rng.random(24) ** 4)).lists for _ in periods]
    live = period_loads.PeriodLoads.of(
        arrays, np.array([np.pad(each, ((0, 0), (0, 3 - each.shape[1])), constant_values=-1) for each in lists])
    )
    penalty = random_penalty(rng, live.utilization, live.counter)
    whole = whole_penalty(penalty, live.utilization, live.counter)
    for demand in range(10):
        begin, end = np.sort(rng.permutation(4)[:2])
        period_loads.add_demand(arrays, live, demand, begin, end, -1)
        added = period_loads.list_penalty(arrays, live, penalty, demand, begin, end, np.zeros(24))
        assert added == pytest.approx(whole - whole_penalty(penalty, live.utilization, live.counter))
        period_loads.add_demand(arrays, live, demand, begin, end, 1)


def test_an_exchange_takes_the_subset_that_just_relieves_a_link(seed, interpreted):
    """All that leaves the first link goes to the second, so the best is the least that is enough."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(1, 9, 9)
    excess = 0.4 * sizes.sum()
    live = period_loads.PeriodLoads(
        np.zeros((1, 1, 1), np.int32), np.array([100 + excess, 101 - excess]), np.zeros(1, int), None
    )
    penalty = period_loads.StepPenalty(np.full(2, 0.01), np.ones(2), np.zeros(1), np.zeros(1), 0.3, 9.0, 0.01, 0.0)
    offers = exchange.Trades.of(live)
    offers.effect[:9] = np.outer(sizes, [-1, 1, 0])
    exchange._find_critical(live, penalty, offers, 0, 9)
    moved = sizes @ (np.arange(512) >> np.arange(9)[:, None] & 1)
    costs = [whole_penalty(penalty, live.utilization + np.array([-each, each]), live.counter) for each in moved]
    assert exchange.best_subset(live, penalty, offers, 9) == np.where(moved >= excess, costs, np.inf).argmin()


def test_ranks_and_bits(seed, interpreted):
    rng = np.random.default_rng(seed)
    utilization, highest, ranked = rng.random(30), np.zeros(6, int), 0
    for entry in range(30):
        ranked = ranks._rank(utilization, highest, ranked, 5, entry)
    assert highest[:ranked].tolist() == np.argsort(-utilization)[:5].tolist()
    assert [period_moves._lowest_bit((2 * seed + 1) << position) for position in range(60)] == list(range(60))
