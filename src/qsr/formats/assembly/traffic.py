"""What is done to demands once they are read: mirroring, scaling, leaving out, and a check of their magnitude."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from qsr.linkstate.database import UNSET_BANDWIDTH
from qsr.model.arrays import Flags
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.identity import is_unnamed
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.words import counted, some

if TYPE_CHECKING:
    from qsr.segments.fabric import Fabric

# Real matrices fill their busiest node's links to between about 0.02 and 2. A thousand times that is outside these.
_PLAUSIBLE_FILL = (0.002, 20.0)


def mirrored(demands: Demands) -> Demands:
    """The demands, followed by each unicast one reversed and named `NAME:reverse`."""
    unicast = np.setdiff1d(np.flatnonzero(demands.source != demands.target), list(demands.receivers))
    rows = np.concatenate([np.arange(len(demands)), unicast])
    return replace(
        demands,
        names=(*demands.names, *(f"{demands.names[row]}:reverse" for row in unicast)),
        source=np.concatenate([demands.source, demands.target[unicast]]),
        target=np.concatenate([demands.target, demands.source[unicast]]),
        size=demands.size[rows],
        rule_index=demands.rule_index[rows],
        origin=demands.origin.select(rows),
    )


def leaves_a_node(demands: Demands) -> bool:
    """Whether any of the traffic has to cross a link."""
    travels = demands.source != demands.target
    travels[list(demands.receivers)] = True
    return bool(demands.size[travels].any())


def lists_one_direction(demands: Demands) -> bool:
    source, target, n = demands.source.astype(np.int64), demands.target.astype(np.int64), len(demands.nodes)
    return not (np.isin(source * n + target, target * n + source) & (source != target)).any()


def intact_fabric(network: Network) -> "Fabric":
    """ECMP with every link up, so that a failure changes the routing and never the traffic."""
    return _fabric(replace(network, down=()) if network.down else network)


def igp_utilization(network: Network, demands: Demands, fabric: "Fabric | None" = None) -> float:
    """The busiest link's under `intact_fabric`. Demands that cannot reach their target load nothing."""
    fabric = fabric or intact_fabric(network)
    further = [(row, node) for row, group in demands.receivers.items() for node in group[1:]]
    rows, nodes = np.array(further, int).reshape(-1, 2).T
    source, target = np.append(demands.source, demands.source[rows]), np.append(demands.target, nodes)
    size = np.append(demands.size, demands.size[rows]) * fabric.reaches(source, target)
    load = fabric.loads(fabric.numbering.node_segments(source, target)[:, None], size)
    return float((load[: len(network.links)] / network.capacity).max())


def factor_for(load: float, matrices: Sequence[Demands], network: Network) -> float:
    """The one that brings the IGP's highest max utilization to `load`."""
    fabric = intact_fabric(network)
    utilization = max(igp_utilization(network, demands, fabric) for demands in matrices)
    if not utilization:
        raise InputError(
            "no demand loads a link, so none can be scaled; leave out " + option("load"), matrices[0].origin.file
        )
    return load / utilization


def multiplied(matrices: Sequence[Demands], factor: float) -> list[Demands]:
    with np.errstate(over="ignore"):
        return [replace(demands, size=demands.size * factor) for demands in matrices]


def reachable_only(matrices: Sequence[Demands], network: Network, notes: list[str]) -> list[Demands]:
    fabric = _fabric(network)
    kept, emptied, names, lost = [], [], dict[str, None](), 0.0
    for demands in matrices:
        cut_off = _cut_off(demands, fabric)
        lost += demands.size[cut_off].sum()
        for row in np.flatnonzero(cut_off):
            name = demands.names[row]
            if len(matrices) > 1 and is_unnamed(name):  # its number may differ from one matrix to the next
                name = f"{demands.nodes[demands.source[row]]}->{demands.nodes[demands.target[row]]}"
            names[name] = None
        rest = None if cut_off.all() else demands.select(np.flatnonzero(~cut_off)) if cut_off.any() else demands
        if rest is not None and (len(matrices) == 1 or leaves_a_node(rest)):
            kept.append(rest)
        else:
            emptied.append(str(demands.label))
    if not kept:
        raise InputError("no demand can reach its target; add the missing links", matrices[0].origin.file)
    if names:
        share = lost / sum(demands.size.sum() for demands in matrices)
        notes.append(f"left out as unreachable, with {100 * share:.3g}% of the traffic: {some(list(names))}")
    if emptied:
        notes.append(f"that leaves {counted(len(emptied), 'matrix', 'matrices')} empty, and skipped: {some(emptied)}")
    return kept


def unit_warning(matrices: Sequence[Demands], network: Network) -> str | None:
    """Judged by each node's traffic against its links' capacity, which needs no routing."""
    fill = 0.0
    # A router's default bandwidth has a notice of its own, and is no matter of units.
    unset = (network.capacity == UNSET_BANDWIDTH) & (network.routers is not None)
    for end in ("source", "target"):
        link_end = getattr(network, end)
        capacity = np.bincount(link_end, network.capacity, len(network.nodes))
        capacity[link_end[unset]] = 0
        for demands in matrices:
            size = demands.size * (demands.source != demands.target)
            traffic = np.bincount(getattr(demands, end), size, len(network.nodes))
            fill = max(fill, float((traffic[capacity > 0] / capacity[capacity > 0]).max(initial=0)))
    if fill == 0 or (fill < _PLAUSIBLE_FILL[1] and (fill > _PLAUSIBLE_FILL[0] or unset.any())):
        return None
    return (
        f"the busiest node's traffic is {fill:.2g} times its links' capacity: do the units differ? "
        "Set them with --capacity-unit and --demand-unit"
    )


def _cut_off(demands: Demands, fabric: "Fabric") -> Flags:
    return ~fabric.reaches_all(demands) & (demands.size > 0)


def _fabric(network: Network) -> "Fabric":
    from qsr.segments.fabric import Fabric  # most reading needs no kernel, and so no Numba

    return Fabric(network)
