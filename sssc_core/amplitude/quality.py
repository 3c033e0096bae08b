"""Finding channels that did not record the ground: the dead and the clipped."""

import numpy as np

from sssc_core.arrays import Floats

_NEAR_FULL_SCALE = (0.8, 1.3)  # a digitiser's filter overshoots; beyond that it has more bits
_STUCK_RANGE = 1e-4  # of the offset
_FLAT_TOP = 0.005  # of the peak
_FLAT_TOP_SAMPLES = 6


def fault(counts: Floats, full_scale_counts: float) -> str:
    """Why a channel's raw samples cannot be used; empty if they can."""
    middle = float(np.median(counts))
    swing = float(np.ptp(counts))
    if swing <= _STUCK_RANGE * abs(middle) or np.unique(counts).size <= 3:
        return f"dead: stuck near {middle:,.0f} counts"
    peak = float(np.abs(counts).max())
    if _NEAR_FULL_SCALE[0] < peak / full_scale_counts < _NEAR_FULL_SCALE[1]:
        return f"clipped: reaches {peak / full_scale_counts:.0%} of full scale"
    if _has_flat_top(counts - middle) or _has_flat_top(middle - counts):
        return f"clipped: flat tops at {peak:,.0f} counts"
    return ""


def _has_flat_top(swing: Floats) -> bool:
    """Whether samples pile up at the highest value.

    A smooth crest spends 0.4 times as long in the second slice below its peak as in the first,
    and as long in the next three together. A clipped one spends far longer in the first. One
    flat crest alone may come from interpolation between two equal samples.
    """
    depth = (swing.max() - swing) / max(swing.max(), np.finfo(float).tiny) / _FLAT_TOP
    at_top, below = np.flatnonzero(depth <= 1), np.count_nonzero((depth > 1) & (depth <= 4))
    return bool(at_top.size >= _FLAT_TOP_SAMPLES + 3 * below and (np.diff(at_top) > 1).any())
