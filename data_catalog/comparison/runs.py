"""One kind of a run's times, which never scores an event that it has seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_catalog.comparison.contestant import LEFT_OUT, no_times
from data_catalog.store.calibration import Corrections, Prediction
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.published import predict
from data_catalog.store.calibration.seen import origins_seen_s, reference_events
from sssc_core.calibration import Kind, Station
from sssc_core.location import ErrorModel
from sssc_core.phases import PHASES
from sssc_core.same_events import SAME_EVENT_S, is_among
from sssc_core.sphere import distance_km
from sssc_core.station import Site

_SAME_SITE_KM, _SAME_SOURCE_KM = 1.0, 50.0
_SOURCE = ["latitude", "longitude", "depth_km"]


@dataclass(frozen=True)
class RunSet:
    """A `Contestant`. Stations and events are known by where and when they are, not by name."""

    source: Corrections
    kind: Kind
    network: Network

    @property
    def about(self) -> str:
        """What it is, in a line."""
        run = self.source.run
        what = self.source.cubes.reference_name if self.kind == "none" else self.kind
        return f"{what}, run {run.name} of {run.project_folder.name}"

    @property
    def notes(self) -> list[str]:
        """What the run said of itself."""
        metrics = self.source.metrics
        made_up = ["It was made from synthetic data."] * bool(metrics.get("synthetic"))
        return [] if self.kind == "none" else [*made_up, *metrics.get("notes", [])]

    def errors(self, phase: str) -> ErrorModel:
        """The errors that the run fitted."""
        return self.network.times.error_model(phase, self.kind)

    def predict(self, paths: pd.DataFrame) -> pd.DataFrame:
        """Published times for new events, and left-out ones for those that the run has seen."""
        stations = self._stations(paths)
        own = self._predict(stations, paths, self.kind)
        found = no_times(paths, "").assign(
            time_s=own.travel_time_s,
            sigma_s=own.sigma_s if self.kind == "kriged" else 0.0,
            branch=pd.Index(PHASES).get_indexer(own.phase),
            reason=own.note,
        )
        seen = is_among(paths.origin_s, origins_seen_s(self.source, self.kind)) & (own.note == "")
        if seen.any():
            # As in validation, the 3-D model says which branch a plain P or S is.
            phase = self._predict(stations, paths[seen], "model").phase
            left_out = self._left_out(stations, paths[seen].assign(phase=phase))
            found.loc[seen, ["time_s", "sigma_s"]] = left_out
            found.loc[seen, "branch"] = pd.Index(PHASES).get_indexer(phase)
            found.loc[seen, "basis"] = LEFT_OUT
            lost = seen & found.time_s.isna()
            found.loc[lost, "reason"] = "it has seen the event, and has no left-out time for it"
        return found

    def _stations(self, paths: pd.DataFrame) -> dict[str, Station]:
        """For each station of the paths, the run's at that site, or one without corrections."""
        calibrated, stations = list(self.network.calibrated.values()), {}
        places = np.transpose([(s.site.latitude, s.site.longitude) for s in calibrated])
        columns = ["station", "station_latitude", "station_longitude", "elevation_m"]
        for name, *place, elevation_m in paths[columns].drop_duplicates().itertuples(index=False):
            apart_km = distance_km(*places, *place)
            near = [calibrated[n] for n in np.argsort(apart_km) if apart_km[n] < _SAME_SITE_KM]
            bare = Station(name, Site(place[0], place[1], elevation_m, self.network.ellipticity))
            stations[name] = [*(s for s in near if s.name == name), *near, bare][0]
        return stations

    def _predict(self, stations: dict[str, Station], paths: pd.DataFrame, kind: Kind) -> Prediction:
        source = paths.latitude, paths.longitude, paths.depth_km
        return predict(self.network.times, stations, paths.station, paths.phase, source, kind)

    def _left_out(self, stations: dict[str, Station], paths: pd.DataFrame) -> pd.DataFrame:
        """The run's left-out times, moved by its 3-D model from its origins to those given."""
        events = reference_events(self.source).sort_values("time_s")
        twins = pd.merge_asof(
            paths[["origin_s"]].sort_values("origin_s").reset_index(names="path"),
            events[["event", "time_s", *_SOURCE]].astype({"event": object}),
            left_on="origin_s",
            right_on="time_s",
            direction="nearest",
            tolerance=SAME_EVENT_S,
        )
        twins = twins.set_index("path").reindex(paths.index)
        twins[["station", "phase"]] = paths[["station", "phase"]]
        here, there = (self._predict(stations, ends, "model") for ends in (paths, twins))
        apart_km = distance_km(paths.latitude, paths.longitude, twins.latitude, twins.longitude)
        moved_s = np.where(
            apart_km < _SAME_SOURCE_KM, here.travel_time_s - there.travel_time_s, np.nan
        )
        names = [stations[name].name for name in paths.station]
        rows = self.source.table("residuals").set_index(["event", "station", "phase"])
        rows = rows.reindex(pd.MultiIndex.from_arrays([twins.event, names, paths.phase]))
        time_s = (rows.travel_time_s - rows[f"{self.kind}_s"]).to_numpy(float) + moved_s
        sigma_s = rows.kriged_sigma_s.to_numpy(float) if self.kind == "kriged" else 0.0
        return pd.DataFrame({"time_s": time_s, "sigma_s": sigma_s}, paths.index)
