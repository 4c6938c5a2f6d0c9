"""The traffic that a plan's transit policies take, each in the matrix in which it takes most."""

from collections.abc import Iterator

import numpy as np

from qsr.checking.replay import Replay
from qsr.evaluation.diversion import Diversion
from qsr.evaluation.tracing import Trace, Tracer
from qsr.model.plan import Plan
from qsr.model.scenarios import Matrices, Scenarios
from qsr.segments.fabric import Fabric


class Taken:
    """`fabric` may have more links down than the plan's own."""

    def __init__(self, fabric: Fabric, matrices: Matrices, plan: Plan, monitored: bool) -> None:
        replay = Replay(fabric, Scenarios(matrices, monitored=monitored), plan)
        self._evaluator, self._steering = replay.evaluator, replay.steerings[-1]
        batches = self._evaluator.batches(self._steering)
        by_matrix = np.concatenate([self._diversion(each).taken.sum(axis=2) for each in batches])
        self._matrix = by_matrix.argmax(axis=0)
        self.volume: list[float] = by_matrix.max(axis=0).tolist()
        self.largest_first = sorted(range(len(self.volume)), key=lambda policy: -self.volume[policy])

    def traces(self, policies: list[int]) -> Iterator[tuple[int, Trace]]:
        """In any order."""
        evaluator, transit = self._evaluator, self._steering.transit
        assert transit
        for matrix in np.unique(self._matrix[policies]).tolist():
            tracer = Tracer(
                evaluator.fabric, transit, self._diversion(slice(matrix, matrix + 1)), evaluator.scenarios.monitored
            )
            yield from ((policy, tracer.trace(policy)) for policy in policies if self._matrix[policy] == matrix)

    def _diversion(self, matrices: slice) -> Diversion:
        return self._evaluator.loads(self._steering, matrices).diversion()
