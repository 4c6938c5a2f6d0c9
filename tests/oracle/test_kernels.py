import numpy as np
import pytest

from qsr import Demands, Rules
from qsr.oracle.matrix import MatrixProblem
from qsr.routing.distances import Graph, distances_to, whole_metrics
from qsr.segments.effects import move_effects
from qsr.segments.fabric import Fabric
from tests import naive
from tests.support import network_of, random_network, reachable_pairs


def segment_loads(network, *waypoints):
    fabric, ends = Fabric(network), np.array([network.node_index(name) for name in waypoints])
    return fabric.loads(fabric.numbering.node_segments(ends[:-1], ends[1:])[None], np.ones(1))


@pytest.mark.parametrize(
    ("metric", "expected"),
    [(1, [1, 1, 0]), (3, [0.5, 0.5, 1]), (5, [0, 0, 2])],
)
def test_example_2_of_the_paper(metric, expected):
    network = network_of(("s", "k", 1, metric), ("k", "t", 1, metric), "ab", "sa", "bk", "ka", "bt")
    assert segment_loads(network, "s", "k", "t")[:3].tolist() == expected


def test_ecmp_splits_per_hop_not_per_path():
    network = network_of("sa", "sb", ("a", "t", 100, 2), "bc", "bd", "ct", "dt")
    assert segment_loads(network, "s", "t").tolist() == [0.5, 0.5, 0.5, 0.25, 0.25, 0.25, 0.25]


def test_decimal_metrics_tie_exactly():
    network = network_of(("s", "a", 1, 0.1), ("a", "b", 1, 0.1), ("b", "t", 1, 0.1), ("s", "t", 1, 0.3))
    assert segment_loads(network, "s", "t").tolist() == [0.5] * 4


@pytest.mark.parametrize("seed", range(20))
def test_distances_costs_loads_and_changes_equal_the_dense_table(seed):
    network = random_network(seed, 8, 18).with_down(["L0"])
    fabric, table, rng = Fabric(network), naive.ecmp_footprints(network), np.random.default_rng(seed)
    found = [distances_to(Graph.of(network), whole_metrics(network)[0], target) for target in range(8)]
    assert np.array(found).T.tolist() == naive.distances(network)

    prices = rng.random(18)
    expected = np.nan_to_num(table @ prices, nan=np.inf, posinf=np.inf)
    assert pytest.approx(expected) == fabric.segment_costs(prices)[:64].reshape(8, 8).T

    source, target = np.nonzero(np.isfinite(expected))
    lists, size = fabric.numbering.node_segments(source, target)[:, None], rng.random(len(source))
    assert fabric.loads(lists, size) == pytest.approx(size @ table[source, target])

    changes = move_effects(fabric, lists[::-1], lists, size)
    moved = (table[source, target] - table[source, target][::-1]) * size[:, None] / network.capacity
    for column, unit in enumerate(np.eye(len(size))):
        assert changes.times(unit, 18) == pytest.approx(moved[column])


@pytest.mark.parametrize("adjacency", [False, True])
@pytest.mark.parametrize("max_segments", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_list_is_the_best_of_all_and_the_shortest_of_those(seed, max_segments, adjacency):
    network, rng = random_network(seed, 6, 13), np.random.default_rng(seed)
    demands = Demands.from_list(network, [(*pair, 1) for pair in reachable_pairs(network)])
    sr_nodes = None if seed % 2 else network.nodes[:4]
    prices = rng.random(13) * rng.integers(0, 2, 13)
    quote = MatrixProblem(Fabric(network, adjacency=adjacency), demands, Rules(max_segments, sr_nodes)).quote(prices)
    assert quote.cost_of(np.arange(len(demands)), quote.lists) == pytest.approx(quote.cost)
    table = naive.ecmp_footprints(network)
    for i, (s, t) in enumerate(zip(demands.source, demands.target, strict=True)):
        lists = naive.all_lists(network, table, s, t, max_segments, adjacency, sr_nodes)
        least = min(footprint @ prices for _, footprint in lists)
        assert quote.cost[i] == pytest.approx(least)
        fewest = min(len(ends) for ends, footprint in lists if footprint @ prices <= least + 1e-12)
        assert (quote.lists[i] >= 0).sum() == fewest
