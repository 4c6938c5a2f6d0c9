"""A command's time limit counts from its start, so reading is part of it."""

import time

_began = [time.monotonic()]


def start_clock() -> None:
    _began[0] = time.monotonic()


def time_left(limit: float | None) -> float | None:
    """A limit that is not valid stays as it is, to be refused."""
    return max(limit - (time.monotonic() - _began[0]), 0.0) if limit and limit > 0 else limit
