"""qsr schedule, and what check, export and plan make of its file."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

import qsr
from qsr.model.identity import color_of
from tests.support import ROOT, invoke, public_file

# Three ways from S to T. The IGP takes the one over A, and without it the one over B.
LINKS = "source,target,capacity,metric\nS,A,10,1\nA,T,10,1\nS,B,10,2\nB,T,10,2\nS,C,10,3\nC,T,10,3\nT,X,100,1\n"
SIZES = {"01:00": (6, 6, 0), "02:00": (6, 6, 0), "03:00": (6, 0, 1)}
INPUT = "links.csv hours.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)
    rows = [
        f"{time},{name},S,{to},{size}"
        for time in SIZES
        for name, to, size in zip("pqr", "TTX", SIZES[time], strict=True)
    ]
    Path("hours.csv").write_text("\n".join(["time,name,source,target,size", *rows]))
    Path("windows.csv").write_text("down,start,end\nA - T,02:00,03:00\nX,03:10,03:20\n")


def scheduled(options, status=0):
    done = invoke(f"schedule {INPUT} --windows windows.csv -o s.json --json {options}", status=status)
    assert json.loads(done.stdout) == json.loads(Path("s.json").read_text())
    return qsr.read_schedule("s.json")


def refused(line):
    with pytest.raises(qsr.InputError) as caught:
        invoke(line)
    return str(caught.value)


def installed(*policies, **fields):
    """From a demand's name and the waypoint of each of its lists."""

    def path(waypoint):
        return qsr.Path(1, (qsr.Segment(waypoint), qsr.Segment("T")))

    own = tuple(qsr.Policy(name, "S", "T", tuple(map(path, waypoints))) for name, waypoints in policies)
    qsr.write_plan(qsr.Plan(policies=own, max_utilization=1, **fields), "old.json")


def test_a_policy_that_suits_every_period_needs_no_change():
    found = scheduled("--max-changes 0 --target 0.7")
    assert [each.plan.max_utilization for each in found.periods] == pytest.approx([0.6, 0.6, 0.6])
    assert [each.plan.igp_max_utilization for each in found.periods] == pytest.approx([1.2, 1.2, 0.6])
    assert [each.down for each in found.periods] == [(), ("A->T", "T->A"), ("T->X", "X->T")]
    assert [each.cut_off for each in found.periods] == [0, 0, 1]
    assert len({each.plan.policies for each in found.periods}) == 1
    assert found.periods[0].plan.policies and not any(each.changes for each in found.periods)
    assert 0.599 < found.lower_bound <= found.max_utilization
    checked = json.loads(invoke(f"check {INPUT} --plan s.json --json").stdout)
    assert [each["max_utilization"] for each in checked["periods"]] == pytest.approx([0.6] * 3)
    assert "Cut off 1 (14.3%)" in " ".join(invoke(f"check {INPUT} --plan s.json --period 2").stdout.split())


def test_the_file_holds_what_python_returns():
    network = qsr.read_network("links.csv")
    found = qsr.schedule(network, qsr.read_matrices("hours.csv", network), windows={1: ["A"]}, max_changes=[0, 1, 0])
    qsr.write_schedule(found, "s.json")
    assert qsr.read_schedule("s.json") == found
    assert [each.budget for each in found.periods] == [None, 1, 0]


def test_changes_to_the_installed_plan_count():
    installed(("p", "B"), colors={"p": 77})
    kept = scheduled("--from old.json --max-changes 0 --target 0.7", status=1)
    assert kept.max_utilization == pytest.approx(1.2) and "missed in period 1" in " ".join(kept.remarks)
    assert [color_of(each.plan, *each.plan.policies) for each in kept.periods] == [77] * 3
    found = scheduled("--from old.json --max-changes 1 --target 0.7")
    assert max(each.changes for each in found.periods) == 1
    invoke(f"check {INPUT} --plan s.json")


def test_an_installed_policy_that_splits_is_a_forced_change():
    installed(("p", "BC"))
    assert "'p' must change" in refused(f"schedule {INPUT} --from old.json --max-changes 0")
    assert scheduled("--from old.json --max-changes 1").periods[0].plan.changes.changed == ("p",)


