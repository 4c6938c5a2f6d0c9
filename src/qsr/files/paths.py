"""What a path can stand for: a file, a pipe or device, one sheet of a workbook, or the files that go with it."""

# Where pathlib raises, as for a name that is too long, os.path answers no.
# ruff: noqa: PTH110, PTH112, PTH113

import glob
import os
import re
from pathlib import Path

FilePath = str | os.PathLike[str]


def is_stream(path: FilePath) -> bool:
    """Whether it is a pipe or a device, which keeps nothing that could be overwritten."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def split_sheet(source: str) -> tuple[str, str | None]:
    """The file and the sheet in a name such as `book.xlsx#Links`."""
    book = re.fullmatch(r"(.*\.xls[xm])#(.+)", source, re.IGNORECASE)
    return (book[1], book[2]) if book else (source, None)


def matching(source: str) -> list[str]:
    """Return the files that a pattern matches, or else the name itself."""
    is_pattern = any(sign in source for sign in "*?[") and not os.path.exists(source)
    return sorted(glob.glob(source, recursive=True)) if is_pattern else [source]  # noqa: PTH207, it may be absolute


def scenario_beside(file: str) -> str | None:
    """Return ROADEF's `X-scenario.json`, if it lies beside `X-net.json`."""
    scenario = file.removesuffix("-net.json") + "-scenario.json"
    return scenario if file.endswith("-net.json") and os.path.isfile(scenario) else None


def hosts_beside(file: str) -> str | None:
    """Return the file in which yates lists a network's hosts, if there is one."""
    graph = Path(file)
    places = (folder / f"{graph.stem}.hosts" for folder in (graph.parent, graph.parent / os.pardir / "hosts"))
    return next((str(place) for place in places if os.path.isfile(place)), None)


def split_label(source: str) -> tuple[str, str | None]:
    """Return the file or folder and the label in a name such as `hours.csv#21h`. A file's name may hold `#` too."""
    if (book := split_sheet(source))[1] is not None:
        return book
    file = source
    while "#" in file and not os.path.exists(file):
        file = file.rpartition("#")[0]
    label = source[len(file) + 1 :]
    return (file, label) if label and os.path.exists(file) else (source, None)
