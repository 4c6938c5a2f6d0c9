"""Algorithm 3: the auxiliary graph, whose paths are the lists that a demand's rules allow.

The paper draws one copy of the SR-nodes for each position in the list. Here a copy is a stage, and segments are
counted by the search. So plain rules need one stage whatever Q is, layers need one each, and so do a chain's
functions. Traffic starts in stage 0, and ends at its target in the last stage.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Ints
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import either
from qsr.model.rules import Rules
from qsr.model.validation import unknown_name_error
from qsr.segments.numbering import NO_SEGMENT, Numbering
from qsr.segments.router_limits import may_be_waypoint

CLOSED, OPEN = -2, NO_SEGMENT


class AuxiliaryGraph(NamedTuple):
    """Steps between stages, those that leave later stages first."""

    stages: int
    max_segments: int
    leaves: Ints  # [step]: a stage
    enters: Ints  # [step]: the same or the next stage
    moves: Flags  # [step]: takes a segment, or else happens on the spot
    gate: Ints  # [step, node]: whether the step may end there: CLOSED, OPEN, or the number of the processing it does

    @property
    def longest_list(self) -> int:
        """Counting its processing too."""
        return self.max_segments + self.stages - 2


def build_auxiliary_graph(network: Network, rules: Rules) -> AuxiliaryGraph:
    """Turn a demand's rules into stages and the steps between them."""
    n = len(network.nodes)
    anywhere, sr_nodes = np.full(n, OPEN), _waypoint_gate(network, rules.sr_nodes)
    steps: list[tuple[int, int, bool, np.ndarray]] = []
    if rules.layers is not None:
        for stage, layer in enumerate(rules.layers):
            gate = sr_nodes if layer.nodes is None else _waypoint_gate(network, layer.nodes)
            steps += [(stage, stage + 1, True, gate), (stage, stage + 1, False, gate if layer.mandatory else anywhere)]
        last = len(rules.layers)
    else:
        for stage, function in enumerate(rules.chain or ()):
            gate = _function_gate(network, function)
            steps += [(stage, stage + 1, True, gate), (stage, stage + 1, False, gate)]
        last = len(rules.chain or ())
        steps += [(stage, stage, True, sr_nodes) for stage in range(last + 1)]
    steps += [(last, last + 1, True, anywhere), (last, last + 1, False, anywhere)]
    leaves, enters, moves, gates = zip(*sorted(steps, key=lambda step: -step[0]), strict=True)
    longest_useful = last + 1 if rules.layers is not None else n * (last + 1)
    return AuxiliaryGraph(
        last + 2,
        int(min(rules.limit, longest_useful)),
        np.array(leaves, np.int32),
        np.array(enters, np.int32),
        np.array(moves),
        np.array(gates, np.int32),
    )


def _waypoint_gate(network: Network, names: Sequence[str] | None) -> np.ndarray:
    return np.where(may_be_waypoint(network, names), OPEN, CLOSED)


def _function_gate(network: Network, function: str) -> np.ndarray:
    """Return for each node the number of this function's processing there, or CLOSED where it has none."""
    offered = {instance.function for instance in network.instances}
    if not offered:
        raise InputError(
            f"no node runs the function {function!r}; give the table of instances with "
            + either(command="--functions", python="qsr.read_functions")
        )
    if function not in offered:
        raise unknown_name_error("function", function, sorted(offered))
    numbering, gate = Numbering(network), np.full(len(network.nodes), CLOSED)
    for i, instance in enumerate(network.instances):
        if instance.function == function:
            gate[network.node_index(instance.node)] = numbering.processing(i)
    return np.where(may_be_waypoint(network, None), gate, CLOSED)
