"""Two algorithms that qsr does not have, each a few lines on its oracle."""

import numpy as np

import qsr


def frank_wolfe(oracle, demands, rounds=300):
    """Split freely: price the busiest links highest, and move a little of all traffic to the cheapest lists."""
    utilization = oracle.loads(1 / oracle.capacity, demands) / oracle.capacity
    bound = 0.0
    for i in range(1, rounds):
        prices = np.exp(2 * np.sqrt(i) * (utilization / utilization.max() - 1)) / oracle.capacity
        bound = max(bound, oracle.lower_bound(prices, demands))
        utilization += (oracle.loads(prices, demands) / oracle.capacity - utilization) / (i + 1)
    return utilization.max(), bound


def greedy(oracle, demands):
    """Never split: place the largest demand first, each on the list that avoids the links filled so far."""
    utilization, routes = np.zeros(len(oracle.resources)), {}
    for demand in sorted(demands, key=lambda demand: -demand.size):
        route = oracle.cheapest(np.exp(10 * utilization) / oracle.capacity, demand.source, demand.target)
        utilization += demand.size * route.footprint / oracle.capacity
        routes[demand.name] = route
    return utilization.max(), routes


network = qsr.read_network("example:abilene")
demands = qsr.read_demands("example:abilene", network)
oracle = qsr.Oracle(network, max_segments=3)

reached, bound = frank_wolfe(oracle, demands)
print(f"Frank-Wolfe: max utilization {reached:.3f}, and no routing is below {bound:.3f}")

reached, routes = greedy(oracle, demands)
print(f"Greedy: max utilization {reached:.3f}")
for name, route in routes.items():
    if len(route.segments) > 1:
        print(f"  {name}: {' -> '.join(segment.node for segment in route.segments)}")

print(f"qsr.solve: max utilization {qsr.solve(network, demands, max_segments=3).max_utilization:.3f}")
