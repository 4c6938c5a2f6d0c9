"""The paper's online requests: 100 of size 5."""

import numpy as np

from qsr.model.demands import Demand, Demands
from qsr.model.network import Network

_COUNT, _SIZE = 100, 5


def online_requests(source: str, network: Network, seed: int = 0) -> Demands | None:
    """The requests for a built-in network, or None if `source` names none."""
    n = len(network.nodes)
    if source == "example:qsr":
        ends = [(0, n - 1)] * _COUNT
    elif source == "example:abilene":
        rng = np.random.default_rng(seed)
        ends = [tuple(rng.choice(n, 2, replace=False)) for _ in range(_COUNT)]
    else:
        return None
    requests = [Demand(network.nodes[u], network.nodes[v], _SIZE, f"request_{i}") for i, (u, v) in enumerate(ends)]
    return Demands.from_list(network, requests)
