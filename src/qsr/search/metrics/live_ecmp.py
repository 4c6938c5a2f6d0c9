"""ECMP loads that follow a change of one metric, in time for what the change moves and not for the network.

For each target whose shortest paths the link is or will be on, the distances that depended on it are forgotten and
found again. Then traffic is split anew at the nodes that were touched, and onwards wherever that changes what arrives.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints, Offsets
from qsr.routing.distances import Graph, distance_table
from qsr.runtime.compiled import as_int, lean_kernel
from qsr.segments.flows import Flows
from qsr.tasks.task import Task


class Worklist(NamedTuple):
    """Scratch space. All flags are off between calls."""

    ring: Ints  # a queue of nodes; its length is a power of two
    queued: Flags
    touched: Ints  # the nodes whose next hops may have changed
    listed: Flags


class LiveEcmp(NamedTuple):
    """The loads in a few scenarios. Each row belongs to one target that has traffic in one of them."""

    graph: Graph
    metric: Floats  # [link]: whole numbers, or infinity for a link that is down in all scenarios
    metric_in: Floats  # [scenario, link]: the same, and infinity for the links that fail there
    scenario: Offsets  # [row]
    traffic: Floats  # [row, node]
    distance: Floats  # [row, node]
    flow: Floats  # [row, link]
    load: Floats  # [scenario · links + link]
    visits: Offsets  # [1]: nodes visited so far, a measure of time that is the same on every machine
    work: Worklist

    @staticmethod
    def of(task: Task, flows: Flows, scenarios: Sequence[int]) -> "LiveEcmp":
        """Take the segments of `flows` as fixed traffic, in these of the task's scenarios.

        Adjacency segments load their links whatever the metrics are, and a broken segment loads nothing.
        """
        network, graph, numbering = task.network, task.fabric.table.graph, task.fabric.numbering
        n, metric = len(network.nodes), np.where(network.routable, network.metric, np.inf)
        metric_in, traffic, distance, load = np.tile(metric, (len(scenarios), 1)), [], [], []
        for own, scenario in zip(metric_in, map(task.scenarios.__getitem__, scenarios), strict=True):
            own[[network.link_index(link) for link in scenario.down]] = np.inf
            amount = task.matrices.sizes[scenario.matrix, flows.demand] * flows.fractions()
            by_segment = numbering.traffic(flows.lists, amount)
            targets = np.flatnonzero(numbering.between_nodes(by_segment).any(axis=1))
            traffic.append(numbering.between_nodes(by_segment)[targets])
            distance.append(distance_table(graph, own, targets.tolist()))
            load.append(numbering.on_links(by_segment) * (own == metric))
        ring, touched = np.zeros(1 << n.bit_length(), np.int32), np.zeros(n, np.int32)
        rows = np.repeat(np.arange(len(scenarios)), [len(each) for each in traffic])
        by_row = np.concatenate(traffic), np.concatenate(distance), np.zeros((len(rows), len(metric)))
        work = Worklist(ring, np.zeros(n, bool), touched, np.zeros(n, bool))
        live = LiveEcmp(graph, metric, metric_in, rows, *by_row, np.concatenate(load), np.zeros(1, np.int64), work)
        for row, own in enumerate(live.distance):
            touched[:] = np.argsort(own, kind="stable")
            _update_flows(live, row, int(np.isfinite(own).sum()))
        return live


@lean_kernel
def set_metric(live: LiveEcmp, link: int, value: float) -> None:
    """Change the metric of a link that is up. Setting it back undoes all."""
    u, v, old, distance = live.graph.source[link], live.graph.target[link], live.metric[link], live.distance
    live.metric[link] = value
    for scenario in range(len(live.metric_in)):
        if live.metric_in[scenario, link] < np.inf:
            live.metric_in[scenario, link] = value
    live.visits[0] += len(distance) // 8
    for row in range(len(distance)):
        is_up = live.metric_in[live.scenario[row], link] < np.inf
        if is_up and min(old, value) + distance[row, v] <= distance[row, u] < np.inf:
            live.work.touched[0], live.work.listed[u] = u, True
            count = _forget_distances(live, row) if value > old else as_int(1)
            count = _lower_distances(live, row, count)
            live.visits[0] += 2 * count + _update_flows(live, row, count)


@lean_kernel
def _push(ring: Ints, queued: Flags, tail: int, node: int) -> int:
    """Add a node to the queue unless it is there, and return the new tail."""
    if not queued[node]:
        ring[tail & (len(ring) - 1)], queued[node] = node, True
        tail += 1
    return tail


@lean_kernel
def _forget_distances(live: LiveEcmp, row: int) -> int:
    """Make infinite the distance of each node that has lost all its shortest paths. Returns how many were touched."""
    source, target, first_in, links_in, first_out, links_out = live.graph
    (ring, queued, touched, listed), metric, distance = (
        live.work,
        live.metric_in[live.scenario[row]],
        live.distance[row],
    )
    head, tail, count = 0, _push(ring, queued, as_int(0), touched[0]), 1
    while head < tail:
        node = ring[head & (len(ring) - 1)]
        head, queued[node], old, kept = head + 1, False, distance[node], False
        if not listed[node]:
            touched[count], listed[node], count = node, True, count + 1
        for i in range(first_out[node], first_out[node + 1]):
            kept |= metric[links_out[i]] + distance[target[links_out[i]]] == old
        if not kept:
            distance[node] = np.inf
            for i in range(first_in[node], first_in[node + 1]):
                if metric[links_in[i]] + old == distance[source[links_in[i]]] < np.inf:
                    tail = _push(ring, queued, tail, source[links_in[i]])
    return count


@lean_kernel
def _lower_distances(live: LiveEcmp, row: int, count: int) -> int:
    """Run Bellman and Ford's algorithm from the `count` touched nodes, and return their new count."""
    source, target, first_in, links_in, first_out, links_out = live.graph
    (ring, queued, touched, listed), metric, distance = (
        live.work,
        live.metric_in[live.scenario[row]],
        live.distance[row],
    )
    head, tail = 0, as_int(0)
    for i in range(count):
        tail = _push(ring, queued, tail, touched[i])
    while head < tail:
        node = ring[head & (len(ring) - 1)]
        head, queued[node], least = head + 1, False, distance[node]
        if not listed[node]:
            touched[count], listed[node], count = node, True, count + 1
        for i in range(first_out[node], first_out[node + 1]):
            least = min(least, metric[links_out[i]] + distance[target[links_out[i]]])
        if least < distance[node]:
            distance[node] = least
            for i in range(first_in[node], first_in[node + 1]):
                if metric[links_in[i]] + least <= distance[source[links_in[i]]] and metric[links_in[i]] < np.inf:
                    tail = _push(ring, queued, tail, source[links_in[i]])
    return count


