"""The link failures in which policies lose traffic that the IGP would deliver."""

from functools import partial

import numpy as np

from qsr.evaluation.fallback import HeadEnds
from qsr.model.arrays import Flags, Floats, Ints
from qsr.model.failures import circuits
from qsr.routing.cuts import Cuts
from qsr.segments.flows import Flows
from qsr.segments.numbering import Numbering
from qsr.segments.routed_demands import RoutedDemands

_ROUNDING = 1 + 1e-9


def needless_losses(
    routed: RoutedDemands, flows: Flows, monitored: bool, sizes: Floats | None = None
) -> dict[int, float]:
    """Return the volume lost needlessly for each circuit that loses any, by its first link, in the worst matrix."""
    steered, numbering = routed.steered(flows), routed.fabric.numbering
    if not steered.any():
        return {}
    flows, cuts = flows.select(steered[flows.demand]), Cuts(routed.network)
    planned, igp = (
        HeadEnds(routed, flows, monitored, sizes),
        HeadEnds(routed, routed.igp.select(steered), False, sizes),
    )
    named, losses = set(np.unique(numbering.resources(flows.lists)).tolist()), {}
    segments, position = np.unique(
        np.column_stack([routed.igp.lists[flows.demand, 0], flows.lists]), return_inverse=True
    )
    position, is_tree = position.reshape(len(flows.demand), -1), routed.is_multicast[flows.demand]
    for down in circuits(routed.network):
        if named.intersection(down) or cuts.cutting(down):
            is_broken = partial(_is_broken, numbering, cuts, down)
            hit = is_broken(segments)[position]
            if not (hit[:, 1:].any(axis=1) & (is_tree | ~hit[:, 0])).any():  # only what the IGP loses too
                continue
            lost, cut_off = planned.lost(is_broken), igp.lost(is_broken)
            if (lost > cut_off * _ROUNDING).any():
                losses[down[0]] = float((lost - cut_off).max())
    return losses


def _is_broken(numbering: Numbering, cuts: Cuts, down: tuple[int, ...], segments: Ints) -> Flags:
    severed = cuts.severed(down, numbering.starts(segments), numbering.ends(segments))
    return np.where(numbering.is_node_segment(segments), severed, np.isin(numbering.resources(segments), down))
