import csv
import json
import math
import os
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import qsr
from qsr import Demand, Demands, Rules
from qsr.cli.app import build_app
from qsr.report.text.sweep_text import sweep_summary, sweep_verdict
from qsr.routing.ecmp import Ecmp
from qsr.studies.sweep import workers
from tests.support import network_of, random_demands, random_network

NETWORK = qsr.read_network("example:qsr")
DEMANDS = qsr.read_demands("example:qsr", NETWORK)


def column(rows, key):
    return [row[key] for row in rows]


def invoke(*arguments):
    return CliRunner().invoke(build_app(), ["sweep", "--workers", "1", *map(str, arguments)])


@pytest.fixture
def cases_run(monkeypatch):
    """The Q of each case that runs in this process."""
    seen, run_case = [], workers.run_case
    monkeypatch.setattr(workers, "run_case", lambda case: seen.append(case.options["max_segments"]) or run_case(case))
    return seen


def test_the_simplest_form_finds_the_least_q_that_reaches_the_limit():
    rows = qsr.sweep(NETWORK, DEMANDS, workers=1)
    assert column(rows, "max_segments") == [1, 2, 3, 4, 5, math.inf, math.inf]
    assert column(rows, "throughput") == pytest.approx([1, 4 / 3, 2, 4, 5, 5, 5], rel=1e-4)
    assert rows[-1]["run"] == "limit"
    assert sweep_verdict(rows).startswith("Use Q = 5: the busiest link falls from 100% at Q = 1 to 20%. That is")


def test_the_limit_is_free_of_rules_and_may_need_adjacency_segments():
    network = network_of(("A", "B"), ("A", "B", 100, 5))
    demands = Demands.from_list(network, [("A", "B", 100)])
    assert "No Q reaches the multi-commodity-flow limit of 50%" in sweep_verdict(qsr.sweep(network, demands, workers=1))
    assert "Q = 1" in sweep_verdict(qsr.sweep(network, demands, adjacency=True, workers=1))
    bound = Demands.from_list(NETWORK, [Demand("1", "21", 100, rules=Rules(2))])
    rows = qsr.sweep(NETWORK, bound, sr_nodes=["6"], workers=1)
    assert column(rows, "throughput") == pytest.approx([1, 1, 1, 1, 5], rel=1e-4)


def test_q_rises_past_those_that_the_rules_leave_no_list():
    layers = [qsr.Layer([node], mandatory=True) for node in ("6", "11", "16")]
    rows = qsr.sweep(NETWORK, DEMANDS, layers=layers, workers=1)
    assert [row["max_segments"] for row in rows if not row["error"]] == [4, math.inf, math.inf]


def test_each_run_gives_what_a_direct_call_gives():
    fptas = qsr.sweep(NETWORK, DEMANDS, epsilon=[0.3, 0.1], max_segments=5, workers=1)
    assert column(fptas, "guaranteed_throughput") == pytest.approx([3.64, 4.52], abs=0.03)
    requests = Demands.from_list(NETWORK, [("1", "21", 5)] * 100)
    online = qsr.sweep(NETWORK, requests, phi=10, max_segments=range(1, 7), allow_overload=True, workers=1)
    assert column(online, "accepted") == [9, 24, 51, 84, 99, 100]
    network = random_network(3)
    demands = random_demands(network, 3, 8)
    for row in qsr.sweep(network, demands, max_segments=[1, 3], routing=["single", "deft"], workers=1):
        direct = qsr.solve(network, demands, max_segments=row["max_segments"], routing=row["routing"])
        assert (row["throughput"], row["lower_bound"]) == (direct.throughput, direct.lower_bound)


def test_plans_are_swept():
    network = qsr.read_network("example:abilene")
    demands = qsr.read_demands("example:abilene", network)
    (row,) = qsr.sweep(network, demands, max_paths=2, max_segments=2, workers=1)
    direct = qsr.plan(network, demands, max_paths=2, max_segments=2)
    assert (row["run"], row["policies"], row["max_utilization"]) == (
        "plan",
        len(direct.policies),
        direct.max_utilization,
    )


