import json
import math
import signal
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from qsr.formats.examples import abilene_example, qsr_example
from qsr.solvers.fptas import algorithm, sent
from tests import brute_force, naive
from tests.support import network_of


def approximately(network, demands, **options):
    return qsr.solve(network, demands, method="fptas", **options)


@pytest.mark.parametrize(
    ("max_segments", "epsilon", "guaranteed"),
    [
        *[(1, 0.1, 0.96), (2, 0.1, 1.27), (3, 0.1, 1.90), (4, 0.1, 3.79), (5, 0.1, 4.52)],
        *[(5, 0.3, 3.64), (5, 0.2, 4.06), (5, 0.05, 4.76)],
    ],
)
def test_the_guaranteed_throughput_on_the_papers_network(max_segments, epsilon, guaranteed):
    plan = approximately(*qsr_example(), max_segments=max_segments, epsilon=epsilon)
    assert round(plan.guaranteed_throughput, 2) == guaranteed
    log_of_1_over_delta = math.log(36 / (1 - epsilon), 1 + epsilon) / epsilon
    assert plan.guaranteed_throughput == pytest.approx((plan.phases - 1) / log_of_1_over_delta)


@pytest.mark.parametrize("adjacency", [False, True])
@pytest.mark.parametrize("routing", brute_force.ROUTINGS)
@pytest.mark.parametrize("seed", range(10))
def test_it_keeps_each_demands_rules_and_comes_within_omega(seed, routing, adjacency):
    network, demands, lists = brute_force.random_instance(seed, routing, adjacency)
    plan = approximately(network, demands, omega=0.2, routing=routing, adjacency=adjacency)
    best = 1 / naive.least_max_utilization(network.capacity, demands.size, lists)
    assert best / 1.2 <= plan.guaranteed_throughput <= plan.throughput <= best * (1 + 1e-7)
    assert best * (1 - 1e-7) <= 1 / plan.lower_bound <= 1.2 * plan.guaranteed_throughput

    loads = naive.plan_loads(network, demands, plan, brute_force.footprints(network, routing))
    assert (loads / network.capacity).max() == pytest.approx(plan.max_utilization)
    rules = {demand.name: demand.rules for demand in demands}
    for policy in plan.policies:
        for path in policy.paths:
            ends = brute_force.ends_of(network, path.segments)
            assert brute_force.keeps_rules(rules[policy.demand], policy.source, ends)


def test_it_takes_the_steps_of_the_listing():
    """Lists that never tie, and an optimum below 2, so that no phases are run as one."""
    capacity, epsilon = np.array([10, 3.1, 4.3]), 0.2
    network = network_of(*[("s", "t", each, metric) for each, metric in zip(capacity, (1, 2, 2), strict=True)])
    prices = ((1 - epsilon) / 3) ** (1 / epsilon) / capacity
    load, phases = np.zeros(3), 0
    while prices @ capacity < 1:
        left, phases = 10, phases + 1
        while left > 0:
            link = prices.argmin()
            amount = min(left, capacity[link])
            left -= amount
            load[link] += amount
            prices[link] *= 1 + epsilon * amount / capacity[link]
    plan = approximately(network, qsr.Demands.from_list(network, [("s", "t", 10)]), epsilon=epsilon, adjacency=True)
    assert (plan.phases, plan.throughput) == (phases, pytest.approx(phases / (load / capacity).max()))


def test_an_epsilon_whose_delta_underflows():
    plan = approximately(*qsr_example(), max_segments=2, epsilon=0.005)
    assert 4 / 3 * 0.995**3 <= plan.guaranteed_throughput <= plan.throughput <= 4 / 3 <= 1 / plan.lower_bound + 1e-9
    assert plan.gap < 0.005


@pytest.mark.parametrize("optimum", [1e-3, 1e3, 1e-60])
def test_the_size_of_the_optimum_does_not_matter(optimum):
    network, demands = qsr_example()
    plan = approximately(network, replace(demands, size=demands.size * 5 / optimum), max_segments=5)
    assert plan.guaranteed_throughput / optimum == pytest.approx(4.52 / 5, abs=0.002)


