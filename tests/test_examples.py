"""Every `sh` and `python` block of the README and the docs, every script in examples/, and every example in --help."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from qsr.cli.app import COMMANDS, build_app
from tests.support import ROOT

pytestmark = pytest.mark.examples

BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if BLOCK.search(page.read_text())]


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run_in_scratch(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"
        return done.stdout

    return run_in_scratch


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_blocks_of_a_page_run_in_order(page, run):
    blocks = BLOCK.findall(page.read_text())
    python = "\n".join(code for language, code in blocks if language == "python")
    run("bash", "-euo", "pipefail", "-c", "\n".join(code for language, code in blocks if language == "sh"))
    run(sys.executable, "-c", python)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name)
def test_a_script_runs(script, run):
    run(sys.executable, f"examples/{script.name}")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_of_a_command_runs(name, run):
    examples = re.findall(r"Example: (qsr .*)", get_command(build_app()).commands[name].help)
    assert examples
    run("bash", "-ec", "\n".join(examples))


def test_the_readme_shows_the_demos_real_output(run):
    shown = re.search(r"```text\n(germany50.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    printed = run("qsr", "plan", "topohub:sndlib/germany50")
    figures = [re.findall(r"([\d.]+)%", re.search("Max utilization.*", text)[0])[:3] for text in (shown, printed)]
    assert len(figures[0]) == 3
    assert [*map(float, figures[0])] == pytest.approx([*map(float, figures[1])], rel=0.01)