def test_a_policy_stays_while_its_demand_is_cut_off():
    Path("windows.csv").write_text("node,period\nT,1\n")
    installed(("q", "C"))
    found = scheduled("--from old.json --max-changes 0")
    assert [[policy.demand for policy in each.plan.policies] for each in found.periods] == [["q"]] * 3
    assert (found.periods[1].cut_off, found.periods[1].plan.max_utilization) == (12, 0)
    invoke(f"check {INPUT} --plan s.json --report r.html")


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda s: s["periods"][2]["plan"].update(policies=[]), "its changes cost 1, but the budget is 0"),
        (lambda s: s["periods"][1]["plan"].update(down=[]), "period 1 (02:00): it claims a lower bound"),
        (lambda s: s["periods"][2].update(cut_off=0), "is cut off"),
        (lambda s: s.update(max_utilization=0.5), "but its periods give 0.6"),
        (lambda s: s.update(lower_bound=0.7), "claims a lower bound of 0.7"),
        (lambda s: s["highest_loads"][3].update(utilization=0.1), "as load 4"),
    ],
)
def test_check_finds_a_false_claim(forge, message):
    scheduled("--max-changes 0")
    document = json.loads(Path("s.json").read_text())
    forge(document)
    Path("s.json").write_text(json.dumps(document))
    assert message in invoke(f"check {INPUT} --plan s.json", status=1).stderr


def test_other_traffic_needs_a_target():
    scheduled("")
    assert "other traffic" in invoke(f"check {INPUT} --plan s.json --scale 1.1", status=1).stderr
    invoke(f"check {INPUT} --plan s.json --scale 1.1 --target 0.7")
    assert "period 1 (02:00): " in invoke(f"check {INPUT} --plan s.json --scale 2 --target 0.7", status=1).stderr


def test_export_writes_one_periods_changes_and_says_when_to_load_them():
    shutil.copytree(ROOT / "examples" / "export", "e")
    Path("windows.csv").write_text("link,period\nr3 - r4,1\n")
    invoke("schedule e/isis.json e/demands.csv --adjacency --windows windows.csv -o s.json")
    found = qsr.read_schedule("s.json")
    plans = [found.periods[0].plan, replace(found.periods[1].plan, policies=()), found.periods[2].plan]
    assert plans[0].policies and plans[2].policies
    periods = tuple(replace(each, plan=plan) for each, plan in zip(found.periods, plans, strict=True))
    qsr.write_schedule(replace(found, periods=periods), "s.json")
    line = "export e/isis.json e/demands.csv --plan s.json --to iosxr"
    whole, into, out = (invoke(f"{line} --period {n}" + " --from s.json" * bool(n)) for n in range(3))
    assert into.stdout.count("no policy") == len(plans[0].policies) and "no policy" not in whole.stdout + out.stdout
    assert "before taking down r3 ↔ r4" in into.stderr and "after bringing back r3 ↔ r4" in out.stderr
    assert "choose a --period from 0 to 2" in refused(line)
    assert "nothing before period 0" in refused(f"{line} --period 0 --from s.json")


def test_a_long_series_is_shortened_around_its_windows():
    rows = [f"{t},S,T,{1 + (t == 17)}" for t in range(40)]
    Path("hours.csv").write_text("\n".join(["period,source,target,size", *rows]))
    Path("windows.csv").write_text("node,period\nA,38\n")
    text = invoke(f"schedule {INPUT} --windows windows.csv").stdout
    assert "\n17 " in text and "node A" in text and "and 10 more periods, at up to 10% " in text


def test_refusals():
    scheduled("")
    for line, message in {
        f"plan {INPUT} --from s.json": "s.json: the schedule holds a plan for each period; choose a --period",
        f"check {INPUT} --plan s.json --period 3": "has no period 3",
        f"check {INPUT} hours.csv --plan s.json": "made for 3 matrices, not 6",
        f"schedule {INPUT} --period 1": "covers all periods",
        f"schedule {INPUT} --balance --slack 0": "leave one out",
        f"schedule {INPUT} --srpaths a.json": "DEMANDS is not one",
        f"schedule {INPUT} --windows absent.csv": "cannot be read",
        f"schedule {INPUT} --windows windows.csv -o windows.csv": "would overwrite",
    }.items():
        assert message in refused(line)
    with pytest.raises(qsr.InputError, match="is a schedule, not one plan"):
        qsr.read_plan("s.json")
    Path("s.json").write_text(Path("s.json").read_text().replace('"version": 1', '"version": 2', 1))
    assert "upgrade qsr" in refused(f"check {INPUT} --plan s.json")


IDS = {"S": 4, "A": 0, "B": 3, "C": 1, "T": 2}


