"""Maximum concurrent flow: the entry point for both methods."""

from collections.abc import Sequence

from qsr.fabric.certify import certify, require_traffic
from qsr.fabric.fabric import Fabric
from qsr.fabric.problem import Problem
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules
from qsr.model.validation import require_option
from qsr.routing.protocol import Routing
from qsr.runtime.watch import Progress, Watch
from qsr.solvers.exact.method import solve_exactly


def solve(
    network: Network,
    demands: Demands,
    *,
    max_segments: float = DEFAULT_MAX_SEGMENTS,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    adjacency: bool = False,
    routing: str | Routing = "ecmp",
    gap: float = 1e-4,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The routing with the highest throughput, split over any lists, proven to be within `gap` of the optimum.

    At `time_limit` seconds, or on Ctrl-C, it returns the best plan so far with its true gap.
    """
    require_option("gap", gap, zero=True)
    require_option("time_limit", time_limit, zero=True)
    with Watch(time_limit, progress) as watch:
        problem = Problem(Fabric(network, routing, adjacency), demands, Rules(max_segments, sr_nodes, layers))
        require_traffic(problem)
        optimum = solve_exactly(problem, gap, watch)
        return certify(problem, optimum.flows, optimum.prices, optimum.stopped)
