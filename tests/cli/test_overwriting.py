"""No output takes the place of an input or of another output."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import openpyxl
import pytest
from typer import Argument, Option, Typer
from typer.main import get_command
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from qsr.cli.file_claims import FileClaims
from qsr.cli.file_options import WRITTEN
from qsr.cli.groups import with_groups
from qsr.files.atomic import atomic_text
from tests.support import ROOT, files_in

LINKS = "source,target,capacity\nA,B,10\nB,C,10\nA,C,10\n"


def run(line, app=None):
    arguments = shlex.split(line)
    done = CliRunner().invoke(app or build_app(arguments[:1]), arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refused(line, app=None):
    """The message. No file has changed, and none is new."""
    before = contents()
    with pytest.raises(qsr.InputError, match=r"choose another (name|place)$") as caught:
        run(line, app)
    assert contents() == before
    return str(caught.value)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)
    Path("peak.csv").write_text("source,target,size\nA,C,12\nC,A,1\n")
    Path("other.csv").write_text("never read\n")
    Path("sub").mkdir()
    Path("here").symlink_to(".")
    network = qsr.read_network("links.csv")
    qsr.write_plan(qsr.solve(network, qsr.read_demands("peak.csv", network)), "plan.json")


@pytest.mark.parametrize(
    "spelling",
    ["links.csv", "./links.csv", "sub/../links.csv", "absent/../links.csv", "here/links.csv", "soft.csv", "hard.csv"],
)
def test_any_spelling_of_an_input(spelling):
    Path("soft.csv").symlink_to("links.csv")
    os.link("links.csv", "hard.csv")
    assert "-o would overwrite a file that is read as NETWORK" in refused(f"plan links.csv peak.csv -o {spelling}")
    refused(f"plan {spelling} peak.csv -o {Path('links.csv').absolute()}")


@pytest.mark.parametrize("spelling", ["new", "sub/../new", "here/new", "dangling"])
def test_any_spelling_of_an_output_that_is_not_there_yet(spelling):
    Path("dangling").symlink_to("new")
    assert "two outputs, -o and --report" in refused(f"solve links.csv peak.csv -o new --report {spelling}")


OUTPUTS = {
    "plan": ["-o", "--report"],
    "solve": ["-o", "--report"],
    "check": ["--report"],
    "schedule": ["-o", "--srpaths", "--report"],
    "admit": ["-o", "--report", "--demands-output", "--state"],
    "sweep": ["-o", "--report", "--plot", "--state"],
    "place": ["-o"],
    "metrics": ["-o", "--shares"],
    "show": ["-o", "--demands-output"],
}


@pytest.mark.parametrize(("command", "option"), [(name, each) for name in OUTPUTS for each in OUTPUTS[name]])
def test_every_output_of_every_command(command, option):
    start = f"{command} links.csv peak.csv --functions other.csv {option}"
    for file in ("links.csv", "peak.csv", "other.csv"):
        assert refused(f"{start} {file}").startswith(f"{file}: {option} would overwrite")
    for second in set(OUTPUTS[command]) - {option}:
        assert "two outputs" in refused(f"{start} new.csv {second} new.csv")


def test_every_option_that_says_it_writes_is_known_as_an_output():
    for name, command in get_command(build_app()).commands.items():
        for each in command.params:
            if name in OUTPUTS and (each.help or "").startswith("Write "):
                assert "would overwrite" in refused(f"{name} links.csv {each.opts[0]} links.csv")


@pytest.mark.parametrize(
    "line",
    [
        "check links.csv peak.csv --plan plan.json --report plan.json",
        "check links.csv peak.csv --failures other.csv --report other.csv",
        "plan links.csv peak.csv --from plan.json --report plan.json",
        "plan links.csv peak.csv --from links.csv -o links.csv",
        "solve links.csv peak.csv --scenario other.csv -o other.csv",
        "solve links.csv peak.csv --routing own.py:ByCapacity -o own.py",
        "solve links.csv peak.csv --routing other.csv -o other.csv",
        "sweep links.csv peak.csv --routing ecmp,own.py:ByCapacity -o own.py",
        "sweep links.csv peak.csv --network other.csv -o other.csv",
        "sweep links.csv '[op]*.csv' -o other.csv",
        "sweep other.csv 'pe*.csv' --network links.csv -o peak.csv",
        "sweep links.csv peak.csv -o rows.csv --report rows.csv.state",
        "admit links.csv peak.csv --background other.csv -o other.csv",
        "admit links.csv peak.csv --background peak.csv --background-plan plan.json -o plan.json",
        "admit links.csv empty.jsonl --state empty.jsonl",
        "admit links.csv peak.csv --state held -o held-wal",
    ],
)
def test_other_inputs_and_state_files(line):
    shutil.copy(ROOT / "examples/own_routing.py", "own.py")
    Path("empty.jsonl").touch()
    refused(line)


def test_a_sheet_stands_for_its_workbook():
    book = openpyxl.Workbook()
    for row in LINKS.splitlines():
        book.active.append(row.split(","))
    book.save("book.xlsx")
    refused("plan book.xlsx#Sheet peak.csv -o book.xlsx")
    refused("plan book.xlsx peak.csv -o book.xlsx#Plan")
    refused("check links.csv peak.csv --failures book.xlsx#Risks --report book.xlsx")


@pytest.mark.parametrize("start", ["solve a-net.json peak.csv", "sweep a-net.json peak.csv --network links.csv"])
def test_the_scenario_beside_a_network(start):
    shutil.copy("links.csv", "a-net.json")
    Path("a-scenario.json").write_text('{"interventions": []}')
    refused(f"{start} -o a-scenario.json")


def test_the_hosts_beside_a_network():
    Path("links.hosts").write_text("A C")
    refused("solve links.csv peak.csv -o links.hosts")


def test_export_writes_no_file_if_one_would_overwrite_an_input_or_another():
    line = f"export {ROOT}/examples/export/isis.json --to iosxr --plan"
    shutil.copy(ROOT / "examples/export/plan.json", "plan.json")
    for _ in range(2):  # beside its inputs, and over an earlier export
        run(f"{line} plan.json -o .")
    for name in [path.name for path in files_in(Path(), "*.cfg")]:
        shutil.copy("plan.json", f"sub/{name}")
        assert "read as --plan" in refused(f"{line} sub/{name} -o sub")
        Path("sub", name).unlink()
    undo = next(Path().glob("*.undo.cfg")).name
    Path("sub", undo).symlink_to(undo.replace(".undo", ""))
    assert "two outputs" in refused(f"{line} plan.json -o sub")


def test_the_papers_figures():
    Path("sub/figure8.png").symlink_to("figure5.csv")
    assert "two outputs" in refused("paper -o sub")


@pytest.mark.parametrize("spelling", ["plan.json", "here/plan.json"])
def test_a_plan_may_be_brought_up_to_date(spelling):
    run(f"plan links.csv peak.csv --from plan.json -o {spelling}")
    assert qsr.read_plan("plan.json").changes is not None


@pytest.mark.parametrize(
    "line",
    [
        "check links.csv peak.csv --failures links --report links",
        "solve links.csv peak.csv --routing ecmp --sr-node B -o ecmp --report B",
        "solve links.csv peak.csv -o /dev/null --report /dev/null",
        "solve links.csv peak.csv -o sub/links.csv",
        "admit links.csv peak.csv --state held -o held.json",
        "sweep links.csv peak.csv -Q 1 -o rows.csv",
    ],
)
def test_what_only_looks_alike_is_written_again_and_again(line):
    run(line)
    run(line)


def test_a_program_may_write_what_it_has_read():
    refused("show links.csv -o links.csv")
    qsr.write_network(qsr.read_network("links.csv"), "links.csv")
    assert "metric" in Path("links.csv").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "show links.csv >> links.csv",
        "solve links.csv peak.csv -o other.csv >> other.csv",
        "solve links.csv peak.csv -o /dev/stdout >> other.csv",
        "admit links.csv - -o other.csv < other.csv",
    ],
)
def test_a_redirected_stream_is_a_file_too(line):
    before = contents()
    done = subprocess.run(f"{shlex.quote(sys.executable)} -m qsr {line}", shell=True, capture_output=True, text=True)
    assert (done.returncode, contents()) == (2, before) and "standard" in done.stderr


@pytest.mark.parametrize("name", ["loop", "x" * 300, "to-nowhere", "links.csv/below"])
def test_an_output_that_no_file_can_be_is_refused_before_the_work(name):
    Path("loop").symlink_to("loop")
    Path("to-nowhere").symlink_to("absent/plan.json")
    with pytest.raises(qsr.InputError, match="cannot be written"):
        run(f"solve absent.csv -o {name}")


def later_command(
    *,
    sources: Annotated[list[str], Argument(metavar="[DEMANDS...]")],
    plan_output: Path | None = None,
    marked: Annotated[str | None, Option(metavar="FILE"), WRITTEN] = None,
    writes: str | None = None,
    claims: FileClaims,
):
    claims.writes(filter(None, [writes]), "an output")
    for path in filter(None, [plan_output, marked, writes]):
        with atomic_text(path) as stream:
            stream.write("new")


def test_a_new_command_needs_code_only_for_files_that_no_option_names():
    app = Typer()
    app.command()(with_groups(later_command))
    shutil.copy("peak.csv", "sub/monday.csv")
    Path("sub/tuesday.csv").symlink_to("../other.csv")
    refused("links.csv peak.csv --plan-output peak.csv", app)
    refused("links.csv peak.csv --marked peak.csv", app)
    refused("links.csv other.csv --writes other.csv", app)
    for inside in ("sub/monday.csv", "other.csv", "here/sub/new.csv"):
        assert "read as DEMANDS" in refused(f"sub --plan-output {inside}", app)
    run("sub --plan-output one --marked two --writes three", app)
    assert Path("one").read_text() == Path("two").read_text() == Path("three").read_text() == "new"
