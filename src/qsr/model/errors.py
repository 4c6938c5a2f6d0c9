"""The exception that bad input raises, and the one for a fault of qsr's own."""

from collections.abc import Sequence


class InMemory(str):
    """Stands where the name of a file would, for data that a program hands over. It has rows in place of lines."""

    rows: Sequence[object] = ()
    """What the program calls each row. They count as the lines from 2 on, below a header."""

    @classmethod
    def of(cls, name: str, rows: Sequence[object]) -> "InMemory":
        made = cls(f"<{name}>")
        made.rows = rows
        return made

    def place(self, line: int) -> str:
        return f"{self}, row {self.rows[line - 2]!r}" if 0 <= line - 2 < len(self.rows) else str(self)


class InputError(ValueError):
    """Input that qsr cannot use. `message` says what is wrong and what to do; `file` and `line` say where, if known."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message, file, line)
        self.message = message
        self.file = file
        self.line = line

    def __str__(self) -> str:
        if self.file is None:
            return self.message
        if self.line is None:
            return f"{self.file}: {self.message}"
        place = self.file.place(self.line) if isinstance(self.file, InMemory) else f"{self.file}:{self.line}"
        return f"{place}: {self.message}"


class ArgumentError(InputError, TypeError):
    """An argument of the wrong type, or one that a function does not take."""


class InternalError(RuntimeError):
    """qsr has contradicted itself, so that none of its figures for this run can be trusted."""
