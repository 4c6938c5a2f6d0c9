"""What only large networks get, tried on small ones by lowering the sizes from which it is used."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import qsr
from qsr.oracle import matrix, tiled
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.pool_moves import OverloadLimit, take_gains
from qsr.search.end_to_end.rerouting import Rerouter
from qsr.search.penalties import QuadraticPenalty
from qsr.segments import effects
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows, list_costs, segment_counts
from qsr.solvers import shifting
from qsr.solvers.exact import solve_exactly
from qsr.solvers.planning import packing
from tests.support import network_of


def mesh(seed, nodes=40, demands=200, unit=1.0, ties=True):
    rng = np.random.default_rng(seed)
    sides = Delaunay(rng.random((nodes, 2))).simplices[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)
    rows = [
        (f"n{u}", f"n{v}", rng.choice([100, 400]) * unit, int(rng.integers(1, 4 if ties else 10**6)))
        for u, v in np.unique(np.sort(sides), axis=0)
    ]
    network = network_of(*rows, two_way=True)
    ends = rng.choice(network.nodes, (demands, 2))
    return network, qsr.Demands.from_list(network, [qsr.Demand(s, t, rng.uniform(1, 9) * unit) for s, t in ends])


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(matrix, "_LEAST_NODES_TILED", 10)
        monkeypatch.setattr(matrix, "_STOPS_OF_A_GUESS", 15)
        monkeypatch.setattr(tiled, "_LEAST_NODES_IF_DENSE", 10)
        monkeypatch.setattr(effects, "are_few", lambda *_: True)

    return switch


@pytest.mark.parametrize("seed", range(12))
def test_tiles_find_the_lists_that_the_plain_search_does(seed, as_if_large):
    nodes = 150 if seed == 0 else 20 + 5 * seed  # the first takes several blocks, runs and chunks
    (network, demands), rng = mesh(seed, nodes, 10 * nodes, 10.0 ** (seed % 3 * 6)), np.random.default_rng(seed)
    if seed % 4 == 3:  # a node that nothing reaches
        stranded = network.nodes.index("n0")
        network = network.with_down([network.links[link] for link in np.flatnonzero(network.target == stranded)])
        demands = demands.select(np.flatnonzero(demands.target != stranded))
    rules = qsr.Rules(2 if seed % 5 == 4 else 3, sr_nodes=network.nodes[::3] if seed % 3 == 1 else None)
    fabric = Fabric(network, adjacency=seed % 2 == 1)
    prices = rng.random(len(network.links)) ** 4 * (rng.random(len(network.links)) < 0.6) / network.capacity
    plain = MatrixProblem(fabric, demands, rules).quote(prices)
    by_one_waypoint = MatrixProblem(fabric, demands, qsr.Rules(2).over(rules)).quote(prices)
    as_if_large()
    problem = MatrixProblem(fabric, demands, rules)
    exact, close, rough = problem.quote(prices), problem.guess(prices, closely=True), problem.guess(prices)
    assert (exact.is_proof, close.is_proof, rough.is_proof) == (True, False, False)
    assert exact.cost == pytest.approx(plain.cost, rel=1e-11, abs=0)
    assert segment_counts(exact.lists).tolist() == segment_counts(plain.lists).tolist()
    assert close.cost == pytest.approx(plain.cost, rel=1e-6, abs=0)
    assert ((plain.cost <= rough.cost * (1 + 1e-11)) & (rough.cost <= by_one_waypoint.cost * (1 + 1e-6))).all()
    for quote in exact, close, rough:
        assert list_costs(quote.lists, fabric.segment_costs(prices)) == pytest.approx(quote.cost, rel=1e-12, abs=0)
        stops = fabric.numbering.ends(quote.lists)
        waypoints = stops[(stops >= 0) & (stops != demands.target[:, None])]
        assert {network.nodes[node] for node in waypoints} <= set(rules.sr_nodes or network.nodes)


def test_few_lists_load_the_links_as_many_do(as_if_large):
    network, demands = mesh(1)
    problem = MatrixProblem(Fabric(network, adjacency=True), demands, qsr.Rules(3))
    lists, everyone = problem.quote(np.random.default_rng(0).random(len(network.links))).lists, np.arange(len(demands))
    expected = problem.utilization(Flows.unsplit(lists))
    as_if_large()
    assert problem.utilization(Flows.unsplit(lists)) == pytest.approx(expected)
    moved = problem.effects(everyone, problem.igp.lists, lists).times(np.ones(len(demands)), len(expected))
    assert problem.utilization(problem.igp) + moved == pytest.approx(expected)


def test_guesses_and_two_parts_end_on_a_proven_optimum(as_if_large, monkeypatch):
    network, demands = mesh(2)
    best = qsr.solve(network, demands, gap=1e-6)
    as_if_large()
    monkeypatch.setattr(shifting.Shifting.__init__, "__defaults__", (shifting.ShiftingParams(columns_for_two=1),))
    found = qsr.solve(network, demands, gap=1e-3)
    assert found.gap <= 1e-3
    assert found.lower_bound <= best.max_utilization <= found.max_utilization * (1 + 1e-6)
    monkeypatch.undo()
    assert qsr.check(network, demands, found).violations == ()


def test_a_target_far_above_the_optimum_gets_few_policies_and_true_bounds(as_if_large, monkeypatch):
    network, demands = mesh(3)
    target = 0.8 * qsr.check(network, demands).max_utilization
    usual = qsr.plan(network, demands, target=target)
    as_if_large()
    found = qsr.plan(network, demands, target=target)
    assert found.max_utilization <= target
    assert found.policy_lower_bound <= len(usual.policies) <= len(found.policies) <= len(usual.policies) + 1
    monkeypatch.undo()
    assert qsr.check(network, demands, found).violations == ()


def test_a_proposal_is_the_best_move_of_one_waypoint():
    (network, demands), rng = mesh(4, 15, 30, ties=False), np.random.default_rng(0)
    problem, m, n = MatrixProblem(Fabric(network), demands, qsr.Rules(3)), len(network.links), 15
    lists, fabric = problem.quote(rng.random(m)).lists, problem.fabric
    excess, quadratic, weight = problem.utilization(Flows.unsplit(lists)) - 0.1, rng.random(m), rng.random(m)
    active = np.flatnonzero(demands.source != demands.target)
    found = Rerouter(problem, 0.5).proposals(
        active, lists[active], QuadraticPenalty(excess, quadratic, 0.1, weight), 1.0, rng
    )

    def penalty(x):
        return quadratic * np.maximum(x + 0.1, 0) ** 2 + weight * np.maximum(x, 0)

    assert len(found.demand) > 5
    for demand in active:
        size, source, target = demands.size[demand], demands.source[demand], demands.target[demand]
        without = excess - fabric.loads(lists[[demand]], np.array([size])) / network.capacity
        costs = fabric.segment_costs(penalty(without + size / network.capacity) - penalty(without))
        between = fabric.numbering.between_nodes(costs).T
        first, second = [*(end for end in fabric.numbering.ends(lists[demand]) if end >= 0), target][:2]
        options = [(node, second) for node in range(n)] + [(first, node) for node in range(n)]
        least = min(between[source, a] + between[a, b] + between[b, target] for a, b in options)
        own = found.lists[found.demand == demand] if demand in found.demand else lists[[demand]]
        assert list_costs(own, costs)[0] <= least * (1 + 1e-4) + 1e-6


def test_only_moves_that_lower_the_penalty_are_taken():
    moves = effects.Effects(np.arange(0, 7, 2), np.tile(np.arange(2, dtype=np.int32), 3), np.tile([-1.0, 1.0], 3))
    penalty, is_taken = QuadraticPenalty(np.array([2.0, -2.0]), np.zeros(2), 0.0, np.ones(2)), np.zeros(3, bool)
    take_gains(moves, penalty, OverloadLimit.none(), is_taken)
    assert (is_taken.tolist(), penalty.excess.tolist()) == ([True, True, False], [0, 0])


def test_packing_comes_near_the_bound(as_if_large):
    network, demands = mesh(5, 60, 1500)
    as_if_large()
    problem = MatrixProblem(Fabric(network), demands, qsr.Rules(3))
    optimum, params = solve_exactly(problem, 1e-3, Deadline()), packing.PackingParams(tight_links=2)
    level = 1.01 * optimum.lower_bound
    assert packing.is_coarse(problem, optimum, level, params)
    assert not packing.is_coarse(problem, optimum, 2 * level, params)
    flows = packing.packed(problem, optimum, level, np.random.default_rng(0), Deadline(), params)
    assert flows.demand.tolist() == list(range(len(demands)))
    assert problem.utilization(flows).max() <= level
