"""IS-IS databases as routers print them. `cases/isis/frr-8.4.txt` is the lab's own, less the unreserved bandwidths."""

import random
import re
from pathlib import Path

import pytest

import qsr
from qsr.model.routers import Interface, Router
from tests.formats.input.damage import outcomes
from tests.formats.input.isis_samples import FRR_HEADING, SAMPLES, XR_HEADING, frr_text, xr_lsp
from tests.formats.input.samples import links_of, mentions
from tests.support import public_file

CASES = Path(__file__).parent / "cases"
A_AND_B = xr_lsp("A.00-00", "B.00 1") + xr_lsp("B.00-00", "A.00 2")


@pytest.fixture
def read(save):
    return lambda text, **options: qsr.read_network(save(text), **options)


def metrics(network):
    return sorted((source, target, metric) for source, target, _, metric in links_of(network))


def both_ways(*links):
    return sorted(each for one, other, metric in links for each in ((one, other, metric), (other, one, metric)))


def test_the_shortest_database():
    assert links_of(qsr.read_network(CASES / "isis-text/lsdb.txt")) == [("A", "B", 10e9, 10), ("B", "A", 10e9, 10)]


@pytest.mark.parametrize("platform", SAMPLES)
def test_each_platform_gives_the_link_and_its_routers(read, platform):
    network = read(SAMPLES[platform])
    assert metrics(network) == [("r1", "r2", 30), ("r2", "r1", 40)] and not network.overloaded
    assert [each.prefixes for each in network.routers] == [("172.16.1.0/24",), ("172.16.2.0/24",)]
    if platform == "NX-OS":
        assert network.interfaces[0] == Interface(None, "10.0.0.1", "10.0.0.2") and mentions(network, "no SIDs")
    elif platform == "Junos detail":
        assert network.routers[1] == Router(True, "192.0.2.2", 2, 16000, 8000, None, ("172.16.2.0/24",))
        assert network.interfaces[0] == Interface(24001) and mentions(network, "show isis database extensive")
    else:
        assert network.routers[1] == Router(True, "192.0.2.2", 2, 16000, 8000, 10, ("172.16.2.0/24",))
        assert network.interfaces[0] == Interface(24001, "10.0.0.1", "10.0.0.2")
        assert network.capacity.tolist() == [100e9] * 2 and network.delay.tolist() == [1.5] * 2
        assert set(network.tags[0]) == {f"admin-group-{bit}" for bit in (0, 2, 33)[: 2 if platform == "Junos" else 3]}
        assert len(network.assumptions) == 1  # on the stack depth
    if platform in ("IOS XR", "FRR", "FRR JSON"):
        assert network.risk_groups == (("srlg-7",),) * 2


@pytest.mark.parametrize("platform", [each for each in SAMPLES if each != "FRR JSON"])
def test_a_terminals_habits_change_nothing(read, platform):
    text, clean = SAMPLES[platform], read(SAMPLES[platform])
    lines = text.splitlines()
    for changed in (
        "\r\n".join(" --More-- \x08\x08          \x08\x08" * (at % 5 == 4) + line for at, line in enumerate(lines)),
        "\n".join(f"[2025-01-02 10:11:12] {line}" for line in lines),
        "\n".join(line.strip() for line in lines),
        "\n\n".join(lines),
        "r1#show version\n" + "nothing of note\n" * 3000 + text + "r1#",
        text.encode("utf-16"),
        text + text,
    ):
        network = read(changed)
        assert (links_of(network), network.interfaces) == (links_of(clean), clean.interfaces)
        assert network.routers == clean.routers


@pytest.mark.parametrize(
    ("platform", "clear", "overloaded"),
    [
        ("IOS XR", "0/0/0", "0/0/1"),
        ("IOS XE", "0/0/0", "1/0/1"),
        ("NX-OS", "0/0/0/3", "0/0/1/3"),
        ("Junos", "0x3 <L1 L2>", "0x7 <L1 L2 Overload>"),
        ("Arista", "<>", "<DBOverload>"),
        ("FRR", "0/0/0", "0/0/1"),
        ("FRR JSON", "0/0/0", "0/0/1"),
    ],
)
def test_the_overload_bit(read, platform, clear, overloaded):
    assert read(SAMPLES[platform].replace(clear, overloaded, 1)).overloaded == ("r1",)


