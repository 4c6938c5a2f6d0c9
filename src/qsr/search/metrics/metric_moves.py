"""Random changes of metrics that divert traffic from busy links, and their undoing."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Offsets
from qsr.runtime.compiled import as_int, lean_kernel
from qsr.search.metrics.live_ecmp import LiveEcmp, set_metric
from qsr.search.metrics.metric_limits import MetricLimits

DRAWS_PER_MOVE = 10
"""A move reads its random choices from this many numbers in [0, 1). The last is left for the caller."""


class Move(NamedTuple):
    """The steps of the last move, and scratch space for the next."""

    link: Offsets  # [step]
    old_metric: Floats  # [step]
    odds: Floats  # for rows or links

    @staticmethod
    def on(live: LiveEcmp) -> "Move":
        return Move(np.zeros(8, np.int64), np.zeros(8), np.zeros(max(live.flow.shape)))


@lean_kernel
def make_move(live: LiveEcmp, limits: MetricLimits, weights: Floats, uniform: Floats, move: Move) -> int:
    """Change a metric, most often to relieve a link drawn by its `weights`, and return the number of steps taken.

    Some moves restore a metric of the baseline instead, and others must do so if the limit on changes is exceeded.
    """
    metric, odds, restore = live.metric, move.odds, 0.0  # no real metric is 0
    if uniform[0] < 0.1 and _mark_changes(metric, limits.baseline, odds):
        link, value = _draw(odds, len(metric), uniform[1]), restore
    else:
        busy = _draw(weights, len(weights), uniform[1]) if uniform[0] < 0.75 else int(uniform[1] * len(weights))
        link, value = _diversion(live, busy, odds, uniform)
        value = min(max(value, 1.0), limits.highest)
        if value == metric[link] or metric[link] == np.inf or limits.drained[link]:
            return 0
    first, steps = link, 0
    while True:
        for each in (link, as_int(limits.twin[link])):
            wanted = limits.baseline[each] if value == restore else value
            if metric[each] != wanted:
                move.link[steps], move.old_metric[steps], steps = each, metric[each], steps + 1
                set_metric(live, each, wanted)
        if _mark_changes(metric, limits.baseline, odds) <= limits.changes:
            return steps
        odds[first] = odds[limits.twin[first]] = 1e-9  # only as a last resort
        link, value = _draw(odds, len(metric), uniform[7]), restore


@lean_kernel
def undo_move(live: LiveEcmp, move: Move, steps: int) -> None:
    for step in range(steps - 1, -1, -1):
        set_metric(live, move.link[step], move.old_metric[step])


@lean_kernel
def _diversion(live: LiveEcmp, entry: int, odds: Floats, uniform: Floats) -> tuple[int, float]:
    """Return a link, and a metric for it that takes some traffic off the busy `entry`, a link in a scenario.

    It follows one target's traffic upstream to a node, and picks another link from there. The change is just enough for
    that link's path to tie with the present one, or to win, so it suits metrics of any scale.
    """
    source, target, first_in, links_in, first_out, links_out = live.graph
    scenario, busy = divmod(entry, len(live.metric))
    metric, rows = live.metric_in[scenario], len(live.flow)
    for row in range(rows):
        odds[row] = live.flow[row, busy] if live.scenario[row] == scenario else 0.0
    row = _draw(odds, rows, uniform[2])
    if uniform[3] < 0.1 or not odds[row] > 0:
        return busy, np.rint(live.metric[busy] * np.exp(3 * uniform[4] - 1.5) + 2 * uniform[5] - 1)
    flow, distance, used = live.flow[row], live.distance[row], busy
    for hop in range(int(-1.25 * np.log(1 - uniform[4]))):
        node = source[used]
        for i in range(first_in[node], first_in[node + 1]):
            odds[i - first_in[node]] = flow[links_in[i]]
        degree = first_in[node + 1] - first_in[node]
        drawn = _draw(odds, degree, uniform[8] * 31.0**hop % 1)
        if degree == 0 or odds[drawn] == 0:
            break
        used = as_int(links_in[first_in[node] + drawn])
    node = source[used]
    for i in range(first_out[node], first_out[node + 1]):
        detour = metric[links_out[i]] + distance[target[links_out[i]]] - distance[node]
        odds[i - first_out[node]] = 1.0 if links_out[i] != used and detour < np.inf else 0.0
    drawn = _draw(odds, first_out[node + 1] - first_out[node], uniform[5])
    if odds[drawn] == 0:
        return busy, metric[busy]
    other = as_int(links_out[first_out[node] + drawn])
    detour = metric[other] + distance[target[other]] - distance[node]
    detour += 1.0 if detour == 0 or uniform[6] < 0.5 else 0.0
    if uniform[3] < 0.45 and metric[other] > detour:
        return other, metric[other] - detour
    raised = busy if uniform[3] < 0.75 else used
    return raised, metric[raised] + detour


@lean_kernel
def _mark_changes(metric: Floats, baseline: Floats, changed: Floats) -> int:
    """Mark with 1 each link that is up and not at its `baseline` metric, and count them."""
    count = 0
    for link in range(len(metric)):
        differs = (metric[link] != baseline[link]) & (metric[link] < np.inf)
        changed[link], count = differs, count + differs
    return count


@lean_kernel
def _draw(odds: Floats, count: int, chance: float) -> int:
    """Draw one of the first `count` positions in proportion to its odds, given a `chance` that is uniform in [0, 1)."""
    total = 0.0
    for i in range(count):
        total += odds[i]
    left, drawn = total * chance, 0
    for i in range(count):
        if odds[i] > 0:
            left, drawn = left - odds[i], i
            if left < 0:
                break
    return drawn
