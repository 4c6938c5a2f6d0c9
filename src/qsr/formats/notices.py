"""Notices on files, kept short: errors give a file's whole path, but its name will do here."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path


def by_name(notes: Iterable[str], *files: str | None) -> list[str]:
    """The notes, without the folder in those that begin with one of these files, or with a sheet of it."""
    names = short_names(filter(None, files))

    def shortened(note: str) -> str:
        file = next((file for file in names if note.startswith((f"{file} ", f"{file}:", f"{file}#"))), None)
        return names[file] + note.removeprefix(file) if file else note

    return list(map(shortened, notes))


def short_names(files: Iterable[str]) -> dict[str, str]:
    """Each file's name, or its path if another has that name too."""
    names = {file: Path(file).name or file for file in files}
    namesakes = Counter(names.values())
    return {file: file if namesakes[name] > 1 else name for file, name in names.items()}
