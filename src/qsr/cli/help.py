"""The text of `--help`: the options that most runs need come first, and the rest by subject.

Typer's own layout shows Python's types, and changes from one release to the next.
"""

import shutil
import textwrap
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from typer.core import TyperCommand, TyperGroup

from qsr.cli.file_options import OUTPUT_PANEL

_MAIN, _MORE = "Main options", "More options"
_NARROWEST, _WIDEST, _LONGEST_NAME = 60, 120, 26

Rows = list[tuple[str, str]]


class Command(TyperCommand):
    """Its module lists the flags of the first panel in `MAIN_OPTIONS`."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*map(_argument_name, self._of_kind("argument")), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        options = {flag: each for each in self._of_kind("option") for flag in each.opts}
        main = [options[flag] for flag in import_module(f"qsr.cli.{self.name}").MAIN_OPTIONS]
        panels: dict[str, Rows] = {
            "Arguments": [(each.metavar.strip("[]"), each.help) for each in self._of_kind("argument")],
            _MAIN: list(map(_row, main)),
            _MORE: [],
            OUTPUT_PANEL: [],
        }
        for option in self._of_kind("option"):
            if option not in main:
                panels.setdefault(option.rich_help_panel or _MORE, []).append(_row(option))
        _show(" ".join([ctx.command_path, *self.collect_usage_pieces(ctx)]), self.help or "", panels)

    def _of_kind(self, kind: str) -> list[Any]:
        return [each for each in self.params if each.param_type_name == kind]


class Commands(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        panels = dict[str, Rows]()
        for name, command in self.commands.items():
            question = " ".join((command.help or "").split("\n\n")[0].split())
            panels.setdefault(getattr(command, "rich_help_panel", None) or "Commands", []).append((name, question))
        panels["Options"] = [*map(_row, self.params), ("--help", "Show this. After a command, show its options.")]
        _show(f"{ctx.command_path} COMMAND [ARGUMENTS] [OPTIONS]", self.help or "", panels)


def _argument_name(argument: Any) -> str:
    name = argument.metavar.strip("[]") + "..." * (argument.nargs < 0)
    return str(name if argument.required else f"[{name}]")


def _row(option: Any) -> tuple[str, str]:
    default = option.show_default if isinstance(option.show_default, str) else option.default
    remark = " Required." if option.required else "" if option.is_flag or default is None else f" Default: {default}."
    return f"{', '.join(option.opts)} {option.metavar or ''}".rstrip(), option.help + remark


def _show(usage: str, about: str, panels: dict[str, Rows]) -> None:
    """It prints, as Typer's own does: what `qsr` alone leaves in the formatter is never shown."""
    width = min(max(shutil.get_terminal_size().columns - 1, _NARROWEST), _WIDEST)
    # An example stays on one line, to be copied.
    texts = [each if each.startswith("Example:") else "\n".join(_wrapped(each, width)) for each in about.split("\n\n")]
    indent = 4 + max(len(name) for rows in panels.values() for name, _ in rows if len(name) <= _LONGEST_NAME)
    shown = ["\n".join([f"{title}:", *_lines(rows, indent, width)]) for title, rows in panels.items() if rows]
    print("\n\n".join([f"Usage: {usage}", *texts, *shown]))


def _lines(rows: Sequence[tuple[str, str]], indent: int, width: int) -> list[str]:
    lines = []
    for name, text in rows:
        own, start = [" " * indent + line for line in _wrapped(text, width - indent)], f"  {name}  "
        lines += [start.rstrip(), *own] if len(start) > indent else [start + own[0][len(start) :], *own[1:]]
    return lines


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)
