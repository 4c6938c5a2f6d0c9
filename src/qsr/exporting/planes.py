"""Segments as SIDs, in the two data planes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from qsr.exporting.igp import Igp
from qsr.exporting.sid_table import LARGEST_LABEL
from qsr.exporting.sids import Sids
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import option
from qsr.segments.numbering import Hop


class Plane(ABC):
    def __init__(self, network: Network, sids: Sids, igp: Igp) -> None:
        self.network, self.sids, self.igp = network, sids, igp

    @abstractmethod
    def endpoint(self, node: str) -> str:
        """The address that policies towards this node end at."""

    @abstractmethod
    def reason_to_pin(self, first: Hop, links: Sequence[int]) -> str | None:
        """Why a list that starts with this node segment, over these links, must name each of them, if it must."""

    @abstractmethod
    def most_added(self, head_end: int, adjacency: bool) -> int:
        """How many more SIDs than segments any list from this router can have."""

    @abstractmethod
    def encode(self, hops: Sequence[Hop]) -> tuple[str, ...]:
        """The SIDs of a list, in the order of travel."""


class Mpls(Plane):
    def __init__(self, network: Network, sids: Sids, igp: Igp) -> None:
        super().__init__(network, sids, igp)
        self._index_owners = sids.owners("node", "node_sid")
        self._absolute_owners = sids.owners("node", "node_label")
        self._base_owners = sids.owners("node", "srgb_base")
        self._label_owners = sids.owners("link", "adjacency_sid")
        # How many indices each router can read, fewest first, as far as that is known.
        sizes = {i: sids.get("node", name, "srgb_size") for i, name in enumerate(network.nodes)}
        without_sr = [i for i, router in enumerate(network.routers or ()) if not router.runs_sr and not sizes[i]]
        self._sizes = sorted([*((size, i) for i, size in sizes.items() if size), *((0, i) for i in without_sr)])

    def endpoint(self, node: str) -> str:
        return str(self.sids.need("node", node, "address"))

    def reason_to_pin(self, first: Hop, links: Sequence[int]) -> str | None:
        # Two routers read the first label: the head-end to find the next hop, and then that next hop. FRR sends it on
        # unchanged, so where their SRGBs differ no number is right for both.
        nodes, head_end = self.network.nodes, first.start
        if self.sids.get("node", nodes[first.end], "node_label"):
            return None
        own = self.sids.need("node", nodes[head_end], "srgb_base")
        for link in links:
            neighbor = nodes[self.network.target[link]]
            if self.sids.need("node", neighbor, "srgb_base") != own:
                return f"{nodes[head_end]!r} and its next hop {neighbor!r} have different SRGBs"
        return None

    def most_added(self, head_end: int, adjacency: bool) -> int:
        around = [head_end, *self.network.target[self.igp.links_out(head_end)]]
        bases = {self.sids.get("node", self.network.nodes[node], "srgb_base") for node in around} - {None}
        return int(bool(self._index_owners) and len(bases) > 1)

    def encode(self, hops: Sequence[Hop]) -> tuple[str, ...]:
        return tuple(
            str(self._node_label(hop) if hop.link is None else self._adjacency_label(hop.link)) for hop in hops
        )

    def _node_label(self, hop: Hop) -> int:
        reader, end = self.network.nodes[hop.start], self.network.nodes[hop.end]
        if label := self.sids.get("node", end, "node_label"):
            self._require_readers(hop, 0)
            self._require_one_meaning(label, end)
            return int(label)
        index = self.sids.need("node", end, "node_sid")
        if len(owners := self._index_owners[index]) > 1:
            raise InputError(f"{owners[0]!r} and {owners[1]!r} both have the node_sid {index}; give each its own")
        label = self.sids.need("node", reader, "srgb_base") + index
        self.sids.need("node", reader, "srgb_size")
        self._require_readers(hop, index)
        if label > LARGEST_LABEL:
            raise InputError(f"the label for {end!r} at {reader!r}, {label}, has more than 20 bits; correct the SRGB")
        for owner in self._absolute_owners.get(label, ()):
            self._require_one_meaning(label, owner)
        return int(label)

    def _require_readers(self, hop: Hop, index: int) -> None:
        """Every router on the way must run segment routing, with an SRGB that holds this index."""
        for size, node in self._sizes:
            if size > index:
                break
            if self.igp.passes(hop.start, node, hop.end):
                raise self._unreadable(self.network.nodes[node], size, self.network.nodes[hop.end], index)

    def _require_one_meaning(self, label: int, node: str) -> None:
        """All routers hold an absolute label, so none of them may use that number for anything else."""
        rivals = [f"the node_label of {other!r}" for other in self._absolute_owners[label] if other != node]
        rivals += [f"the adjacency_sid of {link!r}" for link in self._label_owners.get(label, ())]
        for base, readers in self._base_owners.items():
            rivals += [
                f"the label for {other!r} at {readers[0]!r}" for other in self._index_owners.get(label - base, ())
            ]
        if rivals:
            raise InputError(f"{label} is both the node_label of {node!r} and {rivals[0]}; give each its own")

    def _adjacency_label(self, link: int) -> int:
        network, name = self.network, self.network.links[link]
        if (
            network.interfaces
            and network.interfaces[link].ipv6_label
            and not self.sids.get("link", name, "adjacency_sid")
        ):
            raise InputError(
                f"the database has only the IPv6 label of link {name!r}, which an IPv4 policy cannot use; set "
                "'topology ipv6-unicast' in IS-IS and dump it again, or give the IPv4 adjacency_sid in "
                + option("sids")
            )
        label: int = self.sids.need("link", name, "adjacency_sid")
        for owner in self._absolute_owners.get(label, ()):
            self._require_one_meaning(label, owner)
        for other in self._label_owners[label]:
            if other != name and network.source[network.link_index(other)] == network.source[link]:
                raise InputError(f"links {name!r} and {other!r} both have the adjacency_sid {label}; give each its own")
        return label

    @staticmethod
    def _unreadable(router: str, size: int, end: str, index: int) -> InputError:
        if size == 0:
            return InputError(
                f"the segment to {end!r} crosses {router!r}, which runs no segment routing and so has no label for it; "
                "enable it there, or give that demand max_segments 1"
            )
        return InputError(
            f"the node_sid {index} of {end!r} lies beyond the {size} labels in the SRGB of {router!r}, which must read "
            "it; give an index into the SRGB, or widen that SRGB. A label goes in the column node_label"
        )


class Srv6(Plane):
    def __init__(self, network: Network, sids: Sids, igp: Igp) -> None:
        super().__init__(network, sids, igp)
        self._owners: dict[object, list[str]] = {}
        for kind, column in (("node", "srv6_sid"), ("link", "srv6_sid"), ("node", "srv6_decap_sid")):
            for sid, names in sids.owners(kind, column).items():
                self._owners.setdefault(sid, []).extend(f"the {column} of {name!r}" for name in names)

    def endpoint(self, node: str) -> str:
        return self._sid("node", node, "srv6_decap_sid")

    def reason_to_pin(self, first: Hop, links: Sequence[int]) -> str | None:
        # Linux caches the route of a list's first SID, so all flows would take the link that the first one took.
        return "Linux does not spread one list over equal-cost links" if len(links) > 1 else None

    def most_added(self, head_end: int, adjacency: bool) -> int:
        # One names the first link, and one decapsulates after a last adjacency segment.
        return (len(self.igp.links_out(head_end)) > 1) + adjacency

    def encode(self, hops: Sequence[Hop]) -> tuple[str, ...]:
        nodes, links = self.network.nodes, self.network.links
        # The SID that decapsulates leads to the target by itself.
        before = hops[:-1] if hops[-1].link is None else hops
        places = [("node", nodes[hop.end]) if hop.link is None else ("link", links[hop.link]) for hop in before]
        return (*(self._sid(*place, "srv6_sid") for place in places), self.endpoint(nodes[hops[-1].end]))

    def _sid(self, kind: str, name: str, column: str) -> str:
        sid = self.sids.need(kind, name, column)
        if len(owners := self._owners[sid]) > 1:
            raise InputError(f"{sid} is both {owners[0]} and {owners[1]}; give each its own")
        return str(sid)
