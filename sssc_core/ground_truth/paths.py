"""Paths from sources to stations in a 1-D Earth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core import sphere
from sssc_core.arrays import Floats, Texts
from sssc_core.phases import CANDIDATES, PHASES, is_crustal
from sssc_core.rays import TimeTables
from sssc_core.station import map_latitude, spherical_latitude


@dataclass(frozen=True)
class LayeredEarth:
    """A profile's travel times, on the ellipsoid or a sphere. Latitudes are geographic."""

    tables: TimeTables
    ellipticity: bool = True

    def vectors(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """The unit vectors of positions."""
        return sphere.unit_vectors(spherical_latitude(latitude, self.ellipticity), longitude)

    def coordinates(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The inverse of `vectors`."""
        latitude, longitude = sphere.coordinates(vectors)
        return map_latitude(latitude, self.ellipticity), longitude

    def distance_azimuth(self, sources: pd.DataFrame, sites: pd.DataFrame) -> tuple[Floats, Floats]:
        """Row by row, in degrees, from one table's latitude and longitude to another's."""
        start, end = (
            (spherical_latitude(latitude, self.ellipticity), longitude)
            for latitude, longitude in (
                table[["latitude", "longitude"]].to_numpy(float).T for table in (sources, sites)
            )
        )
        return sphere.distance_azimuth(*start, *end)

    def distance_km(self, sources: pd.DataFrame, sites: pd.DataFrame) -> Floats:
        """Row by row, from one table's latitude and longitude to another's."""
        return self.distance_azimuth(sources, sites)[0] * sphere.KM_PER_DEG

    def arrivals(
        self, names: ArrayLike, distance_deg: Floats, depth_km: Floats
    ) -> tuple[Floats, Texts]:
        """For picks with these names: `TimeTables.time_and_slopes`, and which phase each is."""
        codes, distinct = pd.factorize(np.asarray(names))
        found, taken = np.full((3, len(codes)), np.inf), np.zeros(len(codes), int)
        for code, name in enumerate(distinct):
            rows = np.flatnonzero(codes == code)
            for phase in CANDIDATES[name]:
                trial = self.tables.time_and_slopes(phase, distance_deg[rows], depth_km[rows])
                sooner = trial[0] < found[0, rows]
                if is_crustal(phase) and len(CANDIDATES[name]) > 1:
                    sooner &= depth_km[rows] <= self.tables.profile.moho_km
                found[:, rows[sooner]], taken[rows[sooner]] = trial[:, sooner], PHASES.index(phase)
        return found, np.array(PHASES)[taken]

    def crossover_deg(self, depth_km: float) -> float:
        """The distance at which Pn overtakes Pg."""
        distance_deg = np.arange(0.2, 6, 0.01)
        pn_s, pg_s = (self.tables.time_s(phase, distance_deg, depth_km) for phase in ("Pn", "Pg"))
        return float(distance_deg[np.argmax(pn_s < pg_s)])
