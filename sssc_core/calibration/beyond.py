"""Corrections at every node of another locator's grid, which has no way to leave one out.

Beyond a run's radius, the correction on the rim fades to nothing. Under the Moho, Pg and Lg carry
on as the surfaces do.
"""

from dataclasses import dataclass, replace

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.calibration.times import Kind, Times, TravelTimes
from sssc_core.groups import members
from sssc_core.phases import CANDIDATES, PHASE_NAMES, PHASES
from sssc_core.reference import added_terms_s
from sssc_core.station import Station

FADE_DEG = 3.0
_HELD_DEG = 1.0  # of the fade, so that a spline through it does not ring inside the radius


@dataclass(frozen=True)
class Continued:
    """One station's times, for sources in flat arrays at any distance.

    Another locator adds some terms to its 1-D time by itself, so a correction must not hold them:

        correction = travel time − reference time − the terms that the locator adds
    """

    times: TravelTimes
    station: Station
    kind: Kind
    adds_ellipticity: bool = True
    adds_elevation: bool = True

    def correction_s(self, found: Times, azimuth_deg: Floats, depth_km: Floats) -> Floats:
        """The correction that gives some predicted times; 0 where their phase has no surface."""
        site, correction_s = self.station.site, np.zeros(len(depth_km))
        site = replace(
            site,
            elevation_m=site.elevation_m * self.adds_elevation,
            ellipticity=site.ellipticity and self.adds_ellipticity,
        )
        for number, some in members(found.phase):
            if self.times.covers(self.station, PHASE_NAMES[number], self.kind):
                path = found.distance_deg[some], azimuth_deg[some], depth_km[some]
                added_s = added_terms_s(self.times.reference, site, PHASE_NAMES[number], *path)
                correction_s[some] = found.time_s[some] - found.reference_s[some] - added_s
        return correction_s

    def correction_and_sigma_s(
        self, name: str, latitude: Floats, longitude: Floats, depth_km: Floats
    ) -> tuple[Floats, Floats]:
        """The correction of a phase, or of plain P or S, and its error, faded beyond the radius."""
        times, site = self.times, self.station.site
        distance_deg, azimuth_deg = site.distance_azimuth(latitude, longitude)
        bare_sigma_s = times.error_model(CANDIDATES[name][0], "none").sigma_s(distance_deg)
        held_deg = np.minimum(distance_deg, times.radius_deg)
        held = site.destination(held_deg, azimuth_deg)
        found = times.predict(self.station, name, self.kind, *held, depth_km)
        faded = np.interp(distance_deg - held_deg, [_HELD_DEG, FADE_DEG], [0, np.pi])
        share = (1 + np.cos(faded)) / 2
        correction_s = share * self.correction_s(found, azimuth_deg, depth_km)
        return correction_s, bare_sigma_s + share * (found.sigma_s - bare_sigma_s)

    def time_s(self, name: str, latitude: Floats, longitude: Floats, depth_km: Floats) -> Floats:
        """Travel times of a phase, or of plain P or S."""
        where = np.array([latitude, longitude, depth_km])
        found = self.times.predict(self.station, name, self.kind, *where)
        outside = found.distance_deg > self.times.radius_deg
        time_s = np.where(outside, np.inf, found.time_s)
        for phase in CANDIDATES[name]:
            is_bare = not self.times.covers(self.station, phase, self.kind)
            some = outside | (is_bare & (found.phase == PHASES.index(phase)))
            path = self.station.site.distance_azimuth(*where[:2, some])
            own_s = self._plain_s(phase, *path, depth_km[some])
            fading = path[0] < self.times.radius_deg + FADE_DEG
            own_s[fading] += self.correction_and_sigma_s(phase, *where[:, some][:, fading])[0]
            time_s[some] = np.where(outside[some], np.minimum(time_s[some], own_s), own_s)
        return time_s

    def _plain_s(
        self, phase: str, distance_deg: Floats, azimuth_deg: Floats, depth_km: Floats
    ) -> Floats:
        path = distance_deg, azimuth_deg, depth_km
        term_s = added_terms_s(self.times.reference, self.station.site, phase, *path)
        return self.times.reference.time_s(phase, distance_deg, depth_km) + term_s