def test_failures_are_solved_anew_and_lose_what_check_loses():
    network = network_of(("A", "B"), ("B", "C"), ("C", "A"), ("C", "D"), two_way=True)
    demands = Demands.from_list(network, [("A", "B", 100), ("A", "D", 10), Demand("B", ["D", "C"], 8)])
    rows = qsr.sweep(network, demands, failures="links", workers=1)
    lost = {each.name: each.lost for each in qsr.check(network, demands, failures="links").failures}
    assert {row["failure"]: row["lost"] for row in rows} == {None: 0, **lost}
    assert (rows[1]["max_utilization"], lost["L6"]) == (pytest.approx(1.1), 14)


def test_a_case_that_fails_is_a_row():
    backwards = Demands.from_list(NETWORK, [("21", "1", 5)])
    good, bad = qsr.sweep(NETWORK, [DEMANDS, backwards], max_segments=1, workers=1)
    assert list(good) == list(bad)
    assert (good["error"], bad["demands"], bad["throughput"]) == (None, "demands (2)", None)
    assert "cannot reach its target" in bad["error"]
    assert "1 of 2 cases gave no result" in sweep_summary([good, bad])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"run": "plan", "phi": 1}, "phi applies to admit, not to plan"),
        ({"method": "exact", "epsilon": 0.1}, "epsilon applies to solve's method fptas"),
        ({"run": "admit", "method": "exact"}, "method does not apply to admit"),
        ({"run": "slove"}, "did you mean 'solve'"),
        ({"max_segments": [2, 0]}, "max_segments is 0"),
        ({"max_segments": []}, "is empty"),
        ({"phi": [-1]}, "phi is -1"),
        ({"routing": ["ecmp", "rip"]}, "'rip'"),
        ({"failures": "link"}, "give links, nodes, srlgs, or a file"),
        ({"workers": 2, "scheduler": "unused"}, "a cluster has its own"),
    ],
)
def test_a_bad_grid_is_refused_before_it_runs(options, message):
    with pytest.raises(qsr.InputError, match=message):
        qsr.sweep(NETWORK, DEMANDS, **options)


def test_an_interrupted_sweep_resumes(tmp_path, cases_run):
    def interrupt(_):
        if len(cases_run) == 2:
            raise KeyboardInterrupt

    options = {"max_segments": [1, 2, 3, 4], "state": tmp_path / "state", "workers": 1}
    first = qsr.sweep(NETWORK, DEMANDS, **options, progress=interrupt)
    assert column(first, "error") == [None, None, "interrupted", "interrupted"]
    with options["state"].open("a") as state:
        state.write('\n{"case": "cut sho')
    second = qsr.sweep(NETWORK, DEMANDS, **options)
    assert (cases_run, second[:2], column(second, "error")) == ([1, 2, 3, 4], first[:2], [None] * 4)
    assert qsr.sweep(NETWORK, DEMANDS, **options) == second
    assert len(cases_run) == 4


def test_the_state_is_never_used_for_other_inputs(tmp_path, cases_run):
    options = {"max_segments": 1, "state": tmp_path / "state", "workers": 1}
    qsr.sweep(NETWORK, DEMANDS, **options)
    assert qsr.sweep(NETWORK, replace(DEMANDS, size=[50]), **options)[0]["throughput"] == 2
    assert qsr.sweep(replace(NETWORK, capacity=3 * NETWORK.capacity), DEMANDS, **options)[0]["throughput"] == 3
    qsr.sweep(NETWORK, DEMANDS, **options, gap=0.1)
    qsr.sweep(replace(NETWORK, name="renamed"), DEMANDS, **options)
    assert len(cases_run) == 4


