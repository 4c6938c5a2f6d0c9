"""Edge lists, DOT, JSON of other shapes, gzip, and the formats that are named but not read."""

import gzip
import io
import pickle
import random
import tarfile
import zipfile
from contextlib import suppress
from pathlib import Path

import networkx
import numpy as np
import pytest

import qsr
from qsr.files import limits
from qsr.formats.readers.dot import syntax
from tests.formats.input.test_refusals import damaged
from tests.support import public_file

CASES = Path(__file__).parent / "cases"


def links(network):
    ends = zip(network.source, network.target, network.capacity, network.metric, strict=True)
    return [(network.nodes[u], network.nodes[v], capacity, metric) for u, v, capacity, metric in ends]


def test_the_edge_lists_of_the_cases():
    assert links(qsr.read_network(CASES / "edge-list/weights.txt")) == [
        (*ends, 10e9, metric) for ends, metric in (("AB", 2), ("BA", 2), ("BC", 3), ("CB", 3))
    ]
    assert links(qsr.read_network(CASES / "edge-list/pair.dot")) == [("A", "B", 10e9, 1), ("B", "A", 10e9, 1)]


@pytest.mark.parametrize(
    ("text", "first", "columns"),
    [
        ("A B\nB C\n", ("A", "B", 10e9, 1), "source, target;"),
        ("3 2\n0 1 5\n1 2 6\n", ("0", "1", 10e9, 5), "source, target, metric, from line 2 on"),
        ("A,B,100,5\nB,C,400,6\n", ("A", "B", 100, 5), "source, target, capacity, metric"),
        ("A\tB\t5\t100\nB\tC\t6\t400\n", ("A", "B", 100, 5), "source, target, metric, capacity"),
        ("A;B;2,5;40G;3ms;x\nB;C;1;1G;2ms;y\n", ("A", "B", 40e9, 2.5), "metric, capacity, delay, name"),
        ("A,B,9,\nB,C,9,1\nC,A,9,1\n", ("A", "B", 9, 1), "capacity, metric;"),
        ("A B 0 7 # first\n% more\nB C 0 7\n", ("A", "B", 10e9, 7), "(not used), metric"),
        ("Rome,+It1 Bari,+It2 4\nBari,+It2 Pisa,+It3 2\n", ("Rome,+It1", "Bari,+It2", 10e9, 4), "target, metric"),
        ("router\nA 1.5 2.5\nlink\n#x y capacity(kbps) OSPF\nA B 5 100\n", ("A", "B", 5000, 100), "capacity, metric"),
    ],
)
def test_what_the_columns_are_taken_for(save, text, first, columns):
    network = qsr.read_network(save(text))
    assert links(network)[0] == first and any(columns in note for note in network.assumptions)


def test_an_edge_list_of_networkx(tmp_path):
    graph = networkx.Graph([("A", "B", {"weight": np.float64(2), "capacity": "1G"}), ("B", "C", {"weight": 3})])
    networkx.write_edgelist(graph, tmp_path / "graph")
    assert links(qsr.read_network(tmp_path / "graph"))[::2] == [("A", "B", 1e9, 2), ("B", "C", 1e9, 3)]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("Left,Right\nA,B\nB,C\n", 1, "found no column"),
        ("A B 1\nB C 1\nC D\nD E 1\n", 3, "2 values"),
        ("A,B,n/a\nB,C,1\nC,A,1\n", 1, "column 3 is 'n/a'"),
        ("A B 1\nB C 0\nC A 1\n", 2, "above 0"),
        ("0 1 2\n1 0 3\n2 3 0\n", None, "is a matrix"),
        ("graph {\na -> b }", 2, "give '--'"),
        ("graph {\na -- b [x=1]\n", 3, "ends inside"),
        ('graph {\n\na -- "b }', 3, "closed quotes"),
        ("graph { a -- b }\ngraph { }", 2, "one graph"),
        ("graph " + "{" * 500, 1, "100 levels"),
    ],
)
def test_refusals(save, text, line, words):
    with pytest.raises(qsr.InputError, match=words) as caught:
        qsr.read_network(save(text))
    assert caught.value.line == line


