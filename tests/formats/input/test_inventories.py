"""Tables of links as operators keep them, alone and laid over a database."""

import json
from pathlib import Path

import numpy as np
import pytest

import qsr
from tests.support import ROOT, invoke

CASES, ISP = Path(__file__).parent / "cases", ROOT / "examples/isp"
TABLES = CASES / "tables"


def told(result):
    return "\n".join(result.assumptions)


@pytest.mark.parametrize(
    ("case", "utilization", "busiest"),
    [("10GB", 0.4, "A->B"), ("ospf-column", 0.8, "A->C"), ("metric-each-way", 0.8, "B->C")],
)
def test_cases(case, utilization, busiest):
    network = qsr.read_network(TABLES / case / "links.csv")
    done = invoke("check", TABLES / case / "links.csv", TABLES / case / "demands.csv")
    assert f"runs at {utilization:.0%} " in done.stdout and busiest.replace("->", " → ") in done.stdout
    assert ("taken as bits" in told(network)) == (case == "10GB")


def test_the_inventory_is_the_clean_network():
    kept, clean = qsr.read_network(CASES / "isp/inventory.xlsx"), qsr.read_network(ISP / "links.csv")
    assert (kept.links, kept.fingerprint, kept.risk_groups) == (clean.links, clean.fingerprint, clean.risk_groups)
    differing = {kept.links[link] for link in np.flatnonzero(kept.capacity != clean.capacity)[::2]}
    assert differing == {"CID-1028", "CID-1029", "CID-1030"}  # as they do in the files
    assert kept.capacity[0] == 800e9 and (kept.delay == clean.delay).all()
    assert "not used" not in told(kept)
    own, peak = qsr.read_demands(CASES / "isp/inventory.xlsx", kept), qsr.read_demands(ISP / "peak.csv", kept)
    assert own.size == pytest.approx(peak.size)


def test_a_column_of_risk_groups_serves_as_failures(save):
    from qsr.formats.failures import failure_groups

    network = qsr.read_network(ISP / "links.csv")
    listed = failure_groups(network, ISP / "risks.csv").links
    assert failure_groups(network, "srlgs").links == listed == failure_groups(network, ISP / "links.csv").links
    with pytest.raises(qsr.InputError, match="no risk groups"):
        failure_groups(qsr.read_network(save("source,target\nA,B\n")), "srlgs")


@pytest.mark.parametrize(
    "header",
    [
        "Source Router,Destination Router",
        "A-End,Z-End",
        "Device A,Device B",
        "Side A,Side Z",
        "Local Node,Remote Node",
        "Router,Neighbor",
        "Router (A),Router (Z)",
        "A Site,Z Site",
    ],
)
def test_ends(save, header):
    assert qsr.read_network(save(f"{header},Speed\nx,y,1G\n")).links == ("x->y", "y->x")


def test_routers_come_before_sites(save):
    assert qsr.read_network(save("A Site,A Router,Z Site,Z Router\nAms,x,Lon,y\n")).nodes == ("x", "y")


def test_speeds(save):
    speeds = {"4x100G": 400, "2 × 10 Gbps": 20, "100G x 3": 300, "2*2.5G": 5, "2x100G + 10G": 210, "OC-192c": 9.95328}
    speeds |= {"STM-16": 2.48832, "2xOC48": 4.97664, "10GE": 10, "100GbE": 100, "GigE": 1, "100GBASE-LR4": 100}
    speeds |= {"10GB": 10, "4x10GB": 40, "1.25 GB/s": 10, "DS3": 0.044736, "40": 40, "4x10": 40, "10 Gig": 10}
    rows = "".join(f"A,n{i},{cell}\n" for i, cell in enumerate(speeds))
    network = qsr.read_network(save(f"source,target,capacity (Gbps)\n{rows}"))
    assert network.capacity[::2] / 1e9 == pytest.approx(list(speeds.values()))
    assert qsr.read_network(TABLES / "habits/heads.csv").capacity.tolist() == [40e9, 40e9]
    assert qsr.read_network(save("source,target,capacity (GB)\nA,B,10\n")).capacity[0] == 10e9


@pytest.mark.parametrize(
    "pair", ["Metric (A-Z),Metric (Z-A)", "metric,reverse metric", "A-End Cost,Z-End Cost", "IGP A->B,IGP B->A"]
)
def test_a_metric_each_way(save, pair):
    network = qsr.read_network(save(f"from,to,{pair}\nA,B,1,50\nB,C,7,\nC,B,2,3\n"))
    assert network.metric.tolist() == [1, 50, 7, 7, 2, 3]


def test_status(save):
    rows = "c1,A,B,1G,1,In Service\nc2,A,B,1G,2,Planned\nc3,B,C,1G,3,\nc4,C,D,TBD,,ordered\nTotal,,,3G,,\n"
    network = qsr.read_network(save(f"Circuit ID,A End,Z End,Capacity,Delay,Status\n{rows}"))
    assert network.down == ("c2", "c2:reverse") and network.nodes == ("A", "B", "C") and network.delay is not None
    assert all(words in told(network) for words in ("incomplete: 'c4'", "as totals", "empty 'Status'"))
    unclear = save("source,target,status\nA,B,up\nB,C,standby\n")
    with pytest.raises(qsr.InputError, match=r"3.*'standby'.*columns={.status.: ..}"):
        qsr.read_network(unclear)
    assert qsr.read_network(unclear, columns={"status": ""}).down == ()
    assert qsr.read_network(save("source,target,state\nA,B,Texas\n")).down == ()


