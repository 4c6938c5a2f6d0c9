"""Traffic that is there before any request, and is never refused."""

from dataclasses import replace

import numpy as np

from qsr.fabric.fabric import Fabric
from qsr.fabric.fallback import is_whole
from qsr.fabric.policies import to_flows
from qsr.fabric.problem import Problem
from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.plan import Plan
from qsr.model.rules import Rules


class Background:
    """Demands on the lists of a plan, or on the IGP. When links fail it falls back as in `check`."""

    def __init__(self, fabric: Fabric, demands: Demands, plan: Plan | None) -> None:
        if plan and plan.network_fingerprint not in (None, fabric.network.fingerprint):
            raise InputError("the background's plan was made for other links or metrics; make it again")
        if plan and plan.routing != fabric.routing.name:
            raise InputError(f"the background's plan was made for the routing {plan.routing!r}; give that --routing")
        intact = Fabric(replace(fabric.network, down=()), fabric.routing) if fabric.network.down else fabric
        problem = Problem(intact, demands, Rules())
        self._size, self._igp = problem.size, problem.igp.lists
        self._flows = to_flows(problem, plan.policies) if plan else problem.start
        self._chained = np.array([bool(rules.chain) for rules in demands.rules])[demands.rule_index]

    def load(self, fabric: Fabric) -> Floats:
        spared = self._flows.select(is_whole(fabric, self._flows.lists))
        on_igp = ~self._chained
        on_igp[spared.demand] = False
        steered = fabric.loads(spared.lists, self._size[spared.demand] * spared.fractions())
        return np.asarray(steered + fabric.loads(self._igp[on_igp], self._size[on_igp]))
