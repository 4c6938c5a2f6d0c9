import numpy as np
import pytest

import qsr
from qsr.oracle.matrix import MatrixProblem
from qsr.search.end_to_end.enumeration import alternatives
from qsr.segments.fabric import Fabric
from tests.brute_force import random_instance
from tests.support import random_demands, random_network


def distinct(footprints):
    return {tuple(np.round(each, 9)) for each in footprints}


@pytest.mark.parametrize("seed", range(30))
def test_enumeration_finds_every_list_that_gains_anything_and_no_other(seed):
    network, demands, allowed = random_instance(seed, "ecmp", adjacency=seed % 2 == 1)
    problem = MatrixProblem(Fabric(network, adjacency=seed % 2 == 1), demands, qsr.Rules())
    found = alternatives(problem, problem.start, 10**6, np.random.default_rng(0))
    for demand, own in enumerate(allowed):
        ours = distinct(problem.fabric.loads(row[None], np.ones(1)) for row in found.lists[found.demand == demand])
        assert ours <= distinct(own)
        if demands.rules[demands.rule_index[demand]].limit <= 3:
            assert all(any((np.array(mine) <= each + 1e-8).all() for mine in ours) for each in own)


def test_among_too_many_lists_some_are_drawn():
    network = random_network(0, 40, 300)
    problem = MatrixProblem(Fabric(network), random_demands(network, 0, 3), qsr.Rules(5))
    found = alternatives(problem, problem.igp, 50, np.random.default_rng(0))
    assert (np.bincount(found.demand) > 10).all()
    assert len(found.demand) <= 3 * 3 * 50
