import numpy as np
import pytest

import qsr
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.unsplit import single_demand_bound
from qsr.segments.fabric import Fabric
from tests.brute_force import ROUTINGS, random_instance


@pytest.mark.parametrize("adjacency", [False, True])
def test_the_single_demand_bound_is_that_of_brute_force(adjacency):
    exact = 0
    for seed in range(20):
        network, demands, lists = random_instance(seed, routing := ROUTINGS[seed % 4], adjacency)
        problem = MatrixProblem(Fabric(network, routing, adjacency), demands, qsr.Rules())
        peaks = [(np.array(own) / network.capacity).max(axis=1).min() for own in lists]
        best, bound = max(demands.size * peaks), single_demand_bound(problem, 0.0)
        assert bound <= best * (1 + 1e-9)
        assert single_demand_bound(problem, bound / 2) == bound
        assert single_demand_bound(problem, 2 * best) == 2 * best
        exact += bound == pytest.approx(best)
    assert exact >= 18  # a mandatory stop can make a list cross a link twice
