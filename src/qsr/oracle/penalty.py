"""What local searches charge for the load on a resource."""

from typing import NamedTuple

from qsr.model.arrays import Floats


class Penalty(NamedTuple):
    """A resource that is x above the limit costs `quadratic` · max(0, x + `margin`)² + `weight` · max(0, x).

    The first part values room as the relaxation does, so that demands can trade places without a barrier between.
    The penalty weight grows for as long as the resource is above the limit, until something gives way.
    """

    excess: Floats  # [resource]: x
    quadratic: Floats
    margin: float
    weight: Floats
    growth: float = 1.0  # after a pass, the weight of a resource above the limit becomes growth · weight + step
    step: float = 0.0
    decay: float = 1.0  # and that of any other, decay · weight
