"""How the time to read an IS-IS database grows with its routers.

Usage: python benchmarks/databases.py

Each router has four links on average, with addresses, bandwidths, delays and SIDs. FRR's comes without addresses
too, so that its system ids must be matched by their order.
"""

import random
import tempfile
import time
from ipaddress import IPv4Address
from pathlib import Path
from typing import NamedTuple

from harness import print_row, print_table

import qsr

SIZES = (500, 1000, 2000, 4000)
REPEATS = 3


class Platform(NamedTuple):
    heading: str
    router: str
    link: str
    prefix: str


_FRR = Platform(
    "IS-IS Level-2 link-state database:\n",
    "r{n}.00-00  547  0x00000005  0x7df8  1130  0/0/0\n  Hostname: r{n}\n  Router Capability: {id} , D:0, S:0\n"
    "    Segment Routing: I:1 V:1, Global Block Base: 16000 Range: 8000\n"
    "  Extended IP Reachability: {id}/32 (Metric: 10)\n      SR Prefix-SID Index: {n}, Algorithm: 0, Flags: NODE PHP\n",
    "  Extended Reachability: 0000.0000.{far:04x}.00 (Metric: {metric})\n"
    "    Local Interface IP Address(es): {local}\n    Remote Interface IP Address(es): {remote}\n"
    "    Maximum Bandwidth: 1.25e+10 (Bytes/sec)\n    Unreserved Bandwidth:\n"
    + "      [0]: 1.25e+10 (Bytes/sec),\t[1]: 1.25e+10 (Bytes/sec)\n"
    * 4
    + "    Normal Average Link Delay: {metric} (micro-sec)\n"
    "    Adjacency-SID: {sid}, Weight: 0, Flags: F:0 B:0, V:1, L:1, S:0, P:0\n",
    "  Extended IP Reachability: {subnet}/31 (Metric: {metric})\n",
)
PLATFORMS = {
    "IOS XR": Platform(
        "IS-IS core (Level-2) Link State Database\n",
        "r{n}.00-00  0x0000000d  0x0476  578 /1199  0/0/0\n  Hostname: r{n}\n  Router Cap: {id} D:0 S:0\n"
        "    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000\n"
        "  Metric: 0  IP-Extended {id}/32\n    Prefix-SID Index: {n}, Algorithm:0, R:0 N:1 P:0 E:0 V:0 L:0\n",
        "  Metric: {metric}  IS-Extended r{far}.00\n    Interface IP Address: {local}\n"
        "    Neighbor IP Address: {remote}\n    Affinity: 0x00000005\n    Physical BW: 100000000 kbits/sec\n"
        "    Global Pool BW Unreserved:\n"
        + "      [0]: 0 kbits/sec  [1]: 0 kbits/sec\n"
        * 4
        + "    Admin. Weight: 90\n"
        "    Link Average Delay: {metric} us\n    ADJ-SID: F:0 B:0 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:{sid}\n",
        "  Metric: {metric}  IP-Extended {subnet}/31\n    Prefix Attribute Flags: X:0 R:0 N:0 E:0 A:0\n",
    ),
    "Junos": Platform(
        "IS-IS level 2 link-state database:\n",
        "r{n}.00-00 Sequence: 0x73, Checksum: 0xe291, Lifetime: 867 secs\n"
        "    Checksum: 0xe291, Sequence: 0x73, Attributes: 0x3 <L1 L2>\n  TLVs:\n    IP router id: {id}\n"
        "    Hostname: r{n}\n      SPRING Capability - Flags: 0xc0(I:1,V:1), Range: 8000, SID-Label: 16000\n"
        "    IP extended prefix: {id}/32 metric 0 up\n"
        "      Node SID, Flags: 0x40(R:0,N:1,P:0,E:0,V:0,L:0), Algo: SPF(0), Value: {n}\n",
        "    IS extended neighbor: r{far}.00, Metric: default {metric} SubTLV len: 26\n      IP address: {local}\n"
        "      Neighbor's IP address: {remote}\n      Current reservable bandwidth:\n"
        + "        Priority 0 : 100Gbps\n"
        * 8
        + "      Maximum bandwidth: 100Gbps\n"
        "      P2P IPV4 Adj-SID - Flags:0x30(F:0,B:0,V:1,L:1,S:0,P:0), Weight:0, Label: {sid}\n",
        "    IP extended prefix: {subnet}/31 metric {metric} up\n",
    ),
    "FRR": _FRR,
    "FRR, no addresses": _FRR._replace(link=_FRR.link.partition("\n")[0] + "\n"),
}


def database(platform: Platform, size: int) -> str:
    """A ring, and as many random chords."""
    rng, texts = random.Random(0), [platform.router.format(n=n, id=IPv4Address("10.0.0.1") + n) for n in range(size)]
    cables = [(n, (n + 1) % size) for n in range(size)] + [rng.sample(range(size), 2) for _ in range(size)]
    for at, ends in enumerate(cables):
        subnet, metric = IPv4Address("10.64.0.0") + 2 * at, rng.randint(1, 1000)
        for side in (0, 1):
            addresses = {"subnet": subnet, "local": subnet + side, "remote": subnet + 1 - side}
            entry = platform.link + platform.prefix
            texts[ends[side]] += entry.format(far=ends[1 - side], metric=metric, sid=24000 + at, **addresses)
    return platform.heading + "".join(texts)


def seconds(path: Path, size: int) -> float:
    began = time.process_time()
    network = qsr.read_network(path)
    elapsed = time.process_time() - began
    assert (len(network.nodes), len(network.links)) == (size, 4 * size)
    return elapsed


def main() -> None:
    print_table(["Database", *(f"{size:,} routers" for size in SIZES), "Time per router, last to first"], [])
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "lsdb.txt")
        for name, platform in PLATFORMS.items():
            times = []
            for size in SIZES:
                path.write_text(database(platform, size))
                times.append(min(seconds(path, size) for _ in range(REPEATS)))
            growth = times[-1] / SIZES[-1] / (times[0] / SIZES[0])
            print_row([name, *(f"{each:.2f} s" for each in times), f"{growth:.2f}"])


if __name__ == "__main__":
    main()
