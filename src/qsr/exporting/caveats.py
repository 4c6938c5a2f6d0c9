"""What the operator must know of the plan and its steering, and what had to be taken on trust."""

from collections.abc import Iterator

from qsr.exporting.names import demand_title
from qsr.exporting.steering import bystanders
from qsr.exporting.translation import Translation
from qsr.formats.assembly.nodes import loosely
from qsr.model.demands import Demands
from qsr.model.identity import is_unnamed, match
from qsr.model.plan import Policy
from qsr.model.words import some


def plan_caveats(translation: Translation) -> Iterator[str]:
    plan, head_ends = translation.plan, translation.head_ends
    if plan.network_fingerprint is None:
        yield "the plan does not say which network it was made for, so only its names were checked"
    if plan.down:
        yield f"the plan holds only while these links are down: {some(plan.down)}"
    if cut_off := [each.title for each in translation.policies if each.planned.demand in translation.cut_off]:
        yield f"those links cut off {some(cut_off)}: such a policy is kept, and carries nothing until they are back"
    in_table, in_plan = translation.sids.demand_names, {each.demand for each in plan.policies}
    if numbered := list(filter(is_unnamed, in_table)):
        yield (
            f"--sids names {some(numbered)}, but such a number shifts to another demand when a row or cell of the "
            "traffic comes or goes; name the demand by the columns source and target"
        )
    without_row = set(map(loosely, in_plan.difference(in_table)))
    if misspelt := [name for name in in_table if name not in in_plan and loosely(name) in without_row]:
        yield f"the rows for {some(misspelt)} in --sids are not used; write each demand's name exactly as the plan does"
    if tails := [node for node, each in head_ends.items() if each.reflectors]:
        yield f"a monitored list stays down until its tail answers, so load the commands for {some(tails)} as well"
    if silent := list(translation.silent_tails):
        yield (
            f"monitored lists towards {some(silent)} stay down until you configure an S-BFD reflector there, with "
            "the remote-discriminator in the head-end's commands: export writes one only for the head-end's platform"
        )
    for platform, _ in translation.by_platform:
        yield from platform.caveats({n: each for n, each in head_ends.items() if translation.fleet.of(n) is platform})


def steering_caveats(translation: Translation, demands: Demands | None) -> Iterator[str]:
    policies, every = translation.policies, translation.every
    if doubtful := sorted({str(prefix) for each in every for prefix in each.destinations.maybe_anycast}):
        yield (
            f"not steered, since other routers may advertise them too: {some(doubtful)}. Give the demand its prefix "
            "in --sids; or if no prefix in the database is anycast, use --advertised-prefixes"
        )
    if idle := [each.title for each in policies if not each.routes and not each.by_bgp]:
        yield (
            f"no steering route for {some(idle)}: such a policy carries nothing until BGP routes have its color; "
            "give the demand a prefix in --sids"
        )
    classes = [(ends, each) for ends, group in translation.classes.items() for each in group]
    if colored := [demand_title(each.demand, *ends) for ends, each in classes if each.bgp_color]:
        platforms = dict.fromkeys(translation.fleet.of(ends[0]) for ends, each in classes if each.bgp_color)
        needs = "".join(
            f". {each.title} also needs {each.bgp_color_needs}" for each in platforms if each.bgp_color_needs
        )
        yield (
            f"no route is written for {some(colored)}: their BGP routes must have the bgp_color, and the target's "
            f"address as next hop{needs}"
        )
    by_address = {
        each.planned.target
        for each in policies
        if each.routes and str(each.routes[0].prefix.network_address) == each.policy.endpoint
    }
    if by_address:
        yield (
            f"traffic for {some(sorted(by_address))} is steered by that router's address, and so by the routes that "
            "resolve through it; give a prefix in --sids to steer other traffic"
        )
    if other_version := sorted({str(prefix) for each in every for prefix in each.destinations.other_version}):
        yield f"not steered, being of another IP version than the endpoint: {some(other_version)}"
    if demands and (taken := _bystanders(translation, demands)):
        yield (
            f"{some([name for name, _ in taken])} should follow the IGP, but will be steered on passing a head-end "
            f"such as {taken[0][1].source!r} as plain IP; give each demand and source its own prefix in --sids"
        )


def change_caveats(installed: Translation, new: Translation) -> Iterator[str]:
    if installed.plan.monitored and not new.plan.monitored and new.every:
        yield "the installed plan is monitored and this one is not, so monitoring ends; keep it with --monitored"
    if installed.plan.colors is None:  # as in every plan of a qsr that wrote such routes
        former = {p for each in installed.policies for p in (*each.destinations.maybe_anycast, *each.policy.autoroute)}
        if former:
            yield (
                "the installed plan may have been exported by an earlier qsr, with static routes for "
                f"{some(sorted(map(str, former)))} that are not safe. These commands leave them: to be rid of them, "
                "first load the undo files of that export, and export the installed plan again"
            )


def _bystanders(translation: Translation, demands: Demands) -> list[tuple[str, Policy]]:
    matched = match(translation.network, demands, translation.plan)
    routes = {each.planned.demand: each.routes for each in translation.policies}
    steered = [(policy, routes[matched.former_names[policy.demand]]) for policy in matched.policies]
    # A policy without traffic still has its routes. Its number may be another demand's by now.
    steered += [(policy._replace(demand=""), routes[policy.demand]) for policy in matched.idle]
    return bystanders(demands, steered, translation.sids, translation.igp)
