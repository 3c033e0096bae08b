"""From one station's picks to their rows of the linear problem."""

from collections.abc import Callable

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Bools
from sssc_core.model import Earth
from sssc_core.model.learning.picks import ModelPicks
from sssc_core.model.learning.problem import (
    Parameterisation,
    RayTimes,
)
from sssc_core.model.learning.steps import RaySteps
from sssc_core.phases import CANDIDATES, PHASES
from sssc_core.rays import TimeField, trace
from sssc_core.station import Site

_RAYS_AT_ONCE = 100
_NUDGE_KM, _BEYOND_DEG = 0.5, 0.5


def linearise(
    earth_of: Callable[[str], Earth], site: Site, picks: ModelPicks, unknowns: Parameterisation
) -> RayTimes:
    """Trace the picks of one station, each phase through the Earth that `earth_of` gives for it."""
    parts, rows = [], []
    for wave in "PS":
        mantle, crust = (picks.phase == PHASES.index(phase) for phase in CANDIDATES[wave])
        either = picks.either & (mantle | crust)
        fields = {
            phase: _field(earth_of(phase), site, phase, picks[own | either])
            for phase, own in zip(CANDIDATES[wave], (mantle, crust), strict=True)
            if (own | either).any()
        }
        if either.any():
            deep, shallow = fields.values()
            crust[either] = _crust_is_first(deep, shallow, picks[either])
            mantle[either] = ~crust[either]
        for phase, own in zip(CANDIDATES[wave], (mantle, crust), strict=True):
            index = np.flatnonzero(own)
            for first in range(0, len(index), _RAYS_AT_ONCE):
                rows.append(index[first : first + _RAYS_AT_ONCE])
                parts.append(_follow(fields[phase], earth_of(phase), picks[rows[-1]], unknowns))
    return RayTimes.gathered(parts, rows)


def _field(earth: Earth, site: Site, phase: str, picks: ModelPicks) -> TimeField:
    radius_deg = picks.distance_km.max() / sphere.KM_PER_DEG + _BEYOND_DEG
    return trace(earth, site, phase, radius_deg, picks.depth_km.max() + _NUDGE_KM)


def _crust_is_first(mantle: TimeField, crust: TimeField, picks: ModelPicks) -> Bools:
    polar = mantle.site.distance_azimuth(picks.latitude, picks.longitude)
    mantle_s, crust_s = (field.polar_times_s(*polar, picks.depth_km) for field in (mantle, crust))
    return np.asarray((crust_s < mantle_s) & (picks.depth_km <= crust.moho_km(*polar)))


def _follow(
    field: TimeField, earth: Earth, picks: ModelPicks, unknowns: Parameterisation
) -> RayTimes:
    sources = zip(picks.latitude, picks.longitude, picks.depth_km, strict=True)
    steps = RaySteps.along([field.ray(*source) for source in sources], earth, field.phase)
    # The source itself, and then moved east, north and down.
    away_deg = np.array([[0], [1], [1], [0]]) * _NUDGE_KM / sphere.KM_PER_DEG
    moved = sphere.destination(picks.latitude, picks.longitude, away_deg, [[0], [90], [0], [0]])
    time_s = field.times_s(*moved, picks.depth_km + np.array([[0], [0], [0], [_NUDGE_KM]]))
    kernel = unknowns.kernel(steps, earth, picks.station[0])
    return RayTimes(time_s[0], kernel, (time_s[1:] - time_s[0]).T / _NUDGE_KM)
