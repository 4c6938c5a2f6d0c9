"""Which files a command reads and writes, so that no output takes the place of an input or of another output."""

# Where pathlib raises, as for a name that is too long, os.path answers no.
# ruff: noqa: PTH112, PTH116, PTH120

import os
import stat
import sys
from collections.abc import Collection, Hashable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TextIO

from qsr.files.paths import FilePath, is_stream, split_sheet
from qsr.model.errors import InputError


class _Claim(NamedTuple):
    path: str | None  # None for a standard stream
    role: str  # what the user knows it as, such as NETWORK or --report
    written: bool = False
    replaceable_by: Collection[str] = ()  # roles


class FileClaims:
    """The files of one run of a command. Those that its standard streams are redirected to count as outputs."""

    def __init__(self) -> None:
        self._by_identity: dict[Hashable, list[_Claim]] = {}
        self._input_folders: dict[Hashable, _Claim] = {}
        shared = _of_stream(sys.stdout)
        self._add(_Claim(None, "standard output", written=True), shared)
        self._add(_Claim(None, "standard error", written=True), _of_stream(sys.stderr) - shared)

    def reads(self, file: str, role: str, replaceable_by: Collection[str] = ()) -> None:
        """Claim an input, which only outputs in the roles of `replaceable_by` may overwrite.

        A folder stands for the files in it, and `-` for standard input.
        """
        if file == "-":
            self._add(_Claim(None, "standard input"), _of_stream(sys.stdin))
        claim, identities = _Claim(file, role, replaceable_by=replaceable_by), _identities(file)
        self._add(claim, identities)
        with suppress(OSError), os.scandir(file) as entries:
            self._input_folders |= dict.fromkeys(identities, claim)
            for entry in entries:
                if not os.path.isdir(entry):
                    self._add(_Claim(entry.path, role), _identities(entry.path))

    def writes(self, paths: Iterable[FilePath], role: str) -> None:
        """Refuse any of these files that is an input or another output, or would be read as an input the next time."""
        for file in [os.fspath(path) for path in paths]:
            self._add(_Claim(file, role, written=True), _identities(file))
            if self._input_folders and not os.path.isdir(file):
                for identity in _identities(os.path.dirname(os.path.realpath(file))):
                    if folder := self._input_folders.get(identity):
                        fault = f"{role} would be written into {folder.path}, whose files are read as {folder.role}"
                        raise InputError(f"{fault}; choose another place", file)

    def _add(self, claim: _Claim, identities: Iterable[Hashable]) -> None:
        for identity in identities:
            others = self._by_identity.setdefault(identity, [])
            for other in others:
                _require_compatible(other, claim)
            others.append(claim)


def _require_compatible(earlier: _Claim, later: _Claim) -> None:
    output, other = (later, earlier) if later.written else (earlier, later)
    if not output.written or output.role in other.replaceable_by:
        return
    also = f" (it is the same file as {other.path})" if output.path and other.path not in (None, output.path) else ""
    if other.written:
        fault = f"one file is given for two outputs, {other.role} and {output.role}"
    else:
        fault = f"{output.role} would overwrite a file that is read as {other.role}"
    raise InputError(f"{fault}{also}; choose another name", output.path or other.path)


def _identities(name: str) -> set[Hashable]:
    """Two names of one file have one of these in common, even if it does not exist yet. A pipe or device has none."""
    file = split_sheet(name)[0]
    if is_stream(file):
        return set()
    try:
        real = Path(os.path.realpath(file))
    except OSError:  # the working folder is gone, which reading or writing will tell
        return set()
    fold = str.casefold if sys.platform in ("darwin", "win32") else str  # where letter case is usually ignored
    # A folder may be mounted in two places, so a file also goes by its folder's inode.
    return {fold(str(real)), *_inode(real), *((folder, fold(real.name)) for folder in _inode(real.parent))}


def _of_stream(stream: TextIO) -> set[Hashable]:
    try:
        return _inode(stream.fileno())
    except (AttributeError, OSError, ValueError):  # closed, or no file at all
        return set()


def _inode(file: Path | int) -> set[Hashable]:
    """Of a file or folder that exists."""
    try:
        status = os.stat(file)
    except OSError:
        return set()
    is_stored = stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)
    return {(status.st_dev, status.st_ino)} if is_stored and status.st_ino else set()  # some file systems have only 0