def test_each_topology_has_its_own_links_and_overload_bit(read):
    network = read(SAMPLES["NX-OS"], topology="ipv6")
    assert metrics(network) == both_ways(("r1", "r2", 5), ("r1", "r2", 6)) and network.overloaded == ("r1", "r2")
    for flags, neighbour in (
        ("MT: IPv6 Unicast  0/0/1", "Metric: 7 MT (IPv6 Unicast) IS-Extended {}.00"),
        ("Topology: IPv4 (0x0)\n IPv6 (0x8002 OL)", "Metric: 7 IS (MT-IPv6) {}.00"),
        ("MT Router Info: ipv6-unicast Overload", "MT Reachability: {}.00 (Metric: 7) ipv6-unicast"),
    ):
        text = XR_HEADING + xr_lsp("A.00-00", flags, "B.00 1", neighbour.format("B"))
        text += xr_lsp("B.00-00", "A.00 1", neighbour.format("A"), bits="0/0/1")
        assert (metrics(read(text)), read(text).overloaded) == (both_ways(("A", "B", 1)), ("B",))
        ipv6 = read(text, topology=2)
        assert (metrics(ipv6), ipv6.overloaded) == (both_ways(("A", "B", 7)), ("A",))


def test_junos_tlvs_of_another_topology_are_no_parallel_link(read):
    text = re.sub(
        r"   IS neighbor: (r\d.00) +Metric: +\d+\n",
        r"   IPV6 Unicast IS neighbor: \1 Metric: 7\n\g<0>",
        SAMPLES["Junos"],
    )
    text = re.sub(
        r"(    IP extended prefix: 192.0.2.(\d))",
        lambda found: f"    IS extended neighbor: r{3 - int(found[2])}.00, Metric: default 7\n{found[1]}",
        text,
    )
    assert metrics(read(text)) == [("r1", "r2", 30), ("r2", "r1", 40)]
    assert metrics(read(text, topology=2)) == both_ways(("r1", "r2", 7))


def test_fragments_add_up_and_only_the_first_has_the_overload_bit(read):
    text = A_AND_B + xr_lsp("B.00-0a", "C.00 3", bits="0/0/1") + xr_lsp("C.00-00", "Hostname: C")
    network = read(XR_HEADING + text + xr_lsp("C.00-01", "B.00 3"))
    assert metrics(network) == [("A", "B", 1), ("B", "A", 2), ("B", "C", 3), ("C", "B", 3)] and not network.overloaded


@pytest.mark.parametrize(
    ("lsps", "words"),
    [
        (xr_lsp("C.00-01", "B.00 3"), "fragment 0"),
        (xr_lsp("C.00-00", "B.00 3", life="0 (1100)"), "purged"),
        (xr_lsp("C.00-00", life="(57)") + xr_lsp("C.00-01", "B.00 3"), "fragment 0"),
        (xr_lsp("C.00-00", "B.00 3") + xr_lsp("C.00-00", life="0"), "purged"),
        (" Total Level-2 LSP count: 4     Local Level-2 LSP count: 1\n", "counts 4 LSPs"),
    ],
)
def test_a_router_without_a_valid_first_fragment_does_not_count(read, lsps, words):
    network = read(XR_HEADING + A_AND_B + xr_lsp("B.00-01", "C.00 3") + lsps)
    assert network.nodes == ("A", "B") and mentions(network, words) and mentions(network, "links to 'C' are left out")


def test_the_highest_sequence_number_wins_in_any_order(read):
    newer = XR_HEADING + xr_lsp("A.00-00", "B.00 9", sequence=16)
    summary = XR_HEADING + xr_lsp("A.00-00", sequence=17)
    for text in (newer + XR_HEADING + A_AND_B, XR_HEADING + A_AND_B + newer + summary):
        assert metrics(read(text)) == [("A", "B", 9), ("B", "A", 2)] and mentions(read(text), "highest sequence")


def test_a_lan_of_two_keeps_its_sid(read):
    sid = "  LAN-ADJ-SID: F:0 B:0 V:1 L:1 S:0 weight:0 Adjacency-sid:24009 System ID:B"
    lan = xr_lsp("A.00-00", "B.1f 4", sid) + xr_lsp("B.00-00", "B.1f 5") + xr_lsp("B.1f-00", "A.00 0", "B.00 0")
    network = read(XR_HEADING + lan)
    assert metrics(network) == [("A", "B", 4), ("B", "A", 5)] and network.interfaces[0].adjacency_sid == 24009


