"""`qsr upgrade`: what it prints, and that `check` and `export` take what it writes."""

import json
import re
from pathlib import Path

import pytest

import qsr
from qsr import InputError
from tests.support import invoke

INPUT = "links.csv demands.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A triangle. Two demands of 8G from A to B fit if one goes by C."""
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("source,target,capacity\nA,B,10G\nA,C,10G\nC,B,10G\n")
    Path("demands.csv").write_text("source,target,size,name\nA,B,8G,x\nA,B,8G,y\n")


def rows(text):
    return {cells[0]: cells[1:] for cells in (re.split(r"\s\s+", line) for line in text.splitlines())}


def verified(done):
    """Runs the commands that the upgrade names, and returns the check's result."""
    *before, check = re.search("to verify the files: (.*)", done.stderr)[1].replace("qsr ", "").split(" && ")
    for line in before:
        invoke(line)
    result = json.loads(invoke(check, "--json").stdout)
    assert not result["other_traffic"]
    return result


def test_the_list_names_steps_cost_and_the_failure():
    Path("offers.csv").write_text("source,target,price\n*,,100\nA,B,500\n")
    shown = rows(invoke(f"upgrade {INPUT} --failures links --step 4G --offers offers.csv").stdout)
    assert shown["A ↔ C"] == ["10 Gbit/s", "8 Gbit/s", "2", "200", "160%", "A ↔ B"]
    assert (shown["Total cost"], shown["Lower bound"]) == (["1,400 for 24 Gbit/s"], ["1,400"])


def test_the_cost_against_growth():
    line = f"upgrade {INPUT} --scale 1,1.2 --scale 150% --growth 20%"
    text = invoke(line, "--plot", "growth.svg").stdout
    assert rows(text)["1.2"] == ["in 1.0 years", "0 Gbit/s", "0 Gbit/s", "9.2 Gbit/s", "100%"]
    assert "wait at least until 1.2 times the traffic (in 1.0 years)" in text and "is needed by 1.5 times" in text
    assert "only 62.5% of the traffic fits" in text and "<svg" in Path("growth.svg").read_text()
    found = json.loads(invoke(line, "--json").stdout)
    assert [found[key] for key in ("added", "lower_bound", "igp_added")] == pytest.approx([6e9, 4e9, 14e9], rel=0.01)
    assert [each["years"] for each in found["growth"]] == pytest.approx([0, 1, 2.224], abs=1e-3)
    assert [each["added"] for each in found["links"]] == pytest.approx([2e9] * 3)
    assert found["prices"][0].keys() == {"matrix", "down", "link_prices"}


def test_ceilings_that_are_too_low_say_where_and_when():
    Path("offers.csv").write_text("link,ceiling\nA->C,12G\n")
    text = invoke(f"upgrade {INPUT} --failures links --offers offers.csv", status=1).stdout
    assert "Proven impossible" in text
    assert rows(text)["A ↔ C"] == ["10 Gbit/s", "2 Gbit/s", "4 Gbit/s", "160%", "A ↔ B"]


@pytest.mark.parametrize(
    "options",
    [
        "demands.csv --failures links --scale 1.37 --target 0.7 --failure-target 90%",
        "--scale 3 --seed 4",
        "demands.csv --load 2.2 --mirror",
        "demands.csv night.csv --load 2.2 --scale 1.1",
    ],
)
def test_the_files_pass_the_check_that_is_named(options):
    Path("night.csv").write_text("source,target,size\nC,A,9G\n")
    done = invoke(f"upgrade links.csv {options} -o new.csv --plan-output plan.json --report report.html --json")
    found, old, new = json.loads(done.stdout), qsr.read_network("links.csv"), qsr.read_network("new.csv")
    assert found["added"] > 0 and verified(done)["max_utilization"] == pytest.approx(found["max_utilization"])
    for link in found["links"]:
        position = old.link_index(link["name"])
        assert new.capacity[position] == new.capacity[new.reverse[position]] == old.capacity[position] + link["added"]
    page = Path("report.html").read_text("utf-8")
    assert "does not hold" not in page and "What to buy" in page


def test_export_takes_the_plan_with_the_routers_database(enter):
    enter("examples/export")
    done = invoke("upgrade isis.json demands.csv --adjacency --scale 2 -o new.csv --plan-output new.json")
    assert "original network" in done.stderr and verified(done)["max_utilization"] == pytest.approx(1)
    assert qsr.read_plan("new.json").policies
    assert "segment-list" in invoke("export isis.json demands.csv --plan new.json --sids prefixes.csv --to frr").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [("--plot g.png", "needs several scales"), ("-o links.csv", "links.csv"), ("-o new.txt", "no known extension")],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        invoke(f"upgrade {INPUT} {options}")


def test_a_plan_that_misses_its_target_points_here():
    assert "qsr upgrade" in invoke(f"plan {INPUT} --target 50%", status=1).stdout
    assert "qsr upgrade" in invoke(f"solve {INPUT} --failures links --json").stderr
    assert "qsr upgrade" not in invoke(f"plan {INPUT}").output
