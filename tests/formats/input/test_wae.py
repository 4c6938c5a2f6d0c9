"""Text plans of Cisco WAE and Crosswork."""

from pathlib import Path

import pytest

import qsr
from tests.formats.input.samples import links_of

CASES = Path(__file__).parent / "cases" / "wae"
FULL = (CASES / "full.txt").read_text()


def sizes(demands):
    ends = zip(demands.names, demands.source, demands.target, demands.size, strict=True)
    return [(name, demands.nodes[u] + demands.nodes[v], size / 1e6) for name, u, v, size in ends]


def loaded(network, demands):
    return {link.name: link.utilization for link in qsr.check(network, demands).links if link.utilization}


def test_a_plan_with_its_traffic():
    network = qsr.read_network(CASES / "plan.txt")
    assert loaded(network, qsr.read_demands(CASES / "plan.txt", network)) == {"ac": 0.4, "cb": 0.4}
    assert network.routers is None and network.unit == "bit/s"


def test_circuits_link_by_link():
    network = qsr.read_network(CASES / "full.txt")
    ends = (network.nodes[u] + network.nodes[v] for u, v in zip(network.source, network.target, strict=True))
    found = dict(
        zip(network.links, zip(ends, network.capacity / 1e6, network.metric, network.delay, strict=True), strict=True)
    )
    assert found["ab"] == ("AB", 20_000, 10, 2.5) and found["ab:reverse"] == ("BA", 20_000, 20, 2.5)
    assert found["A:e2"] == ("AD", 2500, 30, 1.5) and found["D:e1"] == ("DA", 2500, 30, 0.5)
    assert found["aq"] == ("AC", 100, 40, 3) and found["aq:reverse"] == ("CA", 100, 50, 3)
    assert found["bp"][2] + found["cp:reverse"][2] == 10
    assert set(network.down) == {"old", "old:reverse", "de", "de:reverse"}
    assert network.nodes == tuple("ABCDEPX") and network.overloaded == ("X",) and network.name == "Five routers"
    assert network.coordinates[:2].tolist() == [[2, 48], [4, 50]]
    assert network.tags[:2] == (("red", "admin-group-7"), ())
    assert network.risk_groups[:8:2] == (("duct",), ("duct",), (), ("srlg-7",))
    assert any("LSPs" in note for note in network.assumptions)


def test_sids_and_addresses():
    network = qsr.read_network(CASES / "full.txt")
    a, b = network.routers[:2]
    assert (a.node_label, a.node_sid, a.address, a.max_stack_depth, b.node_sid) == (16001, None, "192.0.2.1", 5, 2)
    assert [router.runs_sr for router in network.routers] == [True] * 5 + [False] * 2
    first = network.interfaces[0]
    assert (first.adjacency_sid, first.local_address, first.remote_address) == (24001, "10.0.0.0", "10.0.0.1")


def test_each_traffic_level_is_a_matrix():
    network = qsr.read_network(CASES / "full.txt")
    night, peak = qsr.read_matrices(CASES / "full.txt", network)
    assert (night.label, sizes(night), peak.label) == ("night", [("d", "AC", 5)], "peak")
    assert sizes(peak) == [
        *[("d", "AC", 100), ("d#2", "AC", 10), ("in", "CB", 20), ("out", "BX", 30)],
        *[("near", "BA", 40), ("both", "AB", 20), ("both#2", "AD", 60)],
    ]
    assert any("inactive demands" in note and "'off'" in note for note in peak.assumptions)
    # By way of the LAN, and not through the other AS, which is nearer.
    assert set(loaded(network, qsr.read_demands(f"{CASES / 'full.txt'}#night", network))) == {"ab", "bp", "cp:reverse"}


def test_measured_lsps_stand_in_for_demands(save):
    path = save(FULL[: FULL.index("<Demands>")])
    demands = qsr.read_demands(path, qsr.read_network(path))
    assert sizes(demands) == [("t1", "AC", 70)] and any("LSPs" in note for note in demands.assumptions)


@pytest.mark.parametrize(("old", "new"), [("A\tB\tp2\tp2\tT", "A\tB\tp2\tp2\tF"), ("duct\tF", "duct\tT")])
def test_too_few_ports_or_a_failed_group_take_a_circuit_down(save, old, new):
    assert {"ab", "ab:reverse"} <= set(qsr.read_network(save(FULL.replace(old, new))).down)


def test_as_a_spreadsheet_saves_it(save):
    padded = "\r\n".join(line + "\t" * (12 - line.count("\t")) for line in FULL.replace("3;7", '"3;7"').split("\n"))
    assert links_of(qsr.read_network(save(padded.encode("utf-16")))) == links_of(qsr.read_network(CASES / "full.txt"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("de\tD\te3\tE", "de\tD\te3\tF", "unknown node 'F'"),
        ("B\tbe1\t20", "B\tbe1\ttwenty", "IGPMetric is 'twenty'"),
        ("shut\t\t9\t9\tF", "shut\t\t9\t9\tperhaps", "give T or F"),
        ("3\tred", "3\tred\tblue", "more cells"),
    ],
)
def test_refusals_name_the_line(save, old, new, words):
    with pytest.raises(qsr.InputError, match=words) as caught:
        qsr.read_network(save(FULL.replace(old, new)))
    assert caught.value.line == FULL[: FULL.index(old)].count("\n") + 1
