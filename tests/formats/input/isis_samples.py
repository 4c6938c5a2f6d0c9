"""One link between two routers, as each platform prints it, and short ways to write other databases.

The link has a metric of 30 from r1 and 40 from r2, 100 Gbit/s, 1.5 ms, the admin groups 0, 2 and 33, and SRLG 7.
"""

import json

_ENDS = ({"n": 1, "far": 2, "metric": 30}, {"n": 2, "far": 1, "metric": 40})

_XR = """\
r{n}.00-00            * 0x0000000d   0x0476        578  /*            0/0/0
  Area Address:   49.0001
  Hostname:       r{n}
  Router Cap:     192.0.2.{n} D:0 S:0
    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000
    SR Local Block: Base: 15000 Range: 1000
    Node Maximum SID Depth:
      Label Imposition: 10
  Metric: {metric}         IS-Extended r{far}.00
    Local Interface ID: {n}, Remote Interface ID: {far}
    Interface IP Address: 10.0.0.{n}
    Neighbor IP Address: 10.0.0.{far}
    Affinity: 0x00000005
    Physical BW: 99999997 kbits/sec
    Reservable Global pool BW: 5 kbits/sec
    Global Pool BW Unreserved:
      [0]: 5        kbits/sec          [1]: 5        kbits/sec
    Admin. Weight: 90
    Ext Admin Group: Length: 32
      0x00000005   0x00000002
      0x00000000   0x00000000
    Application Specific Link Attributes:
      L flag: 0, SA-Length: 1, UDA-Length: 1
      Affinity: 0x00000100
      Link Average Delay: 9 us
    Link Average Delay: 1500 us
    Link Min/Max Delay: 1400/1600 us
    Link Delay Variation: 3 us
    Link Maximum SID Depth:
      Label Imposition: 12
    ADJ-SID: F:0 B:1 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:23999
    ADJ-SID: F:0 B:0 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:2400{n}
  Metric: 0          IP-Extended 192.0.2.{n}/32
    Prefix-SID Index: 80{n}, Algorithm:128, R:0 N:1 P:0 E:0 V:0 L:0
    Prefix-SID Index: {n}, Algorithm:0, R:0 N:1 P:0 E:0 V:0 L:0
  Metric: 0          IP-Extended 192.0.2.0/32
    Prefix-SID Index: 99, Algorithm:0, R:0 N:0 P:0 E:0 V:0 L:0
  Metric: {metric}         IP-Extended 10.0.0.0/30
  Metric: 10         IP-Extended 172.16.{n}.0/24
  Metric: 10         IP-Extended-Interarea 172.17.{n}.0/24
r{n}.00-01              0x00000003   0x0476        578  /1199         0/0/0
  MPLS SRLG:      r{far}.00
    Local Interface ID: {n}
    Remote Interface ID: {far}
    Flags: 0x0
    SRLGs:
      [0]: 7
"""

_XE = """\
r{n}.00-00 \\
                      0x00000004   0x271B                 872/1199      0/0/0
  Router CAP:   192.0.2.{n}, D:0, S:0
    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000
    Segment Routing Local Block: SRLB Base: 15000 Range: 1000
    Node-MSD
      MSD: 10
    Flex algorithm: 128 Metric-Type: IGP Alg-type: SPF Priority: 128
      Flex-algo Include-all Ext Admin Group:
       0x00000100
  Hostname: r{n}
  Metric: {metric}         IS r{far}.00
  Metric: {metric}         IS-Extended r{far}.00
    Adjacency SID Value:2400{n} F:0 B:0 V:1 L:1 S:0 P:0 Weight:0
    Interface IPV6 Address: 2001:DB8::{n}
    Interface IP Address: 10.0.0.{n}
    Neighbor IP Address: 10.0.0.{far}
    Neighbor IPV6 Address: 2001:DB8::{far}
    Affinity: 0x00000005
    Extended Affinity:
        0x00000005 0x00000002
    Physical LINK BW: 100000000 kbits/sec
    Uni Link Delay(Avg.) A-bit:0 Value:1500
    ASLA: L flag: 0, SA-Length 1, UDA-Length 0
     Appl spec Admin Group: 0x00000100
  Metric: 0          IP 192.0.2.{n}/32
    Prefix-SID Index: {n}, Algorithm: SPF, R:0 N:1 P:0 E:0 V:0 L:0
    Prefix-SID Index: 70{n}, Algorithm: Strict-SPF, R:0 N:1 P:0 E:0 V:0 L:0
  Metric: 10         IP 172.16.{n}.0 255.255.255.0
"""

