"""Small inputs on which a wrong answer would mislead an operator."""

import json
from pathlib import Path

import pytest

import qsr
from tests.exporting.routers import labelled
from tests.support import ROOT, invoke

FILES = "links.csv demands.csv"


def printed(line, **options):
    return json.loads(invoke(f"{line} --json", **options).stdout)


def test_a_list_that_breaks_after_its_first_segment_drops_its_traffic(enter):
    enter("tests/cases/dropped")
    line = f"check {FILES} --plan plan.json --failures links"
    losses = {each["name"]: (each["lost"], each["needless_loss"]) for each in printed(line)["failures"]}
    assert losses == {"ab": (0, 0), "bd": (0, 0), "ac": (0, 0), "cd": (4, 4)}
    assert "1 with needless loss" in invoke(line, "--report", "page.html").stdout
    assert "the policies lose traffic that the IGP alone would deliver" in Path("page.html").read_text()
    assert not any(each["lost"] for each in printed(f"{line} --monitored")["failures"])
    assert "when C ↔ D fails, the policies lose" in invoke(f"{line} --target 1", status=1).stderr
    invoke(f"{line} --target 1 --monitored")


def test_plan_warns_of_policies_that_a_failure_would_drop(enter):
    enter("examples/export")
    line = "plan isis.json demands.csv --adjacency -o new.json"
    assert "lose traffic that the IGP would deliver" in invoke(line).stdout
    assert "lose traffic" not in invoke(f"{line} --monitored").stdout
    assert json.loads(Path("new.json").read_text())["version"] == 2
    checked = printed("check isis.json demands.csv --plan new.json --failures links")
    assert checked["monitored"] and not any(each["needless_loss"] for each in checked["failures"])


def test_a_demand_to_its_own_source_is_not_lost_with_its_list(enter):
    enter("tests/cases/self-demand")
    invoke(f"solve {FILES} -o plan.json")
    assert [each["lost"] for each in printed(f"check {FILES} --plan plan.json --failures links")["failures"]] == [5]


def test_an_installed_plan_that_meets_the_target_stays(enter):
    enter("tests/cases/from-needless")
    assert printed(f"plan {FILES} --target 0.8 --from old.json")["changes"] == {
        "added": [],
        "changed": [],
        "removed": [],
    }


@pytest.mark.parametrize(("command", "reached"), [("plan", "60%."), ("solve", "54.5%")])
def test_it_says_when_adjacency_segments_would_help(enter, command, reached):
    enter("tests/cases/parallel")
    assert f"can name one link, the max utilization is {reached}" in invoke(f"{command} {FILES}").stdout
    assert "--adjacency" not in invoke(f"{command} {FILES} --adjacency").stdout


def test_a_target_may_be_a_percentage_and_a_bare_80_draws_a_question(enter):
    enter("tests/cases/from-needless")
    assert printed(f"plan {FILES} --target 80% --slack 2%")["target"] == 0.8
    for line in ("plan", "--target"), ("check", "--target"), ("check", "--failures links --failure-target"):
        assert "mean 80%?" in " ".join(
            invoke(f"{line[0]} {FILES} {line[1]} 80", status=2).stderr.replace("│", "").split()
        )
    assert printed(f"check {FILES} --load 80%")["max_utilization"] == pytest.approx(0.8)
    assert printed(f"plan {FILES} --target 8000%")["target"] == 80


def test_check_is_a_gate(enter):
    enter("tests/cases/from-needless")
    invoke(f"check {FILES} --target 10%")
    assert "A → B is at 10%, above the target of 9%" in invoke(f"check {FILES} --target 9%", status=1).stderr
    invoke(f"check {FILES} --target 10% --failures links")
    assert "fails" in invoke(f"check {FILES} --failures links --failure-target 12%", status=1).stderr


@pytest.fixture(params=["today's", "without a fingerprint"])
def isp(enter, request):
    enter("examples/isp")
    invoke("plan links.csv peak.csv --target 1 -o peak.json")
    if request.param != "today's":
        document = json.loads(Path("peak.json").read_text())
        Path("peak.json").write_text(json.dumps(document | {"traffic_fingerprint": None, "colors": None}))
    return qsr.read_plan("peak.json")


def test_other_traffic_is_no_failed_check(isp):
    line = "check links.csv night.csv --plan peak.json"
    assert "other traffic, and fine for this" in invoke(line, "--report", "page.html", status=1).stdout
    assert "made for other traffic, and is fine for this" in Path("page.html").read_text()
    assert printed(f"{line} --target 80%")["violations"] == []
    invoke(f"{line} --target 1%", status=1)


def test_one_empty_cell_leaves_every_policy_with_its_pair(isp):
    later = ROOT / "tests/cases/peak-one-cell-zero.csv"
    checked = printed(f"check links.csv {later} --plan peak.json --target 1")
    assert checked["max_utilization"] == pytest.approx(isp.max_utilization, rel=1e-2)
    assert not any("carries nothing" in each for each in checked["assumptions"])
    invoke(f"plan links.csv {later} --target 1 --from peak.json -o next.json")
    new = qsr.read_plan("next.json")
    assert [each.demand for each in new.policies] != [each.demand for each in isp.policies]
    assert new.changes == ((), (), ())


def test_export_refuses_to_steer_onto_a_drained_link():
    network = labelled("st", ("s", "a", 100, 65535), ("a", "t", 100, 65535))
    for segments in [qsr.Segment("a"), qsr.Segment("t")], [qsr.Segment(link="L2"), qsr.Segment("t")]:
        plan = qsr.Plan(policies=(qsr.Policy("x", "s", "t", (qsr.Path(1, tuple(segments)),)),), max_utilization=1)
        with pytest.raises(qsr.InputError, match="'L2', which is drained"):
            qsr.export(network, plan, "iosxr")
