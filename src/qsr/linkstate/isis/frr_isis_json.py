"""FRR's `show isis database detail json`, which holds the whole database from release 10.1 on."""

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.linkstate.database import Address, Database
from qsr.linkstate.interfaces import AdjacencySid
from qsr.linkstate.isis import values
from qsr.linkstate.isis.isis_domain import isis_database
from qsr.linkstate.isis.lsp import Form, Link, Listing, Listings, Lsp, NodeId, Reach, Traits
from qsr.linkstate.isis.values import whole
from qsr.linkstate.sr_facts import PrefixSid
from qsr.model.errors import InputError

_REMEDY = "give the text of 'show isis hostname' and 'show isis database detail', without 'json'"


def read(document: Document) -> Database:
    return isis_database(listings_in_json(document), document)


def listings_in_json(document: Document) -> Listings:
    listings = []
    for area in document.json.records("areas") if document.json else ():
        for level in area.records("levels"):
            if level.has("lsp") or any(
                each.has("seq-number") and not each.has("seqNumber") for each in level.records("lsps")
            ):
                raise level.error(f"is from an FRR before 10.1, whose JSON leaves out most of the database; {_REMEDY}")
            try:
                lsps = [_lsp(each) for each in level.records("lsps")]
            except InputError:
                raise
            except ValueError as error:
                raise level.error(f"holds a value that cannot be read ({error!s:.80}); {_REMEDY}") from None
            listings.append(Listing(area.record("area").text("name"), level.whole("id"), lsps, level.whole("count")))
    return Listings(listings, {})


def _lsp(record: Record) -> Lsp:
    node, _, fragment = record.record("lsp").text("id").rpartition("-")
    block, bits = record.record("segmentRoutingGb"), record.text("attPOl")
    overloads = {each.whole("mtid") or 0 for each in record.records("mt") if _is_set(each, "overloadBit")} - {0}
    lsp = Lsp(
        _node(node),
        fragment=whole(fragment, 16),
        sequence=whole(record.text("seqNumber"), 16),
        is_purged=record.text("holdtime").startswith(("(", "0")),
        overloads=overloads | ({0} if bits.endswith("1") else set()),
        is_from_frr=True,
        entries=int(any(map(record.has, ("hostname", "areaAddr", "extReach", "oldReachStyle")))),
        hostname=record.text("hostname"),
        router_id=_address(record, "teRouterId") or _address(record.record("routerCapability"), "id"),
        addresses=list(filter(None, [_address(record, "ipv4")])),
        links=[_link(each) for each in record.records("extReach")],
        risks=[_risks(each) for key in ("srlg", "srlgIpv6") for each in record.records(key)],
        label_blocks=[(block.whole("globalBlockBase") or 0, block.whole("globalBlockRange") or 0)],
        stack_depth=record.whole("msd"),
        has_locator=record.has("srv6Locator"),
    )
    for each in record.records("oldReachStyle"):
        lsp.links.append(Link(_node(each.text("isReach")), whole(each.text("metric")), form=Form.NARROW))
    lsp.prefixes += [_reach(each, "ipReach", "ipReachMetric") for each in record.records("extIpReach")]
    for key in ("ipv6Reach", "oldIpReachStyle"):
        lsp.prefixes += [_reach(each, "prefix", "metric") for each in record.records(key)]
    return lsp


def _link(record: Record) -> Link:
    return Link(
        _node(record.text("id")),
        whole(record.text("metric")),
        values.topology(record.text("mtName")),
        traits=_traits(record),
        application_traits=_traits(record.record("asla")),
        local=_address(record, "localIfaceIp") or _address(record, "localIfaceIpv6"),
        remote=_address(record, "remoteIfaceIp") or _address(record, "remoteIfaceIpv6"),
        local_id=record.whole("linkLocalId") or None,
        remote_id=record.whole("linkRemoteId") or None,
        sids=[
            AdjacencySid(_is_set(each, "flagF"), _is_set(each, "flagB"), whole(each.text("sid")))
            for key in ("adjSid", "lanAdjSid")
            for each in record.records(key)
            if _is_set(each, "flagV")
        ],
    )


def _traits(record: Record) -> Traits:
    words, least = record.record("extendedAdminGroup"), record.record("maxMinDelay").text("microSec").partition(" ")[0]
    delay = record.record("avgDelay").whole("microSec")
    return Traits(
        capacity=values.bits_per_second(f"{record.text('maxBandwithBytesSec') or 0} bytes"),
        delay=None if delay is None else delay % 2**24,  # the bit for "anomalous" is printed with it
        least_delay=whole(least) if least else None,
        admin_mask=whole(record.text("admGroup") or record.text("adminGroup") or "0", 16),
        extended_mask=values.mask([words.text(str(at)) for at in range(len(words.values))]),
    )


def _risks(record: Record) -> Link:
    srlgs = [whole(str(each)) for each in record.array("values")]
    return Link(_node(record.text("neighbor")), local=_address(record, "interfaceAddress"), srlgs=srlgs)


def _reach(record: Record, subnet: str, metric: str) -> Reach:
    reach = Reach(values.subnet(record.text(subnet)), whole(record.text(metric)), _is_set(record, "down"))
    for each in record.record("subtlvs").records("sr"):
        flags = each.record("flags")
        if _is_set(flags, "readvertised"):
            reach.is_leaked = True
        elif not each.whole("alg"):
            value = whole(each.text("label") or each.text("index"))
            reach.sid = PrefixSid(value, each.has("label"), _is_set(flags, "node"))
    return reach


def _node(text: str) -> NodeId:
    label, _, pseudonode = text.rpartition(".")
    return NodeId.of(label, pseudonode)


def _address(record: Record, key: str) -> Address | None:
    return values.address(record.text(key) or "::")


def _is_set(record: Record, key: str) -> bool:
    return record.text(key).lower() in ("true", "1", "yes")
