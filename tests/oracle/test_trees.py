import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

import qsr
from qsr import Demand, Demands, InputError, Rules, Segment
from qsr.evaluation.conformance import violations
from qsr.model.functions import Instance
from qsr.model.routers import Router
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.trees import cheapest_tree as search
from qsr.segments.fabric import Fabric
from qsr.segments.policies import to_flows, to_tree, tree_numbers
from tests import naive
from tests.support import network_of, random_network, reachable_pairs

FORK = network_of(("s", "a", 10), "ax", "ay", "az")


def all_trees(network, source, receivers, depth, adjacency=False, sr_nodes=None):
    """The footprint of every tree: each node takes one segment from another, or none."""
    table, unit = naive.ecmp_footprints(network), np.eye(len(network.links))
    usable = {*receivers, *map(network.node_index, network.nodes if sr_nodes is None else sr_nodes)} - {source}
    choices = []
    for v in usable:
        feeds = [(u, table[u, v]) for u in {source, *usable} - {v} if not np.isnan(table[u, v, 0])]
        feeds += [(network.source[e], unit[e]) for e in np.flatnonzero(network.target == v) if adjacency]
        choices.append(feeds if v in receivers else [*feeds, None])
    for chosen in itertools.product(*choices):
        feed = {v: each for v, each in zip(usable, chosen, strict=True) if each}
        reached = {source}
        for _ in range(min(depth, len(feed))):
            reached |= {v for v, (u, _) in feed.items() if u in reached}
        if reached >= set(feed):
            yield sum(footprint for _, footprint in feed.values())


def random_group(network, rng, size):
    pairs = reachable_pairs(network)
    source = max(rng.permutation(network.nodes), key=lambda name: sum(u == name for u, _ in pairs))
    return str(source), tuple(map(str, rng.permutation([v for u, v in pairs if u == source])[:size]))


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("depth", [1, 2, 3, math.inf])
def test_a_tree_and_its_bound_against_all_trees(depth, exact, monkeypatch):
    monkeypatch.setattr(search, "MOST_EXACT_RECEIVERS", 8 if exact else 0)
    for seed in range(24):
        network, rng, adjacency = random_network(seed, 5, 11), np.random.default_rng(seed), seed % 3 == 0
        source, receivers = random_group(network, rng, 2 + seed % 2)
        source, receivers = network.node_index(source), [network.node_index(name) for name in receivers]
        rules, fabric = Rules(depth, network.nodes[:3] if seed % 4 == 0 else None), Fabric(network, adjacency=adjacency)
        footprints = np.array(list(all_trees(network, source, receivers, depth, adjacency, rules.sr_nodes)))
        for unusual in (1, 0, np.inf):
            prices = np.where(rng.random(11) < 0.3, unusual, rng.random(11))
            least = (np.where(footprints > 0, prices, 0) * footprints).sum(axis=1).min()
            tree = search.cheapest_tree(fabric, rules, fabric.segment_costs(prices), source, receivers)
            assert tree.least_cost <= least * (1 + 1e-9)
            assert tree.cost == pytest.approx(least) or not exact
            assert (tree.cost == np.inf) == (least == np.inf) == (len(tree.row) == 0)
            if least < np.inf:
                footprint = fabric.loads(tree.row[None], np.ones(1))
                assert np.isclose(footprints, footprint).all(axis=1).any()
                assert footprint[footprint > 0] @ prices[footprint > 0] == pytest.approx(tree.cost)
                assert tree_numbers(network, source, receivers, to_tree(network, source, tree.row)) == tree.row.tolist()


@pytest.mark.parametrize("depth", [2, 3, 5, 7, math.inf])
def test_the_heuristic_brackets_the_exact_search_closely(depth, monkeypatch):
    ratios = []
    for seed in range(10):
        network, rng = random_network(seed, 25, 80), np.random.default_rng(seed)
        demands = Demands.from_list(network, [Demand(*random_group(network, rng, 9), 1)])
        prices, quotes = rng.random(80) ** 3, []
        for most in (9, 8):
            monkeypatch.setattr(search, "MOST_EXACT_RECEIVERS", most)
            problem = MatrixProblem(Fabric(network), demands, Rules(depth))
            quotes.append(problem.quote(prices))
        exact, heuristic = quotes
        assert exact.least == exact.cost
        assert heuristic.cost_of(np.zeros(1, int), heuristic.lists) == pytest.approx(heuristic.cost)
        ratios.append((heuristic.lower_bound / exact.lower_bound, exact.cost[0] / heuristic.cost[0]))
    assert np.max(ratios) <= 1 + 1e-9
    assert np.mean(ratios, axis=0).min() > 0.93


