"""HiGHS is shared with the user's own program, and may fail."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from highspy import HighsModelStatus, HighsStatus
from scipy.optimize import linprog

import qsr
from qsr.report.text.study_text import admission_as_text
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.solvers.lp import Lp, NoOptimumError
from tests.support import ROOT, network_of

# Two paths of 100 each, for requests of 400 in all.
NETWORK = network_of(("s", "t"), ("s", "a"), ("a", "t"))
REQUESTS = qsr.Demands.from_list(NETWORK, [("s", "t", 50)] * 8)


@pytest.fixture(autouse=True)
def the_lp_as_the_only_master(monkeypatch):
    monkeypatch.setattr("qsr.solvers.exact._ColumnGeneration.shift", lambda _: None)


def with_highspy(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(3, 5)
    highs.changeColCost(0, 1)
    assert (highs.run(), highs.getObjectiveValue()) == (HighsStatus.kOk, 3)


def with_scipy(threads):
    assert linprog([1], bounds=(3, 5), options={"threads": threads}).fun == 3


def with_qsr(progress=None):
    summary = qsr.Admission(NETWORK).admit_all(REQUESTS, progress=progress)
    assert summary.hindsight_bound == pytest.approx(200, rel=1e-4) and summary.hindsight_gap < 1e-4
    best = qsr.solve(NETWORK, REQUESTS)
    assert (best.max_utilization, best.stopped) == (pytest.approx(2), None)


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("own_solve", [with_highspy, with_scipy])
@pytest.mark.parametrize("order", ["before", "after", "between qsr's solves", "on other threads"])
def test_the_users_own_solves_may_have_another_thread_count(own_solve, order):
    def own(_status=None):
        own_solve(3)

    def ours_between():
        heard = []
        with_qsr(lambda status: heard.append(status) or own())
        assert any("in hindsight" in status for status in heard)

    programs = {
        "before": [(own, with_qsr, own)],
        "after": [(with_qsr, own, with_qsr)],
        "between qsr's solves": [(ours_between,)],
        "on other threads": [(own,) * 20, (with_qsr, own), (own, with_qsr)],
    }[order]
    with ThreadPoolExecutor(len(programs)) as new_threads:  # on which no earlier test has run HiGHS
        list(new_threads.map(lambda steps: [step() for step in steps], programs))


def one_variable(cost, entry, limit):
    lp = Lp()
    lp.add_rows(np.array([limit], float))
    lp.add_columns(cost, 0, np.inf, Effects(np.array([0, 1]), np.array([0]), np.array([entry], float)))
    return lp


def test_an_optimum_comes_with_its_duals_and_a_stop_with_nothing():
    objective, values, duals = one_variable(-3, 2, 10).solve(Deadline())
    assert (objective, *values, *duals) == pytest.approx((-15, 5, 1.5))
    assert one_variable(-3, 2, 10).solve(Deadline(time_limit=0)) is None


@pytest.mark.parametrize(
    ("cost", "entry", "limit", "words"),
    [(1, 1, -1, "Infeasible"), (-1, -1, 1, "Unbounded"), (1, 1e16, 1, "columns"), (1, 1, -1e30, "rows")],
)
def test_an_lp_without_an_optimum_gives_no_figure(cost, entry, limit, words):
    with pytest.raises(NoOptimumError, match=words):
        one_variable(cost, entry, limit).solve(Deadline())


@pytest.mark.parametrize("method", ["run", "setOptionValue"])
def test_a_refusal_to_run_is_an_internal_error(method, monkeypatch):
    monkeypatch.setattr(highspy.Highs, method, lambda *_: HighsStatus.kError)
    with pytest.raises(qsr.InternalError, match="HiGHS"):
        qsr.Admission(NETWORK).admit_all(REQUESTS)
    with pytest.raises(qsr.InternalError, match="HiGHS"):
        qsr.solve(NETWORK, REQUESTS)


def test_lack_of_memory_reaches_the_caller(monkeypatch):
    def exhausted(_):
        raise MemoryError

    monkeypatch.setattr(highspy.Highs, "run", exhausted)
    with pytest.raises(MemoryError):
        one_variable(-3, 2, 10).solve(Deadline())


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("addRows", HighsStatus.kError),
        ("addCols", HighsStatus.kError),
        ("getModelStatus", HighsModelStatus.kUnknown),
        ("getSolution", highspy.HighsSolution()),
        ("getObjectiveValue", np.nan),
    ],
)
def test_where_highs_gives_up_there_is_no_hindsight_bound(method, answer, monkeypatch):
    monkeypatch.setattr(highspy.Highs, method, lambda *_: answer)
    summary = qsr.Admission(NETWORK).admit_all(REQUESTS)
    assert (summary.hindsight_bound, summary.hindsight_gap, summary.igp_volume) == (None, None, 100)
    assert "no hindsight bound" in admission_as_text(NETWORK, summary)


def test_where_highs_gives_up_a_search_tells_its_true_gap(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: HighsModelStatus.kUnknown)
    best = qsr.solve(NETWORK, REQUESTS)
    assert (best.stopped, best.max_utilization) == ("stalled", 4) and best.lower_bound <= 2


def test_one_module_knows_highs():
    assert [path.name for path in ROOT.glob("src/**/*.py") if b"highspy" in path.read_bytes()] == ["lp.py"]
