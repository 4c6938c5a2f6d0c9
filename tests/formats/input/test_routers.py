"""Every kind of database gives the same router for the same advertisements."""

import json
from pathlib import Path

import qsr
from tests.formats.input.isis_samples import XR_HEADING, xr_lsp
from tests.formats.input.printed_teds import junos_ted

B = xr_lsp("B.00-00", "A.00 1")


def first_router(save, text):
    return qsr.read_network(save(text)).routers[0]


def junos_with(prefixes):
    return junos_ted().replace("   Prefixes:\n", f"   Prefixes:\n{prefixes}", 1)


def test_a_default_route_is_no_network_behind_a_router(save):
    subnets = ("::/0", "198.51.100.0/24")
    dump = json.loads((Path(__file__).parent / "captured-isis.json").read_text())
    vertex = dump["ted"]["vertices"][0]["vertex-id"]
    dump["ted"]["subnets"] += [{"subnet-id": each, "vertex-id": vertex} for each in subnets]
    isis = XR_HEADING + xr_lsp("A.00-00", "B.00 1", *(f"Metric: 0 IP {each}" for each in subnets)) + B
    for text in (json.dumps(dump), isis, junos_with("".join(f"     {each}\n" for each in subnets))):
        assert set(first_router(save, text).prefixes) & set(subnets) == {"198.51.100.0/24"}


def test_a_sid_from_another_level_is_no_node_sid(save):
    def with_flags(flags):
        text = junos_with(f"     192.0.2.9/32\n      Prefix-SID:\n        SID: 55, Flags: {flags}, Algo: 0\n")
        return first_router(save, text.replace("SID: 1, Flags: 0x40, Algo: 0", "SID: 1, Flags: 0x40, Algo: 129"))

    assert (with_flags("0x40").node_sid, with_flags("0xc0").node_sid) == (55, None)


def test_ranges_of_an_srgb_that_adjoin_are_one(save):
    blocks = (f"SRGB Base: {base} Range: 1000" for base in (16000, 17000, 30000))
    network = qsr.read_network(save(XR_HEADING + xr_lsp("A.00-00", "B.00 1", *blocks) + B))
    assert (network.routers[0].srgb_base, network.routers[0].srgb_size) == (16000, 2000)
    assert "only the first range of the SRGB is used at 'A'" in network.assumptions
