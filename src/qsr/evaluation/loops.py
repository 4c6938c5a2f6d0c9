"""Where transit policies send traffic in a circle, whether or not a matrix has any for that destination."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from qsr.evaluation.diversion import destinations, divert
from qsr.evaluation.reconvergence import Repaired
from qsr.model.arrays import Flags, Indices, Ints
from qsr.routing.ecmp import Ecmp
from qsr.routing.registry import is_built_in
from qsr.routing.shares import build_shares
from qsr.segments.breaks import broken_segments
from qsr.segments.fabric import Fabric
from qsr.segments.transit_policies import Transit


def loops(
    fabric: Fabric,
    transit: Transit,
    monitored: bool,
    failures: Sequence[Ints],
    fallback: Callable[[Transit, Flags], Transit] | None = None,
) -> Iterator[Flags]:
    """Yield for each failure whether traffic comes back to the policy that took it, as `[policy, destination]`.

    Built-in routings lead closer with every hop. So only where a tail is no closer than its head-end can it do so.
    `fallback` gives the lists in use while some segments are broken, for head-ends that do more than withdraw them.
    """
    network, numbering, is_ecmp = fabric.network, fabric.numbering, type(fabric.routing) is Ecmp
    repaired, broken_before = Repaired(fabric if is_ecmp else Fabric(network)), broken_segments(fabric)
    policy, target = np.nonzero(transit.takes)
    head, tail, lists = transit.head[policy], transit.tail[policy], transit.paths.lists

    def exact(down: Ints, broken: Flags, targets: Indices) -> Flags:
        if not len(targets):
            return np.zeros_like(transit.takes)
        own = transit._replace(takes=transit.takes & np.isin(np.arange(len(network.nodes)), targets))
        own = fallback(own, broken) if fallback else own
        after = network.with_down([network.links[link] for link in down])
        shares = build_shares(after, fabric.routing, destinations(own).tolist())
        return divert(own, numbering, shares, broken, np.zeros((0, *shares.rank.shape)), monitored).loops

    before = exact(np.zeros(0, np.int32), broken_before, destinations(transit))
    for down in failures:
        (distance, is_rerouted), broken = repaired.distances(down), broken_before.copy()
        numbering.between_nodes(broken)[:] = distance == np.inf
        broken[numbering.adjacency(down)] = True
        is_as_before = ~is_rerouted & is_ecmp & np.array_equal(broken[lists], broken_before[lists])
        is_safe = (distance[target, tail] < distance[target, head]) & is_built_in(fabric.routing.name)
        yield exact(down, broken, np.unique(target[~is_safe & ~is_as_before[target]])) | (before & is_as_before)
