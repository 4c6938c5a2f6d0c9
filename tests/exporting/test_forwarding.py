"""Exported text, read by pretend routers, carries traffic as the plan says; and changes lead where they should."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qsr
from qsr.exporting.weights import whole_weights
from tests.exporting.routers import Routers, export, labelled, plan_of, policy, srv6_table, with_router

PLATFORMS = ["iosxr", "junos", "frr", "linux"]
DIAMOND = [("A", "B"), ("A", "C"), ("B", "T"), ("C", "T")]


def random_case(seed, platform):
    rng, nodes = np.random.default_rng(seed), "ABCDEF"
    ends = [*pairwise(nodes), *(rng.choice(list(nodes), 2, replace=False).tolist() for _ in range(5))]
    bases = {} if platform == "frr" else {node: int(rng.choice([16000, 17000, 18000])) for node in nodes}
    network = labelled(*((u, v, 100, int(rng.integers(1, 3))) for u, v in ends), bases=bases)
    for node in nodes[: seed % 3 * 3]:  # none, half or all have absolute SIDs
        network = with_router(network, node, node_sid=None, node_label=30000 + ord(node))
    pairs = rng.permutation(list(permutations(nodes, 2)))[:8].tolist()
    return rng, network, qsr.Demands.from_list(network, [(u, v, float(rng.integers(1, 30))) for u, v in pairs])


def random_plan(rng, network, demands, platform):
    def path(demand):
        words, at = [demand.source], network.node_index(demand.source)
        for _ in range(rng.integers(3)):
            link = rng.choice(np.flatnonzero(network.source == at))
            adjacent = rng.random() < 0.4
            at = network.target[link] if adjacent else rng.integers(len(network.nodes))
            words.append(network.links[link] if adjacent else network.nodes[at])
        return int(rng.integers(1, 5)), " ".join([*words, demand.target])

    most = 1 if platform == "frr" else 3
    return plan_of(*(policy(each.name, *(path(each) for _ in range(rng.integers(most) + 1))) for each in demands))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("platform", PLATFORMS)
def test_routers_load_the_links_as_the_plan_does(platform, seed, tmp_path):
    rng, network, demands = random_case(seed, platform)
    plan = random_plan(rng, network, demands, platform)
    sids = srv6_table(network, tmp_path) if platform == "linux" else None
    result = export(network, plan, platform, demands=demands, sids=sids)
    loads = Routers(network, platform).load(result.install).loads(demands)
    assert loads == pytest.approx([link.load for link in qsr.check(network, demands, plan).links])
    assert result.max_utilization == pytest.approx(loads.max() / 100)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_series_of_changes_ends_where_a_fresh_export_does_and_undoes_step_by_step(platform, seed, tmp_path):
    rng, network, demands = random_case(seed, platform)
    sids = srv6_table(network, tmp_path, interfaces=seed % 2) if platform == "linux" else None
    routers, previous, steps = Routers(network, platform), None, []
    for _ in range(5):
        plan = random_plan(rng, network, demands.select(rng.permutation(8)[:5]), platform)
        plan = replace(plan, monitored=platform in ("iosxr", "junos") and bool(rng.integers(2)))
        result = export(network, plan, platform, sids=sids, previous=previous)
        fresh = Routers(network, platform).load(export(network, plan, platform, sids=sids).install).state()
        assert routers.load(result.install).state() == fresh
        steps.append((fresh, result.undo))
        previous = plan
    for state, undo in reversed(steps):
        assert routers.state() == state
        routers.load(undo)
    assert routers.state() == {}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_only_what_changed_is_written(platform, tmp_path):
    network = labelled(*DIAMOND)
    options = {"sids": srv6_table(network, tmp_path) if platform == "linux" else None}
    same = [policy("stays", "A C B"), policy("elsewhere", "B T C")]
    old, new = plan_of(*same, policy("moves", "A B T")), plan_of(policy("moves", "A C T"), *reversed(same))
    assert export(network, old, platform, previous=old, **options).install == {}
    ((node, text),) = export(network, new, platform, previous=old, **options).install.items()
    assert node == "A"
    assert "moves" in text and "stays" not in text
    assert "10.4.0.0/16" not in text and "fd00:4::/32" not in text


def test_the_same_lists_in_another_order_are_no_change():
    paths = (3, "A B T"), (1, "A C T")
    old, new = (plan_of(policy("d", *each)) for each in (paths, paths[::-1]))
    assert export(labelled(*DIAMOND), new, "junos", previous=old).install == {}


def test_changes_reach_across_a_change_of_network():
    before, after = labelled(*DIAMOND, ("A", "X"), ("X", "T")), labelled(*DIAMOND)
    old = plan_of(policy("d", "A X T"), policy("gone", "X T B"), network_fingerprint=before.fingerprint)
    new = plan_of(policy("d", "A C T"))
    with pytest.raises(qsr.InputError, match="previous_network="):
        export(after, new, "frr", previous=old)
    routers = Routers(after, "frr").load(export(before, old, "frr").install)
    routers.load(export(after, new, "frr", previous=old, previous_network=before).install)
    assert routers.state() == Routers(after, "frr").load(export(after, new, "frr").install).state()


@pytest.mark.parametrize(
    ("bases", "path", "labels"),
    [
        ({}, "A C T", [16003, 16004]),
        ({"T": 20000}, "A T C", [16004, 20003]),
        ({"C": 30000}, "A L2 T", [15002, 30004]),
        ({"B": 20000}, "A B T", [15000, 20004]),
        ({"A": 20000}, "B C T", None),
        ({"B": 20000, "T": 30000}, "A X T", [15000, 20005, 16004]),
    ],
)
def test_each_label_is_in_the_srgb_of_the_router_that_reads_it(bases, path, labels):
    network, plan = labelled(*DIAMOND, ("B", "X"), bases=bases), plan_of(policy("d", path))
    if labels is None:
        with pytest.raises(qsr.InputError, match="'B' and its next hop 'A' have different SRGBs"):
            export(network, plan, "frr")
    else:
        routers = Routers(network, "frr").load(export(network, plan, "frr").install)
        assert [list(each.values()) for each in routers["A"].lists.values()] == [labels]


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.floats(1e-12, 1e12), min_size=1, max_size=8), st.sampled_from([255, 256, 2**32 - 1]))
def test_weights_are_in_range_and_close(weights, limit):
    whole = np.array(whole_weights(weights, limit))
    assert whole.min() >= 1 and whole.max() <= limit
    assert whole / whole.sum() == pytest.approx(np.array(weights) / sum(weights), abs=len(weights) / 255)


@pytest.mark.parametrize(
    ("weights", "expected"), [([0.75, 0.25], [3, 1]), ([6, 2], [6, 2]), ([3000, 1000], [3, 1]), ([1, 1e-9], [256, 1])]
)
def test_weights_by_example(weights, expected):
    assert whole_weights(weights, 256) == expected


def test_the_effect_of_scaling_is_reported_exactly_or_bounded():
    network = labelled(("A", "B", 1000), ("A", "C", 1), ("B", "T", 1000), ("C", "T", 1))
    demands = qsr.Demands.from_list(network, [("A", "T", 1001)])
    plan = plan_of(policy("demand_0", (1000, "A B T"), (1, "A C T")))
    exact = export(network, plan, "junos", demands=demands)
    assert exact.max_utilization == pytest.approx(1001 / 256)
    assert "max utilization 1 becomes 3.91016" in exact.assumptions[-1]
    assert "3.91 times its share" in export(network, plan, "junos").assumptions[-1]
    milder = plan_of(policy("demand_0", (400, "A B T"), (1, "A C T")), max_utilization=1001 / 401)
    assert "2.49626 becomes at most 3.91016" in export(network, milder, "junos").assumptions[-1]
    assert not export(network, replace(plan, network_fingerprint=network.fingerprint), "iosxr").assumptions
