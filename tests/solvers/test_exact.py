import os
import signal

import numpy as np
import pytest

import qsr
from qsr.segments.effects import Effects
from qsr.solvers.shifting import Columns, Pressure, shift_flow
from tests import naive
from tests.support import independent_check, network_of, random_demands, random_network, read_repetita, repetita

# The IGP's maximum utilization, and the optima for Q = 2 and 3.
OPTIMA = {
    "synth50": (0.937274, 0.687120, 0.687120),
    "rf3967": (1.230807, 0.696032, 0.696032),
    "rf1755": (1.423285, 0.760689, 0.760689),
    "synth100": (2.580937, 0.639105, 0.617398),
    "rf1221": (1.305070, 0.858774, 0.858774),
    "rf6461": (1.948835, 0.698204, 0.698204),
    "rf3257": (1.178481, 0.447984, 0.447984),
    "synth200": (1.354531, 0.392951, 0.392951),
    "rf1239": (1.244494, 0.768049, 0.768049),
    "Abilene": (1.277013, 0.899999, 0.899999),
    "Uran": (1.303191, 1.252659, 0.899973),
    "Renater2001": (1.341826, 0.956884, 0.899884),
    "Geant2012": (2.101663, 0.899994, 0.899994),
    "Interoute": (2.187958, 0.899673, 0.899673),
    "Ion": (1.392563, 0.899406, 0.899406),
    "GtsCe": (2.343341, 0.899108, 0.899108),
    "Cogentco": (1.634935, 0.898492, 0.898492),
}
SLOW_TO_CHECK = {"rf6461", "rf3257", "synth200", "rf1239", "Ion", "GtsCe", "Cogentco"}


@pytest.mark.parametrize("max_segments", [2, 3])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW_TO_CHECK)) for name in OPTIMA]
)
def test_known_optima_are_reached_and_an_outside_checker_proves_the_gap(name, max_segments, tmp_path):
    best = qsr.solve(*read_repetita(name), max_segments=max_segments)
    igp, optimum = OPTIMA[name][0], OPTIMA[name][max_segments - 1]
    assert best.igp_max_utilization == pytest.approx(igp, abs=1e-6)
    assert best.lower_bound - 2e-6 <= optimum <= best.max_utilization + 2e-6
    qsr.write_plan(best, tmp_path / "plan.json")
    assert independent_check(*repetita(name), tmp_path / "plan.json", "-Q", max_segments)["gap"] <= 1e-4


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_an_lp_over_all_lists(seed):
    network = random_network(seed, 5, 9 + seed % 7)
    demands, max_segments, adjacency = random_demands(network, seed, 1 + seed % 6), 1 + seed % 4, seed % 3 == 0
    best = qsr.solve(network, demands, max_segments=max_segments, adjacency=adjacency, gap=0)
    assert best.max_utilization == pytest.approx(naive.optimum(network, demands, max_segments, adjacency))
    assert best.max_utilization == pytest.approx((naive.plan_loads(network, demands, best) / network.capacity).max())
    assert best.gap <= 1e-8
    assert best.stopped is None


@pytest.mark.parametrize(("capacity", "size"), [(1, 1e-9), (1e12, 1), (1, 1e9), (1e12, 1e12)])
def test_two_paths_share_by_capacity_at_any_scale(capacity, size):
    network = network_of(("s", "t", 100 * capacity), ("s", "a", 50 * capacity), ("a", "t", 50 * capacity))
    best = qsr.solve(network, qsr.Demands.from_list(network, [("s", "t", 120 * size)]))
    assert best.max_utilization == pytest.approx(0.8 * size / capacity, rel=1e-8)
    assert sorted(path.weight for path in best.policies[0].paths) == pytest.approx([1 / 3, 2 / 3])


def test_at_the_time_limit_the_gap_is_true():
    network = random_network(3, 8, 30)
    demands = random_demands(network, 3, 20)
    early, best = qsr.solve(network, demands, time_limit=0), qsr.solve(network, demands)
    assert early.stopped == "time limit"
    assert early.lower_bound <= best.max_utilization < early.max_utilization
    assert qsr.check(network, demands, early).violations == ()


def test_ctrl_c_returns_the_best_plan_so_far():
    network = random_network(3, 8, 30)
    demands, lines = random_demands(network, 3, 20), []

    def interrupt_once(line):
        lines.append(line)
        if len(lines) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    plan = qsr.solve(network, demands, progress=interrupt_once)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert plan.stopped == "interrupted"
    assert "gap" in lines[0]
    assert qsr.check(network, demands, plan).violations == ()


def test_the_plan_is_the_same_on_any_number_of_threads(monkeypatch):
    plans = []
    for threads in ("1", "3"):
        monkeypatch.setenv("QSR_THREADS", threads)
        plans.append(qsr.solve(*read_repetita("rf3257")))
    assert plans[0] == plans[1]


@pytest.mark.parametrize("seed", range(5))
def test_a_pass_of_shifting_equals_its_dense_twin(seed):
    rng = np.random.default_rng(seed)
    dense, demand = rng.normal(size=(6, 4)) / 10, np.array([0, 0, 1, 2, 2, 3], np.int32)
    share, basic_share, excess, base = np.full(6, 0.2), np.array([0.6, 0.8, 0.6, 0.8]), rng.normal(size=4) / 20, 1e-3
    expected, moved, surplus = share.copy(), np.zeros(4), rng.normal(size=4) / 20
    for j in reversed(range(6)):
        now, above, reach = excess + 2 * moved, surplus + 2 * moved, 2 * abs(dense[j])
        slope = 1e-3 + dense[j] @ (np.maximum(now, 0) + np.clip(above, 0, 0.03) + base)
        curvature = 2 * dense[j] ** 2 @ (1.0 * (now + reach > 0) + (abs(above - 0.015) < 0.015 + reach)) + 1e-300
        step = np.clip(-1.3 * slope / curvature, -expected[j], 1 - expected[demand == demand[j]].sum())
        expected[j] += step
        moved += step * dense[j]
    duals = np.maximum(excess, 0) + np.clip(surplus, 0, 0.03) + base
    pressure = Pressure(np.zeros(4), excess, surplus, 0.03, np.full(4, base), duals, 2.0)
    effects = Effects(np.arange(0, 25, 4), np.tile(np.arange(4, dtype=np.int32), 6), dense.ravel())
    shift_flow(Columns(effects, demand, np.full(6, 1e-3), share, basic_share, np.zeros(6, np.int32)), pressure, 0, 1.3)
    assert share == pytest.approx(expected)
    assert pressure.utilization == pytest.approx(moved)
