"""OSPF databases, the Junos TED, BGP-LS and pola's TED."""

import json
import re

import pytest

import qsr
from qsr.files.document import Document
from qsr.formats.readers.registry import reader_of
from tests.formats.input import printed_ospf as ospf
from tests.formats.input import printed_teds as teds
from tests.formats.input.damage import outcomes
from tests.formats.input.printed_ospf import heading, lsa, network_lsa, router_lsa
from tests.support import public_file, run_qsr

OSPF = (ospf.xe, ospf.xr, ospf.nxos, ospf.frr, ospf.junos, ospf.frr_json)
GOBGP = (teds.gobgp_json, teds.gobgp_text, teds.gobgp_api, teds.gobgp_yaml)
DIALECTS = (*OSPF, *GOBGP, teds.junos_ted, teds.frr_bgp_ls, teds.pola)
R1, R2, R3 = "10.255.0.1", "10.255.0.2", "10.255.0.3"


def says(network, *words):
    return any(all(word in note for word in words) for note in network.assumptions)


def links(network):
    ends = zip(network.source, network.target, network.metric, strict=True)
    return sorted((network.nodes[source], network.nodes[target], metric) for source, target, metric in ends)


def pair(metric=1, **header):
    return router_lsa(1, [("point", R2, "10.0.0.1", metric)], **header) + router_lsa(2, [("point", R1, "10.0.0.2", 2)])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_same_network(dialect, save):
    network = qsr.read_network(save(dialect()))
    is_named = dialect not in (ospf.xe, ospf.frr, ospf.junos, ospf.frr_json)
    assert network.nodes == (("r1", "r2", "r3") if is_named else (R1, R2, R3))
    routers = [(each.address, each.node_sid, each.srgb_base, each.srgb_size, each.prefixes) for each in network.routers]
    assert routers == [(R1, 1, 16000, 8000, ()), (R2, 2, 16000, 8000, ()), (R3, 3, 16000, 8000, ())]
    assert {each.max_stack_depth for each in network.routers} == {None if dialect in (*GOBGP, teds.pola) else 10}
    by_address = {each.local_address: at for at, each in enumerate(network.interfaces)}
    assert len(network.links) == len(ospf.PORTS)
    for port in ospf.PORTS:
        at = by_address[port.local]
        assert (network.source[at] + 1, network.target[at] + 1) == (port.router, port.neighbour)
        assert (network.metric[at], network.reverse[at]) == (port.metric, by_address[port.remote])
        assert network.interfaces[at].remote_address == port.remote
        assert network.interfaces[at].adjacency_sid == (None if dialect is teds.frr_bgp_ls else port.label)
        if dialect is not teds.pola:
            assert (network.capacity[at], network.delay[at]) == (port.gigabits * 1e9, port.delay / 1000)
            assert network.tags[at] == (("admin-group-1", "admin-group-4") if port.groups else ())
            assert network.risk_groups[at] == (f"srlg-{port.srlg}",)


@pytest.mark.parametrize("dialect", [ospf.xr, ospf.junos, teds.junos_ted])
def test_a_paste_reads_like_the_clean_output(dialect, save):
    clean = qsr.read_network(save(dialect()))
    lines = [line.strip() for line in (dialect() * 2).split("\n")]
    paged = [" --More-- " + "\b" * 9 + " " * 9 + "\b" * 9 + line if at % 7 else line for at, line in enumerate(lines)]
    other = "\nR1#show ip ospf interface\nLink ID   Cost\nNetwork Mask: 255.0.0.0\n"
    pasted = qsr.read_network(save("Welcome\r\n" + "\r\n".join(paged) + other))
    assert (links(pasted), pasted.routers, pasted.interfaces) == (links(clean), clean.routers, clean.interfaces)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_damage_gives_a_network_or_our_own_error(dialect, save):
    kinds = {isinstance(each, qsr.Network) for each in outcomes(dialect(ospf.PORTS[4:]), save, 30)}
    assert kinds == {True, False}


