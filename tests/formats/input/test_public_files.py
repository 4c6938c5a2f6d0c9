"""Real files, where they are at hand."""

import pytest

import qsr
from tests.formats.input.samples import links_of
from tests.support import files_in, public_file


@pytest.mark.parametrize(
    ("name", "period", "utilization"),
    [("04", 0, 0.691824), ("05", 0, 0.333317), ("04", 1, 1.000001), ("05", 1, 0.999986)],
)
def test_roadef_igp_utilization(name, period, utilization):
    network = qsr.read_network(public_file(f"data/roadef2026/setA-{name}-net.json"), period=period)
    demands = qsr.read_demands(public_file(f"data/roadef2026/setA-{name}-tm.json"), network)
    assert qsr.check(network, demands).max_utilization == pytest.approx(utilization, abs=1e-6)


def test_gml_and_graphml_give_the_same_network():
    for path in files_in(public_file("data/topology-zoo"), "*.gml"):
        gml, graphml = qsr.read_network(path), qsr.read_network(path.with_suffix(".graphml"))
        assert (gml.name, gml.nodes, links_of(gml)) == (graphml.name, graphml.nodes, links_of(graphml))
        assert set(gml.links) == set(graphml.links)


@pytest.mark.parametrize("pattern", ["frr/*.json", "pyntm/*.csv", "topology-zoo/Rnp.*", "roadef2026/*01-net.json"])
def test_small_networks_open_and_solve(pattern):
    for path in files_in(public_file("data"), pattern):
        network = qsr.read_network(path)
        plan = qsr.solve(network, qsr.read_demands(path, network), gap=0.01)
        assert 0 < plan.lower_bound * (1 - 1e-9) <= plan.max_utilization <= plan.igp_max_utilization * (1 + 1e-9)
