"""Which links are drained, and the notice that says so."""

import math
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.model.draining import MAXIMA, Igp, drain_metric
from qsr.model.network import Network
from qsr.model.words import some


def with_drained_links(network: Network, replaced: Floats | None, igp: Igp | None, notes: list[str]) -> Network:
    """`replaced` are the file's metrics, if the network has others by a rule. Those drain nothing."""
    if replaced is not None:
        listed = np.nan_to_num(replaced)
        if (undrained := listed >= drain_metric(listed, igp)).any():
            notes.append(f"with --metric, links that the file has drained are used again: {_some(network, undrained)}")
    if not np.isin(network.metric, MAXIMA).any():
        return network
    network = replace(network, drained_from=drain_metric(network.metric, igp) if replaced is None else math.inf)
    for links, consequence in (
        (network.drained & network.routable, "nothing is steered onto them"),
        (~network.routable, "they are in no shortest path, and nothing is steered onto them"),
    ):
        if links.any():
            notes.append(
                f"links at the maximum metric {network.metric[links][0]:.0f} are taken as drained: "
                f"{_some(network, links)}; {consequence} until it is lowered"
            )
    return network


def _some(network: Network, links: Flags) -> str:
    return some([network.links[link] for link in np.flatnonzero(links)])
