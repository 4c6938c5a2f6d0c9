"""Stopping a search from code, and the history of its gap."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import qsr
from qsr.runtime.deadline import Deadline
from tests.support import network_of

NETWORK = qsr.read_network("example:abilene")
DEMANDS = qsr.read_demands("example:abilene", NETWORK)
OTHER = replace(DEMANDS, size=DEMANDS.size * np.linspace(0.5, 1.5, len(DEMANDS)))


@pytest.fixture(scope="module")
def optimum():
    return qsr.solve(NETWORK, DEMANDS, gap=0).max_utilization


@pytest.mark.parametrize("name", ["solve", "plan", "upgrade", "schedule", "place", "metrics"])
def test_an_event_stops_every_search(name, optimum):
    event = threading.Event()
    event.set()
    result = getattr(qsr, name)(NETWORK, DEMANDS, stop=event)
    assert result.stopped == "interrupted"
    plan = result.periods[0].plan if name == "schedule" else getattr(result, "plan", result)
    if name == "metrics":
        assert result.flow_bound <= optimum <= result.max_utilization
    else:
        assert qsr.check(getattr(result, "network", NETWORK), DEMANDS, plan).violations == ()


@pytest.mark.parametrize(("options", "checks"), [({"gap": 0}, 6), ({"method": "fptas", "epsilon": 0.02}, 25)])
def test_a_function_that_says_so_once_stops_a_solve_on_its_way(options, checks, optimum):
    answers = iter([False] * checks + [True])
    plan = qsr.solve(NETWORK, DEMANDS, stop=lambda: next(answers), **options)
    assert plan.stopped == "interrupted"
    assert 0 < plan.lower_bound <= optimum * (1 + 1e-9)
    assert plan.max_utilization < plan.igp_max_utilization
    assert plan.history[-1][1:] == (plan.max_utilization, plan.lower_bound, plan.gap)


def test_a_stop_that_never_comes_changes_nothing():
    assert qsr.plan(NETWORK, DEMANDS, stop=threading.Event()) == qsr.plan(NETWORK, DEMANDS)


def test_a_stage_that_hears_the_stop_tells_the_whole():
    deadline = Deadline(stop=iter([True]).__next__)
    assert deadline.stage("one").muted().stop == deadline.stopped == "interrupted"


def test_a_wrong_stop_is_refused():
    with pytest.raises(qsr.InputError, match=r"stop is True; give a threading\.Event"):
        qsr.solve(NETWORK, DEMANDS, stop=True)


@pytest.mark.parametrize(
    ("run", "demands", "options"),
    [
        (qsr.solve, DEMANDS, {}),
        (qsr.solve, DEMANDS, {"method": "fptas"}),
        (qsr.solve, [DEMANDS, OTHER], {}),
        (qsr.solve, DEMANDS, {"failures": "links", "gap": 0.05}),
        (qsr.plan, DEMANDS, {}),
        (qsr.plan, DEMANDS, {"max_policies": 1}),
        (qsr.plan, DEMANDS, {"transit": True, "slack": 0.1}),
    ],
)
def test_the_history_closes_in_from_the_igp_to_the_plan(run, demands, options, optimum):
    plan = run(NETWORK, demands, **options)
    table = pd.DataFrame(plan.history)
    assert list(table) == ["seconds", "max_utilization", "lower_bound", "gap"]
    assert len(table) > 2
    assert table.seconds[0] >= 0
    assert table.seconds.is_monotonic_increasing
    assert table.lower_bound.is_monotonic_increasing
    assert table.max_utilization[:-1].is_monotonic_decreasing
    assert table.max_utilization[0] == pytest.approx(plan.igp_max_utilization)
    assert table.gap.tolist() == pytest.approx((table.max_utilization / table.lower_bound - 1).tolist(), abs=1e-12)
    assert plan.history[-1][1:] == (plan.max_utilization, max(plan.lower_bound, plan.intact_lower_bound or 0), plan.gap)
    if "transit" in options:
        assert not table.lower_bound[:-1].any()
    else:
        assert table.max_utilization.min() >= optimum * (1 - 1e-9)
    if "max_policies" in options:
        assert table.max_utilization.min() == pytest.approx(plan.max_utilization)


def test_a_plans_history_holds_no_split_routing():
    network = network_of("st", "sa", "at")
    plan = qsr.plan(network, qsr.Demands.from_list(network, [("s", "t", 100)]))
    assert {point.max_utilization for point in plan.history} == {1.0}
    assert plan.history[-1].lower_bound == pytest.approx(0.5, rel=1e-3)


def test_the_fptas_proves_its_bounds_on_the_way(monkeypatch, optimum):
    """Before they are held to the plan's."""
    from qsr.solvers.fptas import algorithm

    seen = []
    monkeypatch.setattr(algorithm, "with_history", lambda plan, findings, _: seen.extend(findings) or plan)
    plan = qsr.solve(NETWORK, DEMANDS, method="fptas", epsilon=0.05)
    assert 0.9 * optimum < max(each.bound for each in seen) <= optimum
    assert seen[-1].value == pytest.approx(plan.max_utilization)


def test_files_and_comparisons_leave_the_history_out(tmp_path):
    plan = qsr.solve(NETWORK, DEMANDS)
    assert plan == replace(plan, history=())
    qsr.write_plan(plan, tmp_path / "with.json")
    qsr.write_plan(replace(plan, history=()), tmp_path / "without.json")
    assert (tmp_path / "with.json").read_bytes() == (tmp_path / "without.json").read_bytes()
