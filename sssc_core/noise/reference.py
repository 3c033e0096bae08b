"""The reference dispersion curve, and which group speeds it allows."""

from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats

# As ratios to the reference. Sediments slow a wave far more than any rock speeds it.
_SLOWEST, _SLOW, _FAST, _FASTEST = 0.5, 0.65, 1.1, 1.2
_LEAST_PLAUSIBILITY = 0.1


class ReferenceCurve(NamedTuple):
    """Rayleigh group speeds by rising period. It says nothing of other periods."""

    period_s: Floats
    velocity_km_s: Floats

    def at(self, period_s: Floats) -> Floats:
        """The speed in km/s, or NaN beyond the curve."""
        return np.interp(period_s, *self, np.nan, np.nan)

    def plausibility(self, period_s: Floats, speed_km_s: Floats) -> Floats:
        """One for speeds that the region's geology could give, falling to a tenth beyond them."""
        ratio = np.nan_to_num(speed_km_s / self.at(period_s), nan=1)
        ramp = np.interp(ratio, [_SLOWEST, _SLOW, _FAST, _FASTEST], [0, 1, 1, 0])
        return np.maximum(ramp, _LEAST_PLAUSIBILITY)

    def rules_out(self, period_s: Floats, speed_km_s: Floats) -> Bools:
        """Which speeds are under half of the reference, or over 1.2 times it."""
        ratio = speed_km_s / self.at(period_s)
        return (ratio < _SLOWEST) | (ratio > _FASTEST)


AK135_CURVE = ReferenceCurve(
    np.array([3.0, 5, 7, 10, 13, 16, 20, 25, 30, 35, 40, 50, 60, 80, 100]),
    np.array([317, 315, 311, 302, 295, 291, 297, 319, 341, 357, 367, 379, 384, 386, 384]) / 100,
)
"""The fundamental mode of continental ak135 (Kennett and others, 1995), in flat layers, as
computed by surf96 (Herrmann, 2013) in disba 0.7."""