DOT = r"""/* A drawing,
with comments */
# of every kind
strict Graph "core" {
  graph [rankdir=LR]; rankdir = TB
  edge [capacity="10G" color=red]
  a:eth0:n -- b -- "New " + "York" [cost=2; label=<<b>x</b>>]  // a chain
  subgraph cluster_1 { edge [capacity="1G"]; node [pos="3,4!"]; c -- <<i>d</i>> }
  a -- {c; "say \"e\""} [cost=5]
  b -- a [cost=3]
  b -- d [style=invis]
}
"""


def test_dot(save):
    network = qsr.read_network(save(DOT))
    assert links(network)[::2] == [
        *[("a", "b", 10e9, 3), ("b", "New York", 10e9, 2), ("c", "d", 1e9, 5)],
        *[("a", "c", 10e9, 5), ("a", 'say "e"', 10e9, 5)],
    ]
    assert network.name == "core" and network.tags is None and network.coordinates[3].tolist() == [3, 4]


def test_dot_arrows_and_labels(save):
    network = qsr.read_network(save("digraph{0[label=A] 1[label=B] 0->1[dir=both,label=4] 0->1[dir=back,label=6]}"))
    assert links(network) == [("A", "B", 10e9, 4), ("B", "A", 10e9, 4), ("B", "A", 10e9, 6)]


def test_dot_that_stands_for_too_many_edges(save, monkeypatch):
    monkeypatch.setattr(syntax, "MAX_EDGES", 3)
    with pytest.raises(qsr.InputError, match="limit of 3 edges"):
        qsr.read_network(save("graph { {a b} -- {c d} }"))


def test_matrices_over_hosts(save):
    text = 'graph { h1 [type=host]; h2 [type=host]; edge [cost=0, capacity="1Gbps"]; h1 -- s1 -- h2 }'
    network, matrix = qsr.read_network(save(text, "net.dot")), save("0 7 0 0\n")
    assert network.nodes[qsr.read_demands(matrix, network).source[0]] == "h1"
    save("h2\nh1\n", "net.hosts")
    demands = qsr.read_demands(matrix, network)
    assert network.nodes[demands.source[0]] == "h2" and any("net.hosts" in note for note in demands.assumptions)


def test_json_of_other_shapes():
    assert [link[:2] for link in links(qsr.read_network(CASES / "json-shapes/clab.json"))] == [("A", "B"), ("B", "A")]
    network = qsr.read_network(CASES / "mistaken/links.csv")
    assert qsr.check(network, qsr.read_demands(CASES / "mistaken/demands.json", network)).max_utilization == 0.4


def test_sndlib_as_json(save):
    path = save(
        '{"nodes": [{"id": "A"}, {"id": "B"}], "links": [{"id": "L", "source": "A", "target": "B", '
        '"pre_installed_capacity": 0.0, "modules": [{"module_capacity": 40}]}], '
        '"demands": [{"id": "D", "source": "A", "target": "B", "routing_unit": 2, "demand_value": 5}]}'
    )
    network = qsr.read_network(path)
    assert qsr.check(network, qsr.read_demands(path, network)).max_utilization == 0.25


def test_gzip_within_the_size_limit(save, monkeypatch):
    path = save(gzip.compress(b"source,target,capacity\n" + b"A,B,5\n" * 100))
    assert links(qsr.read_network(path))[0] == ("A", "B", 5, 1)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 200)
    with pytest.raises(qsr.InputError, match="more than the limit"):
        qsr.read_network(path)


def zipped(name, text=""):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return data.getvalue()


