import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from tests.support import run_qsr


def show(*arguments):
    return CliRunner().invoke(build_app(), ["show", *map(str, arguments)], catch_exceptions=False)


def test_it_lists_counts_and_assumptions():
    output = show("topohub:sndlib/polska", "--capacity", "10G", "--demand-unit", "Mbps", "--mirror").stdout
    assert all(words in output for words in ("polska", "10 Gbit/s", "132", "hop count"))


def test_what_it_writes_reads_back(tmp_path):
    files = tmp_path / "links.csv", tmp_path / "demands.csv"
    options = "--metric", "distance", "--load", "0.5", "--seed", "3", "--json"
    first = json.loads(show("topohub:topozoo/Abilene", *options, "-o", files[0], "--demands-output", files[1]).stdout)
    again = json.loads(show(*files, "--json").stdout)
    assert all(first[key] == again[key] for key in ("nodes", "links", "unit", "demand_count", "volume"))


def test_one_direction_down_names_the_other():
    assert "add --down 'Houston->Atlanta'" in show("example:abilene", "--down", "Atlanta->Houston").stderr
    assert not show("example:abilene", "--down", "Atlanta->Houston", "--down", "Houston->Atlanta").stderr


@pytest.mark.parametrize("options", [("--max-cost", "5"), ("-o", "links.xyz"), ("--load", "0"), ("--period", "-1")])
def test_bad_options(options):
    with pytest.raises(qsr.InputError):
        show("example:qsr", *options)


def test_bad_input_ends_with_status_2_and_one_line(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,capacity\nA,B,-5\n")
    message = run_qsr("show", "links.csv", status=2, cwd=tmp_path).stderr
    assert message.startswith("qsr: error: links.csv:2: the capacity") and message.count("\n") == 1


def test_reading_a_table_imports_nothing_heavy(tmp_path):
    (tmp_path / "both.csv").write_text("source,target,bandwidth\nA,B,5\n")
    script = "import qsr, sys; qsr.read_demands('./both.csv', qsr.read_network('both.csv')); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not {"numba", "networkx", "openpyxl", "charset_normalizer", "defusedxml"} & set(done.stdout.split())
