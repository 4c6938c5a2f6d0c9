"""Bad input gets one message with the file and the line, and never another exception."""

import random
from contextlib import suppress
from pathlib import Path

import pytest

import qsr
from qsr.files import limits
from tests.formats.input.samples import MATRICES, NETWORKS, workbook

GRAPH = NETWORKS["repetita"]


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("", None, "is empty"),
        ("source,target\n", None, "network is empty"),
        ('{"nodes": [], "edges": []}', None, "network is empty"),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\xcb", None, "gzip file that is damaged"),
        (b"\x01\x02\x00\x00\x03\x04\x05", None, "not a text file"),
        (b"PK\x03\x04 cut short", None, "not a readable xlsx"),
        ("source,target\nZürich,Köln\nGenève,Malmö\n".encode() + b"A,\xe9", 4, "not valid UTF-8"),
        ("Left,Right,Wide\nA,B,10\nB,C,10\n", 1, "found no column"),
        ("source,target,size\nA,B,1\n", None, "holds demands, not links"),
        ("source,target,capacity,Capacity\nA,B,1,2\n", 1, "two columns"),
        ("source,target,capacity\nA,B,1,5\n", 2, "4 values"),
        ('source,target,name\nA,B,"x\nB,C,y\n', 2, "never closed"),
        ("source,target,capacity\nA,B,1\n\nB,C,0\n", 4, "above 0"),
        ("source,target,capacity\nA,B,10 apples\n", 2, "'apples'"),
        (workbook(A=[("source", "target", "capacity"), (), ("A", "B", "=2*5")]), 3, "'=2*5'"),
        (GRAPH.replace("EDGES 6", "EDGES 7"), 7, "announces 7 rows, but 6 follow"),
        (GRAPH.replace("Link_1 0 1", "Link_1 0 9"), 10, "unknown node 9"),
        (GRAPH.replace("Link_1 0 1", "Link_1 0"), 10, "5 values"),
        (GRAPH.replace("Link_1", "Link_0"), 10, "a second link"),
        (GRAPH.replace("B 1 1", "A 1 1").replace("Link_1 0 1 1", "Link_1 0 1 -1"), 10, "metric of link 'Link_1' is -1"),
        (GRAPH.replace("0 1 1 100", "0 1 1 nan"), 10, "finite number"),
        (GRAPH.replace("0 1 1 100", "0 1 1 1e999"), 10, "finite number"),
        (GRAPH[: GRAPH.index("EDGES")], None, "no EDGES section"),
        (NETWORKS["gml"].replace("target 5", "target 6"), 12, "unknown node '6'"),
        (NETWORKS["gml"][:-2], 15, "brackets"),
        (NETWORKS["graphml"].replace("</edge>", "", 1), 12, "not valid XML"),
        (NETWORKS["sndlib"].replace("L1 ( A B )", "L1 ( A )"), 10, "not a row of LINKS"),
        ('{"nodes": [],\n"edges": [}', 2, "not valid JSON"),
        ('{"format": "qsr-plan"}', None, "is JSON, but"),
        ('<!DOCTYPE graphml [<!ENTITY name "A">]><graphml>&name;</graphml>', None, "never expanded"),
        ("[" * 5000, None, "100 levels"),
        ("<a>" * 5000, 1, "100 levels"),
        ("graph [ " * 5000, 1, "100 levels"),
        ("source,target\n" + "".join(f"a{i},b{i}\n" for i in range(10_001)), None, "limit of 20,000"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_networks(save, content, line, words):
    path = save(content)
    with pytest.raises(qsr.InputError) as caught:
        qsr.read_network(path)
    assert caught.value.file.startswith(str(path)) and caught.value.line == line and words in caught.value.message


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("source,target,size\n", None, "matrix is empty"),
        ("DEMANDS 0\nlabel src dest bw\n", None, "matrix is empty"),
        ("<network><demands/></network>", None, "matrix is empty"),
        (",A,B\nA,0,0\nB,0,0\n", None, "matrix is empty"),
        ("source,target,size\nA,B,1\nA,Bb,1\n", 3, "did you mean 'B'?"),
        ("source,target,size\nA,B,1\nA,B,-1\n", 3, "0 or more"),
        ("source,target,size\nA,B,inf\n", 2, "finite number"),
        ("source,target,size\nA,B,\n", 2, "size is missing"),
        ("source,target,size,name\nA,B,1,x\nA,B,1,x\n", 3, "a second demand"),
        ("source,target,size,Q\nA,B,1,2\nA,B,1,0\n", 3, "max_segments"),
        ("source,target,size,layers\nA,B,1,A > D\n", 2, "unknown node 'D'"),
        (",A,B\nA,0,1\nB,1\n", 3, "1 values for 2 targets"),
        ("DEMANDS 1\nlabel src dest bw\nd 0 3 1\n", 3, "unknown node 3"),
        ("DEMANDS 1\nlabel src dest bw\nd 0.5 1 1\n", 3, "unknown node 0.5"),
        (NETWORKS["gml"], None, "holds no demands"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_demands(save, content, line, words):
    network = qsr.read_network(save(NETWORKS["csv"], "links"))
    with pytest.raises(qsr.InputError) as caught:
        qsr.read_demands(path := save(content), network)
    assert (caught.value.file, caught.value.line) == (str(path), line) and words in caught.value.message


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("topohub:sndlib/germany", {}, "did you mean 'sndlib/germany50'"),
        ("example:abilen", {}, "did you mean 'example:abilene'"),
        ("no such file", {}, "cannot be read"),
        ("example:qsr", {"metric": "hops"}, "choose from unit"),
        ("example:qsr", {"metric": "distance"}, "neither lengths nor coordinates"),
        ("example:qsr", {"capacity": "-1"}, "above 0"),
        ("example:qsr", {"capacity_unit": "furlongs"}, "unit 'furlongs' is unknown"),
    ],
)
def test_bad_names_and_options(source, options, words):
    with pytest.raises(qsr.InputError, match=words):
        qsr.read_network(source, **options)


