"""How wrong predicted times are, and how alike the errors of one event's picks."""

from dataclasses import astuple, dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.phases import is_crustal, is_shear
from sssc_core.sphere import KM_PER_DEG

_COMMON_SHARE = 0.5  # of a kriged sigma: no test on reference events can tell it from origin time


@dataclass(frozen=True)
class ErrorModel:
    """Standard deviations of one phase's errors. Each grows with distance, by its value at 1000 km.

    `noise` is a pick's own. `local` is shared with stations within about `length_km`, and `common`
    with all. Where a correction comes with a sigma, `sigma_share` of it adds to the local error.
    """

    noise_s: float = 0.3
    noise_growth_s: float = 0.4
    local_s: float = 0.4
    local_growth_s: float = 1.2
    common_s: float = 0.5
    common_growth_s: float = 0.8
    length_km: float = 300.0
    sigma_share: float = 0.85

    @classmethod
    def typical(cls, phase: str, kriged: bool = False) -> Self:
        """What is assumed of a phase until data say otherwise."""
        usual = np.array(astuple(cls()))
        usual[:6] *= 1.8 if is_shear(phase) else 1.0
        usual[1:6:2] *= [5, 4, 10] if is_crustal(phase) else 1.0
        usual[2:6] *= 0.2 if kriged else 1.0
        return cls(*map(float, usual))

    @classmethod
    def teleseismic(cls) -> Self:
        """What is assumed of teleseismic P. Its common error is that of the source's region."""
        return replace(cls(0.6, 0, 0.7, 0, 1.5, 0), length_km=800.0)

    def parts_s(self, distance_deg: ArrayLike, sigma_s: ArrayLike = 0.0) -> Floats:
        """Stacked: the noise, the local and the common error."""
        reach = np.multiply(distance_deg, KM_PER_DEG / 1000)
        local = np.hypot(self.local_s, np.multiply(self.sigma_share, sigma_s))
        common = np.hypot(self.common_s, np.multiply(_COMMON_SHARE, sigma_s))
        return np.array(
            [
                np.hypot(self.noise_s, self.noise_growth_s * reach),
                np.hypot(local, self.local_growth_s * reach),
                np.hypot(common, self.common_growth_s * reach),
            ]
        )

    def sigma_s(self, distance_deg: ArrayLike) -> Floats:
        """The error of a predicted time that has no sigma of its own, without the picks' noise."""
        return np.hypot(*self.parts_s(distance_deg)[1:])
