"""Random numbers inside kernels, from a state that each search owns, so that threads do not share one."""

import numpy as np
from numpy.typing import NDArray

from qsr.runtime.compiled import inlined_kernel

State = NDArray[np.int64]


@inlined_kernel
def uniform(state: State) -> float:
    """Draw a number from [0, 1), by the high bits of Knuth's linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float(((state[0] >> 11) & (2**53 - 1)) / 2**53)


@inlined_kernel
def below(state: State, count: int) -> int:
    """Draw a whole number from 0 to `count` − 1."""
    return int(uniform(state) * count)
