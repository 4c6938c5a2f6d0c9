"""Results as tables: for programs, pandas, notebooks and files."""

import copy
import csv
import pickle
import subprocess
import sys
from dataclasses import asdict, fields, replace

import numpy as np
import openpyxl
import pytest

import qsr
from qsr.formats.tables import workbook_writing
from qsr.routing.ecmp import Ecmp
from tests.support import network_of

G = 1e9
RING = [("A", "B", 10 * G), ("A", "C", 10 * G), ("C", "B", 10 * G), ("B", "D", 20 * G), ("C", "D", 20 * G, 2)]


@pytest.fixture(scope="module")
def network():
    return network_of(*RING, two_way=True, unit="bit/s", delay=np.repeat([1, 2, 4, 8, 16], 2))


@pytest.fixture(scope="module")
def demands(network):
    rows = [qsr.Demand("A", "B", 10 * G, "big"), qsr.Demand("A", "D", 8.3 * G, "far"), qsr.Demand("D", "C", G, "back")]
    return qsr.Demands.from_list(network, rows)


@pytest.fixture(scope="module")
def plan(network, demands):
    return qsr.solve(network, demands)


def steering(*paths, demand=("big", "A", "B")):
    lists = tuple(qsr.Path(weight, tuple(map(qsr.Segment, nodes))) for weight, nodes in paths)
    return qsr.Plan(policies=(qsr.Policy(*demand, lists),), max_utilization=0)


def by(table, key="link"):
    return {row[key]: row for row in table}


def test_rows_worked_out_by_hand(network, demands):
    checked = qsr.check(network, demands, steering((1, "B"), (3, "CB")))
    same = {"policy": "big", "kind": "demand", "source": "A", "target": "B", "size": 10 * G, "igp_delay": 1}
    assert checked.policy_table() == [
        same | {"weight": 1, "share": 0.25, "delay": 1, "segments": "B"},
        same | {"weight": 3, "share": 0.75, "delay": 6, "segments": "C > B"},
    ]
    link = {"link": "L0", "source": "A", "target": "B", "down": False, "capacity": 10 * G}
    figures = {"igp_load": 18.3 * G, "igp_utilization": 1.83, "load": 10.8 * G, "utilization": 1.08}
    assert checked.link_table()[0] == pytest.approx(link | figures)


def test_worst_loads_are_those_of_a_check_with_the_links_down(network, demands):
    matrices = [replace(demands, label="day"), replace(demands, size=np.array([G, 2 * G, 9 * G]), label="night")]
    plan = qsr.plan(network, matrices, failures="links")
    states = {None: (), **plan.failures}
    checks = {
        (name, each.label): qsr.check(
            network.with_down(down), each, qsr.Plan(policies=plan.policies, max_utilization=0)
        )
        for name, down in states.items()
        for each in matrices
    }
    table = plan.link_table()
    for row in table:
        link = network.link_index(row["link"])
        for whose in "", "igp_":
            seen = {key: getattr(each, f"{whose}links")[link].utilization for key, each in checks.items()}
            assert row[f"{whose}worst_utilization"] == pytest.approx(max(seen.values()))
            assert row[f"{whose}utilization"] == pytest.approx(max(seen[None, "day"], seen[None, "night"]))
        blamed = checks[row["worst_failure"], row["worst_matrix"]].links[link]
        assert blamed.utilization == pytest.approx(row["worst_utilization"])
        assert checks[None, row["matrix"]].links[link].load == pytest.approx(row["load"])
        assert (row["worst_failure"] is None) == (row["worst_utilization"] == pytest.approx(row["utilization"]))
    worst = plan.failure_table()[0]
    assert table[0]["worst_utilization"] == pytest.approx(plan.worst_utilization) == worst["max_utilization"]
    assert by(plan.failure_table(), "failure")["L0"]["failed"] == "A <-> B"


def test_transit_policies_trees_and_idle_policies(network, demands):
    detour = (qsr.Path(1, (qsr.Segment("C"), qsr.Segment("B"))),)
    plan = replace(
        steering((1, "BA"), demand=("gone", "C", "A")),
        transit_policies=(qsr.TransitPolicy("A", "B", ("B", "D"), detour),),
    )
    transit, idle = qsr.check(network, demands, plan).policy_table()
    assert (transit["kind"], transit["destinations"], transit["delay"]) == ("transit", "B | D", 6)
    assert (transit["size"], idle["size"], idle["delay"]) == (pytest.approx(18.3 * G), 0, None)
    group = qsr.Demands.from_list(network, [qsr.Demand("A", ["B", "D"], G)])
    tree = qsr.Path(1, (qsr.Segment("B", start="A"), qsr.Segment("D", start="B")))
    plan = qsr.Plan(policies=(qsr.Policy("demand_0", "A", "B", (tree,), ("B", "D")),), max_utilization=0)
    (row,) = qsr.check(network, group, plan).policy_table()
    assert (row["kind"], row["segments"], row["delay"]) == ("multicast", "A > B | B > D", None)


def test_delays_are_the_plans_own(plan):
    assert plan.delays
    for name, pair in plan.delays.items():
        rows = [row for row in plan.policy_table() if row["policy"] == name]
        assert (rows[0]["igp_delay"], max(row["delay"] for row in rows)) == pair


