"""What transit policies do to traffic, as a change to the traffic on segments.

Loads are linear in that traffic. So to take x at a head-end for some destination is to put x on the list and on the
segment from its tail to that destination, and −x on the segment from the head-end.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Offsets
from qsr.routing.shares import Shares
from qsr.runtime.compiled import kernel
from qsr.segments.flows import Flows
from qsr.segments.numbering import NO_SEGMENT, Numbering
from qsr.segments.transit_policies import Transit
from qsr.segments.withdrawal import withdrawn_lists


class Diversion(NamedTuple):
    traffic: Floats  # [matrix, segment]
    lost: Floats  # [matrix]: beyond what is lost without them
    taken: Floats  # [matrix, policy, destination]
    loops: Flags  # [policy, destination]
    """Traffic that a policy takes into a loop travels its list once, and is lost."""
    kept: Flows
    """The lists that are not withdrawn, each as far as it holds."""
    arrives: Floats  # [policy]: the part of its traffic that gets to its tail
    present: Floats  # [matrix, row, node]: all traffic that is there and outside any list


class _Policies(NamedTuple):
    at: Offsets  # [row, node]: the policy that takes the traffic there, or -1
    tail: Indices
    arrives: Floats  # the part of its traffic that gets to its tail


def destinations(transit: Transit) -> Indices:
    return np.flatnonzero(transit.takes.any(axis=0))


def divert(
    transit: Transit, numbering: Numbering, shares: Shares, broken: Flags, plain: Floats, monitored: bool
) -> Diversion:
    """Return what transit policies do to the traffic `plain[matrix, row, node]`, which starts there on the IGP.

    `shares` has a row for each of `destinations`. Head-ends treat broken lists as those of a demand's own policy do.
    """
    targets, (policies, n), paths = destinations(transit), transit.takes.shape, transit.paths
    passed = ~np.logical_or.accumulate(broken[paths.lists], axis=1)
    is_kept = ~withdrawn_lists(
        numbering, paths.lists, broken[paths.lists], transit.head[paths.demand], False, monitored
    )
    kept = paths._replace(lists=np.where(passed, paths.lists, NO_SEGMENT)).select(is_kept)
    arrives = np.bincount(kept.demand, kept.fractions() * passed[is_kept, -1], policies).astype(np.float64)
    policy, row = np.nonzero(transit.takes[:, targets] & np.isin(np.arange(policies), kept.demand)[:, None])
    head, tail, target = transit.head[policy], transit.tail[policy], targets[row]
    at, present, looping = np.full((len(targets), n), -1), plain.copy(), np.zeros((len(targets), n), bool)
    at[row, head] = policy
    forward(shares, _Policies(at, transit.tail, arrives), present, looping)

    amount, loops = present[:, row, head], np.zeros((policies, n), bool)
    loops[policy, target], taken = looping[row, head], np.zeros((len(plain), policies, n))
    taken[:, policy, target] = amount
    left, joined = shares.rank[row, head] >= 0, arrives[policy] * (shares.rank[row, tail] >= 0) * ~looping[row, head]
    before, after = (numbering.node_segments(start, target)[:, None] for start in (head, tail))
    traffic = [
        numbering.traffic(kept.lists, own.sum(axis=1)[kept.demand] * kept.fractions())
        + numbering.traffic(after, each * joined)
        - numbering.traffic(before, each * left)
        for own, each in zip(taken, amount, strict=True)
    ]
    return Diversion(np.array(traffic), amount @ (left - joined), taken, loops, kept, arrives, present)


def first_takers(transit: Transit, shares: Shares) -> Offsets:
    """Return as `[target, source]` a policy that takes some of what starts there on the IGP, or -1."""
    taker, (policy, target) = np.full(shares.rank.shape, -1), np.nonzero(transit.takes)
    taker[target, transit.head[policy]] = policy
    _pass_upstream(shares, taker)
    return taker


@kernel
def _pass_upstream(shares: Shares, taker: Offsets) -> None:
    """Give each node without a policy of its own that of one of its next hops."""
    for target in range(len(taker)):
        for rank in range(1, shares.reached[target]):
            node = shares.node[target, rank]
            for arc in range(shares.first[target, rank], shares.first[target, rank + 1]):
                if taker[target, node] < 0:
                    taker[target, node] = taker[target, shares.node[target, shares.onward[arc]]]


@kernel
def forward(shares: Shares, policies: _Policies, present: Floats, looping: Flags) -> None:
    """Turn `present[matrix, row, node]` from what starts at each node into all that is there and outside any list.

    A depth-first search orders the nodes. A policy that it finds on a cycle is marked, and hands nothing on.
    """
    n = present.shape[2]
    order, stack, step, state = (
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
    )
    for row in range(len(policies.at)):
        at, rank, first, ordered = policies.at[row], shares.rank[row], shares.first[row], 0
        while ordered < n:
            ordered, is_cyclic = 0, False
            for node in range(n):
                state[node], step[node] = 0, 0  # unseen, on the stack, ordered
            for root in range(n):
                depth = 0 if state[root] == 0 else -1
                stack[0] = root
                while depth >= 0 and not is_cyclic:
                    node, onward = stack[depth], -1
                    state[node] = 1
                    if at[node] >= 0:
                        if step[node] == 0 and policies.arrives[at[node]] > 0 and not looping[row, node]:
                            onward = policies.tail[at[node]]
                    elif rank[node] > 0 and first[rank[node]] + step[node] < first[rank[node] + 1]:
                        onward = shares.node[row, shares.onward[first[rank[node]] + step[node]]]
                    step[node] += 1
                    if onward < 0:
                        state[node], order[ordered], ordered, depth = 2, node, ordered + 1, depth - 1
                    elif state[onward] == 0:
                        depth += 1
                        stack[depth] = onward
                    while onward >= 0 and state[onward] == 1 and not is_cyclic:
                        looping[row, stack[depth]] = at[stack[depth]] >= 0
                        is_cyclic, depth = stack[depth] == onward, depth - 1
        for i in range(n - 1, -1, -1):
            node = order[i]
            for matrix in range(len(present)):
                here = present[matrix, row]
                if at[node] >= 0:
                    if not looping[row, node]:
                        here[policies.tail[at[node]]] += here[node] * policies.arrives[at[node]]
                elif rank[node] > 0:
                    for arc in range(first[rank[node]], first[rank[node] + 1]):
                        here[shares.node[row, shares.onward[arc]]] += here[node] * shares.share[arc]
