"""When a long computation should stop, and whom it tells how far it is."""

import math
import signal
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, Literal, Self

from qsr.runtime.interrupts import interrupt

Progress = Callable[[str], None]
"""Receives one line of status for people, as often as there is news."""

Stop = threading.Event | Callable[[], bool]
"""Ends a search as Ctrl-C does, once it is set or returns True. A function is called often, and from any thread."""

Reason = Literal["time limit", "interrupted"]


class Deadline:
    """When to stop, and where progress goes. Inside `with`, the first Ctrl-C asks to stop and a second one aborts."""

    def __init__(
        self, time_limit: float | None = None, progress: Progress | None = None, stop: Stop | None = None
    ) -> None:
        self.began = time.monotonic()
        self._is_told_to_stop: Callable[[], bool] | None = getattr(stop, "is_set", stop)  # type: ignore[arg-type]
        self._deadline = self.began + (math.inf if time_limit is None else time_limit)
        self._progress = progress
        self._interrupted = threading.Event()
        self._ran_short = threading.Event()
        self._previous_handler: Any = None

    def __enter__(self) -> Self:
        on_main_thread = threading.current_thread() is threading.main_thread()
        if on_main_thread and signal.getsignal(signal.SIGINT) in (signal.default_int_handler, interrupt):
            self._previous_handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._previous_handler is not None:
            signal.signal(signal.SIGINT, self._previous_handler)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def stop(self) -> Reason | None:
        """Why the computation should return its best answer now, if it should."""
        if self._is_told_to_stop is not None and not self._interrupted.is_set() and self._is_told_to_stop():
            self._interrupted.set()
        if self._interrupted.is_set():
            return "interrupted"
        if self.seconds_left:
            return None
        self._ran_short.set()
        return "time limit"

    def ends_within(self, seconds: float) -> bool:
        """Return whether a search that needs so many seconds to finish should stop now."""
        if self.seconds_left < seconds:
            self._ran_short.set()
        return self.stop is not None or self.seconds_left < seconds

    @property
    def stopped(self) -> Reason | None:
        """Why the computation, or any stage of it, has ended early."""
        return self.stop or ("time limit" if self._ran_short.is_set() else None)

    def stage(self, heading: str = "", share: float = 1.0) -> "Deadline":
        """Return the deadline of a step that may take `share` of the time left. It hears the same Ctrl-C and `stop`."""
        progress = (lambda status: self.report(f"{heading}; {status}")) if heading else self._progress
        part = Deadline(self.seconds_left * share, progress, self._is_told_to_stop)
        part._interrupted, part._ran_short = self._interrupted, self._ran_short
        return part

    def muted(self) -> "Deadline":
        """Return the same deadline without a progress line, for trials whose progress would only confuse."""
        part = self.stage()
        part._progress = None
        return part

    def report(self, status: str) -> None:
        if self._progress:
            self._progress(status)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if self._interrupted.is_set():
            self._previous_handler(number, frame)
        self._interrupted.set()
