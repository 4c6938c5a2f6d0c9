"""Writes a day of traffic for SNDlib's germany50 to standard output, as a table with a row for each pair and hour.

SNDlib gives one matrix. The hours are made up from it: each city's traffic is a random mix of offices, which peak in
the morning, and homes, which peak in the evening.
"""

import csv
import sys

import numpy as np

import qsr

NAME = "topohub:sndlib/germany50"
OFFICES_AND_HOMES = {"03:00": (0.2, 0.3), "10:00": (1.0, 0.5), "15:00": (0.9, 0.7), "21:00": (0.4, 1.0)}

network = qsr.read_network(NAME)
demands = qsr.read_demands(NAME, network)
office_share = dict(zip(network.nodes, np.random.default_rng(0).random(len(network.nodes)), strict=True))

table = csv.writer(sys.stdout, lineterminator="\n")
table.writerow(["source", "target", "hour", "traffic (Gbps)"])
for hour, (offices, homes) in OFFICES_AND_HOMES.items():
    for demand in demands:
        share = office_share[demand.source]
        table.writerow(
            [demand.source, demand.target, hour, f"{demand.size * (share * offices + (1 - share) * homes):.3f}"]
        )
