import re

import numba
import numpy as np

from qsr import Rules
from qsr.oracle.cheapest import Search, min_plus
from qsr.segments.auxiliary import build_auxiliary_graph
from tests.support import random_network


def test_the_min_plus_loop_is_right_and_compiles_to_vector_instructions():
    search, rng = Search.on(build_auxiliary_graph(random_network(0, 37, 40), Rules())), np.random.default_rng(0)
    cost, frontier, offer = rng.random((37, 37)), rng.permutation(37)[:9], rng.random(9)
    search.frontier[:9], search.offer[:9] = frontier, offer
    afresh = numba.njit(error_model="numpy", _nrt=False)(min_plus.py_func)  # cached code cannot be inspected
    afresh(cost.ravel(), search, 9, 0, 37)
    through = cost[frontier] + offer[:, None]
    assert search.best.tolist() == through.min(axis=0).tolist()
    assert search.via[:37].tolist() == frontier[through.argmin(axis=0)].tolist()
    assert re.search(r"fcmp \w+ <(vscale x )?\d+ x double>", next(iter(afresh.inspect_llvm().values())))
