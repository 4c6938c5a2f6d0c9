"""Matrices with totals or without names, volumes, and the tables of flow collectors."""

from pathlib import Path

import pytest

import qsr
from tests.support import ROOT, invoke

CASES = Path(__file__).parent / "cases"
TABLES = CASES / "tables"


@pytest.fixture(scope="module")
def triangle():
    return qsr.read_network(TABLES / "habits/links.csv")


@pytest.fixture(scope="module")
def routers():
    return qsr.read_network(TABLES / "flows/ted.json")


def listed(demands):
    ends = zip(demands.source, demands.target, strict=True)
    return dict(zip((demands.nodes[u] + demands.nodes[v] for u, v in ends), demands.size.tolist(), strict=True))


def totals(matrices):
    return [float(each.size.sum()) for each in matrices]


@pytest.mark.parametrize(
    ("line", "utilization"),
    [
        ("volume/links.csv volume/demands.csv --interval 5m", 0.0024),
        ("series/links.csv series/demands.csv", 0.6),
        ("matrix-per-line/links.csv matrix-per-line/series.txt#1", 0.4),
        ("matrix-per-line/links.csv matrix-per-line/series.txt#2", 0.6),
        ("flows/ted.json flows/flows.csv --interval 300", 0.4),
        ("flows/ted.json flows/flows.csv --interval 300s --column size=BYTES --column source=PEER_SRC_IP", 0.4),
    ],
)
def test_cases(line, utilization, monkeypatch):
    monkeypatch.chdir(TABLES)
    assert f"runs at {100 * utilization:g}% " in invoke(f"check {line}").stdout


@pytest.mark.parametrize(
    ("file", "count", "total"),
    [("bare-matrix/matrix.txt", 6, 12), ("habits/rect.csv", 4, 5e9), ("habits/totals.csv", 6, 7e9)],
)
def test_matrices(file, count, total):
    demands = qsr.read_demands(TABLES / file, qsr.read_network((TABLES / file).parent / "links.csv"))
    assert (len(demands), demands.size.sum()) == (count, total)


def test_the_peak_with_its_totals():
    network = qsr.read_network(ROOT / "examples/isp/links.csv")
    kept, clean = CASES / "isp/peak-with-totals.csv", ROOT / "examples/isp/peak.csv"
    assert listed(qsr.read_demands(kept, network)) == listed(qsr.read_demands(clean, network))


@pytest.mark.parametrize(
    "text",
    [
        "ingress,B,C\nA,1,2\n",
        ",B,C,Grand Total\nA,1,2,3\nGrand Total,1,2,3\n",
        "0,1,2\n0,0,0\n0,0,0\n",
        "C,B,A\n0,0,0\n0,0,0\n2,1,0\n",
        "# made by hand\n- 1 2\n0 - 0\n0 0 -\n",
        "source,target,size\nA,B,1\nA,C,2\nA Total,,3\nTotal,,3\n",
        "source,target,Traffic (A-Z)\nA,B,1\nA,C,2\n",
        "src,dst,size,next_hop\nA,B,1,C\nA,C,2,B\n",
        "source,target,size\n-,-,[bit/s]\nA,B,1\nA,C,2\n",
        ",A,B,C,Remarks\nA,n/a,1,2,busy\nB,0,n/a,0,\n",
        "time,A->B,A-C,Total\n10:00,1,2,3\n",
    ],
)
def test_forms_of_one_matrix(save, triangle, text):
    assert listed(qsr.read_demands(save(text), triangle)) == {"AB": 1, "AC": 2}


def test_a_node_may_be_called_total(save):
    network = qsr.read_network(save("source,target\nA,Total\n", "links"))
    for text in (",A,Total\nA,0,1\nTotal,2,0\n", "source,target,size\nA,Total,1\nTotal,A,2\n"):
        assert listed(qsr.read_demands(save(text), network)) == {"ATotal": 1, "TotalA": 2}


def test_a_column_for_each_pair(save, triangle):
    text = "Time,A to B (Mbps),B to C (Mbps)\n2025-03-01 10:05,3,\n2025-03-01 10:00,1,1\n"
    assert totals(qsr.read_matrices(save(text), triangle)) == [2e6, 3e6]
    with pytest.raises(qsr.InputError, match="'A->X' is no pair"):
        qsr.read_matrices(save("Time,B->A,A->X,A->B,A->C,B->C\n10:00,1,1,1,1,1\n"), triangle)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,volume (MB)\nA,B,900\n",
        "source,target,size\nA,B,0.9 GB\n",
        "source,target,bytes\nA,B,900000000\n",
        'source,target,bytes\nA,B,"899,999,000"\nA,B,"1,000"\n',
        "MB,A,B\nA,0,900\nB,0,0\n",
        "time,source,target,octets\n10:00,A,B,9e8\n22:00,A,B,9e8\n",
        "source,target,bytes,duration\nA,B,9e8,20\nA,C,0,7\n",
    ],
)
def test_a_volume_needs_its_interval(save, triangle, text):
    with pytest.raises(qsr.InputError, match=r"interval=.5m"):
        qsr.read_matrices(save(text), triangle)
    assert totals(qsr.read_matrices(save(text), triangle, interval="5m"))[0] == pytest.approx(24e6)


