"""Linux SRv6, as a shell script for iproute2.

A list is a nexthop, a policy a group of them, and the default route of a table of its own. Rules steer into that table.
When an interface goes down, the kernel deletes its nexthops, and a group that has none left. That withdraws a list.
Transit routes are in the main table, since End.DT6 looks there without asking the rules. So rules come before them.
"""

from collections.abc import Iterable, Iterator

from qsr.exporting.planes import Srv6
from qsr.exporting.platform import HeadEnd, Platform, Route, RouterPolicy
from qsr.model.errors import InputError
from qsr.model.identity import digest
from qsr.model.options import option

# Where FRR runs too, it reverts changes to nexthops that are not its own, unless their id has bit 28 or 29 set.
_NUMBERS = range(2**28, 2**30)
_FIRST_PRIORITY = 20_000  # before the main table's 32766
_FIRST_CLASS_PRIORITY = 19_000
_METRIC = 5  # below those of FRR (20) and BIRD (32)


def _commands(old: HeadEnd, new: HeadEnd) -> Iterator[str]:
    yield "set -e"
    yield from (f"ip -6 rule del {_rule(route)}" for route in old.routes if not route.transit)
    for policy in new.policies.values():
        yield f"# {policy.remark}"
        for each in policy.lists:
            encapsulation = f"encap seg6 mode encap segs {','.join(each.sids)}"
            device = each.interface or policy.interface
            yield f"ip -6 nexthop replace id {_number(each.name)} {encapsulation} dev {device}"
        members = "/".join(f"{_number(each.name)},{each.weight}" for each in policy.lists)
        yield f"ip nexthop replace id {_number(policy.name)} group {members}"
        if not policy.transit:
            yield f"ip -6 route replace default nhid {_number(policy.name)} table {_number(policy.name)}"
    yield from (f"ip -6 rule add {_rule(route)}" for route in new.routes if not route.transit)
    moved = {route.prefix: route for route in new.routes if route.transit}
    for prefix, route in moved.items():
        yield f"ip -6 route replace {prefix} metric {_METRIC} nhid {_table(route)}"
    kept = set(_names(new.policies.values()))
    going = [route for route in old.routes if route.transit and route.prefix not in moved]
    deletions = [f"ip -6 route del {route.prefix} metric {_METRIC}" for route in going]
    deletions += [f"ip nexthop del id {_number(name)}" for name in _names(old.policies.values()) if name not in kept]
    if going or (deletions and any(each.interface for policy in old.policies.values() for each in policy.lists)):
        deletions = ["# those of a link that has failed are gone already", "set +e", *deletions, "true"]
    yield from deletions


def _rule(route: Route) -> str:
    priority = _FIRST_PRIORITY + 128 - route.prefix.prefixlen  # the longest prefix wins, as among routes
    selector = f"from {route.origin or 'all'} to {route.prefix}"
    if route.dscp:
        # A class's way to the IGP comes right after its policy, whose table is empty once that is withdrawn.
        priority = _FIRST_CLASS_PRIORITY + 2 * (128 - route.prefix.prefixlen) + (route.policy is None)
        # The whole traffic class byte: iproute2 6.1 has no `dscp` selector.
        selector += f" dsfield {route.dscp << 2:#04x}"
    return f"priority {priority} {selector} table {_table(route)}"


def _table(route: Route) -> int | str:
    return "main" if route.policy is None else _number(route.policy)


def _names(policies: Iterable[RouterPolicy]) -> Iterator[str]:
    """Each group before its members, because deleting the last member would take the group with it."""
    for policy in policies:
        yield policy.name
        yield from (each.name for each in policy.lists)


def _number(name: str) -> int:
    return _NUMBERS[digest(name) % len(_NUMBERS)]


def _require_distinct_numbers(policies: Iterable[RouterPolicy]) -> None:
    owners: dict[int, str] = {}
    for policy in policies:
        for name in _names([policy]):
            if owners.setdefault(_number(name), name) != name:
                raise InputError(
                    f"a nexthop id comes out twice ({policy.remark}); give that demand a color in " + option("sids")
                )


PLATFORM = Platform(
    title="Linux",
    plane=Srv6,
    commands=_commands,
    comment="#",
    suffix=".sh",
    max_weight=256,
    max_sids=24,  # iproute2 cuts the text of a list off after 1,023 characters
    by_rules=True,
    check=_require_distinct_numbers,
)
