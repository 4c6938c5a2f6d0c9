"""How many routers of the paper's network must be SR-nodes, and which?"""

import qsr

network = qsr.read_network("example:qsr")
demands = qsr.read_demands("example:qsr", network)

placement = qsr.place(network, demands, count=4)
print(f"{', '.join(placement.sr_nodes)} give {placement.throughput:.2f}, all nodes {placement.full_throughput:.2f}")

# The network has four stages in a row, so no three nodes help at all.
for nodes, throughput in placement.curve:
    print(f"K = {len(nodes)}: {throughput:.2f}")
