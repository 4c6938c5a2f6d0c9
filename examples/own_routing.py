"""An intra-segment routing of your own: split over shortest paths in proportion to capacity.

Run this file, or: qsr solve example:abilene --routing examples/own_routing.py:ByCapacity
"""

import numpy as np

import qsr


class ByCapacity:
    name = "by-capacity"

    def shares(self, network, target, distance, detour):
        weight = np.where(detour == 0, network.capacity, 0.0)
        at_source = np.bincount(network.source, weight)[network.source]
        return np.divide(weight, at_source, out=np.zeros_like(weight), where=weight > 0)


if __name__ == "__main__":
    network = qsr.Network(
        nodes=("A", "B"), links=("thin", "thick"), source=[0, 0], target=[1, 1], capacity=[10, 40], metric=[1, 1]
    )
    demands = qsr.Demands.from_list(network, [("A", "B", 10)])
    for routing in ("ecmp", ByCapacity()):
        plan = qsr.solve(network, demands, routing=routing)
        print(f"{plan.routing}: throughput {plan.throughput:.3g}")
