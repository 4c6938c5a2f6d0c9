"""One OSPF network, as each platform prints it. Router n has the id 10.255.x.y, the SID n and a stack depth of 10."""

import json
from ipaddress import IPv4Address
from typing import NamedTuple


class Port(NamedTuple):
    router: int
    neighbour: int
    local: str
    remote: str
    metric: int
    gigabits: int = 10
    label: int = 24000
    delay: int = 500
    groups: int = 0
    srlg: int = 7


def router_id(number):
    return str(IPv4Address("10.255.0.0") + number)


def subnet(port):
    return str(IPv4Address(int(IPv4Address(port.local)) & ~3))


# The links between 1 and 2 are parallel, and listed in another order at each end.
PORTS = (
    Port(1, 2, "10.0.0.1", "10.0.0.2", 10, 100, 24001, 1500, 0x12, 70),
    Port(1, 2, "10.0.0.5", "10.0.0.6", 1300, 1, 24002),
    Port(2, 1, "10.0.0.6", "10.0.0.5", 30, 1, 24003),
    Port(2, 1, "10.0.0.2", "10.0.0.1", 20, 100, 24004),
    Port(2, 3, "10.0.0.9", "10.0.0.10", 5, 10, 24005),
    Port(3, 2, "10.0.0.10", "10.0.0.9", 6, 10, 24006),
)


def by_router(ports):
    found = {}
    for port in ports:
        found.setdefault(port.router, []).append(port)
    return found.items()


def links_of(router, ports):
    """Each as its type, id, data and metric."""
    links = [("point", router_id(port.neighbour), port.local, port.metric) for port in ports]
    links += [("stub", subnet(port), "255.255.255.252", port.metric) for port in ports]
    return [*links, ("stub", router_id(router), "255.255.255.255", 1)]


_LINK_WORDS = {
    "point": ("another Router (point-to-point)", "Neighboring Router ID", "Router Interface address"),
    "transit": ("a Transit Network", "Designated Router address", "Router Interface address"),
    "stub": ("a Stub Network", "Network/subnet number", "Network Mask"),
    "virtual": ("a Virtual Link", "Neighboring Router ID", "Router Interface address"),
}


def heading(title="Router", area="0", process=" (Process ID 1)"):
    return f"\n      OSPF Router with ID (10.255.0.1){process}\n\n\t\t{title} Link States (Area {area})\n\n"


def lsa(kind, state_id, router, body, age="17", sequence="80000002"):
    return (
        f"  LS age: {age}\n  Options: (No TOS-capability, DC)\n  LS Type: {kind}\n  Link State ID: {state_id}\n"
        f"  Advertising Router: {router_id(router)}\n  LS Seq Number: {sequence}\n  Checksum: 0x1A2B\n  Length: 60\n"
        f"{body}\n"
    )


def router_lsa(router, links, **header):
    body = f"  Number of Links: {len(links)}\n"
    for kind, link_id, data, metric in links:
        name, id_name, data_name = _LINK_WORDS[kind]
        body += (
            f"\n    Link connected to: {name}\n     (Link ID) {id_name}: {link_id}\n"
            f"     (Link Data) {data_name}: {data}\n"
            f"      Number of MTID metrics: 0\n       TOS 0 Metrics: {metric}\n"
        )
    return lsa("Router Links", router_id(router), router, body, **header)


def network_lsa(address, routers, **header):
    body = "  Network Mask: /24\n" + "".join(f"\tAttached Router: {router_id(each)}\n" for each in routers)
    return lsa("Network Links", f"{address} (address of Designated Router)", routers[0], body, **header)


