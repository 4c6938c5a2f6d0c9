"""Runs solve, plan or admit over a grid of settings."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice

from qsr.files.paths import FilePath
from qsr.formats.failures import Failures
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.public import public
from qsr.model.rules import Layer, Rules, run_rules
from qsr.model.table import Table
from qsr.model.validation import require_option
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Deadline, Progress
from qsr.studies.sweep.cases import INTERRUPTED, Case, Subject
from qsr.studies.sweep.grid import Grid
from qsr.studies.sweep.rows import Row
from qsr.studies.sweep.state import SweepState
from qsr.studies.sweep.workers import ClusterWorkers, LocalWorkers, Workers, finished

MAX_CASES = 1_000_000


@public
def sweep(
    network: Network | Sequence[Network],
    demands: Demands | Sequence[Demands],
    *,
    run: str | None = None,
    method: str | None = None,
    max_segments: float | Sequence[float] | None = None,
    adjacency: bool | Sequence[bool] = False,
    routing: str | Routing | Sequence[str | Routing] = "ecmp",
    epsilon: float | Sequence[float] | None = None,
    phi: float | Sequence[float] | None = None,
    failures: Failures | None = None,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    rules: Rules | None = None,
    gap: float | None = None,
    slack: float | None = None,
    max_paths: int | None = None,
    allow_overload: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    state: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Table:
    """One row for each combination of the values given; `pandas.DataFrame` takes them as they are.

    Give one network with one or more matrices, or as many networks as matrices. `run` is "solve", "plan" or "admit",
    by default the one that the options belong to. With no options, Q rises until the throughput levels off, and a
    last row holds the multi-commodity flow. `max_segments`, `adjacency`, `routing`, `epsilon` and `phi` each take one
    value or several. `failures` adds cases that are solved anew after each failure. The other options mean what they do
    in `solve`, `plan` and `Admission`; `time_limit` is for each case.

    A case that fails, or that Ctrl-C keeps from finishing, is a row with an `error`. Cases that the file `state`
    holds are not run again. They run in `workers` local processes, or on the Dask cluster of `scheduler`.
    """
    for name, value in (("gap", gap), ("slack", slack), ("time_limit", time_limit)):
        require_option(name, value, zero=True)
    require_option("workers", workers)
    if workers and scheduler:
        raise InputError("workers counts local processes, and a cluster has its own; give it or a scheduler")
    if rules is not None:
        if max_segments is not None and rules.max_segments is not None:
            raise InputError("max_segments is given both in rules and on its own; keep one")
        rules = run_rules(rules, sr_nodes=sr_nodes, layers=layers)
        max_segments, sr_nodes, layers = rules.max_segments or max_segments, None, None
    grid = Grid.of(
        run,
        method,
        failures,
        seed,
        max_segments=max_segments,
        adjacency=adjacency,
        routing=routing,
        epsilon=epsilon,
        phi=phi,
        sr_nodes=sr_nodes,
        layers=layers,
        rules=rules and replace(rules, max_segments=None),
        gap=gap,
        slack=slack,
        max_paths=max_paths,
        allow_overload=allow_overload or None,
        time_limit=time_limit,
    )
    every_case = (case for subject in _subjects(network, demands) for case in grid.cases(subject))
    cases = list(islice(every_case, MAX_CASES + 1))
    if len(cases) > MAX_CASES:
        raise InputError(f"this sweep has over {MAX_CASES:,} cases; split it, or give fewer values")
    kept, figures = SweepState(state), dict[Case, Row]()
    with (
        closing(ClusterWorkers(scheduler) if scheduler else LocalWorkers(workers)) as pool,
        suppress(KeyboardInterrupt),
    ):
        while len(figures) < len(cases):
            _run_missing(cases, figures, kept, pool, Deadline(progress=progress))
            cases = grid.extended(cases, _rows(cases, figures))
    return Table(_rows(cases, figures))


def _subjects(network: Network | Sequence[Network], demands: Demands | Sequence[Demands]) -> list[Subject]:
    networks = [network] if isinstance(network, Network) else list(network)
    matrices = [demands] * len(networks) if isinstance(demands, Demands) else list(demands)
    networks *= len(matrices) if len(networks) == 1 else 1
    if not matrices or len(networks) != len(matrices):
        raise InputError("give one network and at least one matrix, or one matrix for each network")
    return Subject.all_of(networks, matrices)


def _run_missing(
    cases: list[Case], figures: dict[Case, Row], kept: SweepState, pool: Workers, deadline: Deadline
) -> None:
    """Add to `figures` those of each case that it lacks."""
    figures |= {case: found for case in cases if case not in figures and (found := kept.recall(case))}
    missing = [case for case in cases if case not in figures]
    for case, found in finished(missing, pool, lambda: deadline.report("waiting for a worker to join the scheduler")):
        figures[case] = found
        kept.keep(case, found)
        deadline.report(f"{len(figures):,} of {len(cases):,} cases")


def _rows(cases: list[Case], figures: dict[Case, Row]) -> list[Row]:
    """Rows that all have the same keys, in the same order."""
    rows = [case.settings | figures.get(case, {"error": INTERRUPTED}) for case in cases]
    last = ("seconds", "error")
    keys = [*dict.fromkeys(key for row in rows for key in row if key not in last), *last]
    return [{key: row.get(key) for key in keys} for row in rows]
