import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import qsr
from qsr.formats.online_examples import online_requests
from tests.brute_force import ROUTINGS, random_instance
from tests.support import network_of


def many_requests(network, demands, lists, seed, count=60):
    """Copies of the demands in random order, none over a link's capacity, each with the footprints of its lists."""
    rng, kinds = np.random.default_rng(seed), list(demands)
    largest = min((network.capacity / np.maximum(each, 1e-9)).min() for own in lists for each in own)
    chosen = rng.integers(len(kinds), size=count)
    requests = [replace(kinds[k], name=f"r{i}", size=largest * rng.uniform(0.1, 1)) for i, k in enumerate(chosen)]
    return qsr.Demands.from_list(network, requests), [lists[k] for k in chosen]


def offline_optimum(capacity, sizes, lists):
    owners = np.array([r for r, own in enumerate(lists) for _ in own])
    loads = np.array([each for own in lists for each in own]).T
    rows = np.vstack([loads, owners == np.arange(len(sizes))[:, None]])
    return -linprog(-np.ones(len(owners)), A_ub=rows, b_ub=np.append(capacity, sizes)).fun


@pytest.mark.parametrize(
    ("limit", "accepted", "violation"),
    [(1, 9, 0.45), (2, 24, 0.95), (3, 51, 1.3), (4, 84, 1.25), (5, 99, 1.35), (6, 100, 1.4)],
)
def test_known_answers(limit, accepted, violation):
    network = qsr.read_network("example:qsr")
    admission = qsr.Admission(network, max_segments=limit, allow_overload=True)
    summary = admission.admit_all(online_requests("example:qsr", network))
    assert (summary.accepted, summary.acceptance_ratio) == (accepted, accepted / 100)
    assert summary.violation_ratio == pytest.approx(violation)
    assert summary.hindsight_bound == pytest.approx([100, 400 / 3, 200, 400, 500, 500][limit - 1], rel=1e-4)
    assert summary.igp_volume == 100


@pytest.mark.parametrize("adjacency", [False, True])
@pytest.mark.parametrize("routing", ROUTINGS)
@pytest.mark.parametrize("seed", range(6))
def test_both_online_bounds_hold_for_every_kind_of_rule(seed, routing, adjacency):
    network, demands, lists = random_instance(seed, routing, adjacency)
    requests, lists = many_requests(network, demands, lists, seed)
    phi = [0.5, 2, 10][seed % 3]
    admission = qsr.Admission(network, routing=routing, adjacency=adjacency, phi=phi, allow_overload=True)
    summary = admission.admit_all(requests)

    optimum = offline_optimum(network.capacity, requests.size, lists)
    assert optimum * (1 - 1e-7) <= summary.hindsight_bound <= optimum * (1 + 2e-4)
    assert optimum * (1 - 1e-7) <= summary.dual_bound <= (1 + phi) * summary.accepted_volume
    step = phi / (max(request.rules.limit for request in requests) * len(network.nodes))
    least_share = min(each[each > 0].min() for own in lists for each in own)
    assert summary.violation_ratio <= math.log2((2 / least_share + step) / step + 1)


@pytest.mark.parametrize("routing", ROUTINGS)
@pytest.mark.parametrize("seed", range(3))
def test_each_step_is_the_papers(seed, routing):
    network, demands, lists = random_instance(seed, routing, False)
    requests, lists = many_requests(network, demands, lists, seed)
    admission = qsr.Admission(network, routing=routing, phi=3, allow_overload=True)
    step = 3 / (max(request.rules.limit for request in requests) * len(network.nodes))
    prices, loads, footprints = np.zeros(len(network.links)), np.zeros(len(network.links)), iter(lists)

    def follow(decision):
        nonlocal prices, loads
        least = min(prices @ each for each in next(footprints))
        assert decision.cost == pytest.approx(least)
        assert decision.accepted == (least <= 1)
        added = np.array(list(admission.loads().values())) - loads
        loads, x = loads + added, added / network.capacity
        prices = prices * (1 + x) + step * x
        assert list(admission.prices().values()) == pytest.approx(prices, abs=1e-9)

    assert admission.admit_all(requests, hindsight=False, on_decision=follow).accepted > 0


def test_a_request_larger_than_a_link_is_accepted_and_shows_in_the_violation_ratio():
    network = network_of(("A", "B"))
    requests = qsr.Demands.from_list(network, [("A", "B", 5000), ("A", "B", 1)])
    summary = qsr.Admission(network, allow_overload=True).admit_all(requests)
    assert [decision.reason for decision in summary.decisions] == [None, "too dear"]
    assert summary.violation_ratio == 50
    assert summary.dual_bound >= summary.hindsight_bound == pytest.approx(100, rel=1e-4)


def test_prices_rise_without_a_limit_on_segments():
    network = qsr.read_network("example:qsr")
    admission = qsr.Admission(network, max_segments=math.inf, phi=100, allow_overload=True)
    assert 0 < admission.admit_all(online_requests("example:qsr", network), hindsight=False).accepted < 100


def test_a_release_gives_the_prices_of_a_run_without_that_request():
    network = network_of(("A", "B"), ("B", "C"))
    one, other = (qsr.Admission(network, allow_overload=True) for _ in range(2))
    one.admit(qsr.Demand("A", "B", 7, "passing"))
    for admission in (one, other):
        admission.admit(qsr.Demand("A", "C", 3, "staying"))
    one.release("passing")
    assert one.prices() == other.prices()
