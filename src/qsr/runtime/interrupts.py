"""Ctrl-C for the command: it ends the process with status 130 and no traceback, whenever it comes.

It raises `KeyboardInterrupt` as usual, so that state files are closed and a sweep delivers what it has. But an import
or a callback from C can swallow that exception or turn it into another, and the compiler can crash on it. There the
process ends at once.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

_FRAGILE_MODULES = ("importlib._bootstrap", "_frozen_importlib", "numba.", "llvmlite.")

_unfinished: list[Path] = []


def interrupt(_signal: int, frame: FrameType | None) -> None:
    sys.excepthook = sys.unraisablehook = _end_at_once  # whatever goes wrong from now on is Ctrl-C's doing
    while frame is not None:
        if str(frame.f_globals.get("__name__")).startswith(_FRAGILE_MODULES):
            _end_at_once()
        frame = frame.f_back
    raise KeyboardInterrupt


@contextmanager
def no_early_answers() -> Iterator[None]:
    """Ctrl-C ends the command even during a search, whose best answer so far would pass for its result."""
    ours = signal.getsignal(signal.SIGINT) is interrupt
    if ours:
        signal.signal(signal.SIGINT, lambda *arguments: interrupt(*arguments))  # a `Deadline` takes over no stranger
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, interrupt)


@contextmanager
def removed_at_ctrl_c(file: Path) -> Iterator[None]:
    """For a temporary file, since no `finally` runs when the process ends at once."""
    _unfinished.append(file)
    try:
        yield
    finally:
        _unfinished.remove(file)


def _end_at_once(*_: object) -> None:
    for file in _unfinished:
        with suppress(OSError):
            file.unlink()
    os._exit(128 + signal.SIGINT)
