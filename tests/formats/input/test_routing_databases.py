"""FRR's dumps. Those in `cases/captured` are FRR 8.4.4's own, less the unreserved bandwidths."""

import copy
import json
import random
from dataclasses import replace
from pathlib import Path

import networkx
import pytest

import qsr
from qsr.files.document import Document
from qsr.formats.assembly.network import Defaults, assemble_network
from qsr.linkstate.ted import frr_te
from tests.support import files_in, run_qsr

CASES = Path(__file__).parent / "cases"


def dump(name):
    return json.loads((CASES / name).read_text())["ted"]


@pytest.fixture
def read(save):
    return lambda ted, **options: qsr.read_network(save(json.dumps({"ted": ted})), **options)


def says(read, *words):
    return any(all(word in note for word in words) for note in read.assumptions)


def utilization(case, file="ted.json", **options):
    network = qsr.read_network(CASES / case / file, **options)
    return qsr.check(network, qsr.read_demands(CASES / case / "demands.csv", network)).max_utilization


def metrics(network):
    return dict(zip(network.links, network.metric.tolist(), strict=True))


def edge_from(ted, address):
    return next(each for each in ted["edges"] if each["edge-attributes"].get("local-address") == address)


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("ipv6-twin", {}, 1.5),
        ("inter-as", {}, 0.8),
        ("broadcast", {}, 0.8),
        ("broadcast", {"file": "all-broadcast.json"}, 0.8),
        ("two-levels", {"level": 1}, 0.8),
        ("two-levels", {"level": 2}, 1.6),
        ("default-bandwidth", {}, 100),
        ("default-bandwidth", {"capacity": "10G"}, 0.1),
    ],
)
def test_utilization(case, options, expected):
    assert utilization(case, **options) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("link-not-in-dump/ted.json", ["share a subnet", "10.0.0.0/24 at r1, r2"]),
        ("inter-as/ted.json", ["inter-AS", "10.9.9.1"]),
        ("default-bandwidth/ted.json", ["10 Mbit/s is FRR's default", "10.0.0.2", "--capacity"]),
        ("drained/ted.json", ["drained", "r1->r3"]),
        ("captured/ospf-cost-1300.json", ["modulo 256", "cannot be trusted", "show ip ospf database router"]),
        ("captured/overload.json", ["overload bit"]),
        ("captured/lan.json", ["LAN", "10.2.0.0/24 at a, b, d"]),
        ("captured/halfedges.json", ["one-way", "'b->a', 'd->c'"]),
        ("captured/failed-router.json", ["no neighbour lists 'b'"]),
        ("captured/multi-topology.json", ["IPv6 only", "--down 'a->d'"]),
        ("captured/no-link-params.json", ["port of 10 Gbit/s"]),
        ("captured/ospf-stub-router.json", ["no cost for the broadcast links", "10.1.2.1"]),
    ],
)
def test_notices(file, words):
    assert says(qsr.read_network(CASES / file), *words)


@pytest.mark.parametrize("file", ["overload", "anycast"])
def test_a_whole_dump_draws_only_the_standing_notice(file):
    assert len(qsr.read_network(CASES / f"captured/{file}.json").assumptions) == 1


# From `show isis route` on the routers that were dumped, less the loopback's 10.
@pytest.mark.parametrize(
    ("file", "source", "distances"),
    [
        ("lan-of-four", "a", {"b": 5, "c": 20, "d": 5, "e": 5}),
        ("lan-of-four", "b", {"a": 5, "c": 25, "d": 5, "e": 5}),
        ("lan-of-four", "e", {"a": 5, "b": 5, "c": 25, "d": 5}),
        ("failed-router", "a", {"c": 20, "d": 40}),
    ],
)
def test_distances_are_the_routers_own(file, source, distances):
    network, graph = qsr.read_network(CASES / f"captured/{file}.json"), networkx.MultiDiGraph()
    for u, v, metric in zip(network.source, network.target, network.metric, strict=True):
        graph.add_edge(network.nodes[u], network.nodes[v], weight=metric)
    assert networkx.single_source_dijkstra_path_length(graph, source) == {source: 0, **distances}


def test_links_across_a_lan_have_no_label_and_pair_up_with_each_other():
    network = qsr.read_network(CASES / "captured/lan-of-four.json")
    assert (network.metric == network.metric[network.reverse]).all() and (network.metric == 5).sum() == 12
    assert [each.adjacency_sid is None for each in network.interfaces] == (network.metric == 5).tolist()


