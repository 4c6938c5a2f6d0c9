"""Writes a file whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from qsr.model.errors import InputError

FilePath = str | os.PathLike[str]


@contextmanager
def atomic_path(path: FilePath) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once the block has ended without an error."""
    final = Path(path)
    try:
        if final.exists() and not final.is_file() and not final.is_dir():  # a pipe or device cannot be replaced
            yield final
            return
        final = final.resolve()
        temporary = final.with_name(f".{os.getpid()}-{final.name}")
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if final.is_file():
                shutil.copymode(final, temporary)
            temporary.replace(final)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}); choose another place", str(path)) from None


@contextmanager
def atomic_text(path: FilePath) -> Iterator[TextIO]:
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        yield stream


def require_writable(path: FilePath) -> None:
    """Refuse, before any work is done, an output that plainly cannot be written."""
    final = Path(path)
    if final.is_dir():
        raise InputError("is a folder; give a file name", str(path))
    if not final.exists() and not (final.parent.is_dir() and os.access(final.parent, os.W_OK)):
        raise InputError("cannot be written: its folder is missing or read-only; choose another place", str(path))
