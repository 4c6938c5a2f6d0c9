"""Standard error: notices and the progress line."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from qsr.report.cells import printable
from qsr.runtime.deadline import Progress

_CLEAR_LINE = "\r\x1b[K"


def notice(message: str) -> None:
    print(f"{_CLEAR_LINE if sys.stderr.isatty() else ''}qsr: {printable(message)}", file=sys.stderr, flush=True)


def announce_compiling() -> None:
    """Explain the pause, should a kernel have to be compiled."""
    from qsr.runtime.compiled import on_first_compile

    on_first_compile(lambda: notice("compiling for this machine; this takes some seconds, and is kept for later runs"))


@contextmanager
def progress_line() -> Iterator[Progress]:
    """One line that rewrites itself on a terminal, or a line every few seconds in a log."""
    terminal = sys.stderr.isatty()
    interval = 0.1 if terminal else 2.0
    due = time.monotonic() + interval

    def show(status: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + interval
            line = printable(status)
            sys.stderr.write(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1] if terminal else line + "\n")
            sys.stderr.flush()

    try:
        yield show
    finally:
        if terminal:
            sys.stderr.write(_CLEAR_LINE)
