"""The figures of one routing over all scenarios, gathered one scenario at a time."""

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.plan import Excess
from qsr.model.resources import Resources
from qsr.model.scenarios import AT_TARGET, Scenarios


class Tally:
    def __init__(self, scenarios: Scenarios, resources: Resources) -> None:
        self._scenarios, self._resources = scenarios, resources
        shape, self._target = scenarios.shape, scenarios.target_by_state
        self.peak, self.overloads, self.busiest = np.zeros(shape), np.zeros(shape), np.zeros(shape, int)
        self._above = np.zeros((len(resources), 2))  # how far each resource is above its target at most, and how full
        self._where = np.zeros((len(resources), 2), int)  # its state and matrix then

    def add(self, state: int, first_matrix: int, utilization: Floats) -> None:
        """Count `utilization[i, resource]`, which is that of the matrix `first_matrix` + i in this state.

        Where a resource is equally far above its target in several scenarios, the first is the one named.
        """
        matrices, target = slice(first_matrix, first_matrix + len(utilization)), self._target[state]
        self.peak[state, matrices], self.busiest[state, matrices] = utilization.max(axis=1), utilization.argmax(axis=1)
        self.overloads[state, matrices] = np.maximum(utilization - target, 0).sum(axis=1)
        fullest = utilization.max(axis=0)
        worse = np.flatnonzero(fullest > (target + self._above[:, 0]) * AT_TARGET)
        self._above[worse] = np.column_stack([fullest[worse] - target, fullest[worse]])
        self._where[worse, 0], self._where[worse, 1] = state, first_matrix + utilization[:, worse].argmax(axis=0)

    @staticmethod
    def of(survey: Floats, scenarios: Scenarios, resources: Resources) -> "Tally":
        tally = Tally(scenarios, resources)
        for state, utilization in enumerate(survey.reshape(*tally.peak.shape, -1)):
            tally.add(state, 0, utilization)
        return tally

    @property
    def worst(self) -> float:
        return float(self.peak.max())

    @property
    def overload(self) -> float:
        return 0.0 if self.met == self.peak.size else float(self.overloads.sum())

    @property
    def met(self) -> int:
        return int((self.peak <= self._target[:, None] * AT_TARGET).sum())

    def excesses(self) -> list[tuple[int, int, Excess]]:
        """Return each resource that is above its target anywhere, the furthest first, with its position and state."""
        found, resources = [], self._resources
        for resource in np.argsort(-self._above[:, 0], kind="stable")[: np.count_nonzero(self._above[:, 0])].tolist():
            (above, utilization), (state, matrix) = self._above[resource].tolist(), self._where[resource].tolist()
            names, volume = (
                (resources.names[resource], resources.describe(resource)),
                above * resources.capacity[resource],
            )
            found.append(
                (
                    resource,
                    state,
                    Excess(*names, matrix, self._scenarios.failure_names[state], utilization, float(volume)),
                )
            )
        return found