FOREIGN = {
    "Net2Plan": (CASES / "mistaken/pair.n2p").read_text(),
    "containerlab": "name: lab\ntopology:\n  nodes:\n    a:\n      kind: linux\n",
    "YAML": "links:\n  - from: A\n    to: B\n",
    "configuration": "!\nhostname r1\ninterface Gi0/0\n ip address 10.0.0.1 255.255.255.0\n",
    "router's configuration": "system {\n    host-name r1;\n}\n",
    "'show' command": "r1#show version\nCisco IOS XR Software, Version 7.1\n",
    "routing table": "Codes: L - local, C - connected\nC 10.0.0.0/24 is directly connected\n",
    "Rocketfuel": "1 @Rome,+Italy + bb\t(1) -> <2>  =r1.example r0\n",
    "BRITE": "Topology: ( 2 Nodes, 1 Edges )\nModel (1 - RTWaxman): 2\n",
    "Inet": "3 2\n0 10 10\n1 20 20\n2 30 30\n0 1 14\n1 2 14\n",
    "Pajek": '*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n',
    "GEXF": '<gexf xmlns="http://gexf.net/1.3"><graph/></gexf>',
    "HTML": "<!DOCTYPE html>\n<html><body><p>Sign in<br></body></html>",
    "JSON Lines": '{"a": 1}\n{"a": 2}\n',
    "GeoJSON": '{"type": "FeatureCollection", "features": []}',
    "is text in a format": "Dear all\nHere is the network that we spoke of\nWith best wishes\n",
    ".xls workbook": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99),
    ".ods": zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
    "Word": zipped("word/document.xml"),
    "zip archive": zipped("links.csv"),
    "tar archive": gzip.compress(tarfile.TarInfo("links.csv").tobuf()),
    "PDF": "%PDF-1.4\n1 0 obj\n",
    "image": b"\x89PNG\r\n\x1a\n\x00\x00",
    "pcap": b"\xd4\xc3\xb2\xa1\x02\x00\x04\x00",
    "Parquet": b"PAR1\x15\x04\x00",
    "pickle": pickle.dumps({"A": 1}),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_format_that_is_not_read_is_named(save, name):
    path, network = save(FOREIGN[name]), qsr.read_network("example:qsr")
    for read in (qsr.read_network, lambda path: qsr.read_demands(path, network))[: 1 if name == "Inet" else 2]:
        with pytest.raises(qsr.InputError, match="qsr does not read; ") as caught:
            read(path)
        assert name in caught.value.message


def test_a_binary_plan_is_told_how_to_convert(save):
    with pytest.raises(qsr.InputError, match="mate_convert"):
        qsr.read_network(save(b"\x00\x01\x02\x03\x99" * 9, "core.pln"))


def test_a_table_stays_a_table_whatever_stands_above_it(save):
    assert len(qsr.read_network(save("r1#show links\nsource,target\nA,B\n")).links) == 2
    network = qsr.read_network(CASES / "mistaken/links.csv")
    assert qsr.read_demands(save("Peaks\nof\nthe\nlast\nday\n,A,B\nA,0,1\nB,2,0\n"), network).size.sum() == 3


def test_abilene_link_by_link():
    network = qsr.read_network(path := public_file("data/abilene/links.txt"))
    rows = [line.split() for line in path.read_text().splitlines()[2:]]
    assert links(network) == [(u, v, float(kbps) * 1000, float(metric)) for _, u, v, metric, kbps in rows]
    day = qsr.read_matrices(path := public_file("data/abilene/day.txt"), network)
    found, number = np.zeros((len(day), 12, 12)), np.array(network.nodes, int)
    for matrix, demands in zip(found, day, strict=True):
        matrix[number[demands.source], number[demands.target]] = demands.size
    assert (found.reshape(288, -1) == np.loadtxt(path)).all()


SAMPLES = {
    "wae": (CASES / "wae/full.txt").read_text(),
    "dot": DOT,
    "edge list": "# x y cost bw\nA B 1 10G\nB C 2 1G\nC A 3 1G\n",
    "bare edge list": "0,1,5,100,2ms\n1,2,6,100,1ms\n2,0,7,400,1ms\n",
    "dictionaries": "A B {'weight': 2}\nB C {}\n",
    "containerlab": (CASES / "json-shapes/clab.json").read_text(),
    "gzip": gzip.compress(b"A B 1\nB C 2\n", mtime=0),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_result_or_our_own_error(save, name):
    rng = random.Random(name)
    for _ in range(40):
        path = save(damaged(SAMPLES[name], rng))
        with suppress(qsr.InputError):
            network = qsr.read_network(path)
            assert len(network.source) == len(network.target) > 0
            assert name != "wae" or qsr.read_matrices(path, network, skip_unreachable=True)