def test_names_may_have_dots_or_be_system_ids(read):
    text = xr_lsp("PE.21.00-00", "0000.0CFF.40AF.00 1") + xr_lsp("0000.0cff.40af.00-00*", "PE.21.00 1")
    assert metrics(read(XR_HEADING + text)) == both_ways(("PE.21", "0000.0cff.40af", 1))


def test_names_that_are_cut_to_the_same_are_told_apart(read):
    cut, text = "core-router-pa", XR_HEADING
    for name, near, metric in (("core-router-paris", "A", 1), ("core-router-pau", "B", 2)):
        text += xr_lsp(f"{near}.00-00", f"{cut}.00 {metric}") + xr_lsp(f"{cut}.00-00", f"Hostname: {name}")
        text += xr_lsp(f"{cut}.00-01", f"{near}.00 {metric}")
    expected = both_ways(("A", "core-router-paris", 1), ("B", "core-router-pau", 2))
    assert metrics(read(text)) == expected
    with pytest.raises(qsr.InputError, match="may be any of 'core-router-paris', 'core-router-pau'"):
        read(text.replace("IS-Extended B.00", "IS-Extended A.00"))
    whole = xr_lsp("A.00-00", f"{cut}.00 1") + xr_lsp("core-router-paris.00-00", "A.00 1")
    assert metrics(read(XR_HEADING + whole)) == both_ways(("A", "core-router-paris", 1))


def test_two_routers_of_one_name_stay_two(read):
    network = read(SAMPLES["FRR"].replace("r1", "frr").replace("r2", "frr"))
    assert metrics(network) == [("frr#192.0.2.1", "frr#192.0.2.2", 30), ("frr#192.0.2.2", "frr#192.0.2.1", 40)]


@pytest.mark.parametrize("seed", range(30))
def test_frr_system_ids_are_matched_rightly_or_not_at_all(read, seed):
    """Also where the last LSP is lost, or a failed router's LSP lingers."""
    rng = random.Random(seed)
    names = [f"backbone-router-{each}" for each in rng.sample(range(99), rng.randint(5, 12))]
    pairs = {(at, rng.randrange(at)) for at in range(1, len(names))} | {(0, 1), (1, 2), (0, 2), (3, 4)}
    links = {ends: rng.randint(1, 99) for u, v in sorted(pairs) for ends in ((u, v), (v, u))}
    failed, shown = (
        (rng.randrange(3, len(names)), names) if seed % 3 == 1 else (None, names[: -1 if seed % 3 else None])
    )
    listed = {ends: metric for ends, metric in links.items() if ends[1] != failed}
    gone = {failed, *range(len(shown), len(names))}
    expected = sorted((names[u], names[v], metric) for (u, v), metric in links.items() if not {u, v} & gone)
    table = "".join(f"2      0000.0000.{3 * at + 8:04x} {name}\n" for at, name in enumerate(names))
    assert metrics(read(table + frr_text(shown, listed))) == expected
    for clues in ({}, {"subnets": True}, {"addresses": True}):
        try:
            assert metrics(read(frr_text(shown, listed, **clues))) == expected
        except qsr.InputError as error:
            assert seed % 3 and "show isis hostname" in error.message


def test_frr_lan_without_addresses(read):
    header = "{}-00  100  0x00000001  0x1a2b  900  0/0/0\n"
    entry = "  Extended Reachability: 0000.0000.000{} (Metric: {})\n"
    text = (
        FRR_HEADING + header.format("z.00") + entry.format("2.03", 4) + header.format("y.00") + entry.format("2.03", 5)
    )
    text += header.format("y.03") + entry.format("1.00", 0) + entry.format("2.00", 0)
    assert metrics(read(text)) == [("y", "z", 5), ("z", "y", 4)]


