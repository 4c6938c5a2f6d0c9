"""Write, then read."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qsr
from tests.formats.input.samples import NETWORKS, links_of
from tests.support import network_of

ANY_NAME = st.text("ab1 ,;\"'=-#@|\tü東\n", min_size=1, max_size=4).filter(lambda name: name == name.strip())
WORD = st.text("ab1,;\"'=-+ü", min_size=1, max_size=4)
AMOUNT = st.floats(1e-9, 1e15)


@st.composite
def instances(draw, names):
    nodes = draw(st.lists(names, min_size=2, max_size=5, unique=True))
    links, demands = (draw(st.lists(names, min_size=1, max_size=5, unique=True)) for _ in range(2))
    node, amounts = st.sampled_from(nodes), st.lists(AMOUNT, min_size=len(links), max_size=len(links))
    network = network_of(*(draw(st.tuples(node, node, AMOUNT, AMOUNT)) for _ in links), nodes=nodes)
    network = replace(
        network, links=links, delay=draw(amounts), coordinates=np.arange(2 * len(nodes)).reshape(-1, 2) / 7
    )
    return network, qsr.Demands.from_list(
        network, [qsr.Demand(*draw(st.tuples(node, node, AMOUNT)), name) for name in demands]
    )


def assert_same(read, written):
    for field in ("nodes", "links", "source", "target", "capacity", "metric", "delay", "coordinates", "unit", "down"):
        np.testing.assert_equal(getattr(read, field), getattr(written, field), field)


@pytest.mark.parametrize(("names", "files"), [(ANY_NAME, ("a.csv", "b.csv")), (WORD, ("a.graph", "b.demands"))])
@settings(derandomize=True, deadline=None, max_examples=80)
@given(data=st.data())
def test_write_then_read_gives_the_same(tmp_path_factory, names, files, data):
    network, demands = data.draw(instances(names))
    network_path, demands_path = (tmp_path_factory.getbasetemp() / name for name in files)
    assert qsr.write_network(network, network_path) == qsr.write_demands(demands, demands_path) == ()
    read = qsr.read_network(network_path)
    assert_same(read, network)
    assert list(qsr.read_demands(demands_path, read)) == list(demands)


@pytest.mark.parametrize("name", NETWORKS)
def test_csv_keeps_ids_units_order_and_links_down(save, tmp_path, name):
    network = qsr.read_network(save(NETWORKS[name]), capacity_unit="Mbps")
    network = network.with_down(network.links[:1])
    qsr.write_network(network, tmp_path / "out.csv")
    read = qsr.read_network(tmp_path / "out.csv")
    assert_same(read, network)
    assert network.node_ids in (None, read.node_ids)


def test_csv_keeps_rules_and_receivers_which_repetita_refuses(tmp_path):
    network = network_of(("A, east", "B"), ("B", "C"))
    layers = [qsr.Layer(["A, east", "B"], mandatory=True), qsr.Layer(), qsr.Layer([])]
    rules = [qsr.Rules(math.inf, []), qsr.Rules(2, ["B"], layers), qsr.Rules(layers=[]), qsr.Rules(chain=["fw", "nat"])]
    rows = [qsr.Demand("B", ("C", "A, east"), 5), *(qsr.Demand("B", "C", 1, rules=each) for each in rules)]
    demands = qsr.Demands.from_list(network, rows)
    qsr.write_demands(demands, tmp_path / "out.csv")
    assert list(qsr.read_demands(tmp_path / "out.csv", network)) == list(demands)
    with pytest.raises(qsr.InputError, match="cannot hold"):
        qsr.write_demands(demands, tmp_path / "out.demands")


def test_repetita_says_what_it_cannot_keep(tmp_path):
    network = network_of(("New York", "B", 5, 2), unit="bit/s", down=["L0"])
    assert len(qsr.write_network(network, tmp_path / "out.graph")) == 3
    assert links_of(qsr.read_network(tmp_path / "out.graph")) == [("New_York", "B", 5, 2)]
