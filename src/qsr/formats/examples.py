"""The paper's two networks, with its offline demands."""

import numpy as np

from qsr.model.demands import Demands
from qsr.model.network import Network

# Longitude and latitude.
_ABILENE_NODES = {
    "Atlanta-M5": (-85.5, 32.9),
    "Atlanta": (-84.4, 33.7),
    "Chicago": (-87.6, 41.9),
    "Denver": (-105.0, 39.7),
    "Houston": (-95.4, 29.8),
    "Indianapolis": (-86.2, 39.8),
    "Kansas-City": (-94.6, 39.1),
    "Los-Angeles": (-118.2, 34.1),
    "New-York": (-74.0, 40.7),
    "Sunnyvale": (-122.0, 37.4),
    "Seattle": (-122.3, 47.6),
    "Washington": (-77.0, 38.9),
}
_ABILENE_LINKS = [(0, 1), (1, 4), (1, 5), (1, 11), (2, 5), (2, 8), (3, 6), (3, 9), (3, 10), (4, 6), (4, 7), (5, 6)]
_ABILENE_LINKS += [(7, 9), (8, 11), (9, 10)]


def qsr_example() -> tuple[Network, Demands]:
    """Four stages in a row, each a direct link and four detours. One demand crosses them all."""
    ends = []
    for hub in range(0, 20, 5):
        ends.append((hub, hub + 5))
        for detour in range(hub + 1, hub + 5):
            ends += [(hub, detour), (detour, hub + 5)]
    network = _uniform_network("Q-SR", tuple(str(i) for i in range(1, 22)), ends)
    return network, Demands.from_list(network, [("1", "21", 100)])


def abilene_example(seed: int = 0) -> tuple[Network, Demands]:
    """Each node sends 20 to a random other."""
    ends = [pair for u, v in _ABILENE_LINKS for pair in ((u, v), (v, u))]
    nodes = tuple(_ABILENE_NODES)
    network = _uniform_network("Abilene", nodes, ends, np.array(list(_ABILENE_NODES.values())))
    others = (np.arange(len(nodes)) + np.random.default_rng(seed).integers(1, len(nodes), len(nodes))) % len(nodes)
    return network, Demands.from_list(
        network, [(node, nodes[other], 20) for node, other in zip(nodes, others, strict=True)]
    )


def _uniform_network(
    name: str, nodes: tuple[str, ...], ends: list[tuple[int, int]], coordinates: np.ndarray | None = None
) -> Network:
    source, target = np.array(ends).T
    return Network(
        name=name,
        nodes=nodes,
        links=tuple(f"{nodes[u]}->{nodes[v]}" for u, v in ends),
        source=source,
        target=target,
        capacity=np.full(len(ends), 100.0),
        metric=np.ones(len(ends)),
        coordinates=coordinates,
    )
