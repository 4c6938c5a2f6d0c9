"""What becomes of a complete database's LANs, levels, areas, topologies and overload bits."""

import json

import networkx
import numpy as np
import pytest

import qsr
from qsr.formats.assembly.network import Defaults, assemble_network
from qsr.linkstate.database import Adjacency, Database, Vertex
from qsr.linkstate.graph.topologies import Scope
from qsr.model.routers import Interface, Router
from tests.support import invoke


def one_way(source, target, metric=10, **more):
    return Adjacency(source=source, target=target, metric=metric, capacity=100, **more)


def both(u, v, metric=10, **more):
    return [one_way(u, v, metric, **more), one_way(v, u, metric, **more)]


def read(*adjacencies, overloads=(), **scope):
    flat = [each for group in adjacencies for each in group]
    names = dict.fromkeys(name for each in flat for name in (each.source, each.target))
    vertices = {name: Vertex(name, name, Router(), is_lan=name.startswith("lan")) for name in names}
    database = Database(file="db", igp="IS-IS", vertices=vertices, adjacencies=flat, overloads=set(overloads))
    return assemble_network(database, Defaults(scope=Scope(**scope)))


def metrics(network):
    return dict(zip(network.links, network.metric.tolist(), strict=True))


def on_lan(router, metric, lan="lan", **more):
    return [one_way(router, lan, metric, **more), one_way(lan, router, 0, **more)]


def loads(network, source, target, plan=None):
    demands = qsr.Demands.from_list(network, [qsr.Demand(source, target, 100)])
    return {link.name: link.load for link in qsr.check(network, demands, plan).links if link.load}


def test_a_lan_joins_the_routers_that_it_lists_at_their_own_metrics():
    network = read(on_lan("a", 1), on_lan("b", 2), on_lan("c", 3), [one_way("d", "lan")], both("d", "a"))
    assert metrics(network) == {
        "a->b": 1,
        "a->c": 1,
        "b->a": 2,
        "b->c": 2,
        "c->a": 3,
        "c->b": 3,
        "d->a": 10,
        "a->d": 10,
    }
    assert "does not list the router in turn: 'd->lan'" in " ".join(network.assumptions)


def test_a_lan_of_two_is_a_plain_link_beside_a_parallel_one():
    network = read(on_lan("a", 1, interface=Interface(24001)), both("b", "a", 7), on_lan("b", 1))
    assert network.metric[network.reverse].tolist() == network.metric.tolist()
    assert network.interfaces[network.links.index("a->b#2")].adjacency_sid == 24001


def test_a_link_that_one_end_lists_is_left_out():
    assert set(read(both("a", "b"), both("b", "c"), [one_way("a", "c")]).links) == {"a->b", "b->a", "b->c", "c->b"}


def test_levels_are_asked_for_unless_they_are_alike():
    assert len(read(both("a", "b", level=1), both("a", "b", level=2)).links) == 2
    differing = both("a", "b", level=1), both("b", "c", level=2)
    with pytest.raises(qsr.InputError, match="level=1"):
        read(*differing)
    assert read(*differing, level=2).nodes == ("b", "c")


def test_areas_are_asked_for():
    links = both("a", "b", area="0.0.0.0"), both("b", "c", area="0.0.1.0")
    with pytest.raises(qsr.InputError, match=r"area=.0\.0\.0\.0"):
        read(*links)
    assert [read(*links, area=area).nodes for area in (0, "256", "all")] == [("a", "b"), ("b", "c"), ("a", "b", "c")]
    with pytest.raises(qsr.InputError, match="no link in area"):
        read(*links, area="7")


def test_the_standard_topology_is_read_unless_another_is_chosen():
    links = both("a", "b", 5), both("a", "b", 9, topology=2)
    assert [read(*links, topology=each).metric[0] for each in (None, "IPv6", 2)] == [5, 9, 9]
    assert read(*links, overloads=[("a", None, 2)]).overloaded == ()
    assert read(*links, overloads=[("a", None, 2)], topology=2).overloaded == ("a",)


