"""A policy's paths as the weighted lists that its head-end can hold."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qsr.exporting.planes import Plane
from qsr.exporting.platform import Platform
from qsr.exporting.weights import whole_weights
from qsr.model.errors import InputError, located
from qsr.model.options import either, option
from qsr.model.plan import Path, Policy
from qsr.segments.numbering import Hop, Numbering
from qsr.segments.policies import to_numbers, to_segment


class Written(NamedTuple):
    sids: tuple[str, ...]
    path: Path
    """The segments that the SIDs stand for, and the whole weight."""
    planned_share: float
    planned_segments: int
    """How many the plan's list has. Naming the first link adds one."""


def written_lists(policy: Policy, plane: Plane, platform: Platform) -> list[Written]:
    if policy.receivers:
        raise InputError("it is a multicast tree, which no SR policy can hold; plan the unicast demands alone")
    if not policy.paths or not all(0 < path.weight < math.inf for path in policy.paths):
        raise InputError("it needs at least one path, and weights above 0")
    planned: dict[tuple[Hop, ...], float] = {}
    for path in policy.paths:
        hops = _hops(policy, path, plane)
        planned[hops] = planned.get(hops, 0) + path.weight
    if platform.max_weight is None and len(planned) > 1:
        raise InputError(
            f"it splits its traffic over {len(planned)} lists, but {platform.title} has no weighted lists and would "
            "keep only the last; plan with " + option("max_paths", 1)
        )
    weight: dict[tuple[Hop, ...], float] = {}
    sids: dict[tuple[Hop, ...], tuple[str, ...]] = {}
    length: dict[tuple[Hop, ...], int] = {}
    for hops, whole in planned.items():
        variants = dict(_variants(hops, plane, platform))
        sids |= variants
        length |= dict.fromkeys(variants, len(hops))
        for variant in variants:
            weight[variant] = weight.get(variant, 0) + whole / len(variants)
    if len(weight) > platform.max_lists:
        raise InputError(
            f"it has {len(weight)} lists, but {platform.title} takes {platform.max_lists}; plan with fewer "
            + option("max_paths")
        )
    order = sorted(weight, key=sids.__getitem__)  # the same lists in another order are no change
    scaled, total = whole_weights([weight[hops] for hops in order], platform.max_weight or 1), sum(weight.values())
    return [
        Written(
            sids[hops],
            Path(whole, tuple(to_segment(plane.network, hop) for hop in hops)),
            weight[hops] / total,
            length[hops],
        )
        for hops, whole in zip(order, scaled, strict=True)
    ]


def _hops(policy: Policy, path: Path, plane: Plane) -> tuple[Hop, ...]:
    if path.functions:
        raise InputError(
            f"it is a service chain, and an SR policy would carry traffic past {path.functions[0].function!r} without "
            "handing it over; if passing through the node is enough, plan with "
            + either(command="a mandatory --layer", python="layers=[qsr.Layer(nodes, mandatory=True)]")
            + " instead"
        )
    network, hops = plane.network, []
    numbers = to_numbers(network, network.node_index(policy.source), network.node_index(policy.target), path)
    for hop in map(Numbering(network).hop, numbers):
        if hop.link is not None:
            if not network.up[hop.link]:
                raise InputError(f"link {network.links[hop.link]!r} is down; plan again")
            hops.append(hop)
        elif hop.start != hop.end:
            if plane.igp.distances_to(hop.end)[hop.start] == math.inf:
                raise InputError(f"{network.nodes[hop.start]!r} cannot reach {network.nodes[hop.end]!r}; plan again")
            hops.append(hop)
    if not hops:
        raise InputError("a path never leaves the source; take this policy out of the plan")
    for link in np.flatnonzero(network.drained).tolist():
        taken = any(
            hop.link == link or (hop.link is None and plane.igp.crosses(hop.start, link, hop.end)) for hop in hops
        )
        if taken and not plane.igp.crosses(hops[0].start, link, hops[-1].end):
            raise InputError(f"it steers traffic onto link {network.links[link]!r}, which is drained; plan again")
    return tuple(hops)


def _variants(
    hops: tuple[Hop, ...], plane: Plane, platform: Platform
) -> Iterator[tuple[tuple[Hop, ...], tuple[str, ...]]]:
    """The list and its SIDs; or, if the plane asks for it, one list for each first link, to share the traffic equally.

    These start with the head-end's own adjacency SID, which it consumes itself.
    """
    first = hops[0]
    links = plane.igp.first_links(first.start, first.end) if first.link is None else []
    reason = plane.reason_to_pin(first, links) if links else None
    if reason is None:
        yield hops, plane.encode(hops)
        return
    if platform.max_weight is None and len(links) > 1:
        raise InputError(
            f"{reason}, so each of {len(links)} equal-cost links needs a list of its own, but {platform.title} has no "
            "weighted lists; give these routers the same SRGB"
        )
    for link in links:
        neighbor = int(plane.network.target[link])
        onward = [Hop(neighbor, first.end)] if neighbor != first.end else []
        pinned = (Hop(first.start, neighbor, link), *onward, *hops[1:])
        try:
            yield pinned, plane.encode(pinned)
        except InputError as error:
            raise InputError(f"{reason}, so the list must name its first link; but " + located(error)) from None