@pytest.mark.parametrize(
    ("header", "cells", "metric"),
    [
        ("Cost (EUR)", "900", 1),
        ("Cost", "$900", 1),
        ("Cost (monthly)", "900", 1),
        ("Cost,OSPF", "900,5", 5),
        ("Cost,Metric A-Z", "900,5", 5),
        ("Cost (€),Cost", "900,5", 5),
        ("Cost", "900", 900),
    ],
)
def test_a_price_is_no_metric(save, header, cells, metric):
    assert qsr.read_network(save(f"source,target,{header}\nA,B,{cells}\n")).metric[0] == metric


def test_named_columns_serve_links_and_demands(save):
    links, demands = save("Von,Nach,Takt (Gbps)\nA,B,10\n", "links"), save("In,Out,95th\nA,B,4G\n", "demands")
    with pytest.raises(qsr.InputError, match=r"among 'Von', 'Nach', 'Takt \(Gbps\)'.*columns={.source.: .HEADING"):
        qsr.read_network(links)
    names = "source=Von target=nach capacity=Takt source=In target=Out size=95th"
    done = invoke("check " + " ".join(f"--column {each}" for each in names.split()), links, demands)
    assert "runs at 40% " in done.stdout and "has no column" not in done.stderr
    with pytest.raises(qsr.InputError, match="'sise'"):
        qsr.read_network(links, columns={"sise": "x"})
    assert "has no column 'IGB'" in told(qsr.read_network(ISP / "links.csv", columns={"metric": "IGB"}))


def test_an_inventory_replaces_the_routers_default_bandwidth(save):
    inventory = save("A End,Z End,Capacity,Latency,SRLG,Tags\nR2.example.net,192.0.2.1,2x5G,3,duct,red\nr1,r9,1G,1,,\n")
    network = qsr.read_network(CASES / "default-bandwidth/ted.json", inventory=inventory)
    assert network.capacity.tolist() == [10e9] * 2 and network.delay.tolist() == [3, 3]
    assert network.risk_groups == (("duct",),) * 2 and network.tags == (("red",),) * 2
    assert "not in the network: 'r1->r9'" in told(network) and "the capacity of 1," in told(network)
    assert network.fingerprint == qsr.read_network(CASES / "default-bandwidth/ted.json").fingerprint


def test_parallel_links_go_by_address_in_any_order(save):
    dump = json.loads((TABLES / "flows/ted.json").read_text())
    dump["ted"]["edges"] += json.loads(json.dumps(dump["ted"]["edges"]).replace("10.0.0.", "10.0.1."))
    source = save(json.dumps(dump), "dump")
    plain = qsr.read_network(source)
    forward = [link for link in range(len(plain.links)) if link < plain.reverse[link]]
    assert len({(plain.source[link], plain.target[link]) for link in forward}) < len(forward)
    rows = [
        f"{plain.nodes[plain.target[link]]},{plain.nodes[plain.source[link]]},"
        f"{plain.interfaces[link].local_address}/31,g{link}"
        for link in reversed(forward)
    ]
    network = qsr.read_network(source, inventory=save("\n".join(["from,to,Z IP,srlg", *rows])))
    assert [groups[-1] for groups in network.risk_groups] == [f"g{min(pair)}" for pair in enumerate(plain.reverse)]
    assert (network.capacity == plain.capacity).all() and "in their order" not in told(network)


def test_parallel_links_go_by_interface_or_else_in_order(save):
    source = save("from,to,A port,Z port\nA,B,e1,e3\nA,B,e2,e4\nB,C,e1,e1\n", "links")
    network = qsr.read_network(source, inventory=save("from,to,A port,speed\nB,A,e4,2G\nB,A,e3,1G\nB,C,,3G\n"))
    assert (network.capacity / 1e9).tolist() == [1, 1, 2, 2, 3, 3]
    rows = "from,to,speed,status\nA,B,9G,planned\nA,B,1G,up\nB,A,2G,up\nC,B,3G,up\n"
    network = qsr.read_network(source, inventory=save(rows))
    assert (network.capacity / 1e9).tolist() == [1, 1, 2, 2, 3, 3] and "in their order" in told(network)


def test_disagreements_are_told_and_the_network_holds(save):
    source = save("from,to,speed,metric\nA,B,10G,5\nB,C,,5\nC,A,1G,5\n", "links")
    network = qsr.read_network(source, inventory=save("from,to,speed,metric,status\nA,B,40G,5,up\nB,C,2G,6,down\n"))
    assert (network.capacity / 1e9).tolist() == [10, 10, 2, 2, 1, 1] and (network.metric == 5).all()
    for words in ("10 Gbit/s and not 40 Gbit/s", "metric of 'B->C'", "up in the network: 'B->C'", "inventory: 'C->A'"):
        assert words in told(network)
    for text, words in (("from,to,speed\nA,B,40\n", "capacity_unit="), ("from,to\nX,Y\n", "no row is about")):
        with pytest.raises(qsr.InputError, match=words):
            qsr.read_network(source, inventory=save(text))
