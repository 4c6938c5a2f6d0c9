"""Where the cases of a sweep run: in this process, on local cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any, Protocol

from qsr.model.errors import InputError
from qsr.runtime.threads import thread_count
from qsr.studies.sweep.cases import Case, run_case
from qsr.studies.sweep.rows import Row

# About what it costs to start workers. Cases that run here first also compile the kernels once for all of them.
_SECONDS_ALONE = 1.5
_GONE = "the scheduler has gone; start it again and resume the sweep"


class Workers(Protocol):
    def slots(self) -> int:
        """How many cases should be under way now."""

    def submit(self, case: Case) -> Future[Row]: ...

    def close(self) -> None:
        """Give up whatever is still under way."""


def finished(cases: Sequence[Case], workers: Workers, idle: Callable[[], None]) -> Iterator[tuple[Case, Row]]:
    """Each case with its figures, as soon as it ends. `idle` is called while there is no worker."""
    waiting, running = deque(cases), dict[Future[Row], Case]()
    while waiting or running:
        slots = workers.slots()
        while waiting and len(running) < max(slots, 1):
            case = waiting.popleft()
            running[workers.submit(case)] = case
        if not slots:
            idle()
        for future in wait(running, 1, FIRST_COMPLETED).done:
            if future.cancelled():
                raise InputError(_GONE)
            error = future.exception()
            yield running.pop(future), future.result() if error is None else {"error": _breakdown(error)}


class LocalWorkers:
    """One process for each core. Unless their number is given, they start only once the sweep has proved long."""

    def __init__(self, count: int | None) -> None:
        self._count = count or thread_count()
        self._alone_until = time.monotonic() + (0 if count else _SECONDS_ALONE)
        # Each process is a pool of its own, so that one that runs out of memory takes no other case with it.
        self._latest: dict[Any, Future[Row]] = {}

    def slots(self) -> int:
        return self._count if time.monotonic() >= self._alone_until else 1

    def submit(self, case: Case) -> Future[Row]:
        if self.slots() == 1:
            done = Future[Row]()
            done.set_result(run_case(case))
            return done
        from loky import ProcessPoolExecutor

        free = (pool for pool, future in self._latest.items() if future.done() and not future.exception())
        with _ctrl_c_held_back():
            pool = next(free, None) or ProcessPoolExecutor(1, initializer=_start_local_worker)
            self._latest[pool] = pool.submit(run_case, case)
        return self._latest[pool]

    def close(self) -> None:
        for pool, future in self._latest.items():
            pool.shutdown(kill_workers=not future.done())


class ClusterWorkers:
    """A case travels with its network and demands, so workers need no files. Dask reruns those of a lost worker."""

    def __init__(self, scheduler: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask; install it with: pip install 'qsr-te[cluster]'") from None
        try:
            self._client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {scheduler!r} ({error}); give an address such as tcp://HOST:8786"
            ) from None
        self._executor = self._client.get_executor(pure=False)

    def slots(self) -> int:
        try:
            return 2 * int(sum(self._client.nthreads().values()))
        except (OSError, AttributeError, RuntimeError):  # the client closes itself once it cannot reconnect
            raise InputError(_GONE) from None

    def submit(self, case: Case) -> Future[Row]:
        future: Future[Row] = self._executor.submit(_run_on_cluster, case)
        return future

    def close(self) -> None:
        self._client.close()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A worker that starts meanwhile inherits this, and so gives no traceback before it can ignore Ctrl-C."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker as of_python

    from loky.backend import resource_tracker as of_loky

    for tracker in (of_loky, of_python):  # starting one would let Ctrl-C through again
        tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_local_worker() -> None:
    os.environ["QSR_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep to act on
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()


def _end_with(parent: int) -> None:
    """A sweep that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _run_on_cluster(case: Case) -> Row:
    os.environ.setdefault("QSR_THREADS", "1")
    return run_case(case)


def _breakdown(error: BaseException) -> str:
    if type(error).__name__ in ("TerminatedWorkerError", "KilledWorker"):
        return "its worker died, perhaps for lack of memory; use fewer workers or a larger machine"
    return f"{type(error).__name__}: {error}"
