"""The demands of one matrix on one fabric: their IGP paths, and what their rules close to them."""

from functools import cached_property

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices
from qsr.model.demands import Demands, demand_error
from qsr.model.errors import InputError, OtherNetworkError
from qsr.model.network import Network
from qsr.model.options import Text, option
from qsr.model.rules import Rules
from qsr.segments.demand_restrictions import DemandRestrictions
from qsr.segments.drains import Crossed
from qsr.segments.effects import list_loads
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows, same_lists, with_rows
from qsr.segments.numbering import NO_SEGMENT
from qsr.segments.router_limits import StackDepths


class RoutedDemands:
    """Arrays are by demand. A demand that has traffic and no path is refused."""

    def __init__(self, fabric: Fabric, demands: Demands, rules: Rules = Rules()) -> None:
        if demands.nodes != fabric.network.nodes:
            raise _other_network_error(demands, fabric.network)
        self.fabric = fabric
        self.network = fabric.network
        self.capacity = fabric.capacity
        self.demands = demands
        self.rules = rules
        self.size = demands.size.copy()
        self.is_multicast = np.zeros(len(self.size), bool)
        self.is_multicast[list(demands.receivers)] = True
        self.stack_depth = self._stack_depths()
        self.open_drains = self._open_drains()
        self._require_paths()
        self.restricted = DemandRestrictions(fabric, demands, rules, self.error)

    @cached_property
    def igp(self) -> Flows:
        """Every demand straight to its target, whatever its rules say. Multicast sends a copy to each receiver."""
        source, target = self.demands.source, self.demands.target
        direct = self.fabric.numbering.node_segments(source, target)
        direct[(source == target) | (self.size == 0)] = NO_SEGMENT
        stars = {
            demand: self.fabric.numbering.node_segments(source[demand], np.setdiff1d(receivers, source[demand]))
            for demand, receivers in self.demands.receivers.items()
            if self.size[demand] > 0
        }
        return Flows.unsplit(with_rows(direct[:, None].copy(), stars))

    def steered(self, flows: Flows) -> Flags:
        """Return whether each demand sends any traffic off the IGP."""
        off_igp = ~same_lists(flows.lists, self.igp.lists[flows.demand]) & (flows.weight > 0)
        return np.bincount(flows.demand[off_igp], minlength=len(self.size)) > 0

    def loads(self, flows: Flows, size: Floats | None = None) -> Floats:
        """Return the load on each resource, with the demands at these sizes or else at their own."""
        amount = (self.size if size is None else size)[flows.demand] * flows.fractions()
        return list_loads(self.fabric, flows.lists, amount)

    def rules_of(self, demand: int) -> Rules:
        """Return the rules in force for one demand: its own, and for the rest those of the run."""
        return self.demands.rules[int(self.demands.rule_index[demand])].over(self.rules)

    @cached_property
    def has_own_rules(self) -> Flags:
        return np.array([rules != Rules() for rules in self.demands.rules])[self.demands.rule_index]

    def closed(self, segment_costs: Floats, demand: int) -> Floats:
        """Return the costs, made infinite for the segments that this demand may not use."""
        return self.restricted.closed(self.fabric.drains.closed(segment_costs, self.open_drains[demand]), demand)

    def crosses(self, drained_link: int) -> Flags:
        """Return whether each demand has traffic that the IGP sends over one of `fabric.drains.links`."""
        return self.fabric.drains.holds(self.open_drains, drained_link) & (self.size > 0)

    def error(self, demand: int, complaint: Text) -> InputError:
        return demand_error(self.demands, demand, complaint)

    def _stack_depths(self) -> Indices:
        depths = StackDepths(self.network)
        depth = depths.of_pairs(self.demands.source, self.demands.target)
        for demand, receivers in self.demands.receivers.items():
            depth[demand] = depths.of_one(self.demands.source[demand], receivers)
        return depth

    def _open_drains(self) -> Crossed:
        """Return for each demand the drained links that it may cross."""
        fabric, demands = self.fabric, self.demands
        crossed = fabric.drains.crossed_by(fabric.numbering.node_segments(demands.source, demands.target)[:, None])
        for demand, receivers in demands.receivers.items():
            crossed[demand] = fabric.drains_open_to(demands.source[demand], receivers)
        return crossed

    def _require_paths(self) -> None:
        cut_off = (self.size > 0) & ~self.fabric.reaches(self.demands.source, self.demands.target)
        for demand, receivers in self.demands.receivers.items():
            reached = self.fabric.reaches(self.demands.source[demand], np.array(receivers))
            if self.size[demand] > 0 and not reached.all():
                lost = self.network.nodes[receivers[int(np.argmin(reached))]]
                raise self.error(demand, f"cannot reach its receiver {lost!r}; add the missing links, or leave it out")
        if cut_off.any():
            others = int(cut_off.sum()) - 1
            raise self.error(
                int(np.argmax(cut_off)),
                f"cannot reach its target{f', nor can {others} more' if others else ''}; "
                "add the missing links, or leave such demands out with " + option("skip_unreachable", True),
            )


def _other_network_error(demands: Demands, network: Network) -> InputError:
    error = OtherNetworkError("these demands were read for a network with other nodes; read them again for this one")
    odd = sorted(set(demands.nodes) ^ set(network.nodes))
    error.difference = f"only one of the two has {odd[0]!r}" if odd else "their order differs"
    return error