_CISCO_TE = """    Link connected to Point-to-Point network
      Link ID : {far}
      Interface Address : {p.local}
      Neighbor Address : {p.remote}
      Admin Metric : 999
      Maximum bandwidth : {bytes}
      Maximum reservable bandwidth : 1000
      Priority 0 : 1000     Priority 1 : 1000
      Affinity Bit : {p.groups:#x}
      SRLG : {p.srlg}
      Unidir Link Avg Delay : {p.delay}, Anomalous : no
      Unidir Link Min Delay : 1, Unidir Link Max Delay : 9999, Anomalous : no
    Number of Links : 1
"""
# Of each: the TE LSA, the extended link, the router information and the extended prefix.
_OPAQUE = {
    "xe": (
        _CISCO_TE,
        """    TLV Type: Extended Link
    Link connected to : another Router (point-to-point)
    (Link ID) Neighboring Router ID: {far}
    (Link Data) Interface IP address: {p.local}
      Sub-TLV Type: Adj SID
        Flags  : L-Bit, V-bit, B-bit
        Label  : 99
      Sub-TLV Type: Adj SID
        Flags  : L-Bit, V-bit
        Label  : {p.label}
""",
        """    TLV Type: Segment Routing Range
      Range Size: 8000
      Sub-TLV Type: SID/Label
        Label: 16000
    TLV Type: Segment Routing Node MSD
      Sub-type: Node Max Sid Depth, Value: 10
    TLV Type: Segment Routing Local Block
      Range Size: 1000
      Sub-TLV Type: SID/Label
        Label: 15000
""",
        """    TLV Type: Extended Prefix
      Prefix    : {id}/32
      Flags     : N-bit
      Sub-TLV Type: Prefix SID
        Flags : None
        Algo  : Strict SPF
        SID   : 777
      Sub-TLV Type: Prefix SID
        Flags : NP-bit
        Algo  : SPF
        SID   : {n}
""",
    ),
    "xr": (
        _CISCO_TE,
        """    Extended Link TLV: Length: 76
      Link-type : 1
      Link ID   : {far}
      Link Data : {p.local}
      Adj sub-TLV: Length: 7
        Flags     : 0xe0
        Label     : 99
      Adj sub-TLV: Length: 7
        Flags     : 0x60
        Label     : {p.label}
      Link MSD sub-TLV: Length: 2
        Type: 1, Value 3
""",
        """    Segment Routing Range TLV: Length: 12
      Range Size: 8000
        SID sub-TLV: Length 3
         Label: 16000
    Node MSD TLV: Length: 2
        Type: 1, Value 10
    Segment Routing Local Block TLV: Length: 12
      Range Size: 1000
        SID sub-TLV: Length 3
         Label: 15000
    Dynamic Hostname TLV: Length: 2
      Hostname: r{n}
""",
        """    Extended Prefix Range TLV: Length: 24
      Prefix    : {id}/32
      Range Size: 256
      SID sub-TLV: Length: 8
        Algo      : 0
        SID Index : 777
    Extended Prefix TLV: Length: 20
      Flags     : 0x40
      Prefix    : {id}/32
      SID sub-TLV: Length: 8
        Flags     : 0x0
        MTID      : 0
        Algo      : 0
        SID Index : {n}
""",
    ),
    "frr": (
        """  Opaque-Type 1 (Traffic Engineering LSA)
  Router-Address: {id}
  Link: 108 octets of data
  Link-Type: Point-to-point (1)
  Link-ID: {far}
  Local Interface IP Address(es): 1
    #0: {p.local}
  Remote Interface IP Address(es): 1
    #0: {p.remote}
  Traffic Engineering Metric: 999
  Maximum Bandwidth: {bytes:g} (Bytes/sec)
    [0]: 1000 (Bytes/sec),\t[1]: 1000 (Bytes/sec)
  Resource class/color: {p.groups:#x}
  Shared Risk Link Group: {p.srlg}
  Normal Average Link Delay: {p.delay} (micro-sec)
""",
        """  Extended Link TLV: Length 44
\tLink Type: 0x1
\tLink ID: {far}
\tLink data: {p.local}
  Adj-SID Sub-TLV: Length 7
\tFlags: 0xe0
\tLabel: 99
  Adj-SID Sub-TLV: Length 7
\tFlags: 0x60
\tLabel: {p.label}
  Remote Interface Address Sub-TLV: Length 4
\tAddress: {p.remote}
""",
        """  Segment Routing Global Range TLV:
    Range Size = 8000
    SID Label = 16000
  Segment Routing Local Range TLV:
    Range Size = 1000
    SID Label = 15000
  Segment Routing MSD TLV:
    Node Maximum Stack Depth = 10
""",
        """  Extended Prefix TLV: Length 20
\tAddress Family: 0x0
\tFlags: 0x40
\tAddress: {id}/32
  Prefix SID Sub-TLV: Length 8
\tAlgorithm: 0
\tFlags: 0x0
\tMT-ID:0x0
\tIndex: {n}
""",
    ),
}