def test_the_order_of_json_keys_does_not_matter(save):
    outputs = [json.loads(text) for text in re.split(r"(?m)^\[me.*", ospf.frr_json())[1:]]
    ordered = qsr.read_network(save("".join(json.dumps(each, sort_keys=True) for each in outputs)))
    clean = qsr.read_network(save(ospf.frr_json()))
    assert (links(ordered), ordered.routers, ordered.interfaces) == (links(clean), clean.routers, clean.interfaces)


def test_the_newest_copy_of_an_lsa_counts(save):
    copies = [pair(5, sequence="FFFFFFFE"), pair(7, sequence="00000003"), pair(9, sequence="80000009")]
    assert links(qsr.read_network(save(heading() + "".join(copies)))) == [(R1, R2, 7), (R2, R1, 2)]


@pytest.mark.parametrize(("age", "count"), [("MAXAGE(3601)", 4), ("3600", 4), ("5 (DoNotAge)", 6), ("32773", 6)])
def test_an_lsa_at_max_age_is_withdrawn(age, count, save):
    network = qsr.read_network(save(ospf.xe() + router_lsa(3, ospf.links_of(3, ospf.PORTS[5:]), age=age)))
    assert (len(network.links), says(network, "MaxAge", R3)) == (count, count == 4)


@pytest.mark.parametrize(("attached", "count"), [([1, 2, 3], 6), ([1, 2], 2), (None, 6)])
def test_a_transit_network_joins_the_routers_that_it_lists(attached, count, save):
    # The designated router's address is also its id.
    text = heading() + "".join(router_lsa(n, [("transit", R1, f"10.255.0.{n}", 10 * n)]) for n in (1, 2, 3))
    if attached:
        text += heading("Net") + network_lsa(R1, [9, 2], age="1") + network_lsa(R1, attached)
    network = qsr.read_network(save(text))
    assert (len(network.links), says(network, "no network LSA", R1)) == (count, attached is None)
    assert {(R1, R2, 10), (R2, R1, 20)} <= set(links(network))


def test_unnumbered_links_find_their_bandwidth_by_interface_index(save):
    text = heading() + router_lsa(1, [("point", R2, "0.0.0.7", 1), ("point", R2, "0.0.0.8", 2)])
    text += router_lsa(2, [("point", R1, "0.0.0.4", 2), ("point", R1, "0.0.0.3", 1)])
    for router, far, own, other, rate in (
        (1, R2, 8, 4, 250),
        (1, R2, 7, 3, 125),
        (2, R1, 3, 7, 125),
        (2, R1, 4, 8, 250),
    ):
        body = f"Link ID : {far}\nLocal (Out) Id: {own}  Remote (In) Id: {other}\nMaximum bandwidth : {rate}000000"
        text += lsa("Opaque Area Link", f"1.0.0.{own}", router, body)
    network = qsr.read_network(save(text))
    assert (network.capacity == network.metric * 1e9).all()
    assert (network.metric[network.reverse] == network.metric).all()
    assert {each.local_address for each in network.interfaces} == {None}


def test_a_virtual_link_is_left_out_and_a_max_metric_is_kept(save):
    text = heading() + router_lsa(1, [("point", R2, "10.0.0.1", 65535), ("virtual", R2, "10.1.0.1", 3)])
    text += router_lsa(2, [("point", R1, "10.0.0.2", 2), ("virtual", R1, "10.1.0.2", 3)])
    network = qsr.read_network(save(text))
    assert links(network) == [(R1, R2, 65535), (R2, R1, 2)]
    assert says(network, "virtual links")
    assert says(network, "assuming that all run segment routing")


def test_a_wrapped_bandwidth_is_mended(save):
    for text in (ospf.xe().replace("1250000000", "176258176"), ospf.frr().replace("1.25e+09", "176258176")):
        assert sorted(qsr.read_network(save(text)).capacity) == [1e9, 1e9, 10e9, 10e9, 100e9, 100e9]


