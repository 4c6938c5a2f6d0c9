"""The lines within one LSP. The platforms' words seldom clash, so one table serves them all."""

import re
from collections.abc import Callable

from qsr.formats.readers.isis import values
from qsr.formats.readers.isis.lsp import AdjacencySid, Form, Link, Lsp, Node, PrefixSid, Reach, Traits
from qsr.formats.readers.isis.values import whole

_Found = re.Match[str]
_NODE = r"(?P<label>\S+)\.(?P<pseudonode>[0-9a-f]{2})\b"
_SUBNET = r"(?P<subnet>[\da-f.:]+(?:/\d+| \d+\.[\d.]+))(?![\w.])"
_METRIC = r"(?P<metric>\d+)\b"
_CISCO = rf"Metric: ?{_METRIC} (?:MT \((?P<mt>[^)]+)\) )?"
_FAMILY = r"(?:(?P<mt>IPV[46] ?(?:Uni|Multi)cast) ?)?"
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

    def take(self, line: str, indent: int) -> None:
        if self._more and _NUMBERS.fullmatch(line):
            return self._more(line)
        self._more, self._indent = None, indent
        if self._application_indent is not None and indent <= self._application_indent:
            self._application_indent = None
        if (kind := _ANY.match(line)) and kind.lastindex:
            pattern, handle = _COMPILED[kind.lastindex - 1]
            if found := pattern.match(line):
                handle(self, found)
                self.lsp.entries += 1

    def leave(self, _: _Found | None = None) -> None:
        self.link = self.reach = self._application_indent = None
        self._link_indent = self._indent

    def refuse(self, found: _Found) -> None:
        """Junos has listed all neighbours in brief by then, so that a form of its TLVs may go unread."""
        if not self.lsp.links or self.lsp.links[0].form != Form.SUMMARY or "," not in found.string:
            raise ValueError(found.string)
        self.leave()

    def neighbour(self, found: _Found) -> None:
        parts = found.groupdict()
        mt = parts.get("mt") or parts.get("late_mt")
        topology = self.topology if "in_topology" in parts and not mt else values.topology(mt)
        form = Form.SUMMARY if "summary" in parts else Form.NARROW if parts.get("narrow") and not mt else Form.WIDE
        self.leave()
        self.link = Link(Node.of(found["label"], found["pseudonode"]), whole(found["metric"]), topology, form)
        self.lsp.links.append(self.link)

    def unnamed_neighbour(self, _: _Found) -> None:
        self.leave()
        self.lsp.has_unnamed_neighbours = True

    def prefix(self, found: _Found) -> None:
        self.leave()
        is_leaked = re.search(r"(?i)interarea|inar|\bdown\b|\(D\b", found.string) is not None
        self.reach = Reach(values.subnet(found["subnet"]), whole(found["metric"]), is_leaked)
        self.lsp.prefixes.append(self.reach)

    def risks(self, found: _Found) -> None:
        self.leave()
        self.link = Link(Node.of(found["label"], found["pseudonode"]))
        self.lsp.risks.append(self.link)

    def srlgs(self, found: _Found) -> None:
        def add(text: str) -> None:
            if self.link:
                self.link.srlgs += map(whole, re.findall(r"(?<![\w\[-])\d+\b", text))

        add(found["rest"])
        self._more = add

    def topology_heading(self, found: _Found) -> None:
        self.leave()
        self.topology = whole(found["id"])

    def container(self, found: _Found) -> None:
        """Junos heads each TLV. Of those for other topologies, only IPv6's is in use."""
        self.leave()
        self.topology = 2 if found["type"] == "222" else 0

    def topology_flags(self, found: _Found) -> None:
        self.leave()
        if found["overload"] and found["overload"] != "0":
            self.lsp.overloads |= {values.topology(found["mt"])} - {0}  # the header speaks for the standard one

    def attributes(self, found: _Found) -> None:
        self.lsp.hides_overload = False
        if whole(found["bits"], 16) & 4:
            self.lsp.overloads.add(0)

    def hostname(self, found: _Found) -> None:
        self.leave()
        self.lsp.hostname = self.lsp.hostname or found["name"]

    def router_id(self, found: _Found) -> None:
        self.leave()
        self.lsp.router_id = self.lsp.router_id or values.address(found["address"])

    def own_address(self, found: _Found) -> None:
        """Junos has the same words for a link's address, and indents them further."""
        is_junos = found.string.startswith(("IP address", "IPv6 address"))
        if self.link and is_junos and (self._indent > self._link_indent or not (self._indent or self.link.local)):
            return self.local_address(found)
        self.leave()
        self.lsp.addresses += filter(None, [values.address(found["address"].partition("/")[0])])

    def interface_address(self, found: _Found) -> None:
        """Arista's words for a link's address are FRR's for the router's."""
        (self.own_address if self.lsp.is_from_frr else self.local_address)(found)

    def local_address(self, found: _Found) -> None:
        if self.link:
            self.link.local = values.ipv4_first(self.link.local, found["address"])

    def remote_address(self, found: _Found) -> None:
        if self.link:
            self.link.remote = values.ipv4_first(self.link.remote, found["address"])

    def link_ids(self, found: _Found) -> None:
        if link := self.link:
            link.local_id = link.local_id or whole(found["local"] or "0") or None
            link.remote_id = link.remote_id or whole(found["remote"] or "0") or None

    def application(self, _: _Found) -> None:
        self._application_indent = self._indent

    def bandwidth(self, found: _Found) -> None:
        traits = self._traits(found)
        traits.capacity = traits.capacity or values.bits_per_second(found["rest"])

    def delay(self, found: _Found) -> None:
        traits = self._traits(found)
        traits.delay = traits.delay or whole(found["delay"])

    def least_delay(self, found: _Found) -> None:
        traits = self._traits(found)
        traits.least_delay = traits.least_delay or whole(found["delay"])

    def admin_mask(self, found: _Found) -> None:
        self._traits(found).admin_mask |= whole(found["mask"], 16)

    def extended_mask(self, found: _Found) -> None:
        traits, words = self._traits(found), list[str]()

        def add(text: str) -> None:
            words.extend(re.findall(r"(?i)\b0x[0-9a-f]+|\b[0-9a-f]{8}\b", text)[:64])
            traits.extended_mask = values.mask(words[::-1] if self.lsp.is_from_frr else words)

        add(found["rest"])
        self._more = add

    def admin_positions(self, found: _Found) -> None:
        traits = self._traits(found)

        def add(text: str) -> None:
            for first, last in re.findall(r"\b(\d{1,4})(?:-(\d{1,4}))?\b", text):
                traits.extended_mask |= max(0, (2 << int(last or first)) - (1 << int(first)))

        traits.extended_mask = 0  # FRR's words, above its positions, are garbled where they wrap
        add(found["rest"])
        self._more = add

    def adjacency_sid(self, found: _Found) -> None:
        flags = values.flags(found.string)
        if self.link and (flags is None or "V" in flags):  # else it is an index
            sid = AdjacencySid("F" in (flags or ""), "B" in (flags or ""), whole(found["sid"]))
            self.link.sids += [sid] * (sid not in self.link.sids)

    def prefix_sid(self, found: _Found) -> None:
        flags, algorithm = values.flags(found.string), re.search(r"(?i)algo(?:rithm)? ?: ?([\w-]+)", found.string)
        if self.reach and flags and "R" in flags:
            self.reach.is_leaked = True
        elif self.reach and not self.reach.sid and (not algorithm or algorithm[1] in ("0", "SPF")):
            self.reach.sid = PrefixSid(whole(found["sid"]), "V" in (flags or ""), flags is None or "N" in flags)

    def readvertised(self, _: _Found) -> None:
        if self.reach:
            self.reach.is_leaked = True

    def node_index(self, found: _Found) -> None:
        self.lsp.node_index = whole(found["sid"])

    def label_block(self, found: _Found) -> None:
        self.lsp.label_blocks.append((whole(found["base"]), whole(found["size"])))

    def stack_depth(self, found: _Found) -> None:
        owner = self.link or self.lsp
        owner.stack_depth = owner.stack_depth or whole(found["depth"]) or None

    def locator(self, _: _Found) -> None:
        self.leave()
        self.lsp.has_locator = True

    def _traits(self, found: _Found) -> Traits:
        if not self.link:
            return Traits()
        is_for_one = self._application_indent is not None or found.string.startswith("Appl spec")
        return self.link.application_traits if is_for_one else self.link.traits


