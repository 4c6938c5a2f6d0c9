"""Features that combine, as a user runs them: what each command prints and writes, and that `check` agrees."""

import json
from pathlib import Path

import pytest

import qsr
from tests.support import ROOT, invoke

# The IGP sends S to T by A and B alike. When either fails, the other gets all, unless a policy sends some by C.
LINKS = "source,target,capacity,metric\nS,A,10G,1\nA,T,10G,1\nS,B,10G,1\nB,T,10G,1\nS,C,10G,2\nC,T,10G,2\n"
HOURS = "time,source,target,size,name\n08:00,S,T,2G,x\n08:00,S,T,2G,y\n20:00,S,T,7G,x\n20:00,S,T,5G,y\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)
    Path("hours.csv").write_text(HOURS)


def test_a_schedule_for_failures():
    line = "schedule links.csv hours.csv --failures links --monitored --failure-target"
    text = invoke(f"{line} 100% -o schedule.json --report schedule.html").stdout
    found = qsr.read_schedule("schedule.json")
    assert (found.failure_target, found.igp_worst_utilization) == (1, pytest.approx(1.2))
    assert found.periods[0].plan.worst_utilization == pytest.approx(0.4)
    assert text.count("Worst utilization") == 1 and "before or after any failure" in Path("schedule.html").read_text()
    assert found.period_table()[1]["worst_utilization"] == pytest.approx(found.worst_utilization)
    checked = json.loads(invoke("check links.csv hours.csv --plan schedule.json --json").stdout)
    assert checked["violations"] == [] and found.worst_utilization <= 1
    assert max(each["worst_utilization"] for each in checked["periods"]) == pytest.approx(found.worst_utilization)
    assert "is missed" in invoke(f"{line} 50%", status=1).stdout


def test_the_curve_of_a_plan_for_failures():
    text = invoke("plan links.csv hours.csv --failures links --curve -o plan.json --report plan.html").stdout
    plan = qsr.read_plan("plan.json")
    assert (plan.curve[0].policies, plan.curve[0].worst_utilization) == (0, pytest.approx(1.2))
    assert (plan.curve[-1].worst_utilization, plan.curve[-1].overload) == (plan.worst_utilization, plan.overload)
    assert "Policies  Max utilization, intact  Worst utilization  Overload" in text
    assert '<th class="number">Overload</th>' in Path("plan.html").read_text()


def test_metrics_for_several_matrices_and_failures():
    found = json.loads(invoke("metrics links.csv hours.csv -Q 1 --failures links -o tuned.csv --json").stdout)
    checked = json.loads(invoke("check tuned.csv hours.csv --failures links --json").stdout)
    assert found["worst_utilization_before"] == pytest.approx(1.2)
    assert found["worst_utilization"] == pytest.approx(checked["worst_utilization"]) == pytest.approx(0.6)
    assert found["worst_flow_bound"] == pytest.approx(0.6, rel=1e-3)
    with pytest.raises(qsr.InputError, match="a central flow is for one matrix"):
        invoke("metrics links.csv hours.csv --shares shares.json")


def test_transit_policies_need_no_more_steps_than_those_of_single_demands():
    """Sized for traffic on any paths, this purchase cannot be fitted, and rounding that miss up would buy 900G."""
    traffic = f"{ROOT}/examples/isp/peak.csv --scale 1.4 --target 80%"
    line = f"upgrade {ROOT}/examples/isp/links.csv {traffic} --step 100G --transit -o new.csv --plan-output plan.json"
    found = json.loads(invoke(f"{line} --json").stdout)
    assert found["added"] <= 600e9 and found["policies"] == len(qsr.read_plan("plan.json").transit_policies) > 0
    assert json.loads(invoke(f"check new.csv {traffic} --plan plan.json --json").stdout)["violations"] == []
