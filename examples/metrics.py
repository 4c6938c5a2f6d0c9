"""Relieve Abilene without segment routing: by a few IGP metrics, or by shares from a central flow."""

import qsr

network = qsr.read_network("example:abilene")
demands = qsr.read_demands("example:abilene", network)

tuned = qsr.metrics(network, demands, max_segments=1, max_changes=4)
print(f"max utilization {tuned.max_utilization_before:.2f} before, {tuned.max_utilization:.2f} after")
for link, before, after in tuned.changes:
    print(f"  {link}: {before:g} to {after:g}")

central = qsr.check(network, demands, routing=tuned.shares)
print(f"{central.max_utilization:.2f} with central shares; nothing can beat {tuned.flow_bound:.2f}")