def test_areas_and_processes_are_chosen(save):
    file = save(
        heading() + pair(1) + heading(area="256") + pair(3) + heading(process=" (Process ID 1, VRF a)") + pair(5)
    )
    with pytest.raises(qsr.InputError, match=r"'1' \(2 routers\), '1:a' .*input.dat#1"):
        qsr.read_network(file)
    with pytest.raises(qsr.InputError, match="no IGP process '2'"):
        qsr.read_network(f"{file}#2")
    assert links(qsr.read_network(f"{file}#1", area="0.0.1.0"))[0] == (R1, R2, 3)
    assert links(qsr.read_network(f"{file}#1:a"))[0] == (R1, R2, 5)


def test_the_command_chooses_a_protocol_of_the_ted(save):
    file = save(teds.junos_ted() + teds.junos_ted(ospf.PORTS[4:], "OSPF(0.0.0.0)"))
    assert len(qsr.read_network(f"{file}#ospf").links) == 2
    refusal = run_qsr("check", f"{file}#rip", status=2).stderr
    assert "no IGP process 'rip'; choose from 'isis' (3 routers), 'ospf' (2 routers)" in refusal


def test_a_ted_without_igp_metrics_says_so(save):
    network = qsr.read_network(save(re.sub(r".*IGP metric.*\n", "", teds.junos_ted())))
    assert set(network.metric) == {999}
    assert says(network, "taking the TE metric")


@pytest.mark.parametrize("dialect", [teds.gobgp_json, teds.gobgp_text])
def test_bgp_ls_gives_the_overload_bit(dialect, save):
    document = Document.open(save(dialect(overloaded=[2])))
    assert reader_of(document).network(document).overloads == {(teds.system(2), 2, 0)}


@pytest.mark.parametrize(
    ("dialect", "lan"),
    [(teds.gobgp_json, "0000.0000.0001-01"), (teds.frr_bgp_ls, "0000.0000.0001.01"), (teds.junos_ted, "r1.02")],
)
def test_a_pseudonode_joins_its_routers(dialect, lan, save):
    ports = [ospf.Port(n, 9, f"10.0.0.{n}", "0.0.0.0", n) for n in (1, 2, 3)]
    text = dialect(ports + [ospf.Port(9, n, f"0.0.0.{n}", "0.0.0.0", 0) for n in (1, 2, 3)])
    text = text.replace("r9.00(10.255.0.9)\n  Type: Rtr", "r9.00(10.255.0.9)\n  Type: Net")
    network = qsr.read_network(save(re.sub(r"0000\.0000\.0009(\.00)?|r9\.00\(10\.255\.0\.9\)", lan, text)))
    assert links(network) == [(f"r{a}", f"r{b}", a) for a in (1, 2, 3) for b in (1, 2, 3) if a != b]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (heading() + "Link ID  ADV Router  Age  Seq#\n10.0.0.1  10.0.0.1  5  0x80000001", "without detail.*router'"),
        (re.sub(r"(?m)^  \S.*\n|^    [T\d].*\n|^      .*\n", "", ospf.junos()), "without detail.*extensive"),
        ('{"areas": {"0.0.0.0": {"routerLinkStates": [{"lsId": "10.0.0.1", "lsaAge": 5}]}}}', "without detail"),
        (heading("Net") + network_lsa("10.0.0.1", [1, 2]), "no router LSA"),
        (heading().replace("OSPF", "OSPFv3") + pair(), "OSPFv3.*not read"),
        (heading() + pair().replace("Metrics: 2", "Metrics: two"), "line 36.*'two' where a whole number"),
        (heading() + pair().rpartition("TOS 0")[0], "line 32.*lacks its metric"),
        (re.sub(r".*[Mm]etric.*\n", "", teds.junos_ted()), "show ted database extensive"),
        (" *>i [V][L2][I0x0][N[s0000.0000.0002.00]]  10.0.3.2", "link-state link-state json"),
    ],
    ids=range(9),
)
def test_refusals_name_the_cause(text, words, save):
    with pytest.raises(qsr.InputError) as refusal:
        qsr.read_network(save(text))
    assert re.search(words, f"line {refusal.value.line}: {refusal.value.message}")


