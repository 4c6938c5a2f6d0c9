"""What the exported policies would drop after one link failure, though the IGP would deliver it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsr.evaluation.exposure import needless_losses
from qsr.exporting.platform import Platform
from qsr.exporting.translation import Translated, Translation
from qsr.model.demands import Demand, Demands
from qsr.model.identity import policies_for
from qsr.model.plan import Policy
from qsr.model.scenarios import Matrices
from qsr.model.words import counted, rate_text, some
from qsr.segments.fabric import Fabric
from qsr.segments.policies import to_flows
from qsr.segments.routed_demands import RoutedDemands


def loss_caveats(translation: Translation, matrices: Matrices | None) -> Iterator[str]:
    if translation.every and not translation.plan.monitored:
        yield from _after_later_segments(translation, matrices)
    for platform, policies in translation.by_platform:
        if platform.by_rules:
            yield from _after_first_links(platform, policies)
        if platform.keeps_first_label:
            yield from _after_new_next_hops(translation, platform, policies)


def _after_later_segments(translation: Translation, matrices: Matrices | None) -> Iterator[str]:
    """Of the lists as written: one that names its first link has the plan's first segment as a later one."""
    network = translation.network
    written = tuple(each.written for each in translation.every if each.planned.demand not in translation.cut_off)
    if not written:
        return
    fabric = Fabric(network)
    # A policy outlasts today's traffic, so each counts, whatever it carries.
    each_one = Demands.from_list(network, [Demand(each.source, each.target, 1, each.demand) for each in written])
    if not (losses := _losses(fabric, Matrices.of(each_one), written)):
        return
    volumes = {}
    if matrices and not translation.transit:
        policies = policies_for(network, matrices.demands, replace(translation.plan, policies=written))
        volumes = _losses(fabric, matrices, policies)
    link = max(volumes or losses, key=(volumes or losses).__getitem__)
    extent = f"up to {rate_text(volumes[link], network.unit)}," if volumes else "for one,"
    remedy = "export with --monitored"
    if unable := [platform.title for platform, _ in translation.by_platform if not platform.monitoring]:
        change = "without --adjacency" if translation.names_links else "with other waypoints (--sr-node)"
        remedy = f"{' and '.join(unable)} cannot monitor lists, so plan {change}, or accept the risk"
    yield (
        f"in {counted(len(losses), 'link failure')} these policies lose traffic that the IGP would deliver: {extent} "
        f"when {fabric.resources.describe(link, both_ways=True)} fails. A head-end notices only a broken first "
        f"segment; {remedy}"
    )


def _losses(fabric: Fabric, matrices: Matrices, policies: Sequence[Policy]) -> dict[int, float]:
    routed = RoutedDemands(fabric, matrices.demands)
    return needless_losses(routed, to_flows(routed, policies), monitored=False, sizes=matrices.sizes)


def _after_first_links(platform: Platform, policies: Sequence[Translated]) -> Iterator[str]:
    lists = [pair for each in policies for pair in zip(each.lists, each.policy.lists, strict=True)]
    first_links = dict.fromkeys(one.path.segments[0].link for one, sid_list in lists if not sid_list.interface)
    if unbound := [link for link in first_links if link]:
        yield (
            f"lists that start with {some(unbound)} lose their traffic while that link is down, which qsr check does "
            f"not show; give each such link its interface in --sids, and {platform.title} withdraws them"
        )


def _after_new_next_hops(translation: Translation, platform: Platform, policies: Sequence[Translated]) -> Iterator[str]:
    """A first label that suits today's next hops may not suit the neighbour that takes over."""
    network, plane, exposed = translation.network, translation.plane_at(policies[0].planned.source), dict[str, None]()
    for each in policies:
        first = each.lists[0].path.segments[0].node
        by_index = first is not None and plane.sids.get("node", first, "node_label") is None
        if by_index and plane.most_added(network.node_index(each.planned.source), adjacency=False):
            exposed[each.planned.source] = None
    if exposed:
        yield (
            f"at {some(list(exposed))}, lists lose their traffic if a failure makes a neighbour with another SRGB the "
            f"next hop, as {platform.title} does not translate a first label; give them all the same SRGB"
        )