@pytest.mark.parametrize("seed", range(5))
def test_no_shortest_path_passes_an_overloaded_router(seed):
    rng, graph = np.random.default_rng(seed), networkx.circulant_graph(8, [1, 2])
    networkx.set_edge_attributes(graph, {edge: int(rng.integers(1, 4)) for edge in graph.edges}, "metric")
    links = [both(str(u), str(v), metric) for u, v, metric in graph.edges(data="metric")]
    network = read(*links, overloads=[("0", None, 0), ("3", None, 0)])
    assert sorted(network.metric.tolist()) == sorted(2 * [metric for *_, metric in graph.edges(data="metric")])
    for source, target in (0, 4), (1, 7), (2, 3), (5, 1), (3, 0):
        usable = graph.subgraph(set(graph) - ({0, 3} - {source, target}))
        paths = networkx.all_shortest_paths(usable, source, target, "metric")
        assert set(loads(network, source, target)) == {f"{p[i]}->{p[i + 1]}" for p in paths for i in range(len(p) - 1)}


def test_nothing_is_steered_through_an_overloaded_router_and_a_table_keeps_its_paths(tmp_path):
    network = read(both("a", "b", 30), both("a", "c"), both("c", "b"), overloads=[("c", None, 0)])
    demands = qsr.Demands.from_list(network, [qsr.Demand("a", "b", 150)])
    assert qsr.solve(network, demands, adjacency=True).max_utilization == 1.5
    assert "overload bit" in " ".join(qsr.write_network(network, tmp_path / "links.csv"))
    assert qsr.read_network(tmp_path / "links.csv").fingerprint == network.fingerprint
    with pytest.raises(qsr.InputError, match="overload bit"):
        qsr.metrics(network, demands)


@pytest.mark.parametrize(
    ("down", "links"),
    [
        ("one", ["one"]),
        ("B-2", ["one", "one:reverse", "two", "two:reverse"]),
        ("A-1 - B-2", ["one", "one:reverse"]),
        ("A-1<->B-2", ["one", "one:reverse"]),
        ("B-2->A-1", ["one:reverse"]),
    ],
)
def test_down_takes_a_link_a_node_or_two_ends(tmp_path, down, links):
    (tmp_path / "links.csv").write_text("source,target,capacity,name\nA-1,B-2,1,one\nB-2,C,1,two\nC,A-1,1,three\n")
    (tmp_path / "demands.csv").write_text("source,target,size\nA-1,C,1\n")
    shown = invoke("show", tmp_path / "links.csv", tmp_path / "demands.csv", "--down", down, "--json")
    assert json.loads(shown.stdout)["down"] == links


def test_what_was_stored_before_links_had_names_still_opens(tmp_path):
    rows = ["A,B,10,C1", "B,C,10,C2", "A,C,10,C3", "A,B,5,C4"]
    networks = []
    for heading in "remark", "Circuit ID":
        (tmp_path / "links.csv").write_text("\n".join([f"source,target,capacity,{heading}", *rows]))
        networks.append(qsr.read_network(tmp_path / "links.csv"))
    demands = qsr.Demands.from_list(networks[0], [qsr.Demand("A", "B", 15)])
    plan = qsr.solve(networks[0].with_down(["B->A#2"]), demands, adjacency=True)
    check = qsr.check(networks[1], demands, plan)
    assert (check.violations, check.down, check.max_utilization) == ((), ("C4:reverse",), pytest.approx(0.6))
    with qsr.Admission(networks[0], adjacency=True, state=tmp_path / "state") as before:
        assert before.admit(qsr.Demand("A", "B", 8, "r")).accepted
    with qsr.Admission(networks[1], adjacency=True, state=tmp_path / "state") as after:
        after.release("r")