def test_the_other_results(network, demands):
    upgrade = qsr.upgrade(network, demands, scale=2, step="10G", failures="links")
    assert sum(row["added"] for row in upgrade.purchase_table()) == upgrade.added > 0
    assert upgrade.plan.link_table()[0]["worst_utilization"] == pytest.approx(upgrade.plan.worst_utilization)
    schedule = qsr.schedule(network, [demands, demands], windows={1: ["D"]})
    for period, row in zip(schedule.periods, schedule.period_table(), strict=True):
        links = [each for each in schedule.link_table() if each["period"] == row["period"]]
        assert links[0]["utilization"] == pytest.approx(period.plan.max_utilization) == row["max_utilization"]
        assert {each["link"] for each in links if each["down"]} == set(period.down)
    assert len(schedule.policy_table()) == sum(len(period.plan.policies) for period in schedule.periods) > 0
    placement = qsr.place(network, demands, count=1)
    assert placement.curve_table()[1]["max_utilization"] == pytest.approx(placement.plan.link_table()[0]["utilization"])
    metrics = qsr.metrics(network, demands, max_segments=1, max_changes=1)
    assert [(row["link"], row["before"], row["after"]) for row in metrics.change_table()] == [*metrics.changes] != []
    for result in upgrade, schedule, placement, metrics:
        assert (
            result._repr_html_().count("<table>")
            == pickle.loads(pickle.dumps(result))._repr_html_().count("<table>")
            == 2
        )


def test_pandas_takes_a_table_as_it_is(network, demands, plan):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(plan.link_table())
    assert frame["utilization"].max() == pytest.approx(plan.max_utilization)
    assert (frame["load"] / frame["capacity"]).tolist() == pytest.approx(frame["utilization"].tolist())
    assert frame.equals(plan.link_table().to_pandas())
    assert qsr.check(network, demands).policy_table().to_pandas()["size"].sum() == 0


def test_pandas_is_not_needed_otherwise():
    code = "import sys, qsr; t = qsr.Table([{'a': 1}]); repr(t), t._repr_html_(); assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_what_a_result_remembers_is_no_part_of_its_value(network, demands):
    class Local(Ecmp):  # pickle cannot find it
        name = "local"

    plan = qsr.solve(network, demands, routing=Local())
    assert plan.link_table()[0]["utilization"] == pytest.approx(plan.max_utilization)
    for result in plan, qsr.check(network, demands, plan, routing=Local()):
        assert list(vars(result)) == list(asdict(result)) == [each.name for each in fields(result)]
        assert pickle.dumps(result) == pickle.dumps(replace(result))
        for other in pickle.loads(pickle.dumps(result)), copy.deepcopy(result), replace(result):
            assert other == result and "Max utilization" in other._repr_html_()
            with pytest.raises(qsr.InputError, match=r"qsr\.check\(network, demands, plan\)\.link_table\(\)"):
                other.link_table()
    assert "size" not in replace(plan).policy_table().columns


def test_people_see_percentages_and_only_the_first_rows(network, demands):
    checked = qsr.check(network, demands)
    assert repr(checked.link_table()).splitlines()[1].split() == ["L0", "A", "B", "10", "18.3", "183%"]
    assert "<td>183%</td>" in checked._repr_html_() and "Load (Gbit/s)" in checked._repr_html_()
    long = qsr.Table({"name": "<script>\x1b" + "x" * 500} for _ in range(5000))
    for text in repr(long), long._repr_html_():
        assert "of 5,000 rows" in text and len(text) < 3000 and "\x1b" not in text
    assert "<script>" not in long._repr_html_()


def test_both_kinds_of_file_hold_the_same_in_the_units_of_their_headings(network, demands, tmp_path):
    table = qsr.check(network, demands).link_table()
    table.write(tmp_path / "loads.csv"), table.write(tmp_path / "loads.XLSX")
    header, first, *rest = csv.reader((tmp_path / "loads.csv").read_text().splitlines())
    assert header[4:] == ["Capacity (Gbit/s)", "Load (Gbit/s)", "Utilization (%)"] and first[4:] == [
        "10",
        "18.3",
        "183",
    ]
    cells = list(openpyxl.load_workbook(tmp_path / "loads.XLSX").active.values)
    assert cells[:2] == [tuple(header), ("L0", "A", "B", False, 10, 18.3, 183)] and len(cells) == len(rest) + 2 == 11


def test_text_stays_text_in_a_workbook(tmp_path):
    texts = ["=1+1", "#N/A", "@x", "007", "bell\x07", "odd\udc80", "Zürich"]
    qsr.Table({"=name": text} for text in texts).write(tmp_path / "names.xlsx")
    cells = [cell for (cell,) in openpyxl.load_workbook(tmp_path / "names.xlsx").active]
    assert [cell.value for cell in cells] == ["=name", *texts[:4], r"bell\x07", r"odd\udc80", "Zürich"]
    assert {cell.data_type for cell in cells} == {"s"}


def test_what_a_workbook_cannot_hold_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_writing, "MOST_ROWS", 4)
    qsr.Table([{"a": 1}] * 3).write(path := tmp_path / "kept.xlsx")
    before = path.read_bytes()
    for rows in [{"a": 1}] * 4, [{"a": "x" * 40_000}]:
        with pytest.raises(qsr.InputError, match=r"cannot hold .* write a \.csv file"):
            qsr.Table(rows).write(path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [before]
