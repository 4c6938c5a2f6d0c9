"""Whether the routes catch the traffic that the plan gives to transit policies, and no other."""

from collections.abc import Iterator
from ipaddress import ip_address, ip_network

import numpy as np

from qsr.exporting.effects import carried
from qsr.exporting.names import demand_title
from qsr.exporting.sid_table import Prefix
from qsr.exporting.steering import within
from qsr.exporting.transit.loops import require_no_loop
from qsr.exporting.transit.routes import prefixes_of
from qsr.exporting.translation import Translated, Translation
from qsr.model.errors import InputError
from qsr.model.identity import policies_for
from qsr.model.options import option
from qsr.model.plan import TransitPolicy
from qsr.model.scenarios import Matrices
from qsr.model.words import some


def require_caught(translation: Translation, matrices: Matrices | None, plain_ip: bool) -> None:
    if not translation.transit:
        return
    if not plain_ip:
        raise InputError(
            f"{_reach(translation)}. If the traffic that follows the IGP is plain IP at every router, say so with "
            + option("plain_ip", True)
            + "; if not, plan without "
            + option("transit", True)
        )
    require_no_loop(translation)
    _require_own_first(translation)
    if _by_rules(translation):
        _require_lists_untouched(translation)
    if matrices:
        _require_prefixes_covered(translation, matrices)
        _require_no_passers(translation, matrices)


def transit_caveats(translation: Translation, matrices: Matrices | None) -> Iterator[str]:
    if not translation.transit:
        return
    yield f"{_reach(translation)}. Each route must be as specific as the IGP's, and must not be redistributed"
    if longer := sorted(map(str, _outranking(translation))):
        yield f"the IGP's routes for {some(longer)} are more specific and keep their traffic; add them to --sids"
    if not matrices and (wide := [each.title for each in _wide(translation)]):
        yield (
            f"the routes for {some(wide)} also take any traffic that passes their head-ends, which the plan leaves to "
            "the IGP; give the demands to see whether there is any"
        )
    for platform, policies in translation.by_platform:
        by_link = dict.fromkeys(each.planned.source for each in policies if each.lists[0].path.segments[0].link)
        if platform.falls_back_to_tail and by_link:
            yield (
                f"at {some(list(by_link))}, a policy whose first link fails still sends its traffic to its tail, by "
                f"the IGP and past other transit policies. {platform.title} does not loop then, but its loads can "
                "differ from those of qsr check"
            )


def _by_rules(translation: Translation) -> bool:
    """A plan with transit policies has one data plane."""
    return translation.by_platform[0][0].by_rules


def _reach(translation: Translation) -> str:
    by_rules = _by_rules(translation)
    caught = "plain IPv6 packets for the destinations' prefixes" if by_rules else "unlabelled IP packets"
    missed = (
        "Labelled packets pass them by, and so does SRv6 traffic, whose outer address is a SID"
        if by_rules
        else "Labelled packets pass them by (VPNs, and routes that have or resolve through a prefix SID), as does SRv6"
    )
    return f"on {translation.transit_title}, transit policies catch only {caught}. {missed}"


def _steered(translation: Translation, node: str) -> tuple[Prefix, ...]:
    """The prefixes of a transit policy's destination."""
    version = ip_address(translation.transit[0].policy.endpoint).version
    return prefixes_of(node, version, translation.sids).steered


def _heads_by_destination(translation: Translation) -> dict[str, list[str]]:
    heads = dict[str, list[str]]()
    for policy in translation.written_transit:
        for node in policy.destinations:
            heads.setdefault(node, []).append(policy.source)
    return heads


