import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from qsr import InputError
from qsr.cli.app import build_app
from qsr.cli.stream import MAX_LINE

GOOD = '{"name": "r", "source": "1", "target": "6", "size": 5}'


def run(*arguments):
    result = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def stream(tmp_path, content, *options):
    (tmp_path / "lines.jsonl").write_bytes(content)
    return [json.loads(line) for line in run("admit", "example:qsr", tmp_path / "lines.jsonl", *options).splitlines()]


def test_the_summary_of_the_papers_example():
    words = " ".join(run("admit", "example:qsr", "-Q", 4, "--allow-overload", "--phi", 10).split())
    assert "Accepted 84 of 100 Acceptance ratio 84% Highest load 125% Rejected, too dear 16" in words
    assert "IGP-only admission 100 25% Hindsight bound 400 100% Dual bound 762.262" in words


def test_json_is_one_line_for_each_request():
    lines = [json.loads(line) for line in run("admit", "example:abilene", "--json").splitlines()]
    assert [line["request"] for line in lines] == [f"request_{i}" for i in range(100)]
    assert all(line["accepted"] == bool(line["segments"]) for line in lines)
    assert run("admit", "example:abilene", "--json", "--seed", 1) != run("admit", "example:abilene", "--json")


def test_a_file_with_rules_of_its_own(tmp_path):
    (file := tmp_path / "requests.csv").write_text("source,target,size,max_segments\n1,6,100,\n1,6,9,1\n1,6,9,2\n")
    lines = [json.loads(line) for line in run("admit", "example:qsr", file, "--json").splitlines()]
    assert [line.get("link") for line in lines] == [None, "1->6", None]


def test_each_line_is_answered_before_the_next_is_read():
    command = [sys.executable, "-m", "qsr", "admit", "example:qsr", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as process:
        print(GOOD, file=process.stdin)
        assert json.loads(process.stdout.readline())["segments"] == [{"node": "6"}]
        print('{"release": "r"}', file=process.stdin)
        assert json.loads(process.stdout.readline()) == {"release": "r", "released": True}
    assert process.returncode == 0


BAD_LINES = {
    "{": "not JSON",
    "[" * 100_000: "too deep",
    "[]": "not a JSON object",
    "{}": '"name" is missing',
    "x" * (2 * MAX_LINE + 9): "longer than the limit",
    GOOD.replace("size", "sise"): "did you mean 'size'",
    GOOD.replace("5", '"5"'): "size of 'r'",
    GOOD.replace("5", "true"): "size of 'r'",
    GOOD.replace("5", "NaN"): "size of 'r'",
    GOOD.replace("5", '5, "size": 6'): "given twice",
    GOOD.replace("5", '5, "max_segments": 0'): "max_segments",
    GOOD.replace("5", '5, "layers": [7]'): "give an object",
    GOOD.replace("5", '5, "chain": ' + json.dumps(["nat"] * 33)): "limit of 32",
    GOOD.replace('"6"', '{"a": 1}'): '"target" is not a name',
    GOOD.replace('"6"', '"60"'): "unknown node '60'",
    GOOD.replace('"r"', '"\\ud800"'): "not valid Unicode",
    GOOD.replace('"r"', '"é"'): "not valid UTF-8",
    '{"release": "r"}': "no request 'r'",
    '{"release": "r", "up": "1->6"}': "only key",
    '{"down": ["1->6", "1->7"]}': "unknown link",
    '{"down": []}': "is empty",
}


def test_bad_lines_get_an_error_and_change_nothing(tmp_path):
    *errors, last = stream(tmp_path, "\n".join([*BAD_LINES, GOOD]).encode("latin-1"), "--state", tmp_path / "state")
    for number, (error, message) in enumerate(zip(errors, BAD_LINES.values(), strict=True), 1):
        assert (error["line"], message in error["error"]) == (number, True), error
    assert [last] == stream(tmp_path, GOOD.encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lines_as_windows_saves_them(encoding, tmp_path):
    assert stream(tmp_path, f"\r\n{GOOD}\r\n \r\n".encode(encoding)) == stream(tmp_path, GOOD.encode())


def test_the_reservations_of_a_state_can_be_checked_and_exported(tmp_path):
    state, plan, held = ["--state", tmp_path / "state"], tmp_path / "plan.json", tmp_path / "held.csv"
    run("admit", "example:qsr", "--json", *state)
    (answer,) = stream(tmp_path, b'{"down": "1->6"}', *state, "-o", plan, "--demands-output", held)
    assert answer["affected"]
    checked = json.loads(run("check", "example:qsr", held, "--plan", plan, "--json"))
    assert 0.5 < checked["max_utilization"] <= 1 + 1e-12
    sids = tmp_path / "sids.csv"
    sids.write_text(
        "node,node_sid,srgb_base,srgb_size,address\n"
        + "".join(f"{i},{i},16000,8000,10.0.0.{i}\n" for i in range(1, 22))
    )
    assert "segment-list" in run("export", "example:qsr", "--plan", plan, "--to", "iosxr", "--sids", sids)


def test_background_with_a_plan_and_the_report(tmp_path):
    run("solve", "example:qsr", "-Q", 5, "-o", tmp_path / "plan.json")
    background = ["--background", "example:qsr", "--background-plan", tmp_path / "plan.json"]
    words = " ".join(run("admit", "example:qsr", "-Q", 5, *background, "--report", tmp_path / "report.html").split())
    assert "Hindsight bound 400" in words
    assert "of 100 requests" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--phi", "0"], "phi is 0"),
        (["--load", "2"], "--load acts on a file"),
        (["-", "--mirror"], "--mirror acts on a file"),
        (["-", "--time-limit", "1"], "a stream has none"),
        (["missing.jsonl"], "cannot be read"),
        (["--state", "same", "-o", "same"], "one file is given for two"),
        (["--state", "missing/state"], "folder is missing"),
    ],
)
def test_bad_usage(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        run("admit", "example:qsr", *arguments)
