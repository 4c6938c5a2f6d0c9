"""What a release has written opens whole today. Each folder holds the files of one; its `commands.txt` made them."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import qsr
from qsr.studies.sweep import workers
from tests.support import invoke

HERE = Path(__file__).parent
# What `check` needs for each plan and schedule.
PLANS = {
    "d4e2990/solved.json": "links.csv named.csv",
    "d4e2990/fptas.json": "links.csv unnamed.csv",
    "d4e2990/planned.json": "links.csv unnamed.csv",
    "d4e2990/changed.json": "links.csv named.csv",
    "d4e2990/chains.json": "example:abilene chains.csv --functions functions.csv",
    "d4e2990/trees.json": "example:abilene multicast.csv",
    "d4e2990/routers.json": "isis.json matrix.csv",
    "d4e2990/shared.json": "links.csv named.csv --routing shares.json",
    "44fbe76/failures.json": "links.csv hours.csv",
    "44fbe76/worst.json": "links.csv named.csv",
    "44fbe76/missed.json": "links.csv named.csv",
    "44fbe76/transit.json": "links.csv named.csv",
    "44fbe76/delays.json": "links.csv named.csv",
    "44fbe76/balanced.json": "links.csv unnamed.csv",
    "44fbe76/installed.json": "isis.json matrix.csv",
}
SCHEDULES = {"44fbe76/schedule.json": "links.csv hours.csv", "44fbe76/continued.json": "links.csv unnamed.csv"}
FIGURES = "max_utilization", "lower_bound", "igp_max_utilization", "worst_utilization", "worst_lower_bound", "overload"


def released(pattern):
    return [path.relative_to(HERE).as_posix() for path in sorted(HERE.glob(f"*/{pattern}"))]


@pytest.fixture
def name(file, tmp_path, monkeypatch):
    """The file's name, in a copy of its release's folder."""
    monkeypatch.chdir(shutil.copytree((HERE / file).parent, tmp_path / "files"))
    return Path(file).name


def command_for(name):
    return dict(line.split(": ") for line in Path("commands.txt").read_text().splitlines()[1:])[name]


def output_of(line):
    return invoke(line).stdout


@pytest.mark.parametrize("file", PLANS)
def test_a_plan_is_read_whole_and_its_claims_hold(file, name):
    stored = json.loads(Path(name).read_text())
    qsr.write_plan(qsr.read_plan(name), "again.json")
    assert json.loads(Path("again.json").read_text()) == stored
    checked = json.loads(output_of(f"check {PLANS[file]} --plan {name} --json"))
    for key in stored.keys() & FIGURES:
        assert checked[key] == pytest.approx(stored[key], rel=1e-9)


@pytest.mark.parametrize("file", SCHEDULES)
def test_a_schedule_is_read_whole_and_its_claims_hold(file, name):
    stored = json.loads(Path(name).read_text())
    qsr.write_schedule(qsr.read_schedule(name), "again.json")
    again = json.loads(Path("again.json").read_text())
    assert {key: again[key] for key in stored} == stored
    checked = json.loads(output_of(f"check {SCHEDULES[file]} --plan {name} --json"))
    assert checked["max_utilization"] == pytest.approx(stored["max_utilization"], rel=1e-9)
    assert [each["changes"] for each in checked["periods"]] == [each["changes"] for each in stored["periods"]]


@pytest.mark.parametrize("file", released("shares.json"))
def test_shares_are_read_whole(name):
    network = qsr.read_network("links.csv")
    qsr.write_shares(qsr.read_shares("shares.json", network), "again.json")
    assert json.loads(Path("again.json").read_text()) == json.loads(Path("shares.json").read_text())


@pytest.mark.parametrize("file", released("*.db"))
def test_admission_repeats_its_answers_and_books_nothing_twice(name):
    def stored():
        with closing(sqlite3.connect(name)) as database:
            return database.execute("SELECT * FROM requests").fetchall()

    before, answers = stored(), Path(f"{name}.out").read_text().splitlines()
    assert len(before) == len(answers) > 0
    assert output_of(command_for(name)).splitlines() == answers
    assert stored() == before


@pytest.mark.parametrize("file", released("*.jsonl"))
def test_a_sweep_runs_no_stored_case_again(name, monkeypatch):
    monkeypatch.setattr(workers, "run_case", lambda case: pytest.fail("a stored case ran again"))
    rows, stored = json.loads(output_of(command_for(name)))["rows"], json.loads(Path(f"{name}.out").read_text())["rows"]
    assert [{key: row[key] for key in stored[0]} for row in rows] == stored


@pytest.mark.parametrize("file", released("routers.cfg"))
def test_an_installed_plan_keeps_its_colours_and_names(name):
    def policies(text):
        return [line for line in text.splitlines() if line.strip().startswith(("policy", "color", "segment-list"))]

    assert policies(output_of(command_for(name))) == policies(Path(name).read_text()) != []