def test_the_public_ios_xe_database():
    file = public_file("data/lsdb/iosxe-ospf.txt")
    a, b, c, d = "10.4.1.1", "10.16.2.2", "10.36.3.3", "10.64.4.4"
    pairs = [(a, b), (a, d), (b, c), (b, d), (c, d)]
    assert links(qsr.read_network(f"{file}#1")) == sorted((*p, 1) for u, v in pairs for p in ((u, v), (v, u)))
    e, f, g, h, i = "10.229.11.11", "10.151.22.22", "10.115.55.55", "10.84.66.66", "10.1.77.77"
    both = [(c, i, 1, 1), (e, f, 111, 1), (e, g, 1, 1), (f, h, 40, 1), (g, h, 30, 30), (h, i, 30, 30)]
    expected = sorted(link for u, v, there, back in both for link in ((u, v, there), (v, u, back)))
    assert links(qsr.read_network(f"{file}#2")) == expected


def advertised(name):
    document = Document.open(public_file(f"data/lsdb/{name}"))
    database = reader_of(document).network(document)
    rows = [
        (a.source, a.target, a.metric, a.capacity, a.admin_groups, a.interface.adjacency_sid)
        for a in database.adjacencies
    ]
    return database, rows


def test_the_public_junos_database():
    """It is an excerpt, in which only two links have their way back."""
    database, rows = advertised("junos-ospf.txt")
    a, b, c, d, absent = "10.100.5.5", "10.34.2.250", "10.34.2.251", "10.19.198.239", "10.169.196.241"
    assert rows == [
        *[("10.36.3.3", absent, 1, None, (), None)] * 2,
        (a, b, 1, None, (), 24000),
        (d, "10.189.5.253", 1000, None, (), 1728),
        (d, "10.189.5.252", 1000, None, (), 1730),
        (b, c, 5, None, (), 142150),
        (b, "10.169.14.240", 100, 1e9, (2,), 143643),
        (b, absent, 1000, 1e9, (1,), 358250),
        (b, a, 1000, None, (), 207722),
        (c, b, 5, None, (), 112779),
        (c, "10.169.14.241", 120, 1e9, (1, 2), 15023),
        (c, absent, 1000, None, (), 259075),
    ]
    assert [database.vertices[each].router.node_sid for each in (a, b, c)] == [1000, 61, 62]
    network = qsr.read_network(database.file)
    assert links(network) == [(a, b, 1), (b, a, 1000), (b, c, 5), (c, b, 5)]
    assert says(network, "10.36.3.3", "links may be missing")


def test_the_public_junos_ted():
    """It is an excerpt, in which no link has its way back."""
    database, rows = advertised("junos-ted.txt")
    lans = {"10.16.2.2-1": ("10.16.2.34", "10.16.2.42"), "172.16.1.4-1": ("172.16.85.48", "172.16.85.52")}
    assert rows[0] == ("10.4.1.1", "172.16.1.1", 1, 2e9, (), 12345)
    assert rows[1:] == [(lan, router, 0, None, (), None) for lan, routers in lans.items() for router in routers]
    assert {key for key, vertex in database.vertices.items() if vertex.is_lan} == set(lans)
    router = database.vertices["10.4.1.1"].router
    assert (router.node_sid, router.srgb_base, router.srgb_size) == (1234, 12000, 3000)
    with pytest.raises(qsr.InputError, match="no link between two routers"):
        qsr.read_network(database.file)
