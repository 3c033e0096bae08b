"""How wrong predicted times are, and how alike the errors of one event's picks."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats, Ints
from sssc_core.forward import Times
from sssc_core.groups import members
from sssc_core.phases import PHASE_INDEX, PHASE_NAMES, PHASES, is_crustal, is_shear, phase_column
from sssc_core.sphere import KM_PER_DEG

_COMMON_SHARE = 0.5  # of a kriged sigma: no test on reference events can tell it from origin time
_FAMILY = np.array([PHASE_INDEX[name] for name in phase_column("family")])
_OWN_NOISE_S = phase_column("noise_s")
# P, S and their depth phases turn in the upper mantle out to 28°, where the Earth varies most.
_TURNS_IN_MANTLE = np.isin(phase_column("cube"), ["P", "S"])
_UPPER_MANTLE_DEG, _UPPER_MANTLE_FACTOR = (15.0, 20.0, 28.0), (1.8, 1.3, 1.0)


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
        if phase in PHASES:
            usual = np.array(astuple(cls()))
            usual[:6] *= 1.8 if is_shear(phase) else 1.0
            usual[1:6:2] *= [5, 4, 10] if is_crustal(phase) else 1.0
        else:
            usual = np.array(astuple(cls(0.6, 0, 0.9, 0, 0.5, 0, length_km=1000.0)))
            usual[:6] *= 2.5 if is_shear(phase) else 1.0
        usual[2:6] *= 0.2 if kriged else 1.0
        return cls(*map(float, usual))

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


class ErrorParts(NamedTuple):
    """The errors of some times, in the three parts of an `ErrorModel`."""

    noise_s: Floats
    local_s: Floats
    common_s: Floats
    length_km: Floats
    family: Ints  # twice its phase's row, plus 1 if corrected; errors are shared within a family

    @property
    def total_s(self) -> Floats:
        """All three together."""
        return np.sqrt(self.noise_s**2 + self.local_s**2 + self.common_s**2)


@dataclass(frozen=True)
class PhaseErrors:
    """The `ErrorModel` of each family of phases, by name. One that is not given is typical."""

    corrected: Mapping[str, ErrorModel] = field(default_factory=dict)
    uncorrected: Mapping[str, ErrorModel] = field(default_factory=dict)
    ellipse_scale: float = 1.0
    """A factor on the variance of every location."""
    sparse_scale: float = 1.0
    """How much more variance a location has when no pick can be checked against the others."""
    shared_km: float = 0.0
    """A standard error, east and north, that every network has: a shift that the corrections
    cannot tell from the Earth's structure, so that it leaves no residual."""

    def parts(self, times: Times) -> ErrorParts:
        """The errors of predicted times."""
        family, parts = 2 * _FAMILY[times.phase] + times.corrected, np.empty((4, len(times.phase)))
        for key, some in members(family):
            name, given = PHASE_NAMES[key // 2], self.corrected if key % 2 else self.uncorrected
            errors = given.get(name) or ErrorModel.typical(name)
            parts[:3, some] = errors.parts_s(times.distance_deg[some], times.sigma_s[some])
            parts[3, some] = errors.length_km
        parts[0] = np.hypot(parts[0], _OWN_NOISE_S[times.phase])
        turning = _TURNS_IN_MANTLE[times.phase] & ~times.corrected
        parts[:2, turning] *= np.interp(
            times.distance_deg[turning], _UPPER_MANTLE_DEG, _UPPER_MANTLE_FACTOR
        )
        return ErrorParts._make([*parts, family])


def array_sigmas(slowness_s_deg: Floats) -> tuple[Floats, Floats]:
    """Typical scales of the errors of a backazimuth in degrees and of a slowness in s/deg.

    The slowness vector is off by as much across the ray as along it, so a steep ray's direction
    is the least sure.
    """
    vector_s_deg = np.hypot(0.8, 0.14 * slowness_s_deg)
    return np.degrees(vector_s_deg / np.maximum(slowness_s_deg, 1.0)), vector_s_deg