def test_frr_own_output():
    network = qsr.read_network(CASES / "isis/frr-8.4.txt")
    cables = [
        ("a", "b", 10),
        ("a", "c", 10),
        ("b", "d", 15),
        ("c", "d", 15),
        ("d", "f", 5),
        ("d", "e", 5),
        ("e", "f", 5),
    ]
    expected = [(u, v, size * 1e9, 10) for u, v, size in both_ways(*cables)] + [
        ("d", "f", 1e10, 30),
        ("f", "d", 1e10, 30),
    ]
    assert links_of(network) == sorted(expected)
    assert network.routers[3] == Router(
        True, "10.0.0.4", 4, 18000, 1000, 4, ("10.104.0.0/16", "fc00:4::/32", "fd00:4::/32")
    )


def test_frr_bandwidths_that_are_not_set(read):
    assert set(read(SAMPLES["FRR"].replace("1.25e+10", "1.76258e+08")).capacity) == {10e9}
    assert set(read(SAMPLES["FRR"].replace("1.25e+10", "1.25e+06"), capacity="40G").capacity) == {40e9}


def test_an_absolute_node_sid_and_a_router_without_sr(read):
    text = SAMPLES["FRR"].replace(
        "Index: 1, Algorithm: 0, Flags: NODE PHP", "Label: 900, Algorithm: 0, Flags: NODE PHP VALUE LOCAL"
    )
    first, _, second = text.partition("r2.00-00")
    routers = read(f"{first}r2.00-00{re.sub(r'.*(Segment Routing|Prefix-SID).*', '', second)}").routers
    assert (routers[0].node_sid, routers[0].node_label, routers[1].runs_sr) == (None, 900, False)


def test_one_of_several_instances_is_asked_for(save):
    path = save(SAMPLES["IOS XR"] + XR_HEADING.replace("core", "access") + A_AND_B)
    with pytest.raises(qsr.InputError, match=r"several IS-IS instances.*'core' from line 4, 'access'.*#core"):
        qsr.read_network(path)
    with pytest.raises(qsr.InputError, match="no IS-IS instance 'edge'"):
        qsr.read_network(f"{path}#edge")
    assert qsr.read_network(f"{path}#ACCESS").nodes == ("A", "B")
    assert len(qsr.read_demands(f"{path}#core", qsr.read_network(f"{path}#core"))) == 2
    with pytest.raises(qsr.InputError, match="no parts to choose from"):
        qsr.read_network(f"{CASES / 'isp/links.csv'}#core")


def test_vrfs_and_frr_dumps_are_instances_too(save):
    path = save(SAMPLES["NX-OS"] + SAMPLES["NX-OS"].replace("default", "red").replace("r1", "r3"))
    assert qsr.read_network(f"{path}#1/red").nodes == ("r3", "r2")
    dumps = CASES / "isis/two-instances.txt"
    with pytest.raises(qsr.InputError, match="several IS-IS instances; choose from '1' from line 1, '2' from line 13"):
        qsr.read_network(dumps)
    assert [qsr.read_network(f"{dumps}#{at}").nodes for at in (1, 2)] == [("r1", "r2"), ("r3", "r4")]


@pytest.mark.parametrize(
    "summary",
    [
        XR_HEADING + xr_lsp("A.00-00") + xr_lsp("B.00-00"),
        FRR_HEADING + "a.00-00  *  547  0x00000005  0x7df8  1130  0/0/0\n    1 LSPs\n",
        "IS-IS level 2 link-state database:\nR1.00-00  0x5  0xa1b7  1043 L1 L2\n",
        "IS-IS level 1 link-state database:\n  0 LSPs\n",
        '{"areas":[{"area":{"name":"lab"},"levels":[{"id":2,"lsp":{"id":"f.00-00"},"att-p-ol":"0/0/0"}]}]}',
    ],
)
def test_a_summary_names_the_right_command(read, summary):
    with pytest.raises(qsr.InputError, match="'show isis database detail'"):
        read(summary)


@pytest.mark.parametrize(
    "line", ["Metric: 10 IS-Extended B", "Metric: 1O IS-Extended B.00", "IS-Extended B.00", "B.00-00 0x1"]
)
def test_a_broken_neighbour_or_header_is_refused_with_its_line(read, line):
    with pytest.raises(qsr.InputError, match="cannot read") as caught:
        read(f"{XR_HEADING}{A_AND_B}{line}\n")
    assert caught.value.line == 7


