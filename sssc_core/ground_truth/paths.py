"""Paths from sources to stations in a 1-D Earth, as tables for the forward model and locator."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.forward import RayPaths, Times, predict_first
from sssc_core.location import Locations, Observations, PhaseErrors, locate
from sssc_core.phases import CANDIDATES, REGIONAL_ROWS
from sssc_core.rays import TimeTables
from sssc_core.reference import ReferenceModel
from sssc_core.station import Site, Station, spherical_latitude

USUAL_DEPTH_KM = 10.0  # for an event that comes without a depth
SITE = ["latitude", "longitude", "elevation_m"]


@dataclass(frozen=True)
class LayeredEarth:
    """A profile's travel times, on the ellipsoid or a sphere. Latitudes are geographic."""

    tables: TimeTables
    ellipticity: bool = True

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

    def with_paths(
        self, events: pd.DataFrame, stations: pd.DataFrame, picks: pd.DataFrame
    ) -> pd.DataFrame:
        """The P and S picks, in order of event, with their sites and their paths from the origins.

        `events` and `stations` are indexed by name. `travel_s` counts from the origin time.
        """
        picks = picks[picks.phase.isin(CANDIDATES) & picks.event.isin(events.index)]
        picks = picks.join(stations[SITE], on="station").sort_values(["event", "time_s", "station"])
        sources = events.loc[picks.event]
        distance_deg, azimuth_deg = self.distance_azimuth(sources, picks)
        return picks.assign(
            distance_deg=distance_deg,
            azimuth_deg=azimuth_deg,
            travel_s=picks.time_s.to_numpy() - sources.time_s.to_numpy(),
        ).reset_index(drop=True)

    def predict(self, sources: pd.DataFrame, sites: pd.DataFrame, names: pd.Series) -> Times:
        """Row by row, the times of picks with these names from hypocentres to sites."""
        model, station = self._model(sites)
        depth_km = sources.depth_km.fillna(USUAL_DEPTH_KM)
        where = sources.latitude, sources.longitude, depth_km
        return predict_first(model, RayPaths.of(station, names.map(REGIONAL_ROWS), *where))

    def locate(self, picks: pd.DataFrame, counts: Ints, depth_km: Floats) -> Locations:
        """Locate afresh each run of `counts` picks `with_paths`. Times count from the origins."""
        (model, station), event = self._model(picks), np.repeat(np.arange(len(counts)), counts)
        observations = Observations.of(event, station, picks.phase, picks.travel_s, picks.sigma_s)
        return locate(observations, model, PhaseErrors(), depth_km)

    def crossover_deg(self, depth_km: float) -> float:
        """The distance at which Pn overtakes Pg."""
        distance_deg = np.arange(0.2, 6, 0.01)
        pn_s, pg_s = (self.tables.time_s(phase, distance_deg, depth_km) for phase in ("Pn", "Pg"))
        return float(distance_deg[np.argmax(pn_s < pg_s)])

    def _model(self, sites: pd.DataFrame) -> tuple[ReferenceModel, Ints]:
        """The forward model of the distinct sites in a table, and each row's place in it."""
        places = sites[SITE].drop_duplicates().to_numpy(float).tolist()
        stations = [Station("", Site(lat, lon, up, self.ellipticity)) for lat, lon, up in places]
        rows = sites.groupby(SITE, sort=False, dropna=False).ngroup().to_numpy()
        return ReferenceModel(self.tables, stations), rows
