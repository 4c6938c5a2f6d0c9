"""Carry one stream to five receivers on trees of segments, and compare that with one copy for each."""

import qsr

network = qsr.read_network("example:abilene")
receivers = ["Seattle", "Sunnyvale", "Los-Angeles", "Denver", "Houston"]

copies = qsr.solve(network, qsr.Demands.from_list(network, [("New-York", each, 30) for each in receivers]))
trees = qsr.solve(network, qsr.Demands.from_list(network, [qsr.Demand("New-York", receivers, 30)]))
print(f"max utilization: {copies.max_utilization:.2f} with copies, {trees.max_utilization:.2f} with trees")

for tree in trees.policies[0].paths:
    print(f"weight {tree.weight:.2f}:", ", ".join(f"{each.start} to {each.node}" for each in tree.segments))
