"""`solve` and `plan` over several matrices and failures: their tables and exit statuses."""

import json
import re
from pathlib import Path

import pytest

from qsr import InputError
from tests.support import invoke

STUB = Path(__file__).parents[1] / "cases" / "stub"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A triangle with a stub. From A to B go two demands of 2, 4, 6 and 7; the stub carries 0.9 at the end."""
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("source,target,capacity\nA,B,10G\nA,C,10G\nC,B,10G\nB,S,1G\n")
    rows = [f"{hour}h,A,B,{size}G,{name}" for hour, size in enumerate((2, 4, 6, 7), 1) for name in "xy"]
    Path("hours.csv").write_text("\n".join(["hour,source,target,size,name", *rows, "4h,B,S,0.9G,stub"]))
    Path("risks.csv").write_text("group,link\nduct,A->C\n")


def rows(text):
    return {cells[0]: cells[1:] for cells in (re.split(r"\s\s+", line) for line in text.splitlines())}


@pytest.mark.parametrize("command", ["solve", "plan"])
def test_the_answer_comes_first_and_the_stub_is_named(command):
    text = invoke(f"{command} links.csv hours.csv --target 85%", status=1).stdout
    assert text.splitlines()[2] == "The plan meets the target of 85% in 3 of 4 scenarios; the IGP alone in 2."
    above = text.split("\n\n")[3]
    assert rows(above)["B → S"] == ["4h", "90%", "50 Mbit/s", "all of it"]
    assert rows(text)["Overload"][:2] == ["0.95", "0.05"] and "A → B" not in above
    assert "Proven unavoidable while every link stays at or under 90" in text


@pytest.mark.parametrize("command", ["solve", "plan"])
@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--target 0.9", 0),
        ("--target 0.9 --scale 1.1", 1),
        ("--scale 3", 0),
        ("--failures risks.csv", 0),
        ("--failures risks.csv --target 0.9", 0),
        ("--failures risks.csv --failure-target 1.4 --monitored", 0),
        ("--failures risks.csv --failure-target 1.3", 1),
    ],
)
def test_only_a_target_that_was_given_sets_the_exit_status(command, options, status):
    plan = json.loads(invoke(f"{command} links.csv hours.csv {options} --json", status=status).stdout)
    assert plan["matrices"] == ["1h", "2h", "3h", "4h"]
    if "--failures" in options:
        assert plan["worst_utilization"] == pytest.approx(1.4)


def test_failures_with_their_bounds_and_what_those_assume():
    text = invoke("plan links.csv hours.csv --failures risks.csv --failure-target 1.3", status=1).stdout
    assert "(130% after a failure) in 7 of 8 scenarios; the IGP alone in 5." in text
    assert rows(text)["A → B"] == ["4h", "duct", "140%", "1 Gbit/s", "all of it"]
    assert rows(text)["Worst utilization"][:2] == ["140%", "140%"]
    assert "while the intact network stays at or under 100%" in text


def test_no_gap_for_what_only_had_to_meet_a_target():
    Path("calm.csv").write_text("hour,source,target,size\n1h,A,B,2G\n2h,A,B,8G\n")
    text = invoke("plan links.csv calm.csv --target 0.9").stdout
    assert rows(text)["Max utilization"] == ["80%", "80%"] and "gap" not in text and "Bottleneck" not in text


def test_a_plan_for_the_first_half():
    text = " ".join(invoke("plan links.csv hours.csv --target 0.9").stdout.split())
    assert "first 2 matrices (0 policies) meets the target in 0 of the 2 scenarios" in text
    assert "there is 140%, against 140% for the IGP and 90% for this plan" in text


def test_one_matrix_without_a_unit(monkeypatch):
    monkeypatch.chdir(STUB)
    text = invoke("plan links.csv demands.csv").stdout
    assert "The traffic does not fit" in text
    assert rows(text)["B → S"] == ["150%", "0.5", "all of it"]


def test_a_report_of_several_files():
    invoke("plan links.csv hours.csv#1h hours.csv#4h --report day.html")
    assert "in all 2 scenarios; the IGP alone in 1.</h1>" in Path("day.html").read_text()


def test_a_failure_target_needs_failures():
    with pytest.raises(InputError, match="add --failures links"):
        invoke("solve links.csv hours.csv --failure-target 1")