def test_a_table_may_tell_its_interval(save, triangle):
    file = save("time,source,target,bytes\n" + "".join(f"10:{m:02},A,B,{300 + 30 * m}\n" for m in (0, 5, 10, 20)))
    assert totals(qsr.read_matrices(file, triangle)) == [8, 12, 16, 24]
    assert totals([qsr.read_demands(f"{file}#10:05", triangle)]) == [12]
    with pytest.raises(qsr.InputError, match="300 s apart"):
        qsr.read_matrices(file, triangle, interval="1h")
    for column, cell in (("duration (min)", "5"), ("interval", "5m"), ("seconds", "300")):
        assert totals(qsr.read_matrices(save(f"source,target,bytes,{column}\nA,B,300,{cell}\n"), triangle)) == [8]


def test_rates_take_no_interval(save, triangle):
    demands = qsr.read_demands(save("source,target,size\nA,B,1 MB/s\n"), triangle, interval=300)
    assert demands.size[0] == 8e6 and "--interval is not used" in str(demands.assumptions)
    bare = save("source,target,size\nA,B,300\n")
    assert qsr.read_demands(bare, triangle, interval=300, demand_unit="KiB").size[0] == 8192
    for interval, words in ((300, "demand_unit="), ("soon", "such as 300s"), (0, "above 0")):
        with pytest.raises(qsr.InputError, match=words):
            qsr.read_demands(bare, triangle, interval=interval)


NFDUMP = """ts,te,td,sa,da,ipkt,ibyt,nh,nhb,ra
2025-03-01 09:58:00,2025-03-01 10:00:10,130,198.51.100.1,203.0.113.1,1,300,10.0.0.2,0.0.0.0,192.0.2.1
2025-03-01 10:04:00,2025-03-01 10:04:59,59,198.51.100.2,203.0.113.1,1,600,10.0.0.2,0.0.0.0,192.0.2.1
2025-03-01 10:06:00,2025-03-01 10:06:01,1,198.51.100.2,203.0.113.1,1,300,10.0.0.2,0.0.0.0,192.0.2.1
2025-03-01 10:06:00,2025-03-01 10:06:01,1,198.51.100.2,203.0.113.1,1,400,172.16.0.1,0.0.0.0,192.0.2.1
Summary
flows,bytes,packets,avg_bps,avg_pps,avg_bpp
4,1600,4,26,0,400
"""
PMACCT = """SRC_AS,PEER_SRC_IP,PEER_DST_IP,stamp_inserted,stamp_updated,PACKETS,BYTES
1,192.0.2.1,192.0.2.2,2025-03-01 10:05:00,2025-03-01 10:10:01,1,300
1,192.0.2.1,192.0.2.2,2025-03-01 10:00:00,2025-03-01 10:05:01,1,300
2,192.0.2.1,192.0.2.2,2025-03-01 10:00:00,2025-03-01 10:05:01,1,600
"""
AKVORADO = """"TimeReceived","SamplingRate","ExporterName","SrcAddr","DstAddr","NextHop","Bytes","Packets"
"2025-03-01 10:00:07",100,"r1.example.net","::1","::2","::ffff:192.0.2.2",9,1
"2025-03-01 10:08:07",10,"r1.example.net","::1","::2","::ffff:192.0.2.2",30,1
"""
KENTIK = """i_start_time,i_device_id,i_ult_exit_device_name,avg_bits_per_sec,p95th_bits_per_sec
2025-03-01T10:00:00Z,r1,r2,24,30
2025-03-01T10:05:00Z,r1,r2,8,30
"""


@pytest.mark.parametrize("text", [NFDUMP, PMACCT, AKVORADO, KENTIK], ids=["nfdump", "pmacct", "Akvorado", "Kentik"])
def test_flows_add_up_within_an_interval_only(save, routers, text):
    matrices = qsr.read_matrices(save(text), routers, interval="5m")
    assert list(map(listed, matrices)) == [{"r1r2": 24}, {"r1r2": 8}]
    assert matrices[1].label.startswith("2025-03-01") and "10:05" in matrices[1].label
    assert ("25% of the traffic" in str(matrices[0].assumptions)) == (text == NFDUMP)


def test_only_volumes_of_one_interval_add_up(save, routers):
    rows = "10:00,r1,r2,1,300\n10:01,r1,r2,1,600\n"
    assert totals(qsr.read_matrices(save(f"time,exporter,next_hop,packets,bytes\n{rows}"), routers, interval=300)) == [
        24
    ]
    assert totals(qsr.read_matrices(save(f"ts,exporter,next_hop,packets,bps\n{rows}"), routers, interval=300)) == [
        300,
        600,
    ]


def test_flows_find_their_times_under_any_heading(save, routers):
    file = save("Eimer,exporter,next_hop,bps\n1.3.2025 10:00,r1,r2,3\n1.3.2025 10:05,r1,r2,6\n")
    assert totals(qsr.read_matrices(file, routers)) == [3, 6]
    assert totals(qsr.read_matrices(save("exporter,next_hop,bytes,seconds\nr1,r2,300,300\n"), routers)) == [8]


def test_flows_that_cannot_be_placed(save, routers):
    with pytest.raises(qsr.InputError, match="interval="):
        qsr.read_matrices(save(NFDUMP), routers)
    with pytest.raises(qsr.InputError, match="no flow joins two routers"):
        qsr.read_matrices(save(NFDUMP), routers, interval="5m", columns={"source": "sa"})