_NXOS = """\
  r{n}.00-00            * 0x000007CD   0xAD22    1199       0/0/0/3
    Instance      :  0x000007C9
    Router ID     :  192.0.2.{n}
    MT TopoId     : TopoId:0 Att: 0 Ol: 0
                    TopoId:2 Att: 0 Ol: 1
    Hostname      :  r{n}              Length : 2
    TopoId: 2
    MtExtend IS   :  r{far}.00           Metric : 5
                     r{far}.00           Metric : 6
    Extended IS   :  r{far}.00           Metric : {metric}
      Interface IP Address :  10.0.0.{n}
      IP Neighbor Address :  10.0.0.{far}
    Extended IP   :     172.16.{n}.0/24  Metric : 10          (U)
    Digest Offset :  0
"""

_JUNOS_DETAIL = """\
r{n}.00-00 Sequence: 0x73, Checksum: 0xe291, Lifetime: 867 secs
  IPV4 Index: {n}
  Node Segment Blocks Advertised:
    Start Index : 0, Size : 8000, Label-Range: [ 16000, 23999 ]
   IS neighbor: r{far}.00                        Metric:       {metric}
     Two-way fragment: r{far}.00-00, Two-way first fragment: r{far}.00-00
     P2P IPv6 Adj-SID:      17, Weight:   0, Flags: F-VL--
     P2P IPv4 Adj-SID:   2400{n}, Weight:   0, Flags: --VL--
   IP prefix: 192.0.2.{n}/32                    Metric:        0 Internal Up
   IP prefix: 172.16.{n}.0/24                   Metric:       10 Internal Up

"""

_JUNOS_TLVS = """\
  Header: LSP ID: r{n}.00-00, Length: 298 bytes
    Allocated length: 1492 bytes, Router ID: 192.0.2.{n}

  Packet: LSP ID: r{n}.00-00, Length: 298 bytes, Lifetime : 1198 secs
    Checksum: 0xe291, Sequence: 0x73, Attributes: 0x3 <L1 L2>

  TLVs:
    IP router id: 192.0.2.{n}
    Hostname: r{n}
    IS neighbor: r{far}.00, Internal, Metric: default 20
    IP address: 192.0.2.{n}
    Extended IS Reachability TLV, Type: 22, Length: 148
    IS extended neighbor: r{far}.00, Metric: default {metric} SubTLV len: 26
      IP address: 10.0.0.{n}
      Neighbor's IP address: 10.0.0.{far}
      Local interface index: 33{n}, Remote interface index: 33{far}
      Maximum reservable bandwidth: 80Gbps
      Maximum bandwidth: 100Gbps
      Administrative groups:  0x5 <gold red>
      Unidirectional link delay: 1500
      Link MSD Advertisement Sub-TLV:Type: 15, Length: 2
        Base MPLS Imposition MSD:Type: 1, Value: 0
      P2P IPV4 Adj-SID - Flags:0x30(F:0,B:0,V:1,L:1,S:0,P:0), Weight:0, Label: 2400{n}
    IP extended prefix: 192.0.2.{n}/32 metric 0 up
      8 bytes of subtlvs
      Node SID, Flags: 0x40(R:0,N:1,P:0,E:0,V:0,L:0), Algo: SPF(0), Value: {n}
    Router Capability:  Router ID 192.0.2.{n}, Flags: 0x00
      SPRING Capability - Flags: 0xc0(I:1,V:1), Range: 8000, SID-Label: 16000
      Node MSD Advertisement Sub-TLV:Type:  23, Length: 4
        Base MPLS Imposition MSD:Type:  1, Value: 10
        Entropy Readable Label Depth MSD:Type:  2, Value: 8
  No queued transmissions

"""

