"""Tells from a command's parameters which files it reads and writes, and refuses a clash before it runs.

A parameter names files if it is an argument or a `Path`, or if its metavar has FILE, FOLDER, NETWORK or DEMANDS in it.
They are written if it is in the Output panel, is named `--state`, `--output` or `--…-output`, or is marked `WRITTEN`.
Else they are read.
"""

import os
import re
from collections.abc import Iterable, Mapping
from inspect import Parameter
from pathlib import Path
from typing import Any, NamedTuple, get_args

from typer import Option
from typer.models import ArgumentInfo, OptionInfo, ParameterInfo

from qsr.cli.file_claims import FileClaims
from qsr.files.atomic import require_writable
from qsr.files.paths import hosts_beside, matching, scenario_beside, split_label

OUTPUT_PANEL = "Output"
WRITTEN = "written"
"""Marks an output outside the Output panel: `Annotated[Path | None, Option(...), WRITTEN]`."""

# Inputs that an output is meant to bring up to date.
_REPLACEABLE_BY = {"--from": ["-o", "--plan-output"], "--plan": ["--plan-output"]}


class _FileOption(NamedTuple):
    role: str
    paths: list[str]
    written: bool
    is_folder: bool


def output_option(text: str, *flags: str, metavar: str | None = "FILE") -> Any:
    """An option in the Output panel. A flag has no metavar."""
    return Option(*flags, metavar=metavar, help=text, rich_help_panel=OUTPUT_PANEL)


def claim_files(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> FileClaims:
    claims = FileClaims()
    options = [option for each in parameters if (option := _file_option(each, values[each.name]))]
    for option in options:
        for path in () if option.written else option.paths:
            for file in _files_behind(path, option.role):
                claims.reads(file, option.role, _REPLACEABLE_BY.get(option.role, ()))
    outputs = sorted((option for option in options if option.written), key=lambda option: option.role != "-o")
    folders = {os.path.realpath(path) for option in outputs if option.is_folder for path in option.paths}
    for option in outputs:
        if option.is_folder and any(map(os.path.isfile, option.paths)):
            continue  # no folder can be made there, as the command will tell
        claims.writes(option.paths, option.role)
        for path in () if option.is_folder else option.paths:
            if os.path.realpath(Path(path).parent) not in folders:  # which the command has yet to make
                require_writable(path)
    return claims


def _files_behind(given: str, role: str) -> list[str]:
    """Return the files that reading this may open."""
    if role == "--routing":  # a list of names, of files, and of FILE.py:CLASS
        from qsr.routing.registry import is_built_in

        names = [name for name in {given, *map(str.strip, given.split(","))} if not is_built_in(name)]
        return [file for name in names for file in (name, name.rpartition(":")[0]) if file]
    files = list(dict.fromkeys([given, split_label(given)[0], *matching(given)]))
    beside = (each for file in files for each in (scenario_beside(file), hosts_beside(file)))
    return [*files, *filter(None, beside)] if "network" in role.lower() else files


def _file_option(parameter: Parameter, value: object) -> _FileOption | None:
    marks = get_args(parameter.annotation)[1:]
    info = next((each for each in marks if isinstance(each, ParameterInfo)), OptionInfo())
    metavar, is_argument = info.metavar or "", isinstance(info, ArgumentInfo)
    # Within `Annotated`, Typer keeps an option's first name in `default`.
    flags = [each for each in (info.default, *(info.param_decls or ())) if isinstance(each, str)]
    flags = flags or [f"--{parameter.name.replace('_', '-')}"]
    takes_files = is_argument or "--routing" in flags or re.search("FILE|FOLDER|NETWORK|DEMANDS", metavar)
    words = [word for word in metavar.split("|") if word.islower() or word == "-"]  # as in links|nodes|FILE
    paths = [
        str(each)
        for each in (value if isinstance(value, list | tuple) else [value])
        if isinstance(each, Path) or (isinstance(each, str) and each and takes_files and each not in words)
    ]
    named_so = any(flag == "--state" or flag.endswith("-output") for flag in flags)
    written = named_so or info.rich_help_panel == OUTPUT_PANEL or WRITTEN in marks
    role = (metavar.strip("[].") or parameter.name.upper()) if is_argument else flags[0]
    return _FileOption(role, paths, written, "FOLDER" in metavar) if paths else None
