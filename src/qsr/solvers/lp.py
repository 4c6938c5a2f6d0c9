"""A linear program that can grow between solves, and a mixed-integer one. Both heed the time limit and Ctrl-C.

Only this module makes and runs HiGHS, and it checks every status that HiGHS returns.
"""

from concurrent.futures import Future
from threading import Thread
from typing import NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus
from numpy.typing import ArrayLike

from qsr.model.arrays import Flags, Floats
from qsr.model.errors import InternalError
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects

MIP_PRECISION = 1e-6
"""What a mixed-integer program proves holds to within this, if its numbers are near 1."""

_ITERATIONS_BETWEEN_LOOKS = 3000
# How HiGHS ends when it has tried and failed. Any other end means that it would not run.
_NO_OPTIMUM = (
    HighsModelStatus.kInfeasible,
    HighsModelStatus.kUnbounded,
    HighsModelStatus.kUnboundedOrInfeasible,
    HighsModelStatus.kSolveError,
    HighsModelStatus.kUnknown,
)


class NoOptimumError(InternalError):
    """The LP has no optimum, or its numbers are too far apart for HiGHS. It is of no further use.

    Only a caller whose answer stays true without the LP may catch this.
    """


class LpSolution(NamedTuple):
    objective: float
    values: Floats  # [column]
    duals: Floats  # [row]: how much the objective falls for each unit more of the row's upper limit


class Lp:
    """Minimises. Each solve starts from the last basis."""

    def __init__(self, primal: bool = False) -> None:
        options: dict[str, object] = {"presolve": "off"}
        options |= {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        options |= {"simplex_iteration_limit": _ITERATIONS_BETWEEN_LOOKS, "simplex_strategy": 4 if primal else 1}
        self._highs = _new_highs(options)

    def add_rows(self, upper: Floats, entries: Effects | None = None) -> None:
        """Add rows, each at most its `upper`. `entries` has a column for each, with column numbers as `resource`."""
        first, columns, values = entries or Effects(np.zeros(len(upper) + 1, int), np.zeros(0, np.int32), np.zeros(0))
        starts, lower = first[:-1].astype(np.int32), np.full(len(upper), -np.inf)
        status = self._highs.addRows(len(upper), lower, upper, len(columns), starts, columns.astype(np.int32), values)
        _require_added(status, "rows")

    def add_columns(self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike, entries: Effects) -> None:
        """Add columns. `entries.resource` holds row numbers."""
        count = len(entries.first) - 1
        cost, lower, upper = (np.full(count, each, np.float64) for each in (cost, lower, upper))
        first, rows = entries.first[:-1].astype(np.int32), entries.resource.astype(np.int32)
        _require_added(self._highs.addCols(count, cost, lower, upper, len(rows), first, rows, entries.value), "columns")

    def solve(self, deadline: Deadline) -> LpSolution | None:
        """Return the optimum, or None if the deadline says to stop. Raise `NoOptimumError` if HiGHS finds none."""
        while not deadline.stop:
            failed = _run_apart(self._highs) == HighsStatus.kError
            status = self._highs.getModelStatus()
            if status == HighsModelStatus.kOptimal and not failed:
                return self._solution()
            if status == HighsModelStatus.kMemoryLimit:
                raise MemoryError
            if status != HighsModelStatus.kIterationLimit or failed:
                kind = NoOptimumError if status in _NO_OPTIMUM else InternalError
                raise kind(f"HiGHS did not solve an LP (its status: {self._highs.modelStatusToString(status)})")
        return None

    def _solution(self) -> LpSolution:
        found = self._highs.getSolution()
        solution = LpSolution(self._highs.getObjectiveValue(), np.array(found.col_value), -np.array(found.row_dual))
        if not (found.value_valid and found.dual_valid and all(np.isfinite(each).all() for each in solution)):
            raise NoOptimumError("HiGHS called an LP solved, but gave no valid solution")
        return solution


class MipResult(NamedTuple):
    values: Floats | None
    """Of the best solution found."""
    bound: float
    """No solution costs less. It is infinite if there is none, and minus that if nothing is proven."""
    nodes: int = 0


class Variables(NamedTuple):
    """The columns of a mixed-integer program."""

    cost: Floats
    least: Floats
    most: Floats
    is_whole: Flags


def solve_mip(variables: Variables, entries: Effects, upper: Floats, most_nodes: int, deadline: Deadline) -> MipResult:
    """Minimise, with each row at most its `upper`. Some variable must be whole."""
    options: dict[str, object] = {"mip_max_nodes": most_nodes, "time_limit": deadline.seconds_left}
    options |= {"mip_rel_gap": 0.0, "mip_abs_gap": MIP_PRECISION / 10, "mip_feasibility_tolerance": MIP_PRECISION / 10}
    # These take most of the time on small programs, and no limit on nodes holds them back.
    options |= {"mip_pscost_minreliable": 0, "mip_allow_restart": False}
    options |= {"mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False}
    (cost, least, most, is_whole), highs, none = variables, _new_highs(options), np.zeros(0, np.int32)
    first, rows = entries.first[:-1].astype(np.int32), entries.resource.astype(np.int32)
    whole = np.flatnonzero(is_whole).astype(np.int32)
    statuses = (
        highs.addRows(len(upper), np.full(len(upper), -np.inf), upper, 0, none, none, np.zeros(0)),
        highs.addCols(len(cost), cost, least, most, len(rows), first, rows, entries.value),
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)),
    )
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(deadline.stop)))
    if HighsStatus.kError in statuses or deadline.stop or _run_apart(highs) == HighsStatus.kError:
        return MipResult(None, -np.inf)  # its numbers may be too far apart
    if (status := highs.getModelStatus()) == HighsModelStatus.kInfeasible:
        return MipResult(None, np.inf)
    found, is_cut_short = highs.getSolution(), bool(deadline.stop) or status == HighsModelStatus.kSolutionLimit
    info = highs.getInfo()
    bound = info.mip_dual_bound if is_cut_short or status == HighsModelStatus.kOptimal else -np.inf
    values = np.array(found.col_value) if found.value_valid else None
    return MipResult(values, bound if bound < np.inf else -np.inf, info.mip_node_count)


def _new_highs(options: dict[str, object]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1, "small_matrix_value": 1e-12} | options).items():
        if highs.setOptionValue(name, value) != HighsStatus.kOk:
            raise InternalError(f"HiGHS refused the option {name} = {value}")
    return highs


def _require_added(status: HighsStatus, what: str) -> None:
    """Raise on an error. A warning only says that entries below `small_matrix_value` were left out."""
    if status == HighsStatus.kError:
        raise NoOptimumError(f"HiGHS refused the {what} of an LP")


def _run_apart(highs: highspy.Highs) -> HighsStatus:
    """Run HiGHS on a new thread.

    The first run on a thread fixes how many workers HiGHS has there, and it refuses any later run that asks for another
    number. So on the caller's thread, qsr's runs and those of the caller's own program would break each other.
    """
    outcome = Future[HighsStatus]()

    def run() -> None:
        try:
            outcome.set_result(highs.run())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, name="qsr-highs").start()
    return outcome.result()
