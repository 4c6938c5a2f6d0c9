"""A command's time limit counts from its start, so reading is part of it."""

import time

_PYTHONS_START = 0.5
_began = [time.monotonic()]


def start_clock() -> None:
    """Starting Python counts too."""
    _began[0] = time.monotonic() - min(time.process_time(), _PYTHONS_START)


def time_spent() -> float:
    return time.monotonic() - _began[0]


def time_left(limit: float | None) -> float | None:
    """A limit that is not valid stays as it is, to be refused."""
    return max(limit - time_spent(), 0.0) if limit and limit > 0 else limit