_ARISTA = """\
    r{n}.00-00                     26  58531  1177    175 L2  0000.0000.000{n}.00-00  <>
      Hostname: r{n}
      Area addresses:
        49.0001
      Interface address: 192.0.2.{n}
      IS Neighbor          : r{far}.00               Metric: {metric}
        IPv4 Neighbor Address: 10.0.0.{far}
        IPv4 Interface Address: 10.0.0.{n}
        Adj-sid: 16 flags: [L V B] weight: 0x0
        Adj-sid: 2400{n} flags: [L V] weight: 0x0
        Maximum link BW: 100.00 Gbps
        Maximum reservable link BW: 10.00 Gbps
        Application Specific Link Attributes:
          Standard applications: SR-TE
            Administrative group (Color): 0,2,33
            Min/Max unidirectional link delay: 1500/1600 us
      Reachability         : 192.0.2.{n}/32 Metric: 10 Type: 1 Up
        SR Prefix-SID: {n} Flags: [N] Algorithm: 0
      Reachability         : 172.16.{n}.0/24 Metric: 10 Type: 1 Up
      Router Capabilities: Router Id: 192.0.2.{n} Flags: []
        SR Local Block:
          SRLB Base: 965536 Range: 65536
        Maximum SID depth:
          Base MPLS imposition (MSD type 1):  10
        SR Capability: Flags: [I V]
          SRGB Base: 16000 Range: 8000
"""

_FRR = """\
r{n}.00-00             *    547   0x00000005  0x7df8    1130    0/0/0
  Hostname: r{n}
  TE Router ID: 192.0.2.{n}
  Router Capability: 192.0.2.{n} , D:0, S:0
    Segment Routing: I:1 V:1, Global Block Base: 16000 Range: 8000
    SR Local Block Base: 15000 Range: 1000
    Node Maximum SID Depth: 10
  Extended Reachability: 0000.0000.000{far}.00 (Metric: {metric})
    Admin Group: 0x00000005
      Bit positions: 0, 2
    Ext Admin Group: 0x00000002 00000005
    Local Interface IP Address(es): 10.0.0.{n}
    Remote Interface IP Address(es): 10.0.0.{far}
    Maximum Bandwidth: 1.25e+10 (Bytes/sec)
    Maximum Reservable Bandwidth: 1.76258e+08 (Bytes/sec)
    Normal Average Link Delay: 1500 (micro-sec)
    Adjacency-SID: 2400{n}, Weight: 0, Flags: F:0 B:0, V:1, L:1, S:0, P:0
  Shared Risk Link Group: Neighbor 0000.0000.000{far}.00
    Interface IP Address: 10.0.0.{n}
    Neighbor IP Address: 10.0.0.{far}
    SRLG Values: 7
  IPv4 Interface Address: 192.0.2.{n}
  Extended IP Reachability: 192.0.2.{n}/32 (Metric: 10)
    Subtlvs:
      SR Prefix-SID Index: {n}, Algorithm: 0, Flags: NODE PHP
  Extended IP Reachability: 172.16.{n}.0/24 (Metric: 10)

"""