_ADDRESS = r" ?: ?(?P<address>[^\s,]+)"
_SPECIFIC = r"(?:Appl spec )?"
# The first that matches a line's beginning takes it. Runs of blanks are single by now.
_RULES: tuple[tuple[str, Callable[[Entries, _Found], None]], ...] = (
    # IOS XR and IOS XE
    (rf"{_CISCO}(?:(?P<narrow>IS)|IS-Extended) (?:\((?P<late_mt>[^)]+)\) )?{_NODE}", Entries.neighbour),
    (rf"{_CISCO}IP\S* (?:\([^)]+\) )?{_SUBNET}", Entries.prefix),
    (r"Metric: ?\S* (?:MT \([^)]*\)? ?)?(?:IS\b|$)|Metric:(?: \d*)?$", Entries.refuse),
    (r"MT: (?P<mt>.+) [01]/[01]/(?P<overload>[01])$", Entries.topology_flags),
    (r"(?:Topology: )?(?:IPv4 \(0x0\) )?(?P<mt>IPv6) \(0x(?P<overload>[89a-f](?=\w{3}\b))?", Entries.topology_flags),
    # NX-OS
    (rf"(?:Extended IS|(?P<narrow>IS(?: Neighbor)?)) : {_NODE} Metric : {_METRIC}", Entries.neighbour),
    (rf"(?P<in_topology>MtExtend IS : )?{_NODE} Metric : {_METRIC}", Entries.neighbour),
    (rf"(?:(?:Extended IP|IP\w* (?:Prefix|Internal|External)) : )?{_SUBNET} Metric : {_METRIC}", Entries.prefix),
    (r"(?:MT TopoId : )?TopoId: ?(?P<mt>\d+) Att: \d Ol: (?P<overload>\d)", Entries.topology_flags),
    (r"TopoId: (?P<id>\d+)$", Entries.topology_heading),
    # Junos
    (rf"(?P<summary>){_FAMILY}IS neighbor: {_NODE} Metric: {_METRIC}", Entries.neighbour),
    (
        rf"(?P<in_topology>)(?:MT )?{_FAMILY}IS (?:extended neighbor|(?P<narrow>neighbor)): {_NODE},"
        rf"(?: \w+ternal,)? Metric:? (?:default )?{_METRIC}",
        Entries.neighbour,
    ),
    (rf"(?:IP|V6|IPv6) [\w ]*prefix: {_SUBNET},?(?: \w+ternal,)? Metric:? (?:default )?{_METRIC}", Entries.prefix),
    (r"[\w -]*Reachability TLV, Type: (?P<type>\d+)", Entries.container),
    (r"Checksum: \w+, Sequence: \w+, Attributes: (?P<bits>\w+)", Entries.attributes),
    (r"Topology: (?P<mt>IPV[46].(?:Uni|Multi)cast).*(?P<overload>overload)", Entries.topology_flags),
    (r"IPV4 Index: (?P<sid>\d+)", Entries.node_index),
    (r"Start Index : \d+, Size : (?P<size>\d+), Label-Range: \[ ?(?P<base>\d+)", Entries.label_block),
    (r"SPRING Capability .*Range: (?P<size>\d+), SID-Label: (?P<base>\d+)", Entries.label_block),
    # Arista
    (
        rf"IS Neighbor ?(?:\((?:(?P<narrow>Narrow)[^)]*|(?P<mt>[^)]+))\) ?)?: {_NODE} Metric: {_METRIC}",
        Entries.neighbour,
    ),
    (rf"Reachability ?(?:\([^)]+\) ?)?: {_SUBNET} Metric: {_METRIC}", Entries.prefix),
    (r"IS Neighbor : None\b", Entries.unnamed_neighbour),
    (r"Topology: (?P<mt>\d+) \(.*?(?:(?P<overload>overload)|$)", Entries.topology_flags),
    # FRR
    (
        rf"(?:(?P<narrow>IS)|Extended|MT) Reachability: {_NODE} \(Metric: {_METRIC}\)(?: (?P<mt>\S+))?",
        Entries.neighbour,
    ),
    (rf"(?:Extended |MT )?IP(?:v6)? Reachability: {_SUBNET} \(Metric: {_METRIC}\)", Entries.prefix),
    (r"MT Router Info: (?P<mt>\S+)(?P<overload> Overload)?", Entries.topology_flags),
    # A neighbour that none of these could read must not pass for none.
    (
        r"(?:IS|Extended|MT) Reachability:|(?:Mt)?Extend(?:ed)? IS :|[\w -]*\bIS (?:extended )?neighbor ?[:(]",
        Entries.refuse,
    ),
    # The router
    (r"Hostname ?: (?P<name>\S+)", Entries.hostname),
    (rf"(?:TE |IP |TE IPv4 )?Router ID{_ADDRESS}", Entries.router_id),
    (r"Router Cap\w*: (?:Router Id:? )?(?P<address>[\d.]+)", Entries.router_id),
    (rf"(?:IP|IPv6|Interface) Address{_ADDRESS}", Entries.own_address),
    (
        r"(?:Segment Routing ?:.*)?(?:SRGB|Global Block) Base ?: (?P<base>\d+),? Range ?: (?P<size>\d+)",
        Entries.label_block,
    ),
    (r"(?:MSD|Label Imposition|Node Maximum SID Depth) ?: (?P<depth>\d+)", Entries.stack_depth),
    (r"Base MPLS Imposition .*: (?P<depth>\d+)$", Entries.stack_depth),
    (r"SRv6 Locator", Entries.locator),
    # A link
    (rf"(?:Local )?Interface IP(?:v[46])? Address(?:\(es\))?{_ADDRESS}", Entries.local_address),
    (rf"(?:Global )?IPv[46] Interface Address{_ADDRESS}", Entries.interface_address),
    (
        rf"(?:(?:Neighbor(?:'s)?|Remote Interface) IP(?:v[46])?|(?:Global )?IP(?:v[46])? Neighbor) Address(?:\(es\))?"
        rf"{_ADDRESS}",
        Entries.remote_address,
    ),
    (
        r"(?=Link (?:Local|Remote) ID|(?:Local|Remote) Interface (?:ID|index))"
        r"(?:[a-z ]*Local[a-z ]*: (?P<local>\d+),? ?)?(?:[a-z ]*Remote[a-z ]*: (?P<remote>\d+))?",
        Entries.link_ids,
    ),
    (r"Application.Specific Link Attribute|ASLA\b", Entries.application),
    (rf"{_SPECIFIC}(?:Physical|Max(?:imum)?) (?:link )?(?:BW|Bandwidth) ?: ?(?P<rest>.*)", Entries.bandwidth),
    (
        rf"{_SPECIFIC}(?:Uni Link Delay\(Avg.*Value|(?:\w+ )?Average (?:\w+ ){{0,2}}Delay|Unidirectional link delay)"
        r" ?: ?(?P<delay>\d+)",
        Entries.delay,
    ),
    (
        rf"{_SPECIFIC}(?:Uni Link Delay\(Min.*Min|(?:\w+ )?Min(?:/Max)? (?:\w+ ){{0,2}}Delay) ?: ?(?P<delay>\d+)",
        Entries.least_delay,
    ),
    (r"(?:Administrative group \(Color\)|Bit positions): (?P<rest>[\d, -]*)$", Entries.admin_positions),
    (rf"{_SPECIFIC}(?:Affinity|Admin\w* Groups?(?: \(Color\))?) ?: ?(?P<mask>\w+)", Entries.admin_mask),
    (rf"{_SPECIFIC}Ext(?:ended)? (?:Affinity|Admin\w* Groups?) ?:(?P<rest>.*)", Entries.extended_mask),
    (r"(?:LAN-)?ADJ-SID: .*Adjacency-sid: ?(?P<sid>\d+)", Entries.adjacency_sid),
    (r"(?:P2P|LAN) IPV[46] Adj-SID -.*Label: (?P<sid>\d+)", Entries.adjacency_sid),
    (
        r"(?:(?:P2P|LAN)[ -])?(?:IPv[46] )?(?:Adj(?:acency)?[ -]SID(?: Value)?|SID Value) ?: ?(?P<sid>\d+)(?![\w:])",
        Entries.adjacency_sid,
    ),
    (rf"[\w ]*(?:SRLG|Shared Risk Link Groups?)(?: ?:)?(?: neighbor:?)? {_NODE}(?!\.)", Entries.risks),
    (r"(?:SRLGs?|Shared Risk Link Groups?)(?: Values?)? ?:(?P<rest>.*)", Entries.srlgs),
    # A prefix
    (r"(?:SR )?Prefix-SID(?: Index| Label)? ?: ?(?P<sid>\d+)", Entries.prefix_sid),
    (r"(?:Node|Prefix) SID, .*(?:Value|Label): (?P<sid>\d+)", Entries.prefix_sid),
    (r"Prefix.attr.*\bR:1", Entries.readvertised),
    # What has details of its own, which must not go to the link or the prefix above it.
    (r"Metric:|SID Binding|Flex.Algo(?:rithm)?(?: Definition)?:|Node.M(?:SD|aximum)|TLVs:|Router Cap", Entries.leave),
)
_COMPILED = [(re.compile(pattern, re.IGNORECASE), handle) for pattern, handle in _RULES]
_ANY = re.compile("|".join(f"({re.sub(r'[(][?]P<[a-z_]+>', '(?:', pattern)})" for pattern, _ in _RULES), re.IGNORECASE)