@pytest.mark.parametrize("platform", SAMPLES)
def test_damaged_databases_give_a_result_or_our_error(save, platform):
    kinds = {type(each) for each in outcomes(SAMPLES[platform], save, 60)}
    assert qsr.Network in kinds and len(kinds) > 1


def test_public_ios_xr_with_lans_and_two_levels():
    path = public_file("data/lsdb/iosxr-isis.txt")
    with pytest.raises(qsr.InputError, match="level="):
        qsr.read_network(path)
    # R3 and R5 do not list the LANs that they share with R6 and R7 in level 1, nor R7 the one with R5 in level 2.
    first = both_ways(("R3", "R4", 10), ("R4", "R5", 10), ("R3", "R5", 10), ("R6", "R7", 40))
    second = [*both_ways(("R2", "R3", 10), ("R3", "R5", 10)), ("R7", "R8", 40), ("R7", "R9", 40)]
    for topology in (0, 2):
        assert metrics(qsr.read_network(path, level=1, topology=topology)) == first
        assert metrics(qsr.read_network(path, level=2, topology=topology)) == [
            *second,
            ("R8", "R7", 10),
            ("R9", "R7", 10),
        ]


def test_public_ios_xr_with_ipv6_alone():
    pairs = (
        "A-AN1 A-AN2,A-AN1 A-AG1,A-AN2 A-AG2,B-AN1 B-AG1,B-AN1 B-AG2,A-AG1 B-AG1,A-AG1 A-AG2,A-AG2 B-AG2,B-AG1 B-AG2"
    )
    network = qsr.read_network(public_file("data/lsdb/iosxr-isis-2.txt"))
    assert metrics(network) == both_ways(*((*pair.split(), 10) for pair in [*pairs.split(","), "B-AG2 RR2"]))
    assert [name for name, each in zip(network.nodes, network.routers, strict=True) if not each.runs_sr] == ["RR2"]


def test_public_ios_xe_with_parallel_links():
    network = qsr.read_network(public_file("data/lsdb/iosxe-isis.txt"))
    cables = [("PE1", "P1", "2001:1"), ("PE1", "P1", "2001:2"), ("PE1", "P2", "2012:1"), ("PE1", "P2", "2012:2")]
    cables += [("PE2", "P3", "2023:1"), ("PE2", "P3", "2023:2"), ("P1", "PE2", "2021:1"), ("P1", "PE2", "2021:2")]
    cables += [("P1", "P3", "2013:1"), ("P2", "P3", "2032:1"), ("P2", "P3", "2032:2")]
    expected = {f"{net}::1": (f"iol{u}", f"iol{v}", f"{net}::2") for u, v, net in cables}
    expected |= {far: (v, u, own) for own, (u, v, far) in expected.items()}
    ends = zip(network.source, network.target, network.interfaces, strict=True)
    assert {
        each.local_address: (network.nodes[u], network.nodes[v], each.remote_address) for u, v, each in ends
    } == expected
    assert (len(network.links), set(network.metric), set(network.capacity)) == (22, {10}, {10e6})
    tagged = {each.local_address: tags for each, tags in zip(network.interfaces, network.tags, strict=True) if tags}
    assert tagged == {"2001:1::1": ("admin-group-3",), "2001:2::1": ("admin-group-3",)}
    assert [network.interfaces[at].local_address for at in network.reverse] == [
        each.remote_address for each in network.interfaces
    ]


def test_a_link_with_an_ipv6_address_at_one_end_only(read):
    text = xr_lsp("A.00-00", "B.00 1", "Interface IPv6 Address: 2001:db8::1") + xr_lsp("B.00-00", "A.00 1")
    assert metrics(read(XR_HEADING + text)) == both_ways(("A", "B", 1))


@pytest.mark.parametrize(("address", "count"), [("10.0.0.1", 1), ("192.0.2.1", 2)])
def test_entries_with_one_address_are_one_link_unless_it_is_borrowed(read, address, count):
    entry = ("B.00 1", f"Interface IP Address: {address}")
    text = xr_lsp("A.00-00", "Router ID: 192.0.2.1", *entry) + xr_lsp("A.00-01", *entry, "Physical BW: 5 kbits/sec")
    network = read(XR_HEADING + text + xr_lsp("B.00-00", "A.00 1", "Physical BW: 9 kbits/sec"))
    assert len(network.links) == count + 1 and ("A", "B", 5000, 1) in links_of(network)
