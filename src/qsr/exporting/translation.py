"""A whole plan in the terms of its head-ends' platforms."""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from qsr.exporting.classes import class_of, classes_by_ends, stated_color
from qsr.exporting.fleet import Fleet
from qsr.exporting.igp import Igp
from qsr.exporting.lists import Written, written_lists
from qsr.exporting.names import demand_remark, demand_title, policy_name, remark
from qsr.exporting.planes import Plane
from qsr.exporting.platform import HeadEnd, Platform, Route, RouterPolicy, SidList
from qsr.exporting.sids import Sids
from qsr.exporting.steering import (
    Destinations,
    by_autoroute,
    destinations_of,
    exemptions,
    require_longest_first,
    steering_routes,
)
from qsr.exporting.transit.colors import colored
from qsr.exporting.transit.routes import transit_destinations, transit_routes
from qsr.model.errors import InputError, located
from qsr.model.identity import color_of
from qsr.model.network import Network
from qsr.model.options import either, option
from qsr.model.plan import Plan, Policy, TransitPolicy
from qsr.segments.transit_policies import to_transit, to_transit_policies


class Translated(NamedTuple):
    title: str
    """What messages call it."""
    planned: Policy
    """Of a transit policy: as if for a demand between its ends."""
    lists: list[Written]
    policy: RouterPolicy
    destinations: Destinations
    routes: list[Route]
    """All that steer into it, by autoroute too."""
    by_bgp: bool = False
    """Whether the table says that BGP routes have its colour, so that it needs no route."""

    @property
    def written(self) -> Policy:
        """With the lists and weights that the head-end gets."""
        return self.planned._replace(paths=tuple(each.path for each in self.lists))


class Translation:
    def __init__(self, network: Network, plan: Plan, sids: Sids, fleet: Fleet) -> None:
        """The plan must come from `fitted`."""
        self.plan, self.fleet, self.sids, self.network = plan, fleet, sids, network.with_down(plan.down)
        self.igp = Igp(self.network)
        self.cut_off = {policy.demand for policy in plan.policies if plan.down and not self._has_path(policy)}
        """These stay on their routers, as they will work once the plan's links are back."""
        kinds = {fleet.of(each.source).plane for group in (plan.policies, plan.transit_policies) for each in group}
        if plan.transit_policies and len(kinds) > 1:
            raise InputError(
                "transit policies cannot mix SRv6 and SR-MPLS head-ends; plan without " + option("transit", True)
            )
        self._planes = {kind: kind(self.network, sids, self.igp) for kind in kinds}
        self._planes_before = {kind: kind(network, sids, Igp(network)) for kind in kinds if self.cut_off}
        self.classes = classes_by_ends(plan, sids, fleet)
        unclassed = (each for each in plan.policies if not class_of(each.demand, each.source, each.target, sids))
        self._between = Counter((policy.source, policy.target) for policy in unclassed)
        self.policies = [self._translated(policy) for policy in plan.policies]
        transit = list(colored(plan.transit_policies, {(p.planned.source, p.policy.color) for p in self.policies}))
        self.transit = [self._transit(*each) for each in transit]
        self.written_transit = [
            policy._replace(paths=each.written.paths) for (policy, _), each in zip(transit, self.transit, strict=True)
        ]
        self.every = self.policies + self.transit
        by_source: dict[str, list[Translated]] = {}
        for each in self.every:
            by_source.setdefault(each.planned.source, []).append(each)
        self.head_ends = {node: _head_end(members, self._exemptions(members)) for node, members in by_source.items()}
        """And the tails that must answer probes."""
        self.silent_tails: dict[str, None] = {}
        """Those that must too, but are of another platform than the head-end that probes them."""
        for each in self.every if plan.monitored else ():
            source, target = each.planned.source, each.planned.target
            if fleet.of(source).monitoring != "both ends":
                continue
            if fleet.is_same(source, target):
                tail = self.head_ends.get(target, HeadEnd())
                self.head_ends[target] = tail._replace(reflectors=(each.policy.endpoint,))
            else:
                self.silent_tails[target] = None

    @cached_property
    def by_platform(self) -> list[tuple[Platform, list[Translated]]]:
        """The policies of each platform that has some."""
        groups = dict[Platform, list[Translated]]()
        for each in self.every:
            groups.setdefault(self.fleet.of(each.planned.source), []).append(each)
        return list(groups.items())

    @property
    def transit_title(self) -> str:
        """Of the platforms that have transit policies."""
        return " and ".join(dict.fromkeys(self.fleet.of(each.planned.source).title for each in self.transit))

    def plane_at(self, head_end: str) -> Plane:
        return self._planes[self.fleet.of(head_end).plane]

    @cached_property
    def names_links(self) -> bool:
        """Whether the plan has adjacency segments, or one that is made like it may have."""
        segments = (segment for each in self.every for path in each.planned.paths for segment in path.segments)
        return self.plan.adjacency or any(segment.link for segment in segments)

    def _has_path(self, policy: Policy) -> bool:
        source, target = map(self.network.node_index, (policy.source, policy.target))
        return bool(self.igp.distances_to(target)[source] < math.inf)

    def _translated(self, planned: Policy) -> Translated:
        sids, platform, plan = self.sids, self.fleet.of(planned.source), self.plan
        demand, repeat = (planned.demand, planned.source, planned.target), plan.repeats.get(planned.demand)
        title = demand_title(*demand, repeat)
        try:
            plane = (self._planes_before if planned.demand in self.cut_off else self._planes)[platform.plane]
            lists, endpoint = written_lists(planned, plane, platform), plane.endpoint(planned.target)
            color, own = stated_color(planned, sids) or color_of(plan, planned), class_of(*demand, sids)
            if own and own.bgp_color:
                comment = f"{demand_remark(*demand, repeat)}, for BGP routes with color {color}"
                policy = self._router_policy(planned, color, lists, comment)
                return Translated(title, planned, lists, policy, Destinations((), (), ()), [], by_bgp=True)
            alone = own is not None or self._between[planned.source, planned.target] == 1
            destinations = destinations_of(planned, endpoint, alone, sids, platform)
            warning = "" if destinations.steered else f", NOT STEERED: route its prefix to color {color}"
            policy = replace(
                self._router_policy(planned, color, lists, demand_remark(*demand, repeat) + warning),
                autoroute=tuple(prefix for prefix in destinations.steered if by_autoroute(prefix, endpoint, platform)),
            )
            routes = steering_routes(
                planned.source, policy, destinations.steered, own.dscp if own else (), sids, platform
            )
            return Translated(title, planned, lists, policy, destinations, routes)
        except InputError as error:
            raise InputError(f"the policy for {title!r}: " + located(error)) from None

    def _exemptions(self, members: list[Translated]) -> list[Route]:
        between, found = dict[tuple[str, str], list[Translated]](), list[Route]()
        for each in members:
            if not each.policy.transit:
                between.setdefault((each.planned.source, each.planned.target), []).append(each)
        for ends, group in between.items():
            for own in self.classes.get(ends, ()):
                others = [route for each in group if each.planned.demand != own.demand for route in each.routes]
                found += exemptions(own, self.sids.prefixes_behind(ends[1]), others)
        return list(dict.fromkeys(found))

    def _transit(self, given: TransitPolicy, color: int) -> Translated:
        title = f"transit {given.source} -> {given.target}"
        planned = Policy(f"{title}, color {color}", given.source, given.target, given.paths)
        try:
            lists = written_lists(planned, self.plane_at(given.source), self.fleet.of(given.source))
            comment = f"takes plain IP in transit to {remark(given.target)}"
            policy = replace(self._router_policy(planned, color, lists, comment), transit=True)
            destinations = transit_destinations(given.destinations, policy.endpoint, self.sids)
        except InputError as error:
            raise InputError(
                f"the transit policy from {given.source!r} to {given.target!r}: " + located(error)
            ) from None
        return Translated(title, planned, lists, policy, destinations, transit_routes(policy, destinations.steered))

    def _router_policy(self, planned: Policy, color: int, lists: list[Written], comment: str) -> RouterPolicy:
        name, by_rules = policy_name(planned.target, color), self.fleet.of(planned.source).by_rules
        return RouterPolicy(
            name,
            color,
            self.plane_at(planned.source).endpoint(planned.target),
            tuple(self._sid_list(f"{name}_{i}", each, by_rules) for i, each in enumerate(lists, 1)),
            self.sids.need("node", planned.source, "interface") if by_rules else None,
            self.plan.monitored,
            (),
            comment,
        )

    def _sid_list(self, name: str, written: Written, by_rules: bool) -> SidList:
        link = written.path.segments[0].link
        interface = self.sids.get("link", link, "interface") if link and by_rules else None
        return SidList(name, int(written.path.weight), written.sids, interface)


