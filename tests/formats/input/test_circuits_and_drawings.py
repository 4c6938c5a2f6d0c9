"""Circuits, risk groups, and what SNDlib and yEd mean by their files."""

from pathlib import Path

import pytest

import qsr
from qsr.formats.risk_groups import read_risk_groups
from tests.support import network_of

CASES = Path(__file__).parent / "cases"
SNDLIB, YED = (CASES / "sndlib/network.txt").read_text(), (CASES / "yed/yed.graphml").read_text()


def opposites(network):
    return {link: network.links[back] for link, back in zip(network.links, network.reverse, strict=True) if back >= 0}


def ends(network):
    return sorted(f"{network.nodes[u]}>{network.nodes[v]}" for u, v in zip(network.source, network.target, strict=True))


def test_a_circuit_fails_whole_also_once_written(tmp_path):
    path = CASES / "pyntm-circuits/model.csv"
    network = qsr.read_network(path)
    assert qsr.write_network(network, tmp_path / "links.csv") == ()
    for each in (network, qsr.read_network(tmp_path / "links.csv")):
        failures = qsr.check(each, qsr.read_demands(path, each), failures="links").failures
        found = {failure.down: failure.max_utilization for failure in failures}
        assert found == pytest.approx({("A-big", "B-big"): 0.8, ("A-small", "B-small"): 0.08})
    assert "no circuits" in qsr.write_network(network, tmp_path / "links.graph")[0]


def test_links_without_a_partner_in_their_circuit_pair_in_order(save):
    rows = "source,target,name,Circuit ID\nA,B,p,\nA,B,q,x1\nA,B,r,7\nB,A,s,X1\nB,A,t,8\nB,A,u,\n"
    assert opposites(qsr.read_network(save(rows))).items() >= {("q", "s"), ("p", "t"), ("r", "u")}


def test_a_two_way_row_is_its_own_circuit(save):
    network = qsr.read_network(save("source,target,name,direction\nA,B,p,one-way\nA,B,q,two-way\n"))
    assert opposites(network) == {"q": "q:reverse", "q:reverse": "q"}


def test_there_is_a_circuit_for_each_link():
    with pytest.raises(qsr.InputError, match="1 circuits, but 2 links"):
        network_of(("A", "B"), two_way=True, circuits=["1"])


def test_two_risk_groups_in_a_cell():
    network = qsr.read_network(CASES / "isp/links.csv")
    demands = qsr.read_demands(CASES / "isp/peak.csv", network)
    apart, joined = (
        qsr.check(network, demands, failures=CASES / f"isp/{name}.csv").failures
        for name in ("risks", "risks-two-in-a-cell")
    )
    assert joined == apart
    assert {each.name: each.max_utilization for each in joined}["CHUNNEL"] == pytest.approx(2.65, abs=0.005)


@pytest.mark.parametrize(
    ("cells", "groups"),
    [
        *((["X", f"x{sign}Y", "Y"], {"X": "01", "Y": "12"}) for sign in (";", ", ", " | ", "\n", "/", " & ", " ")),
        (["X, Y", "Y, Z", "W;"], {"X": "0", "Y": "01", "Z": "1", "W": "2"}),
        (["Zo\u00eb; Y", "ZOE\u0308", "Y."], {"Zo\u00eb": "01", "Y": "02"}),
        (["10 20", "20,30", "30"], {"10": "0", "20": "01", "30": "12"}),
        (["Duct 7, north", "A4/A5", "Duct 8"], {"Duct 7, north": "0", "A4/A5": "1", "Duct 8": "2"}),
    ],
)
def test_how_a_cell_lists_groups(save, cells, groups):
    network = network_of(("A", "B"), ("B", "C"), ("C", "A"))
    found = read_risk_groups(save("group,link\n" + "".join(f'"{c}",L{i}\n' for i, c in enumerate(cells))), network)
    assert found.links == {name: [f"L{i}" for i in links] for name, links in groups.items()}
    assert bool(found.assumptions) != any(sign in cell for cell in cells[:2] for sign in ";|\n")


def test_several_links_in_a_cell(save):
    network = network_of(("A", "B"), ("B", "C"))
    assert read_risk_groups(save("group,links\nX,L0; L1\n"), network).links == {"X": ["L0", "L1"]}


@pytest.mark.parametrize(
    "text",
    [
        SNDLIB,
        SNDLIB.replace(" () ()", ""),
        SNDLIB.replace("\n", " # a remark (\n"),
        SNDLIB.replace("DEMANDS (", "ADMISSIBLE_PATHS (\n D1 (\n  P ( L1 )\n )\n)\nDEMANDS ("),
        "<network><networkStructure><nodes><node id='Ulm'/><node id='Bonn'/></nodes><links><link id='L1'>"
        "<source>Ulm</source><target>Bonn</target><preInstalledModule><capacity>622</capacity></preInstalledModule>"
        "</link></links></networkStructure><demands><demand id='D1'><source>Ulm</source><target>Bonn</target>"
        "<routingUnit>155</routingUnit><demandValue>3</demandValue></demand></demands></network>",
    ],
)
def test_an_sndlib_demand_counts_routing_units(save, text):
    network = qsr.read_network(path := save(text))
    assert qsr.check(network, qsr.read_demands(path, network)).max_utilization == pytest.approx(3 * 155 / 622)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("155", "0", ":10: the routing unit is 0"), ("type: network", "type: model", "SNDlib model")],
)
def test_sndlib_refusals(save, old, new, words):
    with pytest.raises(qsr.InputError, match=words):
        qsr.read_demands(path := save(SNDLIB.replace(old, new)), qsr.read_network(path))


@pytest.mark.parametrize(
    "text",
    [
        YED,
        YED.replace('"none"', '"standard"'),
        YED.replace("<y:NodeLabel>", "<y:NodeLabel/><y:NodeLabel>").replace(
            "Lyon<", "Lyon<y:LabelModel><y:SmartNodeLabelModel/></y:LabelModel>\n<"
        ),
        YED.replace('<node id="n1">', '<node id="g" yfiles.foldertype="group"><graph><node id="n1">').replace(
            '<edge id="e1"', '</graph></node><edge id="e1"'
        ),
    ],
)
def test_yed_labels_name_nodes_and_plain_lines_go_both_ways(save, text):
    network = qsr.read_network(save(text))
    assert network.nodes == ("Paris", "Lyon", "Nice") and len(opposites(network)) == 6
    assert network.capacity[network.link_index("e0")] == 100e9 and network.node_index("n2") == 2


def test_yed_arrowheads(save):
    text = YED.replace('source="none"', 'source="delta"', 1).replace(
        '"none" target="none"', '"none" target="standard"', 1
    )
    assert ends(qsr.read_network(save(text))) == ["Lyon>Nice", "Lyon>Paris", "Nice>Paris", "Paris>Nice"]
    assert len(qsr.read_network(save(text), links="two-way").links) == 6


def test_yed_gml(save):
    nodes = 'node [ id 0 label "A" ] node [ id 1 label "B" ] node [ id 2 label "C" ] node [ id 3 label "G" isGroup 1 ]'
    edges = (
        'edge [ source 0 target 1 graphics [ fill "#000" ] ] edge [ source 1 target 2 graphics [ targetArrow "x" ] ]'
    )
    network = qsr.read_network(save(f'Creator "yFiles"\ngraph [ directed 1\n{nodes}\n{edges} ]'))
    assert network.nodes == ("A", "B", "C") and ends(network) == ["A>B", "B>A", "B>C"]