@pytest.mark.parametrize("depth", [1, 2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_solve_with_trees_and_lists_reaches_the_lp_over_all_of_them(seed, depth):
    network, rng, adjacency = random_network(seed, 5, 11), np.random.default_rng(seed), seed % 2 == 0
    rows = [Demand(*random_group(network, rng, size), float(rng.integers(1, 20))) for size in (3, 1, 2)]
    demands = Demands.from_list(network, rows)
    footprints = [
        list(all_trees(network, source, demands.receivers.get(i, [target]), depth, adjacency))
        for i, (source, target) in enumerate(zip(demands.source, demands.target, strict=True))
    ]
    best = naive.least_max_utilization(network.capacity, demands.size, footprints)
    plan = qsr.solve(network, demands, max_segments=depth, adjacency=adjacency, gap=1e-7)
    assert (plan.max_utilization, plan.lower_bound) == pytest.approx((best, best), rel=1e-6)
    problem = MatrixProblem(Fabric(network, adjacency=adjacency), demands, Rules(depth))
    assert problem.utilization(to_flows(problem, plan.policies)).max() == pytest.approx(best, rel=1e-6)
    assert violations(problem, plan.policies) == ()


def test_a_gap_that_the_heuristic_leaves_is_stated(monkeypatch):
    side = range(5)
    grid = [(f"{i}{j}", f"{(i + a) % 5}{(j + 1 - a) % 5}") for i in side for j in side for a in (0, 1)]
    network, rng = network_of(*grid, two_way=True), np.random.default_rng(0)
    demands = Demands.from_list(network, [Demand(*random_group(network, rng, 4), 1) for _ in range(25)])
    exact = qsr.solve(network, demands, max_segments=2, gap=1e-7)
    monkeypatch.setattr(search, "MOST_EXACT_RECEIVERS", 0)
    plan = qsr.solve(network, demands, max_segments=2, gap=1e-7)
    assert (exact.stopped, plan.stopped) == (None, "stalled")
    assert plan.lower_bound < exact.max_utilization < plan.max_utilization * (1 + 1e-6)
    assert qsr.check(network, demands, plan).violations == ()


@pytest.mark.parametrize("seed", range(4))
def test_plan_comes_near_the_best_choice_of_single_trees(seed):
    network, rng = random_network(seed, 5, 11), np.random.default_rng(seed)
    demands = Demands.from_list(network, [Demand(*random_group(network, rng, 3), size) for size in (5, 7)])
    first, second = (
        demands.size[i] * np.array(list(all_trees(network, demands.source[i], demands.receivers[i], 2))) for i in (0, 1)
    )
    best = ((first[:, None] + second) / network.capacity).max(axis=2).min()
    plan = qsr.plan(network, demands, max_segments=2)
    assert best * (1 - 1e-9) <= plan.max_utilization <= best * 1.02
    assert qsr.check(network, demands, plan).violations == ()


def test_admission_books_one_copy_on_a_shared_link():
    admission = qsr.Admission(FORK)
    decisions = [admission.admit(Demand("s", ("x", "y", "z"), 5, name)) for name in "abc"]
    assert [decision.accepted for decision in decisions] == [True, True, False]


def test_one_copy_crosses_the_shared_link():
    plan = qsr.solve(FORK, Demands.from_list(FORK, [Demand("s", ("z", "x", "y"), 5)]), max_segments=2)
    assert (plan.igp_max_utilization, plan.max_utilization) == pytest.approx((1.5, 0.5))
    [policy] = plan.policies
    assert (policy.target, policy.receivers) == ("z", ("z", "x", "y"))
    assert policy.paths[0].segments == (Segment("a", start="s"), *(Segment(end, start="a") for end in "xyz"))


@pytest.mark.parametrize(
    ("rules", "routers"),
    [
        (Rules(sr_nodes=[]), None),
        (Rules(1), None),
        (Rules(), (Router(max_stack_depth=1), *[Router()] * 4)),
        (Rules(), (*[Router()] * 4, Router(runs_sr=False))),
    ],
)
def test_where_nothing_can_replicate_the_igp_stays(rules, routers):
    network = network_of(("s", "a", 10), "ax", "ay", "az", routers=routers)
    plan = qsr.solve(network, Demands.from_list(network, [Demand("s", ("x", "y", "z"), 5, rules=rules)]))
    assert (plan.policies, plan.max_utilization) == ((), pytest.approx(1.5))


def test_a_receiver_at_the_source_and_a_group_of_size_0_load_nothing():
    demands = Demands.from_list(FORK, [Demand("s", ("s", "x", "y"), 5), Demand("x", ("y", "z"), 0)])
    plan = qsr.solve(FORK, demands)
    assert (plan.igp_max_utilization, plan.max_utilization) == pytest.approx((1, 0.5))
    assert qsr.check(FORK, demands, plan).violations == ()


@pytest.mark.parametrize(
    ("demand", "complaint"),
    [
        (Demand("a", ("x", "s"), 1), "cannot reach its receiver 's'"),
        (Demand("s", ("x", "y"), 1, rules=Rules(layers=[["a"]])), "does not combine with layers"),
        (Demand("s", ("x", "y"), 1, rules=Rules(chain=["fw"])), "does not combine with a chain"),
    ],
)
def test_what_cannot_be_a_tree_is_refused(demand, complaint):
    network = network_of("sa", "ax", "ay", instances=[Instance("fw", "a", 1)])
    with pytest.raises(InputError, match=complaint):
        qsr.solve(network, Demands.from_list(network, [demand]))


def test_unicast_does_not_load_the_tree_kernels():
    script = (
        "import sys, qsr; network = qsr.read_network('example:qsr');"
        "qsr.solve(network, qsr.read_demands('example:qsr', network)); sys.exit('qsr.oracle.trees' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