def _require_own_first(translation: Translation) -> None:
    """A demand's own route must tell its traffic from the rest: by its origin, or by a longer prefix."""
    heads = _heads_by_destination(translation)
    for each in translation.policies:
        source, to_all = each.planned.source, [route.prefix for route in each.routes if not route.origin]
        taken = [route.prefix for route in translation.head_ends[source].routes if route.transit]
        is_unsteered = not each.routes and source in heads.get(each.planned.target, ())
        if is_unsteered or any(within(prefix, own) for prefix in taken for own in to_all):
            origin = f", or {source!r} a prefix" * _by_rules(translation)
            raise InputError(
                f"at {source!r}, no route tells the traffic of {each.title!r}, which has its own policy, from what a "
                f"transit policy takes there; give that demand a longer prefix of its own{origin} in " + option("sids")
            )


def _require_lists_untouched(translation: Translation) -> None:
    """Inside a list, a packet's address is a SID."""
    sids = {ip_address(sid) for each in translation.every for one in each.lists for sid in one.sids}
    for prefix in dict.fromkeys(route.prefix for each in translation.transit for route in each.routes):
        if held := [sid for sid in sids if sid in prefix]:
            raise InputError(
                f"the transit route for {prefix} would also take traffic inside lists, on its way to the SID "
                f"{min(held)}; give that node prefixes without such SIDs in " + option("sids")
            )


def _require_prefixes_covered(translation: Translation, matrices: Matrices) -> None:
    network, demands, heads = translation.network, matrices.demands, _heads_by_destination(translation)
    with_policy = {each.demand for each in policies_for(network, demands, translation.plan)}
    for row in np.flatnonzero(matrices.sizes.any(axis=0)).tolist():
        source, target = int(demands.source[row]), int(demands.target[row])
        demand = demands.names[row], network.nodes[source], network.nodes[target]
        own = translation.sids.of_demand(*demand, "prefix")
        if not own or demand[0] in with_policy or demand[2] not in heads:
            continue
        steered = _steered(translation, demand[2])
        outside = [prefix for prefix in own if not any(within(prefix, each) for each in steered)]
        passed = (translation.igp.passes(source, network.node_index(head), target) for head in heads[demand[2]])
        if outside and any(passed):
            raise InputError(
                f"a transit policy is to take {demand_title(*demand)!r}, but no route would match its prefix "
                f"{outside[0]}; add that to the prefixes of {demand[2]!r} in " + option("sids")
            )


def _wide(translation: Translation) -> list[Translated]:
    """The demands' policies whose routes take whatever passes on its way to their target."""
    return [
        each
        for each in translation.policies
        if any(
            not route.origin and within(prefix, route.prefix) and prefix != ip_network(route.endpoint)
            for route in each.routes
            for prefix in translation.sids.prefixes_behind(each.planned.target)
        )
    ]


def _require_no_passers(translation: Translation, matrices: Matrices) -> None:
    if not (wide := {(each.planned.source, each.planned.target): each for each in _wide(translation)}):
        return
    in_effect = [TransitPolicy(head, tail, (tail,), each.written.paths) for (head, tail), each in wide.items()]
    routing = carried(translation, matrices, translation.plan.policies, [*in_effect, *translation.written_transit])
    for each, taken in zip(wide.values(), routing.diversion().taken.sum(axis=(0, 2)), strict=False):
        if taken > 0:
            raise InputError(
                f"the route for {each.title!r} would also take other traffic for {each.planned.target!r} that passes "
                f"{each.planned.source!r}; give that demand a longer prefix of its own in " + option("sids")
            )


def _outranking(translation: Translation) -> set[Prefix]:
    """What destinations advertise within their steered prefixes, other than their own addresses."""
    network, found = translation.network, set[Prefix]()
    for node in _heads_by_destination(translation) if network.routers else ():
        router, steered = (network.routers or ())[network.node_index(node)], _steered(translation, node)
        advertised = {ip_network(each, strict=False) for each in router.prefixes} - set(steered)
        advertised -= {ip_network(router.address)} if router.address else set()
        found |= {prefix for prefix in advertised if any(within(prefix, each) for each in steered)}
    return found
