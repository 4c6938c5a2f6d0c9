"""What `--help` shows, and in which order."""

import re

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from qsr.cli.app import COMMANDS, build_app
from tests.support import invoke


def panels(text):
    """By title, the first column of each row."""
    found = re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.MULTILINE)
    return {title: re.findall(r"^  (\S.*?)(?:  |$)", rows, re.MULTILINE) for title, rows in found}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_few_options_come_first_and_each_stands_once(name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = invoke(f"{name} --help").stdout
    shown = {title: rows for title, rows in panels(text).items() if title != "Arguments"}
    assert next(iter(shown)) == "Main options" and 3 <= len(shown["Main options"]) <= 8
    flags = [flag for rows in shown.values() for row in rows for flag in re.findall(r"(?:^| )(-[\w-]+)", row)]
    options = [each for each in get_command(build_app([name])).commands[name].params if each.opts[0][0] == "-"]
    assert sorted(flags) == sorted(flag for each in options for flag in each.opts)
    assert all(bool(each.metavar) != each.is_flag for each in options)
    assert not re.search(r"<\w|\[default|\{[A-Z]|None|False|x>=", text)
    assert all(len(line) < 80 for line in text.splitlines() if not line.startswith("Example:"))


def test_the_help_of_plan():
    text = invoke("plan --help").stdout
    assert "plan NETWORK [DEMANDS...] [OPTIONS]" in text and "Default: 3." in " ".join(text.split())
    assert {"--target U", "--transit", "-o, --output FILE"} <= set(panels(text)["Main options"])


@pytest.mark.parametrize("arguments", [[], ["--help"]])
def test_commands_come_as_a_planner_meets_them(arguments):
    shown = panels(CliRunner().invoke(build_app(), arguments).stdout)
    assert shown["Planning"][:4] == ["show", "check", "plan", "upgrade"]
    assert [*shown["Planning"], *shown["Studies"]] == list(COMMANDS)
    assert "--version" in shown["Options"]
