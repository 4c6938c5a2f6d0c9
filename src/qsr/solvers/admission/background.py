"""Traffic that is there before any request, and is never refused."""

from dataclasses import replace

from qsr.evaluation.fallback import HeadEnds
from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.identity import policies_for
from qsr.model.options import option
from qsr.model.plan import Plan
from qsr.model.rules import Rules
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.breaks import broken_segments
from qsr.segments.fabric import Fabric
from qsr.segments.policies import to_flows


class Background:
    """Demands on the lists of a plan, or on the IGP. When links fail it falls back as in `check`."""

    def __init__(self, fabric: Fabric, demands: Demands, plan: Plan | None, monitored: bool) -> None:
        if plan and plan.transit_policies:
            raise InputError(
                "the background's plan has transit policies, which would take the requests' traffic too; "
                "make it without " + option("transit", True)
            )
        if plan and plan.network_fingerprint not in (None, fabric.network.fingerprint):
            raise InputError("the background's plan was made for other links or metrics; make it again")
        if plan and plan.routing != fabric.routing.name:
            raise InputError(
                f"the background's plan was made for the routing {plan.routing!r}; give that " + option("routing")
            )
        intact = Fabric(replace(fabric.network, down=()), fabric.routing) if fabric.network.down else fabric
        problem = MatrixProblem(intact, demands, Rules())
        flows = to_flows(problem, policies_for(fabric.network, demands, plan)) if plan else problem.start
        self._head_ends = HeadEnds(problem, flows, monitored or bool(plan and plan.monitored))

    def load(self, fabric: Fabric) -> Floats:
        return fabric.spread(self._head_ends.send(broken_segments(fabric)).traffic[0])
