"""Writes a file whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from qsr.files.paths import FilePath, is_stream
from qsr.model.errors import InputError
from qsr.runtime.interrupts import removed_at_ctrl_c


@contextmanager
def atomic_path(path: FilePath) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once the block has ended without an error."""
    with _faults_told(path):
        if is_stream(path):  # it cannot be replaced
            yield Path(path)
            return
        final = _behind_links(path)
        temporary = final.with_name(f".{os.getpid()}-{final.name}")
        try:
            with removed_at_ctrl_c(temporary):
                yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if final.is_file():
                shutil.copymode(final, temporary)
            temporary.replace(final)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def atomic_text(path: FilePath) -> Iterator[TextIO]:
    """UTF-8. What that cannot hold, such as a file name in another encoding than the system's, is escaped."""
    with atomic_path(path) as file, file.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
        yield stream


def require_writable(path: FilePath) -> None:
    """Refuse, before any work is done, an output that plainly cannot be written."""
    if is_stream(path):
        return
    with _faults_told(path):
        final = _behind_links(path)
        if final.is_dir():
            raise InputError("is a folder; give a file name", str(path))
        if not (final.parent.is_dir() and os.access(final.parent, os.W_OK)):
            raise InputError("cannot be written: its folder is missing or read-only; choose another place", str(path))


def _behind_links(path: FilePath) -> Path:
    final = Path(os.path.realpath(path))
    with suppress(FileNotFoundError, NotADirectoryError):
        final.stat()  # raises for a loop of links, or a name that is too long
    return final


@contextmanager
def _faults_told(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}); choose another place", str(path)) from None
