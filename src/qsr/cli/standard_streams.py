"""Makes standard output and standard error safe to print to, whatever they are connected to."""

import codecs
import io
import os
import sys
from typing import Any, TextIO

_SPELLINGS = {"ε": "epsilon", "φ": "phi", "ω": "omega", "λ": "lambda", "…": "...", "→": "->", "↔": "<->"}


class OutputLost(BaseException):
    """Standard output takes no more. Typer and Rich would take an `OSError` for their own, and exit with 1."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(cause)
        self.cause = cause


def guard_standard_streams() -> None:
    """Escape what the console's encoding lacks, and raise `OutputLost` once if results cannot be written.

    Notices that cannot be written are no reason to stop. A stream that is closed reads and writes nothing.
    """
    codecs.register_error("qsr-spelled", _spelled)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: PTH123, SIM115
    sys.stdout, sys.stderr = _guarded(sys.stdout, vital=True), _guarded(sys.stderr, vital=False)


def _guarded(stream: TextIO, vital: bool) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper) or not isinstance(stream.buffer, io.BufferedWriter | io.RawIOBase):
        return stream  # a program that calls `main` has put its own there
    stream.flush()
    by_line = stream.line_buffering or stream.write_through
    buffer = io.BufferedWriter(_Outlet(stream, vital))
    return io.TextIOWrapper(buffer, stream.encoding, "qsr-spelled", line_buffering=by_line)


class _Outlet(io.RawIOBase):
    """After a failure it takes everything and keeps nothing, so that Python's last flush has nothing to complain of."""

    def __init__(self, stream: TextIO, vital: bool) -> None:
        self._stream, self._vital, self._failed = stream, vital, False
        self._raw: Any = getattr(stream.buffer, "raw", stream.buffer)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, data: Any) -> int:
        try:
            return len(data) if self._failed else self._write_some(data)
        except OSError as error:
            self._failed = True
            if self._vital:
                raise OutputLost(error) from None
            return len(data)

    def _write_some(self, data: Any) -> int:
        while (count := self._raw.write(data)) is None:  # a full pipe that its owner has set not to block
            import select

            select.select([], [self._raw], [])
        return int(count)


def _spelled(error: UnicodeError) -> tuple[str | bytes, int]:
    """qsr's own signs as words; anything else as in a Python string."""
    assert isinstance(error, UnicodeEncodeError)
    spelling = _SPELLINGS.get(error.object[error.start : error.end])
    return (spelling, error.end) if spelling else codecs.backslashreplace_errors(error)
