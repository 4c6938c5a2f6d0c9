"""What demands pay in multi-commodity flow, where each may take any path. No routing of any kind pays less."""

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.routing.distances import Graph, distance_table, distances_to
from qsr.runtime.compiled import kernel


def least_paid(network: Network, demands: Demands, sizes: Floats, prices: Floats) -> Floats:
    """Return the least that each demand pays on one path, summed over `sizes[matrix, demand]` and `prices[matrix,
    link]`.

    A multicast demand pays for its dearest receiver. What the IGP cannot reach is lost, and pays nothing.
    """
    graph, closed = Graph.of(network), np.where(network.up, 0, np.inf)
    further = [(demand, node) for demand, receivers in demands.receivers.items() for node in receivers]
    groups, receivers = np.array(further, np.int64).reshape(-1, 2).T
    owner, target = np.append(np.arange(len(demands)), groups), np.append(demands.target, receivers).astype(np.int64)
    source, cost = demands.source[owner].astype(np.int64), np.zeros(len(owner))
    if len(prices) == 1:
        cost = distance_table(graph, prices[0] + closed)[target, source]
        cost = np.where(cost < np.inf, cost, 0) * sizes[0, owner]
    else:
        _pay_each(
            graph, closed, np.ascontiguousarray(prices), np.ascontiguousarray(sizes.T[owner]), source, target, cost
        )
    if (network.routable != network.up).any():
        cost[distance_table(graph, np.where(network.routable, 0, np.inf))[target, source] == np.inf] = 0
    paid = np.zeros(len(demands))
    np.maximum.at(paid, owner, cost)
    return paid


@kernel
def _pay_each(
    graph: Graph, closed: Floats, prices: Floats, sizes: Floats, source: Indices, target: Indices, cost: Floats
) -> None:
    """Fill in `cost` by one search for each row, since each weighs the matrices' prices by its own sizes."""
    metric = np.empty(len(closed))
    for row in range(len(cost)):
        for link in range(len(metric)):
            metric[link] = closed[link]
        for matrix in range(len(prices)):
            for link in range(len(metric)):
                metric[link] += sizes[row, matrix] * prices[matrix, link]
        least = distances_to(graph, metric, target[row])[source[row]]
        cost[row] = least if least < np.inf else 0.0