def test_another_file_is_not_taken_for_the_state(tmp_path):
    (tmp_path / "notes").write_text("precious")
    with pytest.raises(qsr.InputError, match="is not the state of a sweep"):
        qsr.sweep(NETWORK, DEMANDS, state=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "precious"


def test_local_workers_give_the_same_rows_and_survive_one_that_dies():
    class Fatal:
        name = "fatal"

        def shares(self, *_):
            os._exit(1)

    class OneThread(Ecmp):
        name = "one thread"

        def shares(self, *arguments):
            assert os.environ["QSR_THREADS"] == "1"
            return super().shares(*arguments)

    died, *rows = qsr.sweep(NETWORK, DEMANDS, max_segments=4, routing=[Fatal(), "ecmp", OneThread()], workers=2)
    assert "its worker died" in died["error"]
    assert column(rows, "throughput") == [qsr.solve(NETWORK, DEMANDS, max_segments=4).throughput] * 2


def test_the_command_writes_csv_plot_and_report(tmp_path, cases_run):
    outputs = "-o", tmp_path / "rows.csv", "--plot", tmp_path / "plot.png", "--report", tmp_path / "page.html"
    done = invoke("example:qsr", "-Q", "1-2,inf", "--compare-adjacency", *outputs)
    assert done.exit_code == 0, done.output
    with (tmp_path / "rows.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert column(rows, "max_segments") == ["1", "2", "inf"] * 2
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "Use Q = inf, node segments" in (tmp_path / "page.html").read_text()
    again = json.loads(invoke("example:qsr", "-Q", "inf", "-o", tmp_path / "rows.csv", "--json").stdout)
    assert (again["rows"][0]["max_segments"], len(cases_run)) == ("inf", 6)


def test_the_command_pairs_many_networks_with_their_matrices(tmp_path):
    for name, capacity in (("=net", 100), ("=net2", 300)):
        (tmp_path / f"{name}.tsv").write_text(f"source\ttarget\tcapacity\nA\tB\t{capacity}\n")
    for name, size in (("=net.am", 10), ("=net2.am", 20), ("both", 50), ("=net.pm", "much")):
        (tmp_path / f"{name}.csv").write_text(f"source,target,size\nA,B,{size}\n")
    done = invoke(tmp_path / "*.tsv", tmp_path / "*.csv", "-Q", 1, "--json", "-o", tmp_path / "rows.out")
    rows = json.loads(done.stdout)["rows"]
    assert {(row["network"], row["demands"]): row["throughput"] for row in rows} == {
        ("=net", "=net.am.csv"): pytest.approx(10),
        ("=net", "both.csv"): pytest.approx(2),
        ("=net2", "=net2.am.csv"): pytest.approx(15),
        ("=net2", "both.csv"): pytest.approx(6),
        ("=net", "=net.pm.csv"): None,
    }
    assert (done.exit_code, "=net.pm.csv:2" in rows[-1]["error"]) == (0, True)
    assert "\n'=net,'=net.am.csv," in (tmp_path / "rows.out").read_text()


def test_a_sweep_without_any_result_is_bad_input():
    assert "unknown node 'nowhere'" in str(invoke("example:qsr", "-Q", "2,3", "--sr-node", "nowhere").exception)


def test_plots_show_the_rows():
    rows = qsr.sweep(NETWORK, DEMANDS, workers=1)
    curve, limit = qsr.plot_sweep(rows).axes[0].get_lines()
    assert (list(curve.get_ydata()), limit.get_ydata()[0]) == (column(rows, "throughput")[:-1], rows[-1]["throughput"])


def test_many_networks_are_pooled_into_their_gain():
    networks = [replace(NETWORK, name=f"$\\odd{i}$", capacity=i * NETWORK.capacity) for i in range(1, 22)]
    rows = qsr.sweep(networks, DEMANDS, max_segments=[1, 3], workers=1)
    (median,) = qsr.plot_sweep(rows).axes[0].get_lines()
    assert list(median.get_ydata()) == pytest.approx([1, 2], rel=1e-3)
    assert sweep_summary(rows).splitlines()[-1].split() == ["Q", "=", "3", "100%", "100%", "100%", "21", "of", "21"]
    qsr.plot_sweep(rows[:4]).draw_without_rendering()  # raises if a name is read as a formula
