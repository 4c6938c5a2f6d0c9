import json
import pickle
import shutil
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from qsr.routing.loading import LoadedRouting
from tests.support import ROOT, network_of

EXAMPLE = str(ROOT / "examples" / "own_routing.py")


def invoke(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


def solve_with(routing):
    network = network_of(("s", "t", 10), ("s", "t", 40), "sa", "as")
    return qsr.solve(network, qsr.Demands.from_list(network, [("s", "t", 10)]), routing=routing)


def towards_t(shares, name="mine"):
    """`shares` towards t, and the only way towards s and a."""
    by_target = [[0, 0, 0, 1], shares, [0, 0, 1, 0]]
    return SimpleNamespace(name=name, shares=lambda network, target, distance, detour: by_target[target])


def test_an_own_routing_decides_the_loads_and_is_recorded():
    plan = solve_with(towards_t([0.2, 0.8, 0, 1]))
    assert (plan.throughput, plan.routing) == (pytest.approx(5), "mine")


@pytest.mark.parametrize(
    ("routing", "complaint"),
    [
        (towards_t([0.5, 0.4, 0, 1]), "at 's' sum to 0.9"),
        (towards_t([0.5, 0, 0.5, 1]), "loop"),
        (towards_t([1.5, -0.5, 0, 1]), "'L1' has share -0.5"),
        (towards_t([float("nan"), 1, 0, 1]), "'L0' has share nan"),
        (towards_t([1]), "one for each of the 4 links"),
        (towards_t([1, 0, 0, 1], name="ecmp"), "rename"),
        (SimpleNamespace(name="mine"), "needs a `name` and a method"),
        (SimpleNamespace, "give an instance"),
    ],
)
def test_a_faulty_routing_is_refused(routing, complaint):
    with pytest.raises(qsr.InputError, match=complaint):
        solve_with(routing)


def test_a_loaded_routing_survives_the_trip_to_a_worker_without_the_file(tmp_path):
    sent = pickle.dumps(LoadedRouting(shutil.copy(EXAMPLE, str(tmp_path / "my.py")), "ByCapacity"))
    (tmp_path / "my.py").unlink()
    assert solve_with(pickle.loads(sent)).throughput == pytest.approx(5)


def test_checking_a_plan_needs_its_own_routing_again(tmp_path):
    plan, page, routing = tmp_path / "plan.json", tmp_path / "plan.html", f"{EXAMPLE}:ByCapacity"
    assert invoke("solve", "example:abilene", "--routing", routing, "-o", plan, "--report", page).exit_code == 0
    assert invoke("check", "example:abilene", "--plan", plan, "--routing", routing).exit_code == 0
    with pytest.raises(qsr.InputError, match=r"'by-capacity'.*--routing"):
        invoke("check", "example:abilene", "--plan", plan)

    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"routing": routing}))
    with pytest.raises(qsr.InputError, match="--routing"):
        invoke("check", "example:abilene", "--plan", plan)


def test_a_file_of_shares_is_a_routing(tmp_path):
    halves = {link: 1 for hub in (1, 6, 11, 16) for link in (f"{hub}->{hub + 5}", f"{hub}->{hub + 1}")}
    (tmp_path / "halves").write_text(json.dumps({"format": "qsr-shares", "version": 1, "shares": {"21": halves}}))
    plan = json.loads(invoke("solve", "example:qsr", "-Q", 1, "--routing", tmp_path / "halves", "--json").stdout)
    assert (plan["routing"], plan["throughput"]) == ("shares", pytest.approx(2))


@pytest.mark.parametrize(
    ("code", "option", "complaint"),
    [
        ("", "other.py:Mine", "other.py: cannot be read"),
        ("", "my.py", "say which routing"),
        ("class Mine:\n  shares = 1", "my.py:Mien", "did you mean 'Mine'"),
        ("\nclass Mine", "my.py:Mine", "my.py:2: not valid Python"),
        ("class Mine: pass", "my.py:Mine", "my.py: a routing needs"),
        ("class Mine:\n  name = 'a'\n  def shares(*_):\n    1 / 0", "my.py:Mine", "my.py:4: .*ZeroDivisionError"),
    ],
)
def test_a_fault_in_the_file_is_told_with_its_line(tmp_path, monkeypatch, code, option, complaint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.py").write_text(code)
    with pytest.raises(qsr.InputError, match=complaint):
        invoke("solve", "example:qsr", "--routing", option)
