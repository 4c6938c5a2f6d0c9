"""Traffic for a network that comes without any."""

from dataclasses import replace

import numpy as np

from qsr.files.limits import require_memory
from qsr.formats.assembly.traffic import igp_utilization, intact_fabric
from qsr.model.demands import Demands, numbered_names
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.public import public
from qsr.model.validation import require_option

DEFAULT_LOAD = 1.0


@public
def gravity_demands(network: Network, *, load: float = DEFAULT_LOAD, seed: int = 0) -> Demands:
    """A demand from each node to every other that it can reach, scaled so that the IGP's max utilization is `load`.

    Each node draws an exponential mass for sending and one for receiving, and a demand is the product of its ends'.
    `seed` fixes the draws. The order of the nodes does not matter, and links that are down count as up.
    """
    require_option("load", load)
    require_option("seed", seed, zero=True)
    n = len(network.nodes)
    require_memory(n, n * (n - 1), network.origin.file)
    by_name = np.array(sorted(range(n), key=network.nodes.__getitem__), np.int32)
    sending, receiving = np.random.default_rng(seed).exponential(size=(2, n))
    source, target, fabric = np.repeat(by_name, n), np.tile(by_name, n), intact_fabric(network)
    kept = fabric.reaches(source, target) & (source != target)
    count = int(kept.sum())
    if not count:
        raise InputError("no node can reach another; add links", network.origin.file)
    pairs = "all pairs" if count == n * (n - 1) else f"the {count:,} of {n * (n - 1):,} pairs that have a path"
    note = (
        f"no demands: assuming a gravity matrix between {pairs}, with seed {seed}, "
        f"at an IGP max utilization of {load:g}; change with --load and --seed"
    )
    demands = Demands(
        nodes=network.nodes,
        names=numbered_names(count),
        source=source[kept],
        target=target[kept],
        size=np.outer(sending, receiving).ravel()[kept],
        assumptions=(note,),
    )
    return replace(demands, size=demands.size * (load / igp_utilization(network, demands, fabric)))
