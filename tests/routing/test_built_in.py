from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr.routing.registry import resolve_routing
from qsr.segments.fabric import Fabric
from tests import brute_force
from tests.support import network_of, random_network


def segment(network, routing, source, target):
    fabric, ends = Fabric(network, routing), np.array([network.node_index(source), network.node_index(target)])
    return fabric.loads(fabric.numbering.node_segments(ends[:1], ends[1:])[None], np.ones(1))


@pytest.mark.parametrize("routing", ["ecmp", "single", "deft", "deft:0.7", "peft", "peft:2.5"])
@pytest.mark.parametrize("seed", range(6))
def test_segment_costs_equal_the_sum_over_paths(seed, routing):
    network, prices = random_network(seed, 7, 20).with_down(["L1"]), np.random.default_rng(seed).random(20)
    expected = np.nan_to_num(brute_force.footprints(network, routing) @ prices, nan=np.inf)
    assert Fabric(network, routing).segment_costs(prices)[:49] == pytest.approx(expected.T.ravel())


@pytest.mark.parametrize(("routing", "share"), [("single", 1), ("deft", 1 / 2), ("peft", 1 / 3)])
def test_deft_splits_by_hop_and_peft_by_path(routing, share):
    network = network_of("sa", "sb", "at", "bt", "bt")
    assert segment(network, routing, "s", "t")[0] == pytest.approx(share)


@pytest.mark.parametrize("routing", ["deft:2", "peft:2"])
def test_a_detour_of_p_gets_1_over_e_as_much(routing):
    short, long = segment(network_of("st", ("s", "t", 100, 3)), routing, "s", "t")
    assert long / short == pytest.approx(1 / np.e)


@pytest.mark.parametrize("routing", ["deft", "peft"])
@pytest.mark.parametrize("factor", [1e-3, 1e5])
def test_the_default_p_follows_the_scale_of_the_metrics(routing, factor):
    network, prices = random_network(3, 7, 20), np.arange(20.0)
    scaled = Fabric(replace(network, metric=network.metric * factor), routing).segment_costs(prices)
    assert scaled == pytest.approx(Fabric(network, routing).segment_costs(prices))
    assert scaled != pytest.approx(Fabric(network).segment_costs(prices))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("routing", ["deft:1", "peft:1", "deft:1e-305", "peft:1e-305"])
def test_a_huge_detour_gets_nothing(routing):
    network = network_of("sa", "at", ("s", "t", 100, 1e9), ("s", "t", 100, 730))
    assert segment(network, routing, "s", "t").tolist() == [1, 1, 0, 0]


def test_peft_copes_with_more_paths_than_a_double_can_count():
    network = network_of(*[(f"n{i}", f"n{i + 1}") for i in range(240) for _ in range(20)])
    assert segment(network, "peft", "n0", "n240") == pytest.approx(1 / 20)


@pytest.mark.parametrize(("given", "name"), [("DEFT", "deft"), ("deft:2.50", "deft:2.5"), ("peft:1e2", "peft:100")])
def test_the_name_records_p(given, name):
    assert resolve_routing(given).name == name


@pytest.mark.parametrize("name", ["ospf", "", "ecmp:2", "deft:", "deft:0", "deft:-1", "peft:nan", "peft:inf", "peft:x"])
def test_a_bad_name_is_refused(name):
    with pytest.raises(qsr.InputError, match="routing"):
        resolve_routing(name)
