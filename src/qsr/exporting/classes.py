"""Demands between the same routers that a DSCP or the colour of their BGP routes tells apart, and not a prefix."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qsr.exporting.fleet import Fleet
from qsr.exporting.names import demand_title
from qsr.exporting.platform import Platform
from qsr.exporting.sid_table import Prefix
from qsr.exporting.sids import Sids
from qsr.formats.assembly.nodes import loosely
from qsr.model.errors import InputError
from qsr.model.options import option
from qsr.model.plan import Plan, Policy


class TrafficClass(NamedTuple):
    """What the table says of a demand that has a `dscp` or a `bgp_color`."""

    demand: str
    dscp: tuple[int, ...]
    bgp_color: int | None
    prefixes: tuple[Prefix, ...]
    """Its own."""


def class_of(name: str, source: str, target: str, sids: Sids) -> TrafficClass | None:
    dscp, color, prefixes = (sids.of_demand(name, source, target, each) for each in ("dscp", "bgp_color", "prefix"))
    return TrafficClass(name, dscp or (), color, prefixes or ()) if dscp or color else None


def stated_color(policy: Policy, sids: Sids) -> int | None:
    demand = policy.demand, policy.source, policy.target
    color: int | None = sids.of_demand(*demand, "bgp_color") or sids.of_demand(*demand, "color")
    return color


def classes_by_ends(plan: Plan, sids: Sids, fleet: Fleet) -> dict[tuple[str, str], list[TrafficClass]]:
    """Between the ends of each policy, also those that follow the IGP. The platform must be able to tell them apart."""
    policies = dict[tuple[str, str], list[Policy]]()
    for policy in plan.policies:
        policies.setdefault((policy.source, policy.target), []).append(policy)
    names = {ends: [each.demand for each in group] for ends, group in policies.items()}
    for name, ends in _on_igp(plan, sids):
        if ends in names:
            names[ends].append(name)
    classes = {}
    for ends, group in names.items():
        if found := [each for name in group if (each := class_of(name, *ends, sids))]:
            for each in found:
                _require_steerable(each, ends, plan, sids, fleet.of(ends[0]))
            _require_colors_apart(found, policies[ends], sids)
            classes[ends] = found
    return classes


def _on_igp(plan: Plan, sids: Sids) -> Iterator[tuple[str, tuple[str, str]]]:
    """A plan does not list the demands that have no policy, so only the table knows their ends."""
    planned = {each.demand: (each.source, each.target) for each in plan.policies}
    without_class = {loosely(name): name for name in planned if name not in sids.class_ends}
    for name, ends in sids.class_ends.items() if planned else ():
        if name in planned:
            if ends not in (None, planned[name]):
                source, target = planned[name]
                raise InputError(f"{name!r} goes from {source!r} to {target!r}; correct its ends in " + option("sids"))
        elif meant := without_class.get(loosely(name)):
            raise InputError(
                option("sids") + f" gives {name!r} a class, but the plan has {meant!r}; write it as the plan does"
            )
        elif ends is None:
            raise InputError(
                f"{name!r} has a class in "
                + option("sids")
                + " but no policy in the plan, so another demand's route might take it; "
                "give its row a source and a target, or write its name as the plan does"
            )
        else:
            yield name, ends


def _require_steerable(own: TrafficClass, ends: tuple[str, str], plan: Plan, sids: Sids, platform: Platform) -> None:
    title, column = demand_title(own.demand, *ends), "bgp_color" if own.bgp_color else "dscp"
    if own.demand in plan.repeats and not sids.get("demand", own.demand, column):
        raise InputError(f"{title!r} is several demands, so its {column} fits them all; give each a name")
    if own.bgp_color and platform.by_rules:
        raise InputError(
            f"{title!r} has a bgp_color, but colours mean nothing to {platform.title}; give it a dscp or its own "
            "prefix instead in " + option("sids")
        )
    if own.dscp and not platform.by_rules:
        raise InputError(
            f"{title!r} has a dscp, which export steers by on Linux only; for {platform.title}, give it a bgp_color "
            "or its own prefix instead in " + option("sids")
        )
    if own.bgp_color and (own.prefixes or sids.of_demand(own.demand, *ends, "color") not in (None, own.bgp_color)):
        other = "prefix" if own.prefixes else "color"
        raise InputError(
            f"{title!r} has a bgp_color, which takes the place of a {other}; keep one of them in " + option("sids")
        )


def _require_colors_apart(classes: Sequence[TrafficClass], policies: Sequence[Policy], sids: Sids) -> None:
    for colored in (each for each in classes if each.bgp_color):
        for policy in (each for each in policies if each.demand != colored.demand):
            demand = policy.demand, policy.source, policy.target
            if stated_color(policy, sids) == colored.bgp_color:
                raise InputError(
                    f"{demand_title(*demand)!r} and {colored.demand!r} have the same ends and the color "
                    f"{colored.bgp_color}; give each its own in " + option("sids")
                )
            if not sids.of_demand(*demand, "bgp_color") and not sids.of_demand(*demand, "prefix"):
                raise InputError(
                    f"a route for {demand_title(*demand)!r} to all of {policy.target!r} could also take "
                    f"{colored.demand!r}, which goes by its bgp_color; give it a bgp_color too, or its own prefix, "
                    "in " + option("sids")
                )
