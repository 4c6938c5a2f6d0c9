"""What a plan and the IGP alone do in every scenario, side by side."""

from functools import cached_property

import numpy as np

from qsr.checking.results import Failure, needless
from qsr.evaluation.evaluator import Evaluator
from qsr.evaluation.tally import Tally
from qsr.model.arrays import Floats
from qsr.model.scenarios import Scenarios
from qsr.runtime.deadline import Progress
from qsr.segments.fabric import Fabric
from qsr.segments.steering import Steering


class Findings:
    """What one routing does."""

    def __init__(self, scenarios: Scenarios, fabric: Fabric) -> None:
        self.tally = Tally(scenarios, fabric.resources)
        self.lost = np.zeros(scenarios.shape)  # [state, matrix]
        self.load = np.zeros((len(scenarios.matrices), len(fabric.capacity)))
        """Before any failure, as `[matrix, resource]`."""

    @property
    def highest_matrix(self) -> int:
        """The one with the highest utilization before any failure."""
        return int(self.tally.peak[0].argmax())


class Comparison:
    """With `steering` None, the plan is the IGP."""

    def __init__(self, evaluator: Evaluator, steering: Steering | None, progress: Progress | None = None) -> None:
        self.fabric, self.scenarios, self._evaluator = evaluator.fabric, evaluator.scenarios, evaluator
        self.igp = self.planned = Findings(self.scenarios, self.fabric)
        self._steerings = {self.igp: Steering(evaluator.routed.igp)}
        if steering:
            self.planned = Findings(self.scenarios, self.fabric)
            self._steerings[self.planned] = steering
        for state, matrices, loads, losses in evaluator.each_state(list(self._steerings.values()), progress=progress):
            for findings, load, lost in zip(self._steerings, loads, losses, strict=True):
                findings.tally.add(state, matrices.start, load / self.fabric.capacity)
                findings.lost[state, matrices] = lost
                if state == 0:
                    findings.load[matrices] = load

    def is_of(self, scenarios: Scenarios) -> bool:
        """Return whether it is of these failures, given scenarios with the same matrices."""
        ours, theirs = ((each.monitored, each.failure_names, each.down) for each in (self.scenarios, scenarios))
        return ours == theirs

    def has_targets_of(self, scenarios: Scenarios) -> bool:
        return np.array_equal(scenarios.target_by_state, self.scenarios.target_by_state)

    def loss(self, state: int) -> tuple[float, float]:
        """Return the volume lost with the plan and without, in the matrix that loses most needlessly, or else most."""
        pairs = zip(self.planned.lost[state].tolist(), self.igp.lost[state].tolist(), strict=True)
        return max(pairs, key=lambda pair: (needless(*pair), pair))

    @cached_property
    def failures(self) -> dict[int, Failure]:
        """By state, each at its worst over the matrices. The highest utilization comes first."""
        tally, found = self.planned.tally, dict[int, Failure]()
        for state, name in enumerate(self.scenarios.failures, 1):
            matrix, (lost, igp_lost) = tally.peak[state].argmax(), self.loss(state)
            peak, igp_peak = float(tally.peak[state, matrix]), float(self.igp.tally.peak[state].max())
            busiest = self.fabric.resources.names[tally.busiest[state, matrix]]
            found[state] = Failure(name, self.scenarios.down[state], peak, lost, busiest, igp_peak, igp_lost)
        # Rounded, so that noise does not decide between failures that leave the busiest link alone.
        return dict(sorted(found.items(), key=lambda each: (-float(f"{each[1].max_utilization:.11e}"), -each[1].lost)))

    def utilization(self, state: int, matrix: int) -> Floats:
        """Compute anew the utilization of each resource in one scenario, under the plan."""
        loads = self._evaluator.loads(self._steerings[self.planned], slice(matrix, matrix + 1))
        return np.ravel(loads.after(self._evaluator.outage(state))[0] / self.fabric.capacity)
