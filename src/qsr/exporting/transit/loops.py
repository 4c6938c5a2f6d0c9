"""Whether transit policies can loop, with their lists as they are written and as the platform withdraws them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qsr.evaluation.loops import loops
from qsr.exporting.translation import Translation
from qsr.model.arrays import Flags, Ints
from qsr.model.errors import InputError
from qsr.model.failures import circuits
from qsr.model.options import option
from qsr.segments.fabric import Fabric
from qsr.segments.flows import padded
from qsr.segments.transit_policies import Transit, to_transit


def require_no_loop(translation: Translation) -> None:
    """As the network stands, after any one link failure, and after those that the plan is made for."""
    network, written = translation.network, translation.written_transit
    fabric, transit = Fabric(network), to_transit(network, written)
    occasions, downs = zip(*_states(translation, fabric), strict=True)
    falling = {network.node_index(p.source) for p in written if translation.fleet.of(p.source).falls_back_to_tail}
    fallback = partial(_to_the_tail, fabric, falling) if falling else None
    for when, found in zip(occasions, loops(fabric, transit, translation.plan.monitored, downs, fallback), strict=True):
        for policy, target in np.argwhere(found):
            raise InputError(
                f"{when}, traffic for {network.nodes[target]!r} would loop on {translation.transit_title} "
                f"through the transit policy from {written[policy].source!r} to {written[policy].target!r}; "
                "plan again with "
                + option("transit", True)
                + ", which keeps each tail closer than its head-end to the destinations"
            )


def _states(translation: Translation, fabric: Fabric) -> Iterator[tuple[str, Ints]]:
    network = translation.network
    yield "with no failure", np.zeros(0, np.int32)
    for links in circuits(network):
        yield f"when {fabric.resources.describe(links[0], both_ways=True)} fails", np.array(links, np.int32)
    for name, names in translation.plan.failures.items():
        yield f"when {name!r} fails", np.array([network.link_index(link) for link in names], np.int32)


def _to_the_tail(fabric: Fabric, head_ends: set[int], transit: Transit, broken: Flags) -> Transit:
    """Each list that is withdrawn at these head-ends gives way to the IGP's path to the tail."""
    paths, direct = transit.paths, fabric.numbering.node_segments(transit.head, transit.tail)
    rows = [
        [direct[policy]] if broken[row[0]] and transit.head[policy] in head_ends else row
        for policy, row in zip(paths.demand, paths.lists, strict=True)
    ]
    return transit._replace(paths=paths._replace(lists=padded([list(row) for row in rows])))
