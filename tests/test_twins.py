"""Small kernels against slow twins. The larger ones have theirs beside the tests of what they serve."""

import itertools

import numpy as np
import pytest

import qsr
from qsr.formats.failures import failure_groups
from qsr.model.scenarios import Matrices, Scenarios
from qsr.oracle.fabric import Fabric
from qsr.oracle.finder import Finder, Wanted
from qsr.oracle.flows import Flows, padded
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.periods import live as periods
from qsr.oracle.periods.ground import Period, terrain_of
from qsr.oracle.transit.diversion import first_takers
from qsr.oracle.transit.policies import Transit
from qsr.oracle.transit.problem import TransitProblem
from qsr.solvers.balance import exchange, moves, sweep
from qsr.solvers.metrics import annealing
from qsr.solvers.metrics import moves as metric_moves
from qsr.solvers.transit import moves as transit_moves
from tests import naive
from tests.support import random_demands, random_network, reachable_pairs

pytestmark = pytest.mark.parametrize("seed", range(4))


@pytest.fixture
def interpreted(monkeypatch):
    """Python cannot call a kernel that is compiled only into others, so it runs that kernel's source."""
    for module in periods, exchange, moves, sweep:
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
    problem = TransitProblem(base, Scenarios(Matrices.of(base.demands), failures), base.igp, base.size < 0)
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
    rng, tuning = np.random.default_rng(seed), transit_moves.Tuning()
    for utilization in rng.uniform(0, 1.1, (20, 5)):
        weight = rng.uniform(1, 9, 5)
        penalty = transit_moves.Penalty(np.ones(5), weight.copy(), np.full(5, 0.5), 0.6, 1.0, tuning)
        is_met = utilization.max() <= 1 and np.maximum(utilization - 0.5, 0).sum() <= 0.6
        assert transit_moves.meets_aim(penalty, utilization) == is_met
        transit_moves.adapt_weights(penalty, utilization)
        expected = np.where(utilization > 1, weight * tuning.weight_growth, 1 + (weight - 1) * tuning.weight_decay)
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


def whole_penalty(penalty, utilization, tally):
    x = utilization * penalty.inverse
    shaped = np.where(x > 1, penalty.soft + 1 + penalty.slope * (x - 1), penalty.soft * x**8)
    tallied = penalty.tally_weight @ np.maximum(tally - penalty.cap, 0) + penalty.fee * tally[-1]
    return penalty.weight @ shaped + penalty.linear * x.sum() + tallied


def random_penalty(rng, utilization, tally):
    inverse = rng.uniform(0.8, 1.2, len(utilization)) / np.maximum(utilization, 1)
    caps = tally + rng.integers(-2, 2, len(tally)).astype(float)
    return periods.Penalty(inverse, 1 + rng.random(len(inverse)), caps, rng.random(len(tally)), 0.3, 9.0, 0.01, 0.02)


def test_a_lists_penalty_is_what_it_adds_to_the_whole(seed, interpreted):
    network, rng = random_network(seed, 6, 24), np.random.default_rng(seed)
    base = MatrixProblem(Fabric(network), random_demands(network, seed, 10), qsr.Rules(3))
    spans = [Period(base.fabric, rng.random((2, 10))) for _ in range(3)]
    ground = terrain_of(base, spans, base.igp, base.igp, seed % 2 == 0, 1e-3).ground
    lists = [base.cheapest(base.fabric.segment_costs(rng.random(24) ** 4)).lists for _ in spans]
    live = periods.Live.of(
        ground, np.array([np.pad(each, ((0, 0), (0, 3 - each.shape[1])), constant_values=-1) for each in lists])
    )
    penalty = random_penalty(rng, live.utilization, live.tally)
    whole = whole_penalty(penalty, live.utilization, live.tally)
    for demand in range(10):
        begin, end = np.sort(rng.permutation(4)[:2])
        periods.enter(ground, live, demand, begin, end, -1)
        added = periods.list_penalty(ground, live, penalty, demand, begin, end, np.zeros(24))
        assert added == pytest.approx(whole - whole_penalty(penalty, live.utilization, live.tally))
        periods.enter(ground, live, demand, begin, end, 1)


def test_an_exchange_takes_the_subset_that_just_relieves_a_link(seed, interpreted):
    """All that leaves the first link goes to the second, so the best is the least that is enough."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(1, 9, 9)
    excess = 0.4 * sizes.sum()
    live = periods.Live(np.zeros((1, 1, 1), np.int32), np.array([100 + excess, 101 - excess]), np.zeros(1, int), None)
    penalty = periods.Penalty(np.full(2, 0.01), np.ones(2), np.zeros(1), np.zeros(1), 0.3, 9.0, 0.01, 0.0)
    offers = exchange.Offers.of(live)
    offers.effect[:9] = np.outer(sizes, [-1, 1, 0])
    exchange._find_critical(live, penalty, offers, 0, 9)
    moved = sizes @ (np.arange(512) >> np.arange(9)[:, None] & 1)
    costs = [whole_penalty(penalty, live.utilization + np.array([-each, each]), live.tally) for each in moved]
    assert exchange.best_subset(live, penalty, offers, 9) == np.where(moved >= excess, costs, np.inf).argmin()


def test_ranks_and_bits(seed, interpreted):
    rng = np.random.default_rng(seed)
    utilization, highest, ranked = rng.random(30), np.zeros(6, int), 0
    for entry in range(30):
        ranked = sweep._rank(utilization, highest, ranked, 5, entry)
    assert highest[:ranked].tolist() == np.argsort(-utilization)[:5].tolist()
    assert [moves._lowest_bit((2 * seed + 1) << position) for position in range(60)] == list(range(60))