@lean_kernel
def _update_flows(live: LiveEcmp, row: int, count: int) -> int:
    """Split anew at the touched nodes, farthest first, and wherever that changes what arrives. Returns the visits."""
    _, target, first_in, links_in, first_out, links_out = live.graph
    (ring, queued, touched, listed), metric = live.work, live.metric_in[live.scenario[row]]
    load = live.load[live.scenario[row] * len(metric) :]
    distance, flow, traffic = live.distance[row], live.flow[row], live.traffic[row]
    head, tail = 0, as_int(0)
    for i in range(count - 1, -1, -1):
        tail, listed[touched[i]] = _push(ring, queued, tail, touched[i]), False
    while head < tail:
        node = ring[head & (len(ring) - 1)]
        head, queued[node], through, hops = head + 1, False, traffic[node], 0
        for i in range(first_in[node], first_in[node + 1]):
            through += flow[links_in[i]]
        for i in range(first_out[node], first_out[node + 1]):
            hops += metric[links_out[i]] + distance[target[links_out[i]]] == distance[node]
        for i in range(first_out[node], first_out[node + 1]):
            link = links_out[i]
            amount = through / hops if metric[link] + distance[target[link]] == distance[node] else 0.0
            if amount != flow[link]:
                load[link] += amount - flow[link]
                flow[link], tail = amount, _push(ring, queued, tail, target[link])
    return head
