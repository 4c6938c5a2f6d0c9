import json
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from tests.exporting.routers import plan_of, policy
from tests.support import ROOT, invoke, run_qsr

EXAMPLE = ROOT / "examples" / "export"

# Routers out there hold these names and colours, so they must never change.
FRR = """\
! qsr: head-end r1
segment-routing
 traffic-eng
  ! demand video to r4
  segment-list qsr-r4-313163163_1
   index 10 mpls label 16003
   index 20 mpls label 16004
  exit
  policy color 313163163 endpoint 10.0.0.4
   name qsr-r4-313163163
   candidate-path preference 100 name qsr explicit segment-list qsr-r4-313163163_1
  exit
 exit
exit
ip route 198.51.100.0/24 10.0.0.4 color 313163163
"""


@pytest.fixture
def export(tmp_path):
    qsr.write_plan(plan_of(policy("video", "r1 r3 r4"), policy("web", "r4 r3 r1")), tmp_path / "plan.json")
    (tmp_path / "sids.csv").write_text("demand,prefix\nvideo,198.51.100.0/24\n")

    def run(*options):
        inputs = [EXAMPLE / "isis.json", "--plan", tmp_path / "plan.json", "--sids", tmp_path / "sids.csv"]
        return CliRunner().invoke(
            build_app(), ["export", "--to", "frr", *map(str, [*inputs, *options])], catch_exceptions=False
        )

    return run


def test_one_head_end_and_its_undo(export):
    result = export("--head-end", "r1")
    assert result.stdout == FRR
    assert "no steering route for 'web'" in result.stderr
    assert "no ip route 198.51.100.0/24 10.0.0.4 color 313163163" in export("--head-end", "10.0.0.1", "--undo").stdout


def test_files_and_json_hold_the_same_text(export, tmp_path):
    folder = tmp_path / "new" / "configs"
    document = json.loads(export(EXAMPLE / "demands.csv", "-o", folder, "--json").stdout)
    assert list(document) == ["to", "install", "undo", "max_utilization", "assumptions", "platforms"]
    assert sorted(path.name for path in folder.iterdir()) == ["r1.conf", "r1.undo.conf", "r4.conf", "r4.undo.conf"]
    assert (folder / "r1.conf").read_text() == document["install"]["r1"] == FRR
    assert (folder / "r4.undo.conf").read_text() == document["undo"]["r4"]
    assert document["max_utilization"] > 0


def test_no_change_writes_nothing_and_points_to_older_files(export, tmp_path):
    export("-o", tmp_path / "configs")
    result = export("--from", tmp_path / "plan.json", "-o", tmp_path / "configs")
    assert result.stdout == ""
    assert "nothing to change" in result.stderr and "4 files not of this export" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--undo", "--json"], "leave out --undo"),
        (["--monitored"], "FRR cannot monitor"),
        (["--service-labels", "4"], "plan with -Q 1"),
        (["--plan-output", EXAMPLE], "is a folder"),
        (["--head-end", "r9"], "unknown node 'r9'"),
        (["--from-network", EXAMPLE / "isis.json"], "give that plan with --from"),
        (["--ignore-sr-limits"], "leave out --ignore-sr-limits"),
        (["-o", EXAMPLE / "isis.json"], "cannot be made a folder"),
    ],
)
def test_bad_usage(export, options, message):
    with pytest.raises(qsr.InputError, match=message):
        export(*options)


def test_a_refusal_prints_no_configuration(tmp_path):
    qsr.write_plan(plan_of(policy("web", "r4 r3 r1"), policy("video", "r1 r3 r4", "r1 r4")), tmp_path / "plan.json")
    done = run_qsr("export", EXAMPLE / "isis.json", "--plan", tmp_path / "plan.json", "--to", "frr", status=2)
    assert done.stdout == "" and "--max-paths 1" in done.stderr


def test_the_manuals_plan_is_said_to_lose_traffic_unless_it_is_monitored(enter):
    enter("examples/export")
    line = "export isis.json demands.csv --plan plan.json --sids prefixes.csv --to junos"
    assert "up to 13.704 Gbit/s, when r3 ↔ r4 fails" in invoke(line).stderr
    assert "--plan-output" in invoke(f"{line} --monitored").stderr
    told = invoke(f"{line} --monitored -o out --plan-output out/installed.json").stderr
    assert "lose" not in told and "--plan-output" not in told
    assert "local-discriminator" in Path("out/r4.set").read_text()
    assert "nothing to export" in invoke(f"{line} --monitored --from out/installed.json").stderr


@pytest.fixture(params=["today's", "released"])
def installed(enter, request):
    enter("examples/isp")
    invoke("plan links.csv peak.csv --target 1 -o old.json")
    if request.param == "released":
        document = json.loads(Path("old.json").read_text())
        Path("old.json").write_text(json.dumps(document | {"traffic_fingerprint": None, "colors": None}))
    return request.param


def test_one_empty_cell_leaves_nothing_to_export(installed):
    later, line = ROOT / "tests/cases/peak-one-cell-zero.csv", "--sids sids.csv --to iosxr"
    invoke(f"plan links.csv {later} --target 1 --from old.json -o new.json")
    done = invoke(f"export links.csv {later} --plan new.json --from old.json {line}")
    assert done.stdout == "" and "nothing to export" in done.stderr and "--plan-output" not in done.stderr

    qsr.write_plan(replace(qsr.read_plan("new.json"), colors={}), "afresh.json")
    done = invoke(f"export links.csv --plan afresh.json --from old.json {line}")
    assert done.stdout == "" and ("--plan-output" in done.stderr) == (installed == "released")
    invoke(f"export links.csv --plan afresh.json --from old.json {line} --plan-output kept.json")
    whole = [invoke(f"export links.csv --plan {name}.json {line}").stdout for name in ("old", "kept")]
    assert whole[0] == whole[1] != ""


def test_transit_policies_need_plain_ip_and_keep_their_colours(export, tmp_path):
    passing = qsr.TransitPolicy("r1", "r4", ("r4",), policy("", "r1 r3 r4").paths)
    qsr.write_plan(plan_of(transit_policies=(passing,)), tmp_path / "plan.json")
    arguments = ["export", EXAMPLE / "isis.json", "--plan", tmp_path / "plan.json", "--sids", EXAMPLE / "nodes.csv"]
    assert "--plain-ip" in run_qsr(*arguments, "--to", "frr", status=2).stderr
    assert export("--sids", EXAMPLE / "nodes.csv", "--plain-ip").stdout.endswith(
        "ip route 198.51.100.0/24 10.0.0.4 color 1826969426\n"
    )