@pytest.fixture
def challenge():
    """The same three ways, with ids out of order, a demand without traffic, a repeated pair and an empty period."""
    rows = [row.split(",") for row in LINKS.splitlines()[1:-1]]
    ends = [(IDS[u], IDS[v], int(metric)) for a, b, _, metric in rows for u, v in ((a, b), (b, a))]
    links = [{"id": 20 - i, "from": u, "to": v, "metric": m, "capacity": 10} for i, (u, v, m) in enumerate(ends)]
    sizes = [("T", "S", [0, 0, 0, 0]), ("S", "T", [6, 0, 6, 0]), ("S", "T", [5, 0, 5, 5]), ("T", "S", [1, 0, 2, 3])]
    parts = {
        "net": {"directed": True, "nodes": [{"id": i, "name": name} for name, i in IDS.items()], "links": links},
        "tm": {"num_time_slots": 4, "demands": [{"s": IDS[s], "t": IDS[t], "v": v} for s, t, v in sizes]},
        "scenario": {
            "max_segments": 2,
            "budget": [{"t": 2, "value": 4}],
            "interventions": [{"t": 0, "links": [12]}, {"t": 2, "links": [18]}],
        },
    }
    for part, document in parts.items():
        Path(f"x-{part}.json").write_text(json.dumps(document))
    return "x"


def answered(prefix, *options):
    done = invoke(f"schedule {prefix}-net.json {prefix}-tm.json -o s.json --srpaths a.json", *options)
    invoke(f"check {prefix}-net.json {prefix}-tm.json --plan s.json")
    return done, qsr.read_schedule("s.json")


def test_roadef_files_bring_their_rules(challenge):
    done, found = answered(challenge)
    assert "Q = 2; its budgets" in done.stderr and "Highest loads" in done.stdout
    assert [(each.down, each.budget) for each in found.periods] == [(("12",), None), ((), 0), (("18",), 4), ((), 0)]
    assert (found.max_utilization, len(found.highest_loads)) == (pytest.approx(0.6), 32)
    lists = {(each["t"], each["d"]): each["w"] for each in json.loads(Path("a.json").read_text())["srpaths"]}
    ways = [sorted(lists.get((t, d), [IDS[igp]]) for d in (1, 2)) for t, igp in ((0, "A"), (2, "B"))]
    assert ways == [[[IDS["A"]], [IDS["B"]]], [[IDS["C"]], [IDS["B"]]]]
    segments = [{(d, *hop) for d in range(4) for hop in pairwise(["s", *lists.get((t, d), []), "t"])} for t in range(4)]
    assert [len(old ^ new) for old, new in pairwise(segments)] == [each.cost for each in found.periods[1:]]

    done, found = answered(challenge, "-Q", 1, "--max-changes", 2)
    assert "Your options replace: Q = 2; its budgets" in done.stderr
    assert (found.max_utilization, found.change_cost) == (pytest.approx(1.1), "policies")
    assert "leave out --adjacency" in refused("schedule x-net.json x-tm.json --adjacency --srpaths a.json")


@pytest.mark.parametrize("name", ["x", "setA-01"])
def test_the_outside_checker_finds_the_same_loads(challenge, name):
    checker = public_file("tools/check_roadef.py")
    prefix = challenge if name == "x" else public_file("data/roadef2026") / name
    _, found = answered(prefix, *["--time-limit", 2] * (name != "x"))
    done = subprocess.run([sys.executable, checker, prefix, "a.json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    verdict = json.loads(done.stdout)
    assert verdict["costs"] == [each.cost for each in found.periods[1:]]
    assert verdict["loads"] == [int(each.utilization * 1e6 + 1e-7) / 1e6 for each in found.highest_loads]


def test_export_leaves_a_policy_alone_while_its_target_is_down():
    shutil.copytree(ROOT / "examples" / "export", "e")
    Path("windows.csv").write_text("node,period\nr4,1\n")
    invoke("schedule e/isis.json e/demands.csv --adjacency --windows windows.csv --max-changes 0 -o s.json")
    line = "export e/isis.json e/demands.csv --plan s.json --to iosxr --period"
    before, during = invoke(f"{line} 0"), invoke(f"{line} 1")
    assert "policy" in before.stdout and during.stdout == before.stdout and "is kept" in during.stderr
    assert invoke(f"{line} 1 --from s.json").stdout == invoke(f"{line} 2 --from s.json").stdout == ""


def test_an_idle_policy_is_not_left_to_lead_through_a_node_that_is_down():
    Path("windows.csv").write_text("node,period\nC,2\n")
    installed(("q", "C"))
    assert "no way was found" in refused(f"schedule {INPUT} --windows windows.csv --from old.json --max-changes 0")
    scheduled("--from old.json --max-changes 1")
    invoke(f"check {INPUT} --plan s.json")


def test_mandatory_stops_hold_in_every_period():
    Path("links.csv").write_text(LINKS.replace("A,10", "A,100").replace("A,T,10", "A,T,100"))
    assert scheduled("--layer !C").lower_bound == pytest.approx(1.2)
    invoke(f"check {INPUT} --plan s.json")
    Path("windows.csv").write_text("node,period\nC,1\n")
    assert "in period 1 (02:00), demand 'p'" in refused(f"schedule {INPUT} --windows windows.csv --layer !C")
