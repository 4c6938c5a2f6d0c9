"""The start of every search: refuse what it cannot do, and set its deadline."""

from collections.abc import Iterator
from contextlib import contextmanager

from qsr.model.errors import InputError
from qsr.model.validation import require_option
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.deadline import Deadline, Progress, Stop
from qsr.tasks.support import MethodName, require_supported
from qsr.tasks.task import Task

# To certify a plan and write it, on an ordinary core.
_SECONDS_PER_POLICY, _SECONDS_PER_PAIR = 8e-6, 5e-8


@contextmanager
def running(
    method: MethodName, task: Task, time_limit: float | None, progress: Progress | None, stop: Stop | None
) -> Iterator[Deadline]:
    """Route the network and yield the deadline of the search, which leaves time to certify and write its result."""
    require_supported(method, task)
    finishing = _SECONDS_PER_POLICY * len(task.matrices.demands) + _SECONDS_PER_PAIR * len(task.network.nodes) ** 2
    with deadline_for(time_limit, progress, stop, finishing) as deadline:
        _require_traffic(task.base)
        yield deadline


def deadline_for(
    time_limit: float | None, progress: Progress | None, stop: Stop | None, finishing: float = 0.0
) -> Deadline:
    """Return a deadline that leaves `finishing` seconds for what follows, but at most half of the limit."""
    require_option("time_limit", time_limit, zero=True)
    if stop is not None and not callable(getattr(stop, "is_set", stop)):
        raise InputError(f"stop is {stop!r:.60}; give a threading.Event, or a function that returns True to stop")
    return Deadline(None if time_limit is None else max(time_limit - finishing, time_limit / 2), progress, stop)


def _require_traffic(base: MatrixProblem) -> None:
    """Refuse demands that load nothing, since no utilization can be lowered and no throughput is finite."""
    if not base.loads(base.start).any():
        raise InputError(
            "the traffic matrix is empty: every demand is 0 or ends where it starts", base.demands.origin.file
        )
