"""What segments cost and what they load. `numbering` orders the segments, and `model.resources` prices and loads."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints
from qsr.routing.distances import Graph
from qsr.routing.shares import Shares
from qsr.runtime.compiled import as_int, kernel, lean_kernel
from qsr.segments.numbering import NO_SEGMENT, end_of, node_segment, resource_of, resource_segment, start_of


class SegmentTable(NamedTuple):
    """All that kernels need to know of a network under a routing."""

    shares: Shares
    graph: Graph
    adjacent: Flags  # [link]: may be an adjacency segment
    any_adjacent: bool
    unit_cost: Floats  # [instance]
    cost_cap: int  # its resource, or -1


class Footprint(NamedTuple):
    """A sparse sum over resources, with the scratch space to add lists to it."""

    amount: Floats  # [resource]
    touched: Ints  # the resources in the sum, as many as `add_footprint` last returned
    listed: Flags  # [resource]: is in `touched`
    arriving: Floats  # [rank], all 0 between calls
    pending: Ints

    @staticmethod
    def empty(nodes: int, resources: int) -> "Footprint":
        amount, touched, listed = np.zeros(resources), np.zeros(resources, np.int32), np.zeros(resources, bool)
        return Footprint(amount, touched, listed, np.zeros(nodes), np.zeros(nodes, np.int32))


@lean_kernel
def price_segments(table: SegmentTable, prices: Floats, begin: int, end: int, by_rank: Floats, cost: Floats) -> None:
    """Fill in the cost of the node segments into targets `begin:end`, and with `begin` 0 of all other kinds.

    This is the all-pairs flow-splitting cost of Algorithm 4, in O(n·m). A price may be infinite. `by_rank` is scratch
    space for each node.
    """
    shares, n, m = table.shares, len(table.shares.reached), len(table.adjacent)
    by_rank[0] = 0.0
    for target in range(begin, end):
        into, first, node = cost[node_segment(n, as_int(0), target) :], shares.first[target], shares.node[target]
        if shares.reached[target] < n:
            for u in range(n):
                into[u] = np.inf
        into[target] = 0.0
        for rank in range(1, shares.reached[target]):
            total = 0.0
            for arc in range(np.uint64(first[rank]), np.uint64(first[rank + 1])):
                total += shares.share[arc] * (
                    prices[np.uint32(shares.link[arc])] + by_rank[np.uint32(shares.onward[arc])]
                )
            by_rank[rank] = total
            into[np.uint32(node[rank])] = total
    if begin == 0:
        for resource in range(m + len(table.unit_cost)):
            cost[resource_segment(n, resource)] = prices[resource]
        for instance in range(len(table.unit_cost)):
            if table.cost_cap >= 0 and table.unit_cost[instance] > 0:
                cost[resource_segment(n, m + instance)] += table.unit_cost[instance] * prices[table.cost_cap]
        cost[NO_SEGMENT] = 0.0


@kernel
def spread_traffic(shares: Shares, traffic: Floats, load: Floats) -> None:
    """Add to `load` what it puts on the links to send `traffic[row, u]` from each node u to each row's target."""
    by_rank = np.zeros(traffic.shape[1])
    for row in range(len(shares.reached)):
        for rank in range(shares.reached[row]):
            by_rank[rank] = traffic[row, shares.node[row, rank]]
        for rank in range(shares.reached[row] - 1, 0, -1):
            for arc in range(shares.first[row, rank], shares.first[row, rank + 1]):
                amount = by_rank[rank] * shares.share[arc]
                load[shares.link[arc]] += amount
                by_rank[shares.onward[arc]] += amount


@lean_kernel
def add_footprint(table: SegmentTable, segments: Ints, scale: float, footprint: Footprint, count: int) -> int:
    """Add `scale` times a list's footprint to a sum of `count` resources, and return the new count.

    It takes time for the links that the list uses, not for the network.
    """
    shares, n, m = table.shares, len(table.shares.reached), len(table.adjacent)
    amount, touched, listed, arriving, pending = footprint
    for segment in segments:
        resource, part = resource_of(n, segment), scale
        if resource >= 0:
            while resource >= 0:  # an instance also draws on the cost cap
                if not listed[resource]:
                    listed[resource], touched[count] = True, resource
                    count += 1
                amount[resource] += part
                if resource < m or resource == table.cost_cap or table.unit_cost[resource - m] == 0:
                    break
                resource, part = table.cost_cap, scale * table.unit_cost[resource - m]
        elif segment != NO_SEGMENT:
            target = end_of(n, segment)
            pending[0] = shares.rank[target, start_of(n, segment)]
            waiting = 1 if pending[0] > 0 else 0
            if waiting:
                arriving[pending[0]] = 1.0
            while waiting:  # `pending` is sorted, so a node is left only after all its traffic has arrived
                waiting -= 1
                rank = pending[waiting]
                here, arriving[rank] = arriving[rank], 0.0
                for arc in range(shares.first[target, rank], shares.first[target, rank + 1]):
                    link, onward, part = shares.link[arc], shares.onward[arc], here * shares.share[arc]
                    if part == 0:  # underflow
                        continue
                    if not listed[link]:
                        listed[link], touched[count] = True, link
                        count += 1
                    amount[link] += scale * part
                    if onward > 0:
                        if arriving[onward] == 0:
                            slot = waiting
                            while slot and pending[slot - 1] > onward:
                                pending[slot] = pending[slot - 1]
                                slot -= 1
                            pending[slot] = onward
                            waiting += 1
                        arriving[onward] += part
    return count


@lean_kernel
def clear_footprint(footprint: Footprint, count: int) -> None:
    for i in range(count):
        footprint.amount[footprint.touched[i]] = 0.0
        footprint.listed[footprint.touched[i]] = False
