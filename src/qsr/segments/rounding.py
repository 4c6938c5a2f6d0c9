"""What rounding can explain, and what it cannot."""

from qsr.model.errors import InternalError

CLEARLY_CHEAPER = 1 - 1e-12
"""A list or tree replaces another only if it costs less than this part of it. So ties keep the earlier one."""

# Sums of millions of terms stay well within this.
_ROUNDING = 1e-9


def proven_below(lower: float, upper: float, what: str, tolerance: float = _ROUNDING, scale: float = 0.0) -> float:
    """Return `lower`, which by a theorem cannot exceed `upper`. If only rounding puts it above, return `upper`.

    Beyond that it raises an `InternalError`, in which `what` names the two. Rounding is relative to `upper`, or to
    `scale` if that is larger.
    """
    if not lower <= upper + tolerance * max(abs(upper), scale):
        raise InternalError(f"{what}: {lower:.12g} against {upper:.12g}")
    return min(lower, upper)


def lower_bound_below(bound: float, reached: float) -> float:
    return proven_below(bound, reached, "the lower bound exceeds a max utilization that was reached")
