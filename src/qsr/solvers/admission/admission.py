"""Admission as a controller sees it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from qsr.fabric.fabric import Fabric
from qsr.model.demands import Demand, Demands
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules
from qsr.model.validation import require_option
from qsr.routing.protocol import Routing
from qsr.runtime.watch import Progress
from qsr.solvers.admission.bookings import Bookings, Pricing
from qsr.solvers.admission.finder import Finder
from qsr.solvers.admission.primal_dual import dual_bound
from qsr.solvers.admission.records import Decision, Request
from qsr.solvers.admission.summary import Summary


class Admission:
    """Accepts or rejects requests one at a time, and holds the accepted ones until they are released."""

    def __init__(
        self,
        network: Network,
        *,
        max_segments: float = DEFAULT_MAX_SEGMENTS,
        sr_nodes: Sequence[str] | None = None,
        layers: Sequence[Layer] | None = None,
        adjacency: bool = False,
        routing: str | Routing = "ecmp",
        phi: float = 10.0,
        allow_overload: bool = False,
    ) -> None:
        require_option("phi", phi)
        self.network = network
        finder = Finder(Fabric(network, routing, adjacency), Rules(max_segments, sr_nodes, layers))
        pricing = Pricing(phi, allow_overload, len(network.nodes) if max_segments == math.inf else int(max_segments))
        self._bookings = Bookings(finder, np.zeros(len(finder.fabric.capacity)), pricing)

    def admit(self, request: Demand) -> Decision:
        """Accept and book the request, or reject it. Asked again, it gives the same answer and books nothing."""
        asked = Request.of(request, self.network)
        if (entry := self._bookings.entries.get(asked.name)) is None:
            entry = self._bookings.decide(asked)
            self._bookings.add(entry)
        elif entry.request != asked:
            raise InputError(f"another request is named {asked.name!r}; release that one first, or choose a new name")
        return entry.decision

    def admit_all(
        self,
        requests: Demands,
        *,
        hindsight: bool = True,
        on_decision: Callable[[Decision], None] | None = None,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Summary:
        """Admit the requests in their order."""
        decisions = tuple(self.admit(request) for request in requests)
        ledger = self._bookings.ledger
        cost = np.array([math.inf if each.cost is None else each.cost for each in decisions])
        bound = dual_bound(self._bookings.method.prices, ledger.capacity, requests.size, cost)
        return Summary(
            decisions=decisions,
            offered_volume=float(requests.size.sum()),
            accepted_volume=float(requests.size[[each.accepted for each in decisions]].sum()),
            violation_ratio=float((ledger.load / ledger.capacity).max()),
            dual_bound=bound if self._bookings.pricing.allow_overload else None,
        )
