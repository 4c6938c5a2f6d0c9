"""Transit policies by numbers, and to and from the named ones that users see."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Indices
from qsr.model.errors import InputError, located
from qsr.model.network import Network
from qsr.model.plan import TransitPolicy
from qsr.segments.flows import Flows, padded
from qsr.segments.policies import to_numbers, to_paths


class Transit(NamedTuple):
    head: Indices  # [policy]
    tail: Indices
    paths: Flows
    """Its `demand` is the policy."""
    takes: Flags  # [policy, destination]

    def in_use(self) -> "Transit":
        """Return the policies that take anything, sorted by head-end and tail."""
        order = np.lexsort((self.tail, self.head))
        return self.select(order[self.takes[order].any(axis=1)])

    def select(self, policies: Indices) -> "Transit":
        position = np.full(len(self.head), -1, np.int32)
        position[policies] = np.arange(len(policies))
        paths = self.paths._replace(demand=position[self.paths.demand])
        paths = Flows.joined([paths.select(paths.demand >= 0)])
        return Transit(self.head[policies], self.tail[policies], paths, self.takes[policies])


def transit_name(policy: TransitPolicy) -> str:
    """Name a policy by its head-end and lists, such as "A > B > C"."""
    lists = (" > ".join(each.node or each.link or "" for each in path.segments) for path in policy.paths)
    return f"{policy.source} > {' | '.join(lists)}"


def to_transit(network: Network, policies: Sequence[TransitPolicy]) -> Transit:
    """Number these policies. It does not ask whether their lists keep the rules, or are broken."""
    ends, takes = np.zeros((len(policies), 2), np.int64), np.zeros((len(policies), len(network.nodes)), bool)
    rows, taken = list[list[int]](), set[tuple[int, int]]()
    for i, policy in enumerate(policies):
        try:
            head, tail = ends[i] = network.node_index(policy.source), network.node_index(policy.target)
            if not policy.paths or not all(0 < path.weight < np.inf for path in policy.paths):
                raise InputError("it needs at least one path, and weights above 0")
            targets = list(map(network.node_index, policy.destinations))
            if head == tail or head in targets:
                raise InputError("its head-end can be neither its target nor one of its destinations")
            if any(path.functions for path in policy.paths):
                raise InputError("it applies functions, but only the policy of a demand with a chain may")
            rows += [to_numbers(network, head, tail, path) for path in policy.paths]
            for name, target in zip(policy.destinations, targets, strict=True):
                if (head, target) in taken:
                    raise InputError(f"the traffic there for {name!r} is taken twice; give it to one policy")
                taken.add((head, target))
                takes[i, target] = True
        except InputError as error:
            raise InputError(
                f"the transit policy from {policy.source!r} to {policy.target!r}: " + located(error)
            ) from None
    owner = np.repeat(np.arange(len(policies), dtype=np.int32), [len(policy.paths) for policy in policies])
    weight = np.array([path.weight for policy in policies for path in policy.paths], np.float64)
    return Transit(ends[:, 0].copy(), ends[:, 1].copy(), Flows(owner, weight, padded(rows)), takes)


def to_transit_policies(network: Network, transit: Transit) -> tuple[TransitPolicy, ...]:
    paths, nodes = to_paths(network, transit.paths.lists, transit.paths.weight.tolist()), network.nodes
    cuts = np.searchsorted(transit.paths.demand, np.arange(len(transit.head) + 1)).tolist()
    return tuple(
        TransitPolicy(nodes[head], nodes[tail], tuple(nodes[each] for each in np.flatnonzero(takes)), paths[begin:end])
        for head, tail, takes, (begin, end) in zip(
            transit.head, transit.tail, transit.takes, pairwise(cuts), strict=True
        )
    )
