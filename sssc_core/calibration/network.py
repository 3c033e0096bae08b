"""A network's stations with their travel times: all that predicting and locating need."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core.bulletin import Bulletin
from sssc_core.calibration.prediction import Prediction, predict
from sssc_core.calibration.times import HELD_KM, Kind, TravelTimes
from sssc_core.errors import did_you_mean
from sssc_core.groups import Mapper
from sssc_core.location.array_biases import without_array_biases
from sssc_core.location.bulletin import Located, locate_bulletin
from sssc_core.sphere import distance_km
from sssc_core.station import Site, Station, StationRules

_SAME_SITE_KM = 1.0
_ANSWERS = ["travel_time_s", "correction_s", "sigma_s"]
_MOST_HINTS = 100  # each takes a search through all the stations


@dataclass(frozen=True)
class CalibratedNetwork:
    """Travel times, the stations that have corrections, and the rules of any station."""

    times: TravelTimes
    calibrated: Mapping[str, Station]
    rules: Mapping[str, StationRules]
    ellipticity: bool
    array_biases: pd.DataFrame

    def moved_km(self, table: pd.DataFrame) -> dict[str, float]:
        """How far from its calibrated site a table has each station that has moved."""
        table = table[table.station.isin(self.calibrated)]
        sites = (self.calibrated[name].site for name in table.station)
        then = np.reshape([(site.latitude, site.longitude) for site in sites], (-1, 2)).T
        apart_km = pd.Series(
            distance_km(then[0], then[1], table.latitude, table.longitude).tolist(), table.station
        )
        return dict(apart_km[apart_km >= _SAME_SITE_KM])

    def with_stations(self, table: pd.DataFrame) -> dict[str, Station]:
        """The calibrated stations and a table's. One that has moved loses its corrections."""
        stations, moved = dict(self.calibrated), self.moved_km(table)
        columns = ["station", "latitude", "longitude", "elevation_m"]
        for name, latitude, longitude, elevation_m in table[columns].itertuples(index=False):
            if name in moved or name not in stations:
                site = Site(
                    latitude, longitude, float(np.nan_to_num(elevation_m)), self.ellipticity
                )
                stations[name] = Station(name, site, None, self.rules.get(name, StationRules()))
        return stations

    def predict(
        self,
        station: str | ArrayLike,
        phase: str | ArrayLike,
        source: tuple[ArrayLike, ArrayLike, ArrayLike],
        kind: Kind = "kriged",
    ) -> Prediction:
        """Times at calibrated stations, from latitudes, longitudes and depths. All broadcast."""
        return predict(self.times, self.calibrated, station, phase, source, kind)

    def answer(self, queries: pd.DataFrame, sites: pd.DataFrame, kind: Kind) -> pd.DataFrame:
        """For each query, its time, correction, sigma and note. `sites` are the stations today."""
        asked = sites[sites.station.isin(queries.station)]
        stations, source = self.with_stations(asked), ["latitude", "longitude", "depth_km"]
        latitude, longitude, depth_km = queries[source].to_numpy(float).T
        found = predict(
            self.times,
            stations,
            queries.station,
            queries.phase,
            (latitude, longitude, depth_km),
            kind,
        )
        answers = pd.DataFrame(
            {name: np.round(getattr(found, name), 4) + 0 for name in _ANSWERS}, queries.index
        )
        unknown = queries.station[~queries.station.isin(stations)].unique()[:_MOST_HINTS]
        known = {*stations, *sites.station}
        hints = {name: f".{hint}" for name in unknown if (hint := did_you_mean(name, known))}
        note = found.note + np.array([hints.get(name, "") for name in queries.station], object)
        for name, apart_km in self.moved_km(asked).items():
            own = (queries.station == name).to_numpy()
            then = np.where(note[own] == "", "", ", so " if kind != "none" else ", and ")
            note[own] = f"the station has moved {apart_km:.0f} km since the run" + then + note[own]
        return answers.assign(note=note)

    def locate(
        self,
        bulletin: Bulletin,
        kind: Kind,
        depth_km: ArrayLike | None = None,
        mapper: Mapper = map,
    ) -> Located:
        """Locate a bulletin's events, each at its `depth_km` unless that is None or NaN."""
        picks, picked = bulletin.picks, set(bulletin.picks.station)
        sites = bulletin.stations[bulletin.stations.station.isin(picked)]
        stations = [
            station for name, station in self.with_stations(sites).items() if name in picked
        ]
        moved = self.moved_km(sites)
        if kind == "kriged":
            biases = self.array_biases[~self.array_biases.station.isin(moved)]
            bulletin = replace(bulletin, picks=without_array_biases(picks, biases))
        model, errors = self.times.model(stations, kind), self.times.phase_errors(kind)
        located = locate_bulletin(bulletin, model, errors, depth_km, mapper)
        located.picks[list(picks)] = picks  # as they were read
        if kind != "none":
            self._note_what_is_uncorrected(located, moved)
        return located

    def _note_what_is_uncorrected(self, located: Located, moved: Mapping[str, float]) -> None:
        events, used = located.events, located.picks[located.picks.note == ""]
        bare = used.event[~used.corrected].value_counts()
        deep = events.event[events.depth_km > self.times.depths_km[-1] + HELD_KM]
        remarks = [
            bare.astype(str) + " of the picks used have no correction",
            pd.Series("far under the calibrated depths: the deepest corrections were used", deep),
        ]
        for name, apart_km in moved.items():
            heard = located.picks.event[located.picks.station == name].unique()
            remarks.append(pd.Series(f"{name} has moved {apart_km:.0f} km since the run", heard))
        for remark in remarks:
            added = "; " + events.event.map(remark).astype(object).dropna().astype(str)
            events["note"] = (events.note + added).fillna(events.note).str.removeprefix("; ")
