"""What each kind of line within an LSP adds to it."""

import re
from collections.abc import Callable

from qsr.linkstate.interfaces import AdjacencySid
from qsr.linkstate.isis import values
from qsr.linkstate.isis.lsp import Form, Link, Lsp, NodeId, Reach, Traits
from qsr.linkstate.isis.values import whole
from qsr.linkstate.sr_facts import PrefixSid

Found = re.Match[str]
_NUMBERS = re.compile(r"(?:\[\d+\]: ?|0x[0-9a-f]+|\d+\b|[, ])+", re.IGNORECASE)


class Entries:
    """A line's details follow it, so this remembers the link or the prefix that was named last."""

    def __init__(self, lsp: Lsp) -> None:
        self.lsp = lsp
        self.link: Link | None = None
        self.reach: Reach | None = None
        self.topology = 0
        """Of the entries that follow, where a line of its own says so."""
        self._indent = self._link_indent = 0
        self._application_indent: int | None = None
        self._more: Callable[[str], None] | None = None
        """What takes a line of bare numbers."""

    def continues(self, line: str, indent: int) -> bool:
        """Hears each line first, and takes it if it only goes on with the numbers of the one above."""
        if self._more and _NUMBERS.fullmatch(line):
            self._more(line)
            return True
        self._more, self._indent = None, indent
        if self._application_indent is not None and indent <= self._application_indent:
            self._application_indent = None
        return False

    def leave(self, _: Found | None = None) -> None:
        self.link = self.reach = self._application_indent = None
        self._link_indent = self._indent

    def refuse(self, found: Found) -> None:
        """Junos has listed all neighbours in brief by then, so that a form of its TLVs may go unread."""
        if not self.lsp.links or self.lsp.links[0].form != Form.SUMMARY or "," not in found.string:
            raise ValueError(found.string)
        self.leave()

    def neighbour(self, found: Found) -> None:
        parts = found.groupdict()
        mt = parts.get("mt") or parts.get("late_mt")
        topology = self.topology if "in_topology" in parts and not mt else values.topology(mt)
        form = Form.SUMMARY if "summary" in parts else Form.NARROW if parts.get("narrow") and not mt else Form.WIDE
        self.leave()
        self.link = Link(NodeId.of(found["label"], found["pseudonode"]), whole(found["metric"]), topology, form)
        self.lsp.links.append(self.link)

    def unnamed_neighbour(self, _: Found) -> None:
        self.leave()
        self.lsp.has_unnamed_neighbours = True

    def prefix(self, found: Found) -> None:
        self.leave()
        is_leaked = re.search(r"(?i)interarea|inar|\bdown\b|\(D\b", found.string) is not None
        self.reach = Reach(values.subnet(found["subnet"]), whole(found["metric"]), is_leaked)
        self.lsp.prefixes.append(self.reach)

    def risks(self, found: Found) -> None:
        self.leave()
        self.link = Link(NodeId.of(found["label"], found["pseudonode"]))
        self.lsp.risks.append(self.link)

    def srlgs(self, found: Found) -> None:
        def add(text: str) -> None:
            if self.link:
                self.link.srlgs += map(whole, re.findall(r"(?<![\w\[-])\d+\b", text))

        add(found["rest"])
        self._more = add

    def topology_heading(self, found: Found) -> None:
        self.leave()
        self.topology = whole(found["id"])

    def container(self, found: Found) -> None:
        """Junos heads each TLV. Of those for other topologies, only IPv6's is in use."""
        self.leave()
        self.topology = 2 if found["type"] == "222" else 0

    def topology_flags(self, found: Found) -> None:
        self.leave()
        if found["overload"] and found["overload"] != "0":
            self.lsp.overloads |= {values.topology(found["mt"])} - {0}  # the header speaks for the standard one

    def attributes(self, found: Found) -> None:
        self.lsp.hides_overload = False
        if whole(found["bits"], 16) & 4:
            self.lsp.overloads.add(0)

    def hostname(self, found: Found) -> None:
        self.leave()
        self.lsp.hostname = self.lsp.hostname or found["name"]

    def router_id(self, found: Found) -> None:
        self.leave()
        self.lsp.router_id = self.lsp.router_id or values.address(found["address"])

    def own_address(self, found: Found) -> None:
        """Junos has the same words for a link's address, and indents them further."""
        is_junos = found.string.startswith(("IP address", "IPv6 address"))
        if self.link and is_junos and (self._indent > self._link_indent or not (self._indent or self.link.local)):
            return self.local_address(found)
        self.leave()
        self.lsp.addresses += filter(None, [values.address(found["address"].partition("/")[0])])

    def interface_address(self, found: Found) -> None:
        """Arista's words for a link's address are FRR's for the router's."""
        (self.own_address if self.lsp.is_from_frr else self.local_address)(found)

    def local_address(self, found: Found) -> None:
        if self.link:
            self.link.local = values.ipv4_first(self.link.local, found["address"])

    def remote_address(self, found: Found) -> None:
        if self.link:
            self.link.remote = values.ipv4_first(self.link.remote, found["address"])

    def link_ids(self, found: Found) -> None:
        if link := self.link:
            link.local_id = link.local_id or whole(found["local"] or "0") or None
            link.remote_id = link.remote_id or whole(found["remote"] or "0") or None

    def application(self, _: Found) -> None:
        self._application_indent = self._indent

    def bandwidth(self, found: Found) -> None:
        traits = self._traits(found)
        traits.capacity = traits.capacity or values.bits_per_second(found["rest"])

    def delay(self, found: Found) -> None:
        traits = self._traits(found)
        traits.delay = traits.delay or whole(found["delay"])

    def least_delay(self, found: Found) -> None:
        traits = self._traits(found)
        traits.least_delay = traits.least_delay or whole(found["delay"])

    def admin_mask(self, found: Found) -> None:
        self._traits(found).admin_mask |= whole(found["mask"], 16)

    def extended_mask(self, found: Found) -> None:
        traits, words = self._traits(found), list[str]()

        def add(text: str) -> None:
            words.extend(re.findall(r"(?i)\b0x[0-9a-f]+|\b[0-9a-f]{8}\b", text)[:64])
            traits.extended_mask = values.mask(words[::-1] if self.lsp.is_from_frr else words)

        add(found["rest"])
        self._more = add

    def admin_positions(self, found: Found) -> None:
        traits = self._traits(found)

        def add(text: str) -> None:
            for first, last in re.findall(r"\b(\d{1,4})(?:-(\d{1,4}))?\b", text):
                traits.extended_mask |= max(0, (2 << int(last or first)) - (1 << int(first)))

        traits.extended_mask = 0  # FRR's words, above its positions, are garbled where they wrap
        add(found["rest"])
        self._more = add

    def adjacency_sid(self, found: Found) -> None:
        flags = values.flags(found.string)
        if self.link and (flags is None or "V" in flags):  # else it is an index
            sid = AdjacencySid("F" in (flags or ""), "B" in (flags or ""), whole(found["sid"]))
            self.link.sids += [sid] * (sid not in self.link.sids)

    def prefix_sid(self, found: Found) -> None:
        flags, algorithm = values.flags(found.string), re.search(r"(?i)algo(?:rithm)? ?: ?([\w-]+)", found.string)
        if self.reach and flags and "R" in flags:
            self.reach.is_leaked = True
        elif self.reach and not self.reach.sid and (not algorithm or algorithm[1] in ("0", "SPF")):
            self.reach.sid = PrefixSid(whole(found["sid"]), "V" in (flags or ""), flags is None or "N" in flags)

    def readvertised(self, _: Found) -> None:
        if self.reach:
            self.reach.is_leaked = True

    def node_index(self, found: Found) -> None:
        self.lsp.node_index = whole(found["sid"])

    def label_block(self, found: Found) -> None:
        self.lsp.label_blocks.append((whole(found["base"]), whole(found["size"])))

    def stack_depth(self, found: Found) -> None:
        owner = self.link or self.lsp
        owner.stack_depth = owner.stack_depth or whole(found["depth"]) or None

    def locator(self, _: Found) -> None:
        self.leave()
        self.lsp.has_locator = True

    def _traits(self, found: Found) -> Traits:
        if not self.link:
            return Traits()
        is_for_one = self._application_indent is not None or found.string.startswith("Appl spec")
        return self.link.application_traits if is_for_one else self.link.traits
