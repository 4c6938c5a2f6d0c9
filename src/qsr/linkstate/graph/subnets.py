"""The subnet of each link, and the subnets that point to links which a database lacks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsr.linkstate.database import Address, Adjacency, Database, Prefix, Subnet
from qsr.model.words import some

# By IP version. A shorter prefix is a summary or a default route.
_SHORTEST = {4: 16, 6: 48}


class Subnets:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._advertised: defaultdict[Subnet, dict[str, Prefix]] = defaultdict(dict)
        self.hosts: dict[Address, Prefix] = {}
        """The prefixes of single addresses."""
        for prefix in database.prefixes:
            subnet = prefix.subnet
            if subnet.prefixlen == subnet.max_prefixlen:
                self.hosts[subnet.network_address] = prefix
            elif subnet.prefixlen >= _SHORTEST[subnet.version]:
                known = self._advertised[subnet].get(prefix.vertex)
                self._advertised[subnet][prefix.vertex] = known if known and known.address else prefix
        self._by_bits = {_bits(subnet.network_address, subnet.prefixlen): subnet for subnet in self._advertised}
        self._lengths = sorted({subnet.prefixlen for subnet in self._advertised}, reverse=True)

    def advertised(self, subnet: Subnet | None) -> dict[str, Prefix]:
        """By router."""
        return self._advertised.get(subnet, {}) if subnet else {}

    def placed(self, adjacencies: Sequence[Adjacency]) -> list[Adjacency]:
        """Each with its subnet, if one is advertised. One that holds two interfaces of a router is a summary."""
        own = [next((each for each in self._around(a.local) if self._fits(each, a)), None) for a in adjacencies]
        addresses: dict[tuple[Subnet | None, str], Address | None] = {}
        summaries = {
            subnet
            for subnet, each in zip(own, adjacencies, strict=True)
            if addresses.setdefault((subnet, each.source), each.local) != each.local
        }
        return [
            each if subnet in summaries else replace(each, subnet=subnet)
            for subnet, each in zip(own, adjacencies, strict=True)
        ]

    def missing_links(self, adjacencies: Sequence[Adjacency]) -> Iterator[str]:
        """Notices on the subnets whose routers these adjacencies do not join."""
        joined: defaultdict[Subnet | None, set[str | None]] = defaultdict(set)
        pairs, covering = set(), set()
        for each in adjacencies:
            joined[each.subnet] |= {each.source, each.target}
            pairs.add(frozenset((each.source, each.target)))
            covering |= set(self._around(each.local)) - {each.subnet}
        shared, lone = [], []
        for subnet, prefixes in self._advertised.items():
            routers = prefixes.keys() | joined[subnet]
            # A dual-stack link goes by its IPv4 subnet.
            is_twin = subnet.version == 6 and (len(routers) > 2 or frozenset(routers) in pairs)
            if subnet in covering or is_twin or routers == joined[subnet]:
                continue
            if len(routers) > 1:
                shared.append(f"{subnet} at {', '.join(sorted(map(self._database.name, routers)))}")
            elif subnet.version == 4 and subnet.num_addresses <= 4:
                lone.append(f"{subnet} at {self._database.name(*routers)}")
        if shared:
            yield (
                f"routers share a subnet, but no edge joins them all: {some(shared)}. If the IGP uses such a link, "
                "its paths are not those computed here; enable traffic engineering at both ends, and dump again"
            )
        if lone:
            yield f"no edge lies in the point-to-point subnet {some(lone)}: if that is an IGP link, it is missing here"

    def _around(self, address: Address | None) -> Iterator[Subnet]:
        """The narrowest first."""
        for length in self._lengths:
            if address and length < address.max_prefixlen and (subnet := self._by_bits.get(_bits(address, length))):
                yield subnet

    def _fits(self, subnet: Subnet, adjacency: Adjacency) -> bool:
        """A database may list a subnet under only one of its routers."""
        is_own = adjacency.source in self._advertised[subnet] or adjacency.target in (None, *self._advertised[subnet])
        return is_own and (adjacency.remote is None or adjacency.remote in subnet)


def _bits(address: Address, length: int) -> tuple[int, int, int]:
    return address.version, length, int(address) >> (address.max_prefixlen - length)
