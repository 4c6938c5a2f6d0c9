"""The search over periods: sweeps of growing patience, a last one through all ranks, and then fewer changes."""

import math
from dataclasses import dataclass, field

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.model.errors import InputError
from qsr.oracle.flows import Flows
from qsr.oracle.periods.ground import terrain_of
from qsr.oracle.periods.live import Live
from qsr.runtime.threads import in_slices
from qsr.runtime.watch import Watch
from qsr.solvers.balance.chain import Chain, ChainParams
from qsr.solvers.balance.request import Request
from qsr.solvers.balance.sweep import Course, limit_of, step_of

_CHAINS = 2


@dataclass(frozen=True)
class SearchParams:
    """Work is in steps of arithmetic, for each chain. See `Course` for patience."""

    work: float = 2e9
    """For each of the three stages, unless a time limit takes its place."""
    round_work: float = 2e7
    first_patience: float = 5.0
    last_patience: float = 60.0
    """With a time limit, this is also multiplied by demands · nodes / 10."""
    patience_growth: tuple[float, float] = (1.2, 1.04)
    """From sweep to sweep, up to `last_patience` and beyond. Many sweeps, each tuned anew, beat a few long ones."""
    half_rank: tuple[float, float] = (8.0, 50.0)
    """Each sweep draws one from this range."""
    depth: int = 36
    """Of all sweeps but the last."""
    trimming_patience: float = 100.0
    time_for_sweeps: float = 0.92
    time_for_last_sweep: float = 0.7
    """Each of the time that is left."""
    chain: ChainParams = field(default_factory=ChainParams)


def search_periods(request: Request, watch: Watch, params: SearchParams = SearchParams()) -> list[Flows]:
    """A routing for each period."""
    search = _Search(request, params)
    search.keep_budgets()
    search.lower(watch.stage(share=params.time_for_sweeps))
    if request.slack is None:
        search.lower_all(watch.stage(share=params.time_for_last_sweep))
    search.trim(watch)
    return [Flows.unsplit(lists) for lists in search.lists]


class _Search:
    """`lists` is the best so far."""

    def __init__(self, request: Request, params: SearchParams) -> None:
        self._request, self._params, periods = request, params, request.periods
        routings = request.installed, request.start or request.installed
        self._terrain = terrain = terrain_of(
            request.problem, periods, *routings, request.counts_segments, request.resolution
        )
        self._caps = np.array([*(each.budget for each in periods), *[request.max_policies] * len(periods), math.inf])
        self._rng = np.random.default_rng(request.seed)
        generators = self._rng.spawn(_CHAINS)
        self._chains = [Chain(terrain, self._caps, each, params.chain) for each in generators]
        self._floor = max(math.floor((request.target or 0) / terrain.resolution + 1e-3) - 1.0, 0.0)
        self.lists = terrain.start

    def keep_budgets(self) -> None:
        """Maintenance can break installed lists, and the changes that this forces can be over a budget."""
        live = Live.of(self._terrain.ground, self.lists)
        if (live.tally > self._caps).any():
            course = self._without_ranks(math.inf)
            found = self._each(self.lists, course, np.full(len(live.utilization), math.inf), Watch())
            if not found:
                raise InputError(
                    "no way was found to keep the limits on changes and policies: installed policies or mandatory "
                    "stops force more; allow more"
                )
            self.lists = found[0]

    def lower(self, watch: Watch) -> None:
        params, chains, problem = self._params, self._chains, self._request.problem
        patience, best, spent, last = params.first_patience, self._ranked(self.lists), 0.0, params.last_patience
        if is_timed := watch.seconds_left < math.inf:
            last *= max(1, len(problem.size) * len(problem.network.nodes) / 10)
        depth = params.depth if self._request.slack is None else len(self.lists)
        for chain in chains:
            chain.begin(self.lists, self._course(patience, depth))
        while True:
            self._round()
            spent += params.round_work
            is_over = bool(watch.stop) or (spent > params.work and not is_timed)
            for chain in chains:
                if (chain.has_ended or is_over) and (ranked := self._ranked(chain.lists)) < best:
                    best, self.lists = ranked, chain.lists
                    watch.report(f"max utilization {best[0] * self._terrain.resolution:.4%}")
            for chain in chains:
                if chain.has_ended and patience < last and not is_over:
                    patience *= params.patience_growth[patience > params.last_patience]
                    chain.begin(self.lists, self._course(patience, depth))
            if is_over or all(chain.has_ended for chain in chains):
                return

    def lower_all(self, watch: Watch) -> None:
        course = self._course(self._params.first_patience, self._terrain.entries)
        self.lists = min([self.lists, *self._each(self.lists, course, None, watch)], key=self._ranked)

    def trim(self, watch: Watch) -> None:
        """The fewest changes that keep what was reached."""
        ground, slack = self._terrain.ground, self._request.slack
        steps = step_of(Live.of(ground, self.lists).utilization)
        if slack is not None:
            highest = self._by_period(steps)
            highest = np.where(highest <= self._floor, self._floor, np.floor(highest * (1 + slack)))
            steps = np.repeat(highest, np.diff(ground.first_scenario) * len(ground.paths.per_unit))
        limit, found = limit_of(np.maximum(steps, self._floor)), [self.lists]
        if slack is not None:  # then a fresh start takes the largest demands, and so fewer
            found += self._each(self._terrain.start, self._without_ranks(0), limit, watch.stage(share=0.6))
        if len(found) == 1:
            found += self._each(self.lists, self._without_ranks(0), limit, watch)
        self.lists = min(found, key=lambda lists: Live.of(ground, lists).tally[-1])

    def _course(self, patience: float, depth: int) -> Course:
        half_rank = float(np.exp(self._rng.uniform(*np.log(self._params.half_rank))))
        return Course(patience, half_rank, depth, self._floor, self._request.slack is not None)

    def _without_ranks(self, enough: float) -> Course:
        return Course(self._params.trimming_patience, 1.0, 0, float(enough), False)

    def _each(self, lists: Ints, course: Course, limit: Floats | None, watch: Watch) -> list[Ints]:
        """One sweep by each chain, and the results of those that had a success."""
        chains, spent, most = self._chains, 0.0, self._params.work if watch.seconds_left == math.inf else math.inf
        for chain in chains:
            chain.begin(lists, course, limit)
        while not (watch.stop or spent > most or all(chain.has_ended for chain in chains)):
            self._round()
            spent += self._params.round_work
        return [chain.lists for chain in chains if chain.has_succeeded]

    def _round(self) -> None:
        def run(begin: int, end: int) -> None:
            for chain in self._chains[begin:end]:
                chain.go_on(self._params.round_work)

        in_slices(run, _CHAINS, _CHAINS * self._params.round_work)

    def _by_period(self, steps: Floats) -> Floats:
        ground = self._terrain.ground
        return np.maximum.reduceat(steps, ground.first_scenario[:-1] * len(ground.paths.per_unit))

    def _ranked(self, lists: Ints) -> list[float]:
        steps = np.maximum(step_of(Live.of(self._terrain.ground, lists).utilization), self._floor)
        return list((-np.sort(-(steps if self._request.slack is None else self._by_period(steps)))).tolist())
