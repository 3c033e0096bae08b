"""A run's times for a comparison, which never scores an event by corrections that have seen it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sssc_core.arrays import Bools, Ints
from sssc_core.forward import ForwardModel, RayPaths, Times, predict_first
from sssc_core.phases import CANDIDATES, PHASE_INDEX, phase_column
from sssc_core.rays import TimeTables
from sssc_core.same_events import SAME_EVENT_S
from sssc_core.sphere import distance_km
from sssc_core.station import Site, Station

_SAME_SITE_KM, _SAME_SOURCE_KM = 1.0, 50.0
_IS_SHEAR = phase_column("wave") == "S"
_PLAIN = [PHASE_INDEX[name] for name, branches in CANDIDATES.items() if len(branches) > 1]


def same_stations(
    table: pd.DataFrame, calibrated: Sequence[Station], ellipticity: bool
) -> list[Station]:
    """For each station of a table, the run's at that site, or one without corrections."""
    latitude, longitude = np.transpose([(s.site.latitude, s.site.longitude) for s in calibrated])
    stations = []
    for row in table.itertuples():
        apart_km = distance_km(latitude, longitude, row.latitude, row.longitude)
        near = [calibrated[n] for n in np.argsort(apart_km) if apart_km[n] < _SAME_SITE_KM]
        bare = Station(row.station, Site(row.latitude, row.longitude, row.elevation_m, ellipticity))
        stations.append([*(each for each in near if each.name == row.station), *near, bare][0])
    return stations


def same_events(events: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Those of a run's events that are among some events, with the `event_row` of each there.

    Both tables are in order of time. Events are known by when and where they are, not by name.
    """
    ours = events[["time_s"]].reset_index(names="event_row")
    twins = pd.merge_asof(ours, theirs, on="time_s", direction="nearest", tolerance=SAME_EVENT_S)
    apart_km = distance_km(events.latitude, events.longitude, twins.latitude, twins.longitude)
    return twins[apart_km < _SAME_SOURCE_KM]


class LeftOutModel:
    """A run's forward model, but for the events that it has seen.

    Such an event's time is t(x) = t_traced(x) + t_left_out − t_traced(x₀), where t_left_out is what
    the run's validation predicted for the pick without the event, at the run's origin x₀.
    """

    def __init__(
        self, published: ForwardModel, traced: ForwardModel, seen: Bools, left_out: pd.DataFrame
    ) -> None:
        """`left_out` has event_row, station (by name), phase, x₀, time_s and sigma_s."""
        self.stations, self.tables = published.stations, published.tables
        self._published, self._traced, self._seen = published, traced, seen
        names = pd.DataFrame({"station": [each.name for each in self.stations]})
        rows = left_out[left_out.phase.isin(PHASE_INDEX)].merge(names.reset_index())
        source = rows.latitude, rows.longitude, rows.depth_km
        paths = RayPaths.of(rows["index"], rows.phase.map(PHASE_INDEX), *source, rows.event_row)
        there = traced.predict(paths)
        self._offsets = pd.DataFrame(
            {"offset_s": rows.time_s - there.time_s, "sigma_s": rows.sigma_s, "phase": there.phase}
        )
        self._of_phase, self._of_wave = (
            pd.Series(rows.index, self._keys(paths, key)).groupby(level=0).first()
            for key in (there.phase, _IS_SHEAR[there.phase])
        )

    def predict(self, paths: RayPaths) -> Times:
        """See `ForwardModel`. A branch with no left-out time borrows that of its wave."""
        times, seen = self._published.predict(paths), self._seen[paths.event]
        own = self._traced.predict(paths.take(seen))
        found = self._offsets.reindex(self._rows(paths.take(seen), own.phase)).fillna(0)
        time_s = own.time_s + found.offset_s.to_numpy(float)
        times.put(seen, own._replace(time_s=time_s, sigma_s=found.sigma_s.to_numpy(float)))
        return times

    def predict_picks(self, paths: RayPaths, rival: TimeTables) -> Times:
        """`predict_first`, but NaN for a seen pick that has no left-out time of its own.

        A plain P or S is of the branch that the run's validation took it for.
        """
        times, seen = predict_first(self, paths, rival), self._seen[paths.event]
        asked = paths.take(seen)
        phase = self._offsets.phase.reindex(self._rows(asked, times.phase[seen])).to_numpy()
        is_plain = np.isin(asked.phase, _PLAIN)
        is_known = (phase == times.phase[seen]) | (is_plain & np.isfinite(phase))
        own = self.predict(asked._replace(phase=np.where(is_known, phase, asked.phase).astype(int)))
        own.time_s[~is_known] = np.nan
        times.put(seen, own)
        return times

    def _rows(self, paths: RayPaths, phase: Ints) -> Ints:
        """The row of `_offsets` for each path's phase, or else for its wave, or −1."""
        of_phase = self._of_phase.reindex(self._keys(paths, phase), fill_value=-1)
        of_wave = self._of_wave.reindex(self._keys(paths, _IS_SHEAR[phase]), fill_value=-1)
        return np.where(of_phase >= 0, of_phase, of_wave)

    def _keys(self, paths: RayPaths, last: Ints) -> Ints:
        return (paths.event * len(self.stations) + paths.station) * len(PHASE_INDEX) + last
