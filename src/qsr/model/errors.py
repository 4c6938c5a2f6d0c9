"""The exception that bad input raises, and the one for a fault of qsr's own."""

from collections.abc import Iterable, Sequence

from qsr.model.options import Text, Words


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

    def __init__(self, message: Text, file: str | None = None, line: int | None = None) -> None:
        self._words, self._keywords = Words(message), tuple[str, ...]()
        super().__init__(self.message, file, line)
        self.file = file
        self.line = line

    @property
    def message(self) -> str:
        return self._words.in_python(self._keywords)

    @message.setter
    def message(self, text: str) -> None:
        self._words = Words(text)

    def __str__(self) -> str:
        return located(self).in_python(self._keywords)


class UnknownNameError(InputError):
    """A name that the input does not have."""

    name = ""


class NotANumberError(InputError):
    """An option whose value should be a number, or one in another range."""

    keyword = ""


class OtherNetworkError(InputError):
    """Demands that were read for a network with other nodes."""

    difference = ""


class ArgumentError(InputError, TypeError):
    """An argument of the wrong type, or one that a function does not take."""


class InternalError(RuntimeError):
    """qsr has contradicted itself, so that none of its figures for this run can be trusted."""


def words_of(error: InputError) -> Words:
    """Return what is wrong and what to do, for use in a longer message."""
    return error._words


def located(error: InputError) -> Words:
    """Return the error's words behind its file and line. As a plain string, that is what the command prints."""
    if error.file is None:
        return error._words
    if error.line is None:
        return f"{error.file}: " + error._words
    place = error.file.place(error.line) if isinstance(error.file, InMemory) else f"{error.file}:{error.line}"
    return f"{place}: " + error._words


def note_caller(error: InputError, keywords: Iterable[str]) -> None:
    """Record the keywords of the function that a program has called, so that the error can point to any other."""
    error._keywords = tuple(keywords)
    error.args = (error.message, *error.args[1:])