def test_a_missing_direction_has_the_metric_of_its_routers_subnet(read):
    ted = dump("captured/halfedges.json")
    next(each for each in ted["subnets"] if each["subnet-id"] == "10.1.0.0/24")["metric"] = 77
    network = read(ted)
    assert (metrics(network)["b->a"], metrics(network)["d->c"]) == (77, 20) and (network.reverse >= 0).all()


def test_a_direction_that_nothing_confirms_fails_the_two_way_check(read):
    ted = dump("captured/halfedges.json")
    ted["subnets"] = [each for each in ted["subnets"] if each["subnet-id"] != "10.1.0.0/24"]
    assert not {"a->b", "b->a"} & set(read(ted).links) and says(read(ted), "both ends", "a->b")


def test_a_complete_database_gets_no_direction_added():
    database = replace(frr_te.read(Document.open(CASES / "captured/halfedges.json")), is_partial=False)
    assert set(assemble_network(database, Defaults()).links) == {"b->d", "d->b", "a->c", "c->a"}


def test_parallel_links_pair_by_address(read):
    ted = dump("ipv6-twin/ted.json")
    ted["edges"], ted["subnets"] = [], []
    for u, local, remote, size in [(1, 1, 9, 1), (1, 2, 8, 2), (2, 8, 2, 2), (2, 9, 1, 1)]:
        facts = {"local-address": f"10.0.0.{local}", "remote-address": f"10.0.0.{remote}", "max-link-bandwidth": size}
        ted["edges"].append({"local-vertex-id": u, "remote-vertex-id": 3 - u, "metric": 1, "edge-attributes": facts})
    network = read(ted)
    assert network.capacity.tolist() == network.capacity[network.reverse].tolist() == [8, 16, 16, 8]


@pytest.mark.parametrize(
    ("ipv4", "ipv6", "links"),
    [
        ({}, {"metric": 99}, 2),
        ({"max-link-bandwidth": None}, {"max-link-bandwidth": 5e9}, 2),
        ({}, {"max-link-bandwidth": 5e9}, 4),
    ],
)
def test_only_another_bandwidth_tells_an_ipv6_link_from_a_twin(read, ipv4, ipv6, links):
    ted = dump("ipv6-twin/ted.json")
    for each in ted["edges"]:
        change = ipv6 if ":" in each["edge-id"] else ipv4
        (each if "metric" in change else each["edge-attributes"]).update(change)
    assert len(read(ted).links) == links and metrics(read(ted))["r1->r2"] == 10


def test_twins_that_name_no_neighbour(read):
    ted = dump("captured/multi-topology.json")
    expected = sorted(metrics(read(ted)).items())
    for each in ted["edges"]:
        del each["remote-vertex-id"]
        each["edge-attributes"] = {k: v for k, v in each["edge-attributes"].items() if not k.startswith("remote")}
    assert sorted(metrics(read(ted)).items()) == expected and len(expected) == 12


def test_a_summary_is_no_lan(read):
    ted = dump("captured/overload.json")
    loopbacks = [each for each in ted["subnets"] if each["subnet-id"].endswith("/32")]
    ted["subnets"] = loopbacks + [{"subnet-id": f"10.1.{v - 1}.1/16", "vertex-id": v} for v in (1, 2, 3)]
    assert len(read(ted).links) == 8 and len(read(ted).assumptions) == 1


def test_a_point_to_point_subnet_without_an_edge(read):
    ted = dump("captured/overload.json")
    ted["subnets"].append({"subnet-id": "10.7.0.0/31", "vertex-id": 2})
    assert says(read(ted), "10.7.0.0/31 at b")


def test_unnumbered_links(read):
    ted = dump("captured/overload.json")
    edge_from(ted, "10.1.0.1")["edge-attributes"].update({"local-address": "10.0.0.1", "remote-address": "10.0.0.2"})
    assert says(read(ted), "unnumbered", "'a'")


@pytest.mark.parametrize("file", ["two-levels/ted.json", "captured/two-levels.json"])
def test_two_levels_ask_for_one(file):
    with pytest.raises(qsr.InputError, match="level=1 or level=2"):
        qsr.read_network(CASES / file)