def fitted(network: Network, plan: Plan) -> Plan:
    """The plan with its policies' ends by name, where it has ids. It must be one that this network can run."""
    if plan.routing != "ecmp":
        raise InputError(
            f"the plan was made for the routing {plan.routing!r}, which routers do not run; plan with "
            + option("routing", "ecmp")
        )
    if plan.network_fingerprint not in (None, network.fingerprint):
        raise InputError(
            "the plan was made for another network: its links or metrics differ; plan again, or give that network"
        )
    if extra := [link for link in network.down if link not in plan.down]:
        raise InputError(
            f"the plan was made with link {extra[0]!r} up; plan again with "
            + either(command="the same --down", python="the same links down, by network.with_down()")
        )
    if twice := [name for name, count in Counter(policy.demand for policy in plan.policies).items() if count > 1]:
        raise InputError(f"the policy for {twice[0]!r} is listed twice; keep one")
    nodes, index = network.nodes, network.node_index
    try:
        policies = [p._replace(source=nodes[index(p.source)], target=nodes[index(p.target)]) for p in plan.policies]
    except InputError as error:
        raise InputError("the plan was made for another network: " + located(error)) from None
    if plan.transit_policies:
        plan = replace(plan, transit_policies=to_transit_policies(network, to_transit(network, plan.transit_policies)))
    return replace(plan, policies=tuple(policies))


def _head_end(members: list[Translated], exempt: list[Route]) -> HeadEnd:
    owners: dict[object, Translated] = {}
    for each in members:
        policy = each.policy
        claims: list[tuple[object, str, object]]
        claims = [((policy.color, policy.endpoint), "color", policy.color), (policy.name, "color", policy.color)]
        # Where a demand's route and a transit route have one prefix, `require_caught` decides.
        claims += [((route.prefix, route.transit, route.dscp), "prefix", route.prefix) for route in each.routes]
        for key, column, value in claims:
            if (owner := owners.setdefault(key, each)) is not each:
                raise InputError(
                    f"at {each.planned.source!r}, the policies for {owner.title!r} and {each.title!r} both have the "
                    f"{column} {value}; give each demand its own in " + option("sids")
                )
    routes = [route for each in members for route in each.routes if route.prefix not in each.policy.autoroute]
    # Classes go in first, so that no other demand's route takes them meanwhile.
    routes = sorted(routes + exempt, key=lambda route: route.dscp is None)
    require_longest_first(members[0].planned.source, routes)
    return HeadEnd({(each.policy.name, each.policy.endpoint): each.policy for each in members}, tuple(routes))
