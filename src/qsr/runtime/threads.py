"""Runs kernels on slices of a range, on as many threads as pays."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")

# Waking a thread costs about as much as this many arithmetic steps.
_WORTH_A_THREAD = 400_000
_in_pool = threading.local()


def thread_count() -> int:
    """The cores this process may use, or the environment variable QSR_THREADS."""
    setting = os.environ.get("QSR_THREADS", "")
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_slices(task: Callable[[int, int], T], count: int, steps: float) -> list[T]:
    """Call `task(begin, end)` on slices that cover `range(count)`; `steps` estimates the work of all of them.

    No result may depend on where the slices are cut, so that answers are the same on every machine.
    """
    slices = max(1, min(thread_count(), count, int(steps / _WORTH_A_THREAD)))
    cuts = [count * i // slices for i in range(slices + 1)]
    if getattr(_in_pool, "is_set", False):  # waiting here for the pool could wait for itself
        return [task(0, count)]
    others = [_pool(os.getpid()).submit(task, cuts[i], cuts[i + 1]) for i in range(1, slices)]
    return [task(0, cuts[1]), *(other.result() for other in others)]


def side_by_side(task: Callable[[int], T], count: int) -> list[T]:
    """Call `task` for each of a few long jobs. Where they take all cores, each keeps to its own."""
    if count == 1 or thread_count() == 1 or getattr(_in_pool, "is_set", False):
        return list(map(task, range(count)))
    return list(_pool(os.getpid()).map(task, range(count)))


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child inherits the object but none of its threads."""
    return ThreadPoolExecutor(thread_name_prefix="qsr", initializer=setattr, initargs=(_in_pool, "is_set", True))
