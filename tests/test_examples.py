"""Every `sh` and `python` block of the README and the docs, all of examples/, and every example in --help."""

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
TUTORIAL = ROOT / "docs/tutorial.md"
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if BLOCK.search(page.read_text())]
PAGES.remove(TUTORIAL)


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


def test_the_tutorial_tells_what_happens(run):
    text = TUTORIAL.read_text()
    printed = run("bash", "-euo", "pipefail", "-c", "\n".join(code for _, code in BLOCK.findall(text)))
    assert printed.splitlines().count("missed") == 2
    for words in "183%", "338%", "3,400", "in all 168 scenarios":
        assert words in text and words in printed
    assert "Changed  0" in printed


def test_the_notebook_runs(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", as_version=4)
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    nbclient.execute(notebook, cwd=str(folder), timeout=600)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("text/html" in each for each in shown) == 4
    assert sum("image/png" in each for each in shown) == 3


def test_the_readme_shows_the_demos_real_output(run):
    shown = re.search(r"```text\n(germany50.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    recipe = re.search(r"^demo:.*\n((?:\t.*\n)+)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    printed = run("bash", "-ec", recipe.replace("$(BIN)/", "").replace("@", ""))
    assert shown.splitlines()[:3] == printed.splitlines()[:3]
    # Another processor may round otherwise, and so find another plan.
    counts = [int(re.search(r"Policies +(\d+)", text)[1]) for text in (shown, printed)]
    assert abs(counts[0] - counts[1]) <= 2
