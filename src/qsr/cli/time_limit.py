"""A command's time limit counts from its start, so reading is part of it."""

import time
from dataclasses import dataclass, field
from typing import Annotated

from typer import Option

_PYTHONS_START = 0.5


def _start() -> float:
    """Return when the command began. Starting Python counts too."""
    return time.monotonic() - min(time.process_time(), _PYTHONS_START)


@dataclass(frozen=True)
class TimeLimit:
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Return the best answer so far after this long. So does Ctrl-C.")
    ] = None
    _began: float = field(default_factory=_start, init=False)

    def spent(self) -> float:
        return time.monotonic() - self._began

    def left(self) -> float | None:
        """Return the seconds that remain. A limit that is not valid stays as it is, to be refused."""
        limit = self.time_limit
        return max(limit - self.spent(), 0.0) if limit and limit > 0 else limit
