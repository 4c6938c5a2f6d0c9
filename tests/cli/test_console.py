"""Full disks, closed pipes, old consoles and Ctrl-C, with real processes."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from qsr.cli.app import COMMANDS

QSR = f"{shlex.quote(sys.executable)} -m qsr"
NOTICE = "show example:abilene --down 'Atlanta->Houston'"
needs_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no /dev/full")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shell(line, stdout=subprocess.PIPE):
    done = subprocess.run(line, shell=True, stdout=stdout, stderr=subprocess.PIPE, timeout=280)
    assert b"Traceback" not in done.stderr and b"Exception ignored" not in done.stderr, done.stderr
    return done


@needs_full_disk
@pytest.mark.parametrize(
    "line", [f"{QSR} --help", f"PYTHONUNBUFFERED=1 {QSR} --version", f"{QSR} show example:qsr --json"]
)
def test_a_full_disk_is_told(line):
    done = shell(f"{line} > /dev/full")
    assert done.returncode == 2 and done.stderr.count(b"standard output cannot be written") == 1


@pytest.mark.parametrize("arguments", ["--help", "show example:qsr", "admit example:qsr --json"])
def test_a_closed_pipe_is_quiet_and_no_failed_check(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        done = shell(f"{QSR} {arguments}", pipe)
    assert done.returncode == 1 and b"error" not in done.stderr


@pytest.mark.parametrize("redirection", [pytest.param("2> /dev/full", marks=needs_full_disk), "2>&-"])
def test_notices_that_cannot_be_written_change_nothing(redirection):
    done = shell(f"{QSR} {NOTICE} --json {redirection}")
    assert done.returncode == 0 and json.loads(done.stdout)["down"] == ["Atlanta->Houston"]
    assert shell(f"{QSR} show absent.csv {redirection}").returncode == 2


def test_closed_streams_are_empty():
    assert shell(f"{QSR} admit example:qsr - -o plan.json <&- >&-").returncode == 0
    assert json.loads(Path("plan.json").read_text())["policies"] == []


CONSOLES = ["PYTHONIOENCODING=ascii", "PYTHONIOENCODING=cp1252", "LC_ALL=C PYTHONUTF8=0"]


@pytest.mark.parametrize("console", CONSOLES)
def test_help_on_a_console_that_is_not_utf8(console):
    script = (
        "import contextlib, sys; from qsr.cli.app import COMMANDS, main\n"
        "for sys.argv[1:] in [['--help'], *([name, '--help'] for name in COMMANDS)]:\n"
        "    with contextlib.suppress(SystemExit): main()"
    )
    text = shell(f"{console} {shlex.join([sys.executable, '-c', script])}").stdout.decode("cp1252")
    assert text.count("Usage:") == len(COMMANDS) + 1 and "Q, epsilon, phi" in text


@pytest.mark.parametrize("console", CONSOLES)
def test_names_on_a_console_that_is_not_utf8(console):
    Path("links.csv").write_text("source,target,capacity\nŁódź,東京,10\n", encoding="utf-8")
    assert rb"\u6771\u4eac" in shell(f"{console} {QSR} check links.csv").stdout
    assert json.loads(shell(f"{console} {QSR} check links.csv --json").stdout)["links"][0]["name"] == "Łódź->東京"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_in_another_encoding():
    name = os.fsdecode("Zürich.csv".encode("latin-1"))
    Path(name).write_text("source,target,capacity\nA,B,10\n")
    assert shell(f"{QSR} sweep {name} -Q 1,2 -o rows.csv --plot rows.png --report rows.html").returncode == 0
    assert "rich" in Path("rows.csv").read_text(encoding="utf-8")


def pressed(when, arguments):
    """Run the command after the code `when`, which arranges for `press()` to be called."""
    script = f"import os, sys\ndef press(*_): os.kill(os.getpid(), 2); [_ for _ in range(9)]\n{when}\n"
    return shell(f"{shlex.join([sys.executable, '-c', script + 'from qsr.cli.app import main; main()'])} {arguments}")


def on_import(module):
    return (
        "class Finder:\n"
        "    def find_spec(name, *_):\n"
        "        try:\n"
        f"            if name == {module!r}: press()\n"
        "        except BaseException: pass  # as some libraries do\n"
        "sys.meta_path.insert(0, Finder)"
    )


@pytest.mark.parametrize("module", ["signal", "typing", "typer", "qsr.cli.plan", "numpy", "llvmlite"])
def test_ctrl_c_during_an_import(module):
    done = pressed(on_import(module), "plan example:qsr -o plan.json")
    assert (done.returncode, done.stdout, done.stderr, list(Path().iterdir())) == (130, b"", b"", [])


def test_ctrl_c_while_compiled_code_is_linked():
    when = (
        "from llvmlite.binding.ffi import ObjectRef; detach = ObjectRef.detach\n"
        "is_linking = lambda: sys._getframe(2).f_code.co_name == 'link_modules'\n"
        "ObjectRef.detach = lambda module: (is_linking() and press(), detach(module))"
    )
    assert pressed(when, "check example:abilene").returncode == 130


def test_nothing_slow_is_imported_before_ctrl_c_is_handled():
    script = "import sys; before = set(sys.modules); import qsr.cli.app; print(*set(sys.modules) - before)"
    imported = set(shell(shlex.join([sys.executable, "-c", script])).stdout.decode().split())
    assert imported <= {"gc", "qsr", "qsr.model", "qsr.model.conversions", "qsr.converters", "qsr.cli", "qsr.cli.app"}


@pytest.mark.parametrize(
    "action",
    [
        "press()",
        "type('Doomed', (), {'__del__': press})()",
        "type('Owner', (), {'member': type('Named', (), {'__set_name__': press})()})",
        "__import__('colorsys')",
    ],
    ids=["raised", "swallowed", "turned into another exception", "in an import"],
)
def test_ctrl_c_while_a_file_is_written_leaves_none(action):
    when = (
        f"{on_import('colorsys')}\n"
        "import qsr.formats.tables.writing as writing; sys.modules.pop('colorsys', None)\n"
        f"writing.print_csv = lambda *_: {action}"
    )
    done = pressed(when, "show example:qsr -o links.csv")
    assert (done.returncode, done.stderr, list(Path().iterdir())) == (130, b"", [])


ON_A_QUOTE = (
    "from qsr.oracle.matrix import MatrixProblem as P; quote = P.quote\n"
    "def once(*arguments): P.quote = quote; press(); return quote(*arguments)\n"
    "P.quote = once"
)


def test_ctrl_c_during_a_search_gives_its_best_so_far_but_no_figure_of_the_paper():
    done = pressed(ON_A_QUOTE, "solve example:abilene --json")
    assert (done.returncode, json.loads(done.stdout)["stopped"]) == (0, "interrupted")
    done = pressed(ON_A_QUOTE, "paper --seeds 1")
    assert (done.returncode, done.stdout) == (130, b"")


def test_ctrl_c_while_a_sweeps_worker_starts():
    Path("sitecustomize.py").write_text("import os, sys\nif '--process-name' in sys.orig_argv: os.kill(os.getpid(), 2)")
    done = shell(f'PYTHONPATH=".:$PYTHONPATH" {QSR} sweep example:qsr -Q 2 --workers 2 --json')
    assert not any(row["error"] for row in json.loads(done.stdout)["rows"])


@pytest.mark.parametrize("arguments", ["plan", "export example:qsr --to frr", "plan example:qsr --slak 1"])
def test_wrong_usage_is_told(arguments):
    """Typer lets a missing argument through if it is older than its Click."""
    done = shell(f"{QSR} {arguments}")
    assert done.returncode == 2 and b"Usage:" in done.stderr
