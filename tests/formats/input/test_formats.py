"""Each format's reader, on files of our own."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import topohub

import qsr
from qsr.model.routers import Interface, Router
from tests.formats.input.samples import DEMANDS, LINKS, MATRICES, NETWORKS, ROWS, links_of, mentions, rows_of, workbook

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", NETWORKS)
def test_every_format_gives_the_same_network(save, name):
    expected = [(*link[:3], 1) for link in LINKS] if name.startswith("sndlib") else LINKS
    assert links_of(qsr.read_network(save(NETWORKS[name]))) == expected


@pytest.mark.parametrize("name", MATRICES)
def test_demands_of_every_format_combine_with_a_gml_network(save, name):
    network = qsr.read_network(save(NETWORKS["gml"], "network"))
    assert rows_of(qsr.read_demands(save(MATRICES[name]), network)) == DEMANDS


@pytest.mark.parametrize("name", ["node-link", "pyntm", "sndlib"])
def test_a_network_file_brings_its_own_demands(save, name):
    path = save(NETWORKS[name])
    assert rows_of(qsr.read_demands(path, qsr.read_network(path))) == DEMANDS


def test_repetita_keeps_names_zero_demands_and_loops(save):
    text = "NODES 2\nlabel x y\nSan+Jose,+CA 0 0\n'-b\" 0 0\n"
    text += "EDGES 2\nlabel src dest weight bw delay\ne 0 1 1 5 2\nf 1 1 1 5 2\n"
    network = qsr.read_network(save(text))
    demands = qsr.read_demands(save("DEMANDS 2\nlabel src dest bw\nx,y 0 0 4\nz 0 1 0\n"), network)
    assert (network.nodes, network.links, network.assumptions) == (("San+Jose,+CA", "'-b\""), ("e", "f"), ())
    assert (demands.names, demands.size.tolist(), demands.assumptions) == (("x,y", "z"), [4, 0], ())


def test_gml_may_repeat_edges_and_labels(save):
    text = """graph [ node [ id 0 label "X" ] node [ id 1 label "X" ] node [ id 2 label "R&amp;D" ]
        edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""
    network = qsr.read_network(save(text))
    assert network.nodes == ("X#0", "X#1", "R&D")
    assert network.links[:4] == ("X#0->X#1", "X#1->X#0", "X#0->X#1#2", "X#1->X#0#2")
    with pytest.raises(qsr.InputError, match="'X' is ambiguous; write one of 'X#0', 'X#1'"):
        qsr.read_demands(save("source,target,size\nX,R&D,1", "demands"), network)


def test_zoo_speeds_come_from_raw_figures_then_labels_then_the_median(save):
    edges = ['LinkSpeed "1" LinkSpeedRaw 1e9', 'LinkLabel "OC-192c"', 'LinkLabel "2x2.5 Gbps"', 'LinkLabel "DS-3"']
    edges += ['LinkLabel "1 Gbps or 10 Gbps"', 'LinkLabel "Fibre"']
    text = "graph [ node [ id 0 ] node [ id 1 ]" + "".join(f" edge [ source 0 target 1 {e} ]" for e in edges) + "]"
    network = qsr.read_network(save(text))
    assert network.capacity[::2].tolist() == [1e9, 9953.28e6, 5e9, 44.736e6, 5e9, 5e9]
    assert network.unit == "bit/s" and mentions(network, "labels") and mentions(network, "median")


def test_graphml_defaults_and_single_directed_edges(save):
    text = """<graphml><key id="c" for="edge" attr.name="capacity"><default>7</default></key>
        <graph edgedefault="undirected"><node id="a"/><node id="b"/>
        <edge id="x" source="a" target="b"/><edge id="y" source="a" target="b" directed="true"/></graph></graphml>"""
    network = qsr.read_network(save(text))
    assert network.links == ("x", "x:reverse", "y") and set(network.capacity) == {7}


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs_and_the_files_that_networkx_writes(tmp_path, kind):
    graph = kind()
    for u, v, capacity, metric in LINKS if graph.is_directed() else ROWS:
        graph.add_edge(u, v, capacity=capacity, weight=metric)
    nx.write_gml(graph, tmp_path / "gml")
    nx.write_graphml(graph, tmp_path / "graphml")
    (tmp_path / "json").write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    for network in (qsr.Network.from_networkx(graph), *map(qsr.read_network, tmp_path.iterdir())):
        assert links_of(network) == LINKS


def test_a_bare_networkx_graph_takes_defaults():
    network = qsr.Network.from_networkx(nx.grid_2d_graph(2, 2), capacity=5)
    assert network.nodes[0] == "(0, 0)" and set(network.capacity) == {5} and len(network.links) == 8


def test_sndlib_modules_stand_in_for_installed_capacity_and_units_convert(save):
    text = NETWORKS["sndlib"].replace("40.00 0.00 9.00 0.00 ( 10.00 1.00 )", "0.00 0 0 0 ( 600 1 155 9999 )")
    network = qsr.read_network(save(text.replace("NODES (", "META (\n unit = GBITPERSEC\n)\nNODES (")))
    assert network.capacity[::2].tolist() == [100e9, 50e9, 600e9] and mentions(network, "largest module")
    matrix = MATRICES["sndlib-dynamic"].replace("<network>", "<network><meta><unit>MBITPERSEC</unit></meta>")
    assert qsr.read_demands(save(matrix, "matrix"), network).size.tolist() == [12.5e6, 30e6]


def test_roadef_periods_choose_demands_and_links_down(save):
    path, matrix = save(NETWORKS["roadef"], "x-net.json"), save(MATRICES["roadef"])
    save('{"max_segments": 6, "interventions": [{"t": 1, "links": [4]}]}', "x-scenario.json")
    assert qsr.read_network(path).down == ()
    network = qsr.read_network(path, period=1)
    assert network.down == ("4",) and qsr.read_demands(matrix, network).size.tolist() == [25, 60]
    with pytest.raises(qsr.InputError, match="no period 2"):
        qsr.read_demands(matrix, qsr.read_network(path, period=2))


def test_a_workbook_holds_links_and_demands(save):
    head = ("from", "to", "bandwidth")
    path = save(
        workbook(Demands=[head, *DEMANDS], Links=[(*head, "cost"), *ROWS], Peak=[head, ("C", "A", 9)]), "b.xlsx"
    )
    network = qsr.read_network(path)
    assert links_of(network) == LINKS and mentions(network, "#Links")
    assert rows_of(qsr.read_demands(path, network)) == DEMANDS
    assert rows_of(qsr.read_demands(f"{path}#Peak", network)) == [("C", "A", 9)]


def test_demands_headed_bandwidth_beside_a_sheet_of_notes(save):
    path = save(workbook(About=[("Busy hour",)], March=[("from", "to", "bandwidth"), *DEMANDS]))
    assert rows_of(qsr.read_demands(path, qsr.read_network(save(NETWORKS["csv"], "links")))) == DEMANDS


def test_a_link_table_is_never_taken_for_its_own_demands(save):
    path = save("from,to,bandwidth\nA,B,10\n")
    assert mentions(qsr.read_demands(path, qsr.read_network(path)), "gravity")


@pytest.mark.parametrize("name", ["sndlib/germany50", "sndlib/abilene"])
def test_ecmp_loads_agree_with_topohub(name):
    network = qsr.read_network(f"topohub:{name}")
    demands = qsr.read_demands(f"topohub:{name}", network, mirror=True)  # TopoHub sends each demand both ways
    load = np.array([link.load for link in qsr.check(network, demands).links])
    theirs = [edge[way]["org"] for edge in topohub.get(name)["edges"] for way in ("ecmp_fwd", "ecmp_bwd")]
    assert 100 * load / load.max() == pytest.approx(theirs, abs=0.0051)


def test_capacities_are_fitted_to_a_files_own_demands():
    network = qsr.read_network("topohub:sndlib/germany50")
    demands = qsr.read_demands("topohub:sndlib/germany50", network)
    assert len(demands) == 662 and mentions(demands, "--mirror") and mentions(network, "--capacity")
    assert 0.9 < qsr.check(network, demands).max_utilization <= 1


def test_the_abilene_example_takes_the_seed():
    network = qsr.read_network("example:abilene")
    first, again, other = (rows_of(qsr.read_demands("example:abilene", network, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_frr_isis():
    network = qsr.read_network(HERE / "captured-isis.json")
    link = network.link_index("r1->r3")
    assert network.nodes == ("r1", "r2", "r3", "r4") and network.node_index("10.0.0.3") == 2
    assert (network.capacity[link], network.metric[link], network.delay[link]) == (20e9, 10, 1.5)
    assert network.routers[1] == Router(True, "10.0.0.2", 2, 16000, 8000, 6)
    assert network.interfaces[link] == Interface(15001, "10.13.0.1", "10.13.0.3")


def test_frr_ospf_takes_the_primary_sid_and_the_opposite_links_bandwidth():
    network = qsr.read_network(HERE / "captured-ospf.json")
    assert network.interfaces[network.link_index("10.0.0.1->10.0.0.2")].adjacency_sid == 15001
    assert network.capacity[network.link_index("10.0.0.2->10.0.0.4")] == 20e9 and mentions(network, "opposite")


@pytest.mark.parametrize(("flags", "expected"), [(["0xb0"], (20, True)), (["0xb0", "0x70", "0x30"], (22, False))])
def test_frr_prefers_an_ipv4_adjacency_sid_and_marks_an_ipv6_one(save, flags, expected):
    database = json.loads((HERE / "captured-isis.json").read_text())
    sids = [{"adj-sid": 20 + i, "flags": each} for i, each in enumerate(flags)]
    database["ted"]["edges"][0]["segment-routing"] = sids
    interface = qsr.read_network(save(json.dumps(database))).interfaces[0]
    assert (interface.adjacency_sid, interface.ipv6_label) == expected


def test_frr_merges_dual_stack_edges_but_keeps_parallel_links(save):
    database = json.loads((HERE / "captured-isis.json").read_text())
    edges, subnets = database["ted"]["edges"], database["ted"]["subnets"]
    bandwidth = {"max-link-bandwidth": 2.5e9}
    edges.append({**edges[0], "edge-attributes": {**bandwidth, "local-address-v6": "2001:db8::1"}})
    edges.append({**edges[0], "edge-attributes": {**bandwidth, "local-address": "10.99.0.1"}})
    edges.append({"edge-id": "stub", "local-vertex-id": 1})
    subnets.append({"subnet-id": "198.51.100.1/24", "vertex-id": 4})
    network = qsr.read_network(save(f"r1# show isis mpls-te database json\n{json.dumps(database)}\nr1# "))
    assert [name for name in network.links if name.startswith("r1->r2")] == ["r1->r2", "r1->r2#2"]
    assert network.routers[3].prefixes == ("198.51.100.0/24",) and mentions(network, "'stub'")


@pytest.mark.parametrize(
    "change", [lambda r1: r1.pop("segment-routing"), lambda r1: r1["segment-routing"].update(msd=1)]
)
def test_frr_limits_hold_unless_ignored(save, change):
    database = json.loads((HERE / "captured-isis.json").read_text())
    change(database["ted"]["vertices"][0])
    for ignore, utilization in ((False, 1), (True, 2 / 3)):  # the detour has 10G
        network = qsr.read_network(save(json.dumps(database)), ignore_sr_limits=ignore)
        plan = qsr.solve(network, qsr.Demands.from_list(network, [("r1", "r2", 20e9)]), max_segments=2)
        assert plan.max_utilization == pytest.approx(utilization, rel=1e-3)
