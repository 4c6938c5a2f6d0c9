"""`--policies` and `--loads`."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import qsr
from tests.support import invoke

INPUT = "links.csv peak.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("source,target,capacity\nA,B,10G\nA,C,10G\nC,B,10G\n")
    Path("peak.csv").write_text("source,target,size\nA,B,9.3G\nA,B,9G\n")


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("command", ["plan", "solve", "upgrade", "schedule"])
def test_the_files_agree_with_the_result(command):
    result = json.loads(invoke(f"{command} {INPUT} --policies p.xlsx --loads l.csv --json").stdout)
    highest = max(float(row["Utilization (%)"]) for row in rows("l.csv"))
    assert highest == pytest.approx(100 * result.get("plan", result)["max_utilization"]) and len(rows("l.csv")) == 6
    header, *policies = openpyxl.load_workbook("p.xlsx").active.values
    assert "C > B" in [row[header.index("Segments")] for row in policies]


@pytest.mark.parametrize(("command", "period"), [("plan", ""), ("schedule", ""), ("schedule", "--period 0")])
def test_check_gives_the_same_tables(command, period):
    invoke(f"{command} {INPUT} -o made.json --policies p.csv --loads l.csv")
    invoke(f"check {INPUT} --plan made.json {period} --policies p2.csv --loads l2.csv")
    for made, checked in zip(rows("p.csv") + rows("l.csv"), rows("p2.csv") + rows("l2.csv"), strict=True):
        assert checked.items() <= made.items() and len(made) - len(checked) == 2 * bool(period)


def test_a_listing_follows_the_summary_in_full():
    plain, listed = (invoke(f"check {INPUT} --failures links {more}").stdout for more in ("", "--loads -"))
    header, first, *rest = listed.removeprefix(plain).strip().splitlines()
    assert "Load (Gbit/s)" in header and first.split() == ["A", "B", "10", "18.3", "183%", "183%"] and len(rest) == 5
    assert rest[0].endswith("A <-> B") and not Path("-").exists()
    both = invoke(f"plan {INPUT} --policies - --loads -").stdout
    assert both.index("Size (Gbit/s)") < both.index("IGP load (Gbit/s)")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan absent.csv --policies p.txt", r"\.csv or \.xlsx"),
        ("solve absent.csv --loads - --json", "both take standard output"),
        ("check absent.csv --policies p.csv", "give --plan"),
        (f"check {INPUT} --loads peak.csv", "would overwrite"),
        (f"plan {INPUT} --loads t.xlsx --policies t.xlsx", "two outputs"),
    ],
)
def test_refused_before_the_work(line, message):
    with pytest.raises(qsr.InputError, match=message):
        invoke(line)