def test_levels(read):
    ted = dump("captured/two-levels.json")
    assert set(read(ted, level=2).links) == {"a->c", "c->a", "b->c", "c->b"}
    assert set(read(ted, level=1).links) == {"a->d", "d->a", "d->e", "e->d"} and says(read(ted, level=1), "at a, b")
    for level, words in ((1, "no link of level 1"), (3, "choose 1 or 2")):
        with pytest.raises(qsr.InputError, match=words):
            read(dump("captured/overload.json"), level=level)
    assert says(read(dump("inter-as/ted.json"), level=2), "--level is not used")
    done = run_qsr("check", "ted.json", "demands.csv", "--level", 1, "--json", cwd=CASES / "two-levels")
    assert json.loads(done.stdout)["max_utilization"] == pytest.approx(0.8)


def test_routers_of_both_levels_may_each_show_either(read):
    ted = dump("captured/overload.json")
    for each in ted["edges"]:
        each["origin"] = "ISIS_L1" if each["local-vertex-id"] < 3 else "ISIS_L2"
    assert len(read(ted).links) == 8 and says(read(ted), "every link is in both")


def test_ospf_costs_and_links_without_link_params():
    network = qsr.read_network(CASES / "captured/ospf-stub-router.json")
    cost = {name.replace("10.0.0.", ""): metric for name, metric in metrics(network).items()}
    assert (cost["1->2"], cost["2->4"], cost["3->5"], cost["5->3"]) == (256, 10, 10, 65535)
    assert {network.nodes[node] for node in network.source[network.drained]} == {"10.0.0.5"}


def test_ospf_areas(read):
    ted = dump("captured/ospf-cost-1300.json")
    ted["vertices"][1]["vertex-type"] = "ABR"
    assert says(read(ted), "areas", "10.0.0.2")


def test_an_inter_as_edge_takes_its_router_along_but_an_igp_link_may_name_an_as(read):
    ted = dump("inter-as/ted.json")
    edge_from(ted, "10.0.0.1")["edge-attributes"]["remote-asn"] = 64500
    assert read(ted).nodes == ("192.0.2.1", "192.0.2.2") and len(read(ted).links) == 2


def test_bandwidths_that_frr_made_up():
    assert set(qsr.read_network(CASES / "captured/no-link-params.json").capacity) == {10e9}
    network = qsr.read_network(CASES / "default-bandwidth/ted.json")
    assert not says(qsr.read_demands(CASES / "default-bandwidth/demands.csv", network), "units")


def test_an_absolute_sid_is_a_label(read):
    routers = read(dump("captured/absolute.json")).routers
    assert [(each.node_label, each.node_sid) for each in routers] == [(16001 + i, None) for i in range(4)]
    ospf = dump("captured/ospf-cost-1300.json")
    ospf["subnets"][0]["segment-routing"].update({"pref-sid": 17000, "flags": "0xc"})
    assert [(each.node_label, each.node_sid) for each in read(ospf).routers[:2]] == [(17000, None), (None, 2)]


@pytest.mark.parametrize(("flags", "expected"), [("0x40", 9), ("0x0", None), ("0xc0", None)])
def test_an_anycast_or_leaked_sid_is_no_node_sid(read, flags, expected):
    ted = dump("captured/overload.json")
    own = next(each for each in ted["subnets"] if each["subnet-id"] == "10.0.0.1/32")
    own.update({"subnet-id": "10.9.9.9/32", "segment-routing": {"pref-sid": 9, "algo": 0, "flags": flags}})
    assert read(ted).routers[0].node_sid == expected


def test_a_dump_without_edges_says_why(read):
    with pytest.raises(qsr.InputError, match=r"no link between two routers.*link-params"):
        read({**dump("captured/overload.json"), "edges": []})


def test_a_damaged_dump_gives_a_network_or_our_own_error(read):
    rng, outcomes = random.Random(1), set()
    dumps = [dump(path) for path in files_in(CASES, "*/*.json") if path.read_text().count('"vertices"') == 1]
    for _ in range(200):
        ted = copy.deepcopy(rng.choice(dumps))
        records = [each for part in ("vertices", "edges", "subnets") for each in ted[part]]
        records += [each["edge-attributes"] for each in ted["edges"]]
        for record in rng.choices(records, k=4):
            key = rng.choice(list(record))
            others = [each[key] for each in records if key in each]
            record[key] = rng.choice([None, None, rng.choice(others), rng.choice(others), rng.choice([0, "x", "::1"])])
        try:
            outcomes.add(type(read(ted, level=rng.choice([None, None, 2]))))
        except qsr.InputError:
            outcomes.add(qsr.InputError)
    assert outcomes == {qsr.Network, qsr.InputError}
