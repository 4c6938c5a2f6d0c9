"""Send traffic through a firewall and then a NAT, and see what a cap on their cost does to the throughput."""

from dataclasses import replace

import qsr

network = replace(
    qsr.read_network("example:abilene"),
    instances=[
        qsr.Instance("firewall", "Denver", capacity=60, cost=1),
        qsr.Instance("firewall", "Atlanta", capacity=60, cost=3),
        qsr.Instance("nat", "Kansas-City", capacity=100, cost=1),
    ],
)
chain = qsr.Rules(chain=["firewall", "nat"])
demands = qsr.Demands.from_list(
    network, [qsr.Demand("Seattle", "New-York", 30, rules=chain), qsr.Demand("Houston", "Chicago", 20, rules=chain)]
)

for cap in (None, 200, 120):
    plan = qsr.solve(replace(network, max_cost=cap), demands)
    loads = ", ".join(f"{each.function} at {each.node} {each.load:.1f}" for each in plan.instances)
    print(f"cap {cap}: throughput {plan.throughput:.2f}, cost {plan.cost:.0f}; {loads}")
