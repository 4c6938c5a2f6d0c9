"""What a plan, or the IGP, does to a network, and whether the plan's claims hold."""

from collections.abc import Sequence

from qsr.fabric.certify import price_vector
from qsr.fabric.fabric import Fabric
from qsr.fabric.policies import to_flows
from qsr.fabric.problem import Problem
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.rules import Layer, Rules
from qsr.routing.protocol import Routing
from qsr.studies.results import Check, Load

_TOLERANCE = 1e-6


def check(
    network: Network,
    demands: Demands,
    plan: Plan | None = None,
    *,
    max_segments: float | None = None,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    adjacency: bool | None = None,
    routing: str | Routing | None = None,
) -> Check:
    """The loads under `plan`, or under the IGP. Rules and routing are the plan's own unless given."""
    claims = plan or Plan(policies=(), max_utilization=0.0)
    fabric = Fabric(network.with_down(claims.down), routing or claims.routing, adjacency or claims.adjacency)
    problem = Problem(fabric, demands, Rules(max_segments, sr_nodes, layers).over(claims.rules))
    load = problem.loads(to_flows(problem, claims.policies))
    utilization = load / problem.capacity
    reached, proven = float(utilization.max()), problem.quote(price_vector(problem, claims)).lower_bound
    violations = []
    if plan and abs(plan.max_utilization - reached) > _TOLERANCE * reached:
        violations.append(f"it claims a max utilization of {plan.max_utilization:.7g}, but gives {reached:.7g}")
    if plan and plan.lower_bound > proven * (1 + _TOLERANCE):
        violations.append(f"it claims a lower bound of {plan.lower_bound:.7g}, but its prices prove {proven:.7g}")
    links = tuple(map(Load, network.links, load.tolist(), utilization.tolist()))
    igp_load = problem.loads(problem.igp)
    igp_utilization = igp_load / problem.capacity
    return Check(
        max_utilization=reached,
        links=links,
        igp_max_utilization=float(igp_utilization.max()),
        igp_links=tuple(map(Load, network.links, igp_load.tolist(), igp_utilization.tolist())),
        lower_bound=proven,
        violations=tuple(violations),
    )
