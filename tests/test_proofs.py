"""Certificates hold in a checker of the tests' own, and a false bound is never passed off as a proof."""

import json
import math
import subprocess
import sys
from dataclasses import replace

import pytest

import qsr
from qsr.oracle.matrix import MatrixProblem
from qsr.solvers.admission import hindsight
from qsr.solvers.fptas import algorithm
from qsr.solvers.planning.relaxation import ChangeBound
from tests.support import network_of, random_demands, random_network
from tests.verifier import verify

METHODS = {
    "exact": (qsr.solve, {}, 1e-4),
    "fptas": (qsr.solve, {"method": "fptas", "omega": 0.5}, 0.5),
    "plan": (qsr.plan, {}, math.inf),
    "plan with splits": (qsr.plan, {"max_paths": 3}, math.inf),
}
TOPOHUB = ["sndlib/polska", "sndlib/nobel-us", "sndlib/geant", "sndlib/janos-us", "sndlib/germany50", "topozoo/Uran"]


def verified_gap(network, demands, plan, folder):
    qsr.write_plan(plan, folder / "plan.json")
    reached, bound = verify(network, demands, folder / "plan.json")
    return reached / bound - 1


# The exact search for one list a demand takes seconds on the larger ones.
@pytest.mark.parametrize(
    ("method", "seed"), [(each, seed) for each in METHODS for seed in range(8 if each == "plan" else 12)]
)
def test_certificates_on_generated_networks(seed, method, tmp_path):
    network = random_network(seed, 6 + seed, 4 * (6 + seed)).with_down(["L0"] * (seed % 2))
    demands, (solver, options, gap) = random_demands(network, seed, 3 * (6 + seed)), METHODS[method]
    rules = qsr.Rules([2, 3, math.inf][seed % 3], network.nodes[:4] if seed % 4 == 0 else None)
    plan = solver(network, demands, rules=rules, adjacency=seed % 5 < 2, **options)
    assert verified_gap(network, demands, plan, tmp_path) <= gap + 1e-8


@pytest.mark.parametrize("name", TOPOHUB)
def test_certificates_on_real_networks(name, tmp_path):
    network = qsr.read_network(f"topohub:{name}")
    demands = qsr.read_demands(f"topohub:{name}", network)
    assert verified_gap(network, demands, qsr.solve(network, demands, max_segments=2), tmp_path) <= 1e-4
    assert verified_gap(network, demands, qsr.plan(network, demands, max_paths=4), tmp_path) <= 0.01


def two_paths():
    """The optimum is 0.5."""
    network = network_of("st", "sa", "at")
    return network, qsr.Demands.from_list(network, [("s", "t", 50), ("s", "t", 50)])


@pytest.mark.parametrize(
    "fault", [{"lower_bound": 0.51}, {"max_utilization": 0.49}, {"link_prices": {"L1": 1}}, {"policies": []}]
)
def test_the_checker_sees_a_false_claim(fault, tmp_path):
    qsr.write_plan(qsr.solve(*two_paths()), tmp_path / "plan.json")
    verify(*two_paths(), tmp_path / "plan.json")
    (tmp_path / "false.json").write_text(json.dumps(json.loads((tmp_path / "plan.json").read_text()) | fault))
    with pytest.raises(AssertionError):
        verify(*two_paths(), tmp_path / "false.json")


def inflate_bounds(monkeypatch, factor):
    honest = MatrixProblem.quote

    def quote(problem, prices):
        found = honest(problem, prices)
        return found._replace(lower_bound=found.lower_bound * factor)

    monkeypatch.setattr(MatrixProblem, "quote", quote)


@pytest.mark.parametrize(
    "run",
    [
        qsr.solve,
        lambda *case: qsr.solve(*case, method="fptas"),
        qsr.plan,
        qsr.place,
        lambda *case: qsr.metrics(*case, max_changes=0),
    ],
)
def test_a_doubled_bound_is_an_internal_error(run, monkeypatch):
    inflate_bounds(monkeypatch, 2)
    with pytest.raises(qsr.InternalError, match="lower bound exceeds"):
        run(*two_paths())


@pytest.mark.parametrize("factor", [2, 1 + 1e-7])
def test_check_does_not_agree_with_a_false_bound(factor, monkeypatch):
    plan = qsr.solve(*two_paths())
    inflate_bounds(monkeypatch, factor)
    with pytest.raises(qsr.InternalError):
        qsr.check(*two_paths(), plan)


def test_rounding_is_allowed_for(monkeypatch):
    plan = qsr.solve(*two_paths())
    inflate_bounds(monkeypatch, 1 + 1e-12)
    assert qsr.check(*two_paths(), plan).lower_bound == plan.max_utilization


def test_a_plan_that_beats_its_bound_by_breaking_its_rules_is_the_plans_fault():
    plan = replace(qsr.solve(*two_paths()), rules=qsr.Rules(1), link_prices={"L0": 1.0})
    checked = qsr.check(*two_paths(), plan)
    assert (checked.max_utilization, checked.lower_bound) == pytest.approx((0.5, 1))
    assert "but Q is 1" in checked.violations[0]


def test_a_false_bound_on_policies_is_an_internal_error(monkeypatch):
    monkeypatch.setattr(ChangeBound, "at", lambda bound, limit: 2)
    with pytest.raises(qsr.InternalError, match="bound on policies"):
        qsr.plan(*two_paths())


def test_a_false_guarantee_is_an_internal_error(monkeypatch):
    class DoubledLogarithm:
        ceil, log, log1p = math.ceil, math.log, staticmethod(lambda x: 2 * math.log1p(x))

    qsr.solve(*two_paths(), method="fptas")  # compiles the kernels against the real module
    monkeypatch.setattr(algorithm, "math", DoubledLogarithm)
    with pytest.raises(qsr.InternalError, match="guaranteed throughput"):
        qsr.solve(*two_paths(), method="fptas")


def test_a_false_bound_in_hindsight_is_an_internal_error(monkeypatch):
    network, _ = two_paths()
    requests, honest = qsr.Demands.from_list(network, [("s", "t", 150)] * 2), hindsight.dual_bound
    monkeypatch.setattr(hindsight, "dual_bound", lambda *arguments: honest(*arguments) / 2)
    with pytest.raises(qsr.InternalError, match="hindsight"):
        qsr.Admission(network).admit_all(requests)


def test_the_command_gives_no_result_after_an_internal_error(tmp_path):
    script = (
        "from qsr.oracle.matrix import MatrixProblem as P; honest = P.quote\n"
        "P.quote = lambda p, prices: honest(p, prices)._replace(lower_bound=9.0)\n"
        "from qsr.cli.app import main; main()"
    )
    command = [sys.executable, "-c", script, "solve", "example:qsr", "-o", tmp_path / "plan.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (70, "", [])
    assert "internal error" in done.stderr and "Traceback" not in done.stderr
