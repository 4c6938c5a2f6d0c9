"""What local searches charge for a resource near or above its limit, and how the weight of that charge adapts.

Each penalty is a shape times a weight. The weight grows for as long as the resource is above its limit, and decays
while it is not. The shape suits the size of a search's moves:

- Quadratic, for many small demands. It values room as the relaxation does, so that they can trade places freely.
- Huber's, for transit policies. It turns linear, so that a move of much traffic is not ruled by one overshoot.
- A step, for ranks. There a resource counts only as under or over its limit, however near it is.
"""

from typing import Any, NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.runtime.compiled import formula, inlined_kernel


class WeightRule(NamedTuple):
    """Above its limit a weight becomes growth · weight + step, up to `most`. Otherwise it decays towards `rest`."""

    growth: float = 1.0
    step: float = 0.0
    decay: float = 1.0
    rest: float = 0.0
    most: float = 1e30


@formula
def raised_weight(weight: Any, growth: float, step: Any, most: float) -> Any:
    """Return the next weight of a resource that is above its limit."""
    return np.minimum(growth * weight + step, most)


@formula
def decayed_weight(weight: Any, decay: float, rest: float) -> Any:
    """Return the next weight of a resource that keeps its limit."""
    return rest + (weight - rest) * decay


@formula
def adapted_weight(weight: float, is_over: bool, rule: WeightRule) -> Any:
    """Return the next weight of any one resource."""
    if is_over:
        return raised_weight(weight, rule.growth, rule.step, rule.most)
    return decayed_weight(weight, rule.decay, rule.rest)


class QuadraticPenalty(NamedTuple):
    """A resource that is x above its limit costs `quadratic` · max(0, x + `margin`)² + `weight` · max(0, x)."""

    excess: Floats  # [resource]: x
    quadratic: Floats
    margin: float
    weight: Floats
    rule: WeightRule = WeightRule()


@inlined_kernel
def quadratic_rise(penalty: QuadraticPenalty, resource: Any, old: Any, new: Any) -> Any:
    """Return how much a resource's penalty rises if its excess goes from `old` to `new`, in their own precision."""
    nothing = np.float32(0)
    near_old, near_new = max(old + penalty.margin, nothing), max(new + penalty.margin, nothing)
    smooth = penalty.quadratic[resource] * (near_new * near_new - near_old * near_old)
    return smooth + penalty.weight[resource] * (max(new, nothing) - max(old, nothing))


@formula
def huber_cost(excess: float, width: float) -> float:
    """Return 0 up to the limit, a parabola over the next `width` of excess, and from there a line of slope 1."""
    if excess <= 0:
        return 0.0
    return excess * excess / (2 * width) if excess < width else excess - width / 2


@inlined_kernel
def step_cost(fill: float, soft: float, slope: float) -> float:
    """Return `soft` · fill⁸ up to the limit, where `fill` is 1. Beyond it, the cost jumps by 1 and rises by `slope`."""
    square = fill * fill
    square *= square
    return soft + 1 + slope * (fill - 1) if fill > 1 else soft * square * square