def _tlvs(*pairs):
    return "".join(f"  {name} (1), length 4:\n" + f"    {value}\n" * bool(value) for name, value in pairs)


_OPAQUE["junos"] = (
    _tlvs(("Link", ""), ("LinkID", "{far}"), ("LocIfAdr", "{p.local}"), ("RemIfAdr", "{p.remote}"))
    + _tlvs(("TEMetric", "999"), ("MaxBW", "{p.gigabits}Gbps"), ("Color", "{p.groups}"), ("SRLG", "{p.srlg}"))
    + _tlvs(("Unidirectional link delay", "{p.delay}")),
    _tlvs(("Extended Link", ""), ("Link Id", "{far}"), ("Link Data", "{p.local}"))
    + _tlvs(("Adjacency Sid", ""), ("Flags", "0xe0"), ("Label", "99"))
    + _tlvs(("Adjacency Sid", ""), ("Flags", "0x60"), ("Label", "{p.label}")),
    _tlvs(("SID/Label Range", ""), ("Range Size", "8000"), ("SID/Label", ""), ("Label", "16000"), ("Node MSD", "10")),
    _tlvs(("Extended Prefix", ""), ("Prefix Length", "32"), ("Flags", "0x40"), ("Prefix", "{id}"))
    + _tlvs(("Prefix Sid", ""), ("Flags", "0x00"), ("Algorithm", "0"), ("SID", "{n}")),
)


def _opaque(dialect, ports):
    """Each LSA as its id, router and body."""
    te, link, information, prefix = _OPAQUE[dialect]
    for router, own in by_router(ports):
        words = {"n": router, "id": router_id(router)}
        yield "4.0.0.0", router, information.format(**words)
        yield "7.0.0.1", router, prefix.format(**words)
        for at, port in enumerate(own):
            # In single precision, as it is sent.
            words |= {"p": port, "far": router_id(port.neighbour)}
            words["bytes"] = 12499999744 if port.gigabits == 100 else port.gigabits * 125_000_000
            yield f"1.0.0.{at}", router, te.format(**words)
            yield f"8.0.0.{at}", router, link.format(**words)


def _listing(dialect, ports):
    """The opaque LSAs come first."""
    text = "R1#show ip ospf database opaque-area\n" + heading("Type-10 Opaque Area")
    text += "".join(lsa("Opaque Area Link", *each) for each in _opaque(dialect, ports))
    text += "R1#show ip ospf database router\n" + heading()
    return text + "".join(router_lsa(router, links_of(router, own)) for router, own in by_router(ports)) + "R1#\n"


def _reworded(text, words):
    for old, new in words.items():
        text = text.replace(old, new)
    return text


def xe(ports=PORTS):
    return _listing("xe", ports)


def xr(ports=PORTS):
    return _reworded(_listing("xr", ports), {"R1#": "RP/0/RP0/CPU0:r1#", "MTID metrics": "TOS metrics"})


def nxos(ports=PORTS):
    words = {"ID 1)": "ID UNDERLAY VRF default)", "(Area 0)": "(Area 0.0.0.0)", "another Router": "a Router"}
    words |= {"TOS 0 Metrics": "TOS   0 Metric", "Number: 8": "Number: 0x8", "Link ID : ": "Link-ID :   Link ID : "}
    return _reworded(_listing("xr", ports), words)


