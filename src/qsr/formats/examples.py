"""The paper's two networks, with its offline demands."""

import numpy as np

from qsr.formats.assembly.demands import assemble_demands
from qsr.formats.assembly.drafts import DemandsDraft, NetworkDraft
from qsr.formats.assembly.network import Defaults, assemble_network
from qsr.formats.tables.table import Table
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.validation import unknown_name

PREFIX = "example:"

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
    return _assembled(*_qsr_drafts())


def abilene_example(seed: int = 0) -> tuple[Network, Demands]:
    """Each node sends 20 to a random other."""
    return _assembled(*_abilene_drafts(seed))


def example_drafts(name: str, seed: int = 0) -> tuple[NetworkDraft, DemandsDraft]:
    if name not in ("example:qsr", "example:abilene"):
        raise InputError(unknown_name("example", name, ("example:qsr", "example:abilene")))
    return _qsr_drafts() if name == "example:qsr" else _abilene_drafts(seed)


def _qsr_drafts() -> tuple[NetworkDraft, DemandsDraft]:
    ends = []
    for hub in range(0, 20, 5):
        ends.append((hub, hub + 5))
        for detour in range(hub + 1, hub + 5):
            ends += [(hub, detour), (detour, hub + 5)]
    names = [str(i) for i in range(1, 22)]
    network = NetworkDraft(name="Q-SR", nodes=Table.of(name=names), links=_links(names, ends), direction="one-way")
    return network, DemandsDraft(Table.of(source=["1"], target=["21"], size=["100"]))


def _abilene_drafts(seed: int) -> tuple[NetworkDraft, DemandsDraft]:
    names, n = list(_ABILENE_NODES), len(_ABILENE_NODES)
    longitude, latitude = np.array(list(_ABILENE_NODES.values())).T
    nodes = Table.of(name=names).with_columns(longitude=longitude, latitude=latitude)
    network = NetworkDraft(name="Abilene", nodes=nodes, links=_links(names, _ABILENE_LINKS), direction="two-way")
    others = (np.arange(n) + np.random.default_rng(seed).integers(1, n, n)) % n
    return network, DemandsDraft(Table.of(source=names, target=[names[other] for other in others], size=["20"] * n))


def _links(names: list[str], ends: list[tuple[int, int]]) -> Table:
    source, target = [names[u] for u, _ in ends], [names[v] for _, v in ends]
    return Table.of(source=source, target=target, capacity=["100"] * len(ends), metric=["1"] * len(ends))


def _assembled(network_draft: NetworkDraft, demands_draft: DemandsDraft) -> tuple[Network, Demands]:
    network = assemble_network(network_draft, Defaults())
    return network, assemble_demands(demands_draft, network)