def _frr_json(n, far, metric):
    link = {
        **{"id": f"0000.0000.000{far}.00", "metric": metric, "admGroup": "0x5", "maxBandwithBytesSec": "1.25e+10"},
        **{"extendedAdminGroup": {"0": "0x5", "1": "0x2"}, "avgDelay": {"delay": "Normal", "microSec": 1500}},
        **{"localIfaceIp": f"10.0.0.{n}", "remoteIfaceIp": f"10.0.0.{far}"},
        "adjSid": [{"sid": 24000 + n, "flagF": False, "flagB": False, "flagV": True}],
    }
    sid = {"sr": [{"index": n, "alg": 0, "flags": {"node": True, "readvertised": False}}]}
    return {
        **{"lsp": {"id": f"r{n}.00-00"}, "seqNumber": "0x00000005", "holdtime": 1130, "attPOl": "0/0/0"},
        **{"hostname": f"r{n}", "teRouterId": f"192.0.2.{n}", "msd": 10, "extReach": [link]},
        "segmentRoutingGb": {"globalBlockBase": 16000, "globalBlockRange": 8000},
        "srlg": [{"neighbor": link["id"], "interfaceAddress": f"10.0.0.{n}", "values": [7]}],
        "extIpReach": [
            {"ipReach": f"192.0.2.{n}/32", "ipReachMetric": 10, "down": False, "subtlvs": sid},
            {"ipReach": f"172.16.{n}.0/24", "ipReachMetric": 10, "down": False},
        ],
    }


def _both(heading, lsp):
    return heading + "".join(lsp.format(**end) for end in _ENDS)


XR_HEADING = "IS-IS core (Level-2) Link State Database\nLSPID  LSP Seq Num  LSP Checksum  LSP Holdtime  ATT/P/OL\n"
FRR_HEADING = "Area lab:\nIS-IS Level-2 link-state database:\nLSP ID  PduLen  SeqNumber  Chksum  Holdtime  ATT/P/OL\n"
_JUNOS_HEADING = "IS-IS level 1 link-state database:\n\nIS-IS level 2 link-state database:\n\n"
_JSON_LEVEL = {"id": 2, "lsps": [_frr_json(**end) for end in _ENDS], "count": 2}
SAMPLES = {
    "IOS XR": _both(f"RP/0/RP0/CPU0:r1#show isis database verbose\n{XR_HEADING}", _XR),
    "IOS XE": _both("Tag null:\nIS-IS Level-2 Link State Database:\n", _XE),
    "NX-OS": _both("IS-IS Process: 1 LSP database VRF: default\nIS-IS Level-2 Link State Database\n", _NXOS),
    "Junos": _both("{master}\nlab@r1> show isis database extensive\n" + _JUNOS_HEADING, _JUNOS_DETAIL + _JUNOS_TLVS),
    "Junos detail": _both(_JUNOS_HEADING, _JUNOS_DETAIL),
    "Arista": _both("IS-IS Instance: core VRF: default\n  IS-IS Level 2 Link State Database\n", _ARISTA),
    "FRR": _both(FRR_HEADING, _FRR),
    "FRR JSON": json.dumps({"areas": [{"area": {"name": "lab"}, "levels": [_JSON_LEVEL]}]}, indent=2),
}


def xr_lsp(lsp_id, *lines, sequence=1, life="900", bits="0/0/0"):
    """A line such as `B.00 10` is a neighbour."""
    body = (each if ":" in each else "Metric: {1} IS-Extended {0}".format(*each.split()) for each in lines)
    return f"{lsp_id}  0x{sequence:08x}  0x1a2b  {life}  {bits}\n" + "".join(f"  {each}\n" for each in body)


def frr_text(names, links, *, addresses=False, subnets=False):
    """Routers get ascending system ids. `links` gives each one-way link's metric, by its ends' positions."""
    text = FRR_HEADING
    for at, name in enumerate(names):
        text += f"{name[:14]}.00-00  100  0x00000001  0x1a2b  900  0/0/0\n  Hostname: {name}\n"
        for (source, target), metric in links.items():
            subnet = f"10.{min(source, target)}.{max(source, target)}"
            if source == at:
                text += f"  Extended Reachability: 0000.0000.{3 * target + 8:04x}.00 (Metric: {metric})\n"
                text += f"    Local Interface IP Address(es): {subnet}.{source + 1}\n" * addresses
                text += f"    Remote Interface IP Address(es): {subnet}.{target + 1}\n" * addresses
                text += f"  Extended IP Reachability: {subnet}.0/24 (Metric: {metric})\n" * subnets
    return text