def frr(ports=PORTS):
    words = {" (Process ID 1)": "", "(Area 0)": "(Area 0.0.0.0 [Stub])", "Router Links": "router-LSA"}
    words |= {"Opaque Area Link\n": "Area-Local Opaque-LSA\n", "Network/subnet number": "Net", "Metrics": "Metric"}
    return _reworded(_listing("frr", ports), words)


def junos(ports=PORTS):
    def row(kind, state_id, router):
        return f"{kind:8}{' *'[router == 1]}{state_id:16} {router_id(router):16} 0x80000002    17  0x22 0x1a2b  60\n"

    text = "{master}\nme@r1> show ospf database extensive\n\n    OSPF database, Area 0.0.0.0\n"
    text += " Type       ID               Adv Rtr           Seq      Age  Opt  Cksum  Len\n"
    for router, own in by_router(ports):
        links = links_of(router, own)
        text += row("Router", router_id(router), router) + f"  bits 0x0, link count {len(links)}\n"
        for kind, link_id, data, metric in links:
            text += f"  id {link_id}, data {data}, Type {'Stub (3)' if kind == 'stub' else 'PointToPoint (1)'}\n"
            text += f"    Topology count: 0, Default metric: {metric}\n"
        text += (
            "  Topology default (ID 0)\n    Type: PointToPoint, Node ID: 10.255.0.9\n      Metric: 1, Bidirectional\n"
        )
    for state_id, router, body in _opaque("junos", ports):
        text += f"{row('OpaqArea', state_id, router)}  Opaque LSA\n{body}  Aging timer 00:54:08\n"
    return text


def frr_json(ports=PORTS):
    def entry(kind, state_id, router, **rest):
        header = {"lsaAge": 17, "lsaType": kind, "linkStateId": state_id, "advertisingRouter": router_id(router)}
        return header | {"lsaSeqNumber": "80000002"} | rest

    def link(kind, link_id, data, metric):
        keys = ("networkAddress", "networkMask") if kind == "stub" else ("neighborRouterId", "routerInterfaceAddress")
        return {"linkType": _LINK_WORDS[kind][0], keys[0]: link_id, keys[1]: data, "tos0Metric": metric}

    routers, opaque = [], []
    for router, own in by_router(ports):
        links = {f"link{at}": link(*each) for at, each in enumerate(links_of(router, own))}
        routers.append(entry("router-LSA", router_id(router), router, numOfLinks=len(links), routerLinks=links))
        blocks = {"srgb": {"upperBound": 23999, "lowerBound": 16000}, "srlb": {"upperBound": 9, "lowerBound": 1}}
        prefix = {"flags": "0x40", "address": router_id(router), "prefixLength": 32}
        values = {
            "4.0.0.0": {"routerInformation": {"segmentRouting": blocks | {"nodeMsd": 10}}},
            "7.0.0.1": {"extendedPrefix": prefix | {"prefixSID": {"algorithm": 0, "flags": "0x0", "index": router}}},
        }
        for at, port in enumerate(own):
            far, sids = {"linkID": router_id(port.neighbour)}, [{"flags": "0x60", "label": port.label}]
            te = {"localIPAddresses": [{"0": port.local}], "remoteIPAddresses": [{"0": port.remote}]}
            te |= {"maxLinkBandwidth": port.gigabits * 1.25e8, "administrativeGroup": hex(port.groups)}
            te |= {"sharedRiskLinkGroups": [port.srlg], "oneWayDelay": port.delay}
            values[f"1.0.0.{at}"] = {"teLink": far | te}
            values[f"8.0.0.{at}"] = {"extendedLink": far | {"linkData": port.local, "adjacencySID": sids}}
        opaque += [entry("Area-Local Opaque-LSA", key, router, opaqueValues=each) for key, each in values.items()]
    return "".join(
        f"[me@r1 ~]$ vtysh -c 'show ip ospf database {command} json'\n"
        + json.dumps({"routerId": "10.255.0.1", key: {"areas": {"0.0.0.0": lsas}}}, indent=1)
        + "\n"
        for command, key, lsas in (
            ("router", "routerLinkStates", routers),
            ("opaque-area", "areaLocalOpaqueLsa", opaque),
        )
    )