@pytest.mark.parametrize("thin", [1e-3, 1e-30])
def test_nor_does_an_igp_that_is_far_from_it(thin):
    network = network_of(("s", "t", thin), ("s", "a", 1), ("a", "t", 1))
    plan = approximately(network, qsr.Demands.from_list(network, [("s", "t", 1)]))
    assert 0.9**3 <= plan.guaranteed_throughput <= plan.throughput <= 1 + thin + 1e-9


def test_a_chain_shares_out_the_capacity_of_its_functions():
    instances = [qsr.Instance("firewall", "a", 10), qsr.Instance("firewall", "b", 30)]
    network = network_of("st", "sa", "at", "sb", "bt", instances=instances)
    rows = [qsr.Demand("s", "t", 10, rules=qsr.Rules(chain=["firewall"])), ("s", "t", 5), ("a", "a", 9), ("t", "s", 0)]
    plan = approximately(network, qsr.Demands.from_list(network, rows))
    assert 4 * 0.9**3 <= plan.guaranteed_throughput <= plan.throughput <= 4 <= 1 / plan.lower_bound + 1e-9


def test_pauses_and_merges_change_nothing(monkeypatch):
    whole = approximately(*abilene_example(), epsilon=0.3)
    monkeypatch.setattr(algorithm, "_WORK_BETWEEN_LOOKS", 1e4)
    monkeypatch.setattr(sent, "_ROWS_WORTH_MERGING", 10)
    pieces = approximately(*abilene_example(), epsilon=0.3)
    assert (pieces.phases, pieces.throughput) == (whole.phases, pytest.approx(whole.throughput))


def test_with_no_time_it_returns_the_igp_and_guarantees_nothing():
    plan = approximately(*abilene_example(), time_limit=0)
    assert (plan.stopped, plan.policies, plan.phases, plan.guaranteed_throughput) == ("time limit", (), 0, 0)


def test_it_tells_the_time_left_and_ctrl_c_keeps_what_was_reached():
    lines = []

    def progress(line):
        lines.append(line)
        if len(lines) == 3:
            signal.raise_signal(signal.SIGINT)

    plan = approximately(*qsr_example(), max_segments=5, epsilon=0.001, progress=progress)
    assert lines[-1].endswith("left")
    assert plan.stopped == "interrupted"
    assert 0 < plan.guaranteed_throughput < 1 < plan.throughput <= 5 <= 1 / plan.lower_bound + 1e-9


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"epsilon": 0.1}, 'method="fptas"'),
        ({"method": "fpats"}, "did you mean 'fptas'"),
        ({"method": "fptas", "gap": 0.01}, "gap is for the exact method"),
        ({"method": "fptas", "epsilon": 0.1, "omega": 0.1}, "give one"),
        *[({"method": "fptas", "epsilon": bad}, "below 1") for bad in (0, 1, -1, math.nan)],
        *[({"method": "fptas", "omega": bad}, "omega") for bad in (0, -2, 1e-20, 1e300)],
    ],
)
def test_bad_options_are_refused(options, complaint):
    with pytest.raises(qsr.InputError, match=complaint):
        qsr.solve(*qsr_example(), **options)


def test_multicast_is_refused_by_name():
    network = network_of("sa", "sb")
    with pytest.raises(qsr.InputError, match=r"'video'.*multicast"):
        approximately(network, qsr.Demands.from_list(network, [qsr.Demand("s", ["a", "b"], 1, "video")]))


def test_the_command_writes_a_plan_that_checks(tmp_path):
    plan, run = str(tmp_path / "plan.json"), CliRunner().invoke
    options = ["-Q", "5", "--method", "fptas", "--omega", "0.5", "--routing", "deft:2", "--json", "-o", plan]
    document = json.loads(run(build_app(), ["solve", "example:qsr", *options]).stdout)
    assert 5 / 1.5 <= document["guaranteed_throughput"] <= document["throughput"]
    assert document["phases"] > 1
    assert run(build_app(), ["check", "example:qsr", "--plan", plan]).exit_code == 0
