"""Tables for people: the answer first, percentages that keep their order, and links by their ends."""

import io
import re
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qsr
from qsr import Demand, Demands
from qsr.cli.standard_streams import guard_standard_streams
from qsr.model.naming import demand_text, failure_text, link_text
from qsr.model.words import percent, target_text
from qsr.report.cells import table
from qsr.report.text.sweep_text import sweep_verdict, worded
from tests.support import invoke, network_of


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A triangle whose link from A to B gets 7 + 5 + 4 of its 10 on the IGP."""
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("name,source,target,capacity\nab,A,B,10G\nac,A,C,10G\ncb,C,B,10G\n")
    Path("demands.csv").write_text("source,target,size\nA,B,7G\nA,B,5G\nA,B,4G\n")


def rows(text):
    return {cells[0]: cells[1:] for cells in (re.split(r"\s\s+", line) for line in text.splitlines())}


@pytest.mark.parametrize(
    ("value", "beside", "text"),
    [
        (1.82792, 1, "183%"),
        (0.9996, 0.8, "99.96%"),
        (1.0000004, 1, "100.00004%"),
        (0.8004, 0.8, "80.04%"),
        (0.1 + 0.7, 0.8, "80%"),
        (0.969989, (0.8, 0.97), "96.999%"),
        (123.456, 1, "12346%"),
    ],
)
def test_percentages(value, beside, text):
    assert percent(value, beside) == text


@given(st.floats(0.001, 20), st.lists(st.floats(-1, 1).map(lambda each: each**7), min_size=3, max_size=3))
def test_figures_side_by_side_keep_their_order(base, offsets):
    target, *others = values = [base * (1 + offset / 2) for offset in offsets]
    shown = [float(text[:-1]) for text in (target_text(target), *(percent(each, values) for each in others))]
    pairs = [*zip(values, shown, strict=True), (1, 100)]
    assert all(low < high for a, low in pairs for b, high in pairs if a * (1 + 1e-8) < b)


def test_a_circuit_is_named_only_where_its_ends_are_not_enough():
    Path("twice.csv").write_text("name,source,target,capacity\nx,A,B,1\ny,A,B,1\nz,B,C,1\n,C,D,1\n,C,D,1\n")
    network = qsr.read_network("twice.csv", links="two-way")
    texts = [link_text(network, name) for name in ("y:reverse", "z:reverse", "C->D", "D->C#2")]
    assert texts == ["B → A (y)", "C → B", "C → D (#1)", "D → C (#2)"]
    assert link_text(network, "z", both_ways=True, named=True) == "B ↔ C (z)"
    assert [failure_text(network, name, ["z", "z:reverse"]) for name in ("z", "duct")] == ["B ↔ C", "duct"]


def test_a_demand_keeps_only_a_name_of_the_users():
    demands = Demands.from_list(network_of("ab"), [("a", "b", 1), Demand("a", "b", 1, name="video")])
    assert [demand_text(demands, name) for name in demands.names] == ["a → b", "a → b (video)"]


def test_a_short_row_widens_no_column():
    assert table([("a", "b", "c"), ("d", "a long remark")]) == "a  b  c\nd  a long remark"


def test_a_met_target_shows_the_bound_on_policies_and_no_gap():
    text = invoke("plan links.csv demands.csv --target 95%").stdout
    answer = "The target of 95% is met: with 1 policy, the busiest link falls from 160% to 90% of its capacity."
    assert text.split("\n\n")[1] == answer
    assert rows(text)["Max utilization"] == ["160%", "90%"] and "gap" not in text and "Bottleneck" not in text
    assert rows(text)["Room to grow, until a link is full"] == ["none", "+11.1%"]
    assert rows(text)["Policies"] == ["1 (proven the fewest)"]
    assert rows(text)["A → B"] == ["C", "7 Gbit/s"] and "demand_" not in text


def test_the_proof_stays_where_it_was_sought():
    text = invoke("plan links.csv demands.csv").stdout
    assert rows(text)["Max utilization"] == ["160%", "90%", "80%", "12.5%"]
    assert "With one list each, no plan gets below 90%, so this one is optimal." in text
    remark = invoke("plan links.csv demands.csv --target 0.7", status=1).stdout
    assert "The target of 70% is impossible: no routing under these rules gets below 80%." in remark


def test_solve_gives_more_digits_and_the_throughput():
    shown = rows(invoke("solve links.csv demands.csv --scale 1.00123 --gap 1e-9").stdout)
    assert shown["Max utilization"] == ["160.197%", "80.0984%", "80.0984%", "0 (optimal)"]
    assert shown["Throughput"] == ["0.624232", "1.24846"]


def test_a_check_gives_load_and_capacity():
    shown = rows(invoke("check links.csv demands.csv").stdout)
    assert shown["A → B"] == ["16 Gbit/s", "10 Gbit/s", "160%"]
    assert shown["Traffic that would fit"] == ["62.5%"]


def test_a_removed_policy_is_not_taken_for_the_demand_that_now_has_its_number():
    invoke("plan links.csv demands.csv --target 95% -o old.json")
    Path("next.csv").write_text("source,target,size\nC,A,1G\n")
    Path("less.csv").write_text("source,target,capacity\nA,C,10G\n")
    assert rows(invoke("plan less.csv next.csv --from old.json").stdout)["Removed"] == ["1", "A → B"]
    assert rows(invoke("plan links.csv next.csv --from old.json").stdout)["Removed"] == ["0"]
    assert rows(invoke("plan links.csv next.csv --from old.json -Q 1").stdout)["Removed"] == ["1", "A → B"]


def test_a_sweep_says_what_to_choose_and_where_to_look():
    network = qsr.read_network("links.csv")
    demands = qsr.read_demands("demands.csv", network)
    verdict = sweep_verdict(qsr.sweep(network, demands, max_segments=[3, 2, 1], workers=1))
    assert verdict.startswith("Use Q = 2: the busiest link runs at 80%, against 160% with Q = 1")
    failed = worded(qsr.sweep(network, demands, max_segments=2, failures="links", workers=1), [network])
    assert sweep_verdict(failed).startswith("The traffic fits in 1 of 4 cases. Look first at A ↔ B down")


def test_arrows_on_a_console_that_is_not_utf8(monkeypatch):
    with Path("out.txt").open("w", encoding="ascii") as console:
        monkeypatch.setattr(sys, "stdout", console)
        monkeypatch.setattr(sys, "stderr", io.StringIO())
        guard_standard_streams()
        print("A → B ↔ C", flush=True)
    assert Path("out.txt").read_text() == "A -> B <-> C\n"
