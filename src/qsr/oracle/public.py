"""The oracle that drives all of qsr's algorithms, for writing one more."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, frozen
from qsr.model.demands import Demand, Demands
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.plan import Segment, Visit
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.validation import unknown_name
from qsr.oracle.matrix import MatrixProblem
from qsr.routing.protocol import Routing
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows
from qsr.segments.policies import to_paths, to_tree

Prices = Floats | Sequence[float] | Mapping[str, float]


class Route(NamedTuple):
    """A segment list, with what one unit of traffic on it costs and loads."""

    segments: tuple[Segment, ...]
    functions: tuple[Visit, ...]
    cost: float
    footprint: Floats  # [resource]


@public
class Oracle:
    """The cheapest segment list under link prices: the paper's Algorithms 3 and 4.

    Prices are one number, 0 or more, for each of `resources`, or a mapping such as `plan.link_prices` in which a name
    left out has price 0. The resources are the network's links in order, then any function instances and cost cap;
    `capacity` has one number for each. The keywords are as in `solve`.
    """

    def __init__(
        self,
        network: Network,
        *,
        max_segments: float = DEFAULT_MAX_SEGMENTS,
        sr_nodes: Sequence[str] | None = None,
        layers: Sequence[Layer] | None = None,
        rules: Rules | None = None,
        adjacency: bool = False,
        routing: str | Routing = "ecmp",
    ) -> None:
        self._rules = run_rules(rules, max_segments, sr_nodes, layers)
        self._fabric = Fabric(network, routing, adjacency)
        self._last: MatrixProblem | None = None
        self.resources = self._fabric.resources.names
        self.capacity = frozen(self._fabric.capacity, np.float64)

    def cheapest(self, prices: Prices, source: str, target: str | Sequence[str], rules: Rules | None = None) -> Route:
        """Return the cheapest list, and the shortest of those; for several targets, a tree.

        `rules` override the oracle's. An infinite price closes a link. If that closes every list, the cost is infinite
        and the list is empty.
        """
        fabric, network = self._fabric, self._fabric.network
        demands = Demands.from_list(network, [Demand(source, target, 1, "request", rules or Rules())])
        costs, lists = self._problem(demands).cheapest(fabric.segment_costs(self._vector(prices, finite=False)))
        is_tree = bool(demands.receivers)
        path = to_tree(network, int(demands.source[0]), lists[0]) if is_tree else to_paths(network, lists, [1])[0]
        return Route(path.segments, path.functions, float(costs[0]), fabric.loads(lists, np.ones(1)))

    def loads(self, prices: Prices, demands: Demands) -> Floats:
        """Return each resource's load with every demand whole on its cheapest list, from one search for all."""
        problem = self._problem(demands)
        return problem.loads(Flows.unsplit(problem.quote(self._vector(prices, finite=True)).lists))

    def lower_bound(self, prices: Prices, demands: Demands) -> float:
        """Return Σ size · cost / Σ capacity · price. No routing of the demands has a lower max utilization."""
        return self._problem(demands).quote(self._vector(prices, finite=True)).lower_bound

    def _problem(self, demands: Demands) -> MatrixProblem:
        problem = self._last
        if problem is None or problem.demands is not demands:
            problem = MatrixProblem(self._fabric, demands, self._rules)
            _ = problem.start  # refuses a demand whose rules leave it no list
            self._last = problem
        return problem

    def _vector(self, prices: Prices, *, finite: bool) -> Floats:
        if isinstance(prices, Mapping):
            if unknown := prices.keys() - set(self.resources):
                raise InputError(unknown_name("link", min(map(str, unknown)), self.resources))
            prices = [prices.get(name, 0.0) for name in self.resources]
        vector = np.asarray(prices, np.float64)
        if vector.shape != self.capacity.shape:
            raise InputError(f"got prices of shape {vector.shape}; give {len(self.resources)}, one for each resource")
        good = (vector >= 0) & ((vector < np.inf) | (not finite))
        if not good.all():
            at, wanted = int(np.argmin(good)), "a finite number" if finite else "a number"
            raise InputError(f"the price of {self.resources[at]!r} is {vector[at]:g}; give {wanted}, 0 or more")
        return vector