def test_a_file_beyond_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "large").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(qsr.InputError, match="limit of 1,024 MiB"):
        qsr.read_network(tmp_path / "large")


def test_a_job_that_cannot_fit_in_memory_is_refused_with_the_estimate(save, monkeypatch):
    monkeypatch.setattr(limits, "memory_present", lambda: 2**30)
    path = save("source,target\n" + "".join(f"{i},{i + 1}\n" for i in range(1999)))
    with pytest.raises(qsr.InputError, match=r"2,000 nodes and 3,998,000 demands need about 1\.8 GiB"):
        qsr.read_demands(path, qsr.read_network(path))


PIECES = [bytes([each]) for each in b'\x00\xff\n\t ,;"[]{}()<>#|-.09e'] + [
    b"nan",
    b"1e400",
    b"null",
    b"[]",
    b'""',
    b"{}",
]
SAMPLES = {
    **{f"network {name}": content for name, content in NETWORKS.items()},
    **{f"demands {name}": content for name, content in MATRICES.items()},
    "network frr": "".join((Path(__file__).parent / "captured-ospf.json").read_text().split()),
    "demands rules": "source,target,size,q,sr_nodes,layers,receivers\nA,B,1G,2,A|B,!A > *,C\n",
}


def damaged(content, rng):
    data = content.encode() if isinstance(content, str) else content
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 1, 2, 4, 30, len(data)])
        data = data[:at] + rng.choice([b"", data[at // 2 : at], *PIECES]) + data[at + length :]
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_result_or_our_own_error(save, name):
    network, rng = qsr.read_network(save(NETWORKS["gml"], "network")), random.Random(name)
    for _ in range(60):
        path = save(damaged(SAMPLES[name], rng))
        with suppress(qsr.InputError):
            read = qsr.read_network(path) if name.startswith("network") else qsr.read_demands(path, network)
            assert len(read.source) == len(read.target) > 0
