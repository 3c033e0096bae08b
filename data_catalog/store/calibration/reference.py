"""What a calibration takes from the catalog, and an account of the picks that it leaves out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.store.calibration.notes import gap_note
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import Gap
from sssc_core.calibration.times import REGIONAL_DEG, TELESEISMIC_DEG
from sssc_core.errors import InputError, did_you_mean
from sssc_core.phases import NAMES
from sssc_core.sphere import distance_azimuth, unit_vectors
from sssc_core.station import Site, spherical_latitude
from sssc_core.validation.picks import is_blunder, is_repeat

BLUNDER = "its time is too far from any model's to be this phase"


@dataclass(frozen=True)
class Reference:
    """The reference events and their picks.

    `stations` are all the catalog's, the first `calibrated` of them those that get corrections.
    `picks` has the columns of `sssc_core.validation` that need no model, and `reported` the same
    rows as the catalog has them, with the `reason` of each pick that is left out.
    """

    stations: pd.DataFrame
    calibrated: int
    events: pd.DataFrame
    picks: pd.DataFrame
    reported: pd.DataFrame
    labels: pd.Index
    """Each pick's index in the catalog."""

    @property
    def candidates(self) -> pd.DataFrame:
        """The picks that no rule has left out."""
        return self.picks[self.reported.reason == ""]

    @property
    def distant(self) -> pd.DataFrame:
        """Teleseismic P, which calibrates nothing, but can help to locate."""
        is_p = self.reported.phase.isin(["P", "Pn"]) & ~self.reported.placed
        in_range = self.picks.distance_deg.between(REGIONAL_DEG, TELESEISMIC_DEG, inclusive="right")
        return self.picks[is_p & in_range & self.picks.depth_km.notna()]

    def sites(self, ellipticity: bool) -> list[Site]:
        """Where each of the `stations` stands."""
        positions = self.stations[["latitude", "longitude", "elevation_m"]].to_numpy(float)
        return [Site(lat, lon, up, ellipticity) for lat, lon, up in positions]

    def screen(self, modelled: pd.DataFrame) -> pd.DataFrame:
        """Those of the candidates, with the model's columns, that can be used. Notes the rest."""
        reason = self.reported.reason.copy()
        reason.loc[modelled.index] = [gap_note(Gap(gap)) for gap in modelled.gap]
        kept = modelled[modelled.gap == Gap.NONE].drop(columns="gap")
        for test, cause in (
            (is_blunder, BLUNDER),
            (is_repeat, "another reading of the same arrival is used"),
        ):
            fails = test(kept)
            reason.loc[kept.index[fails]], kept = cause, kept[~fails]
        self.reported["reason"] = reason
        return kept


def choose_reference(catalog: Bulletin, project: Project) -> Reference:
    """Choose the stations that the settings ask for, and the events that have a `gt_km`."""
    stations = catalog.stations.sort_values("station")
    chosen = _is_chosen(stations, project)
    stations = pd.concat([stations[chosen], stations[~chosen]], ignore_index=True)
    events = catalog.events[catalog.events.gt_km.notna()]
    events = events.sort_values(["time_s", "event"], ignore_index=True)
    reported = catalog.picks[catalog.picks.event.isin(events.event)]
    reported = reported.sort_values(["event", "station", "time_s", "phase"])
    labels, reported = reported.index, reported.reset_index(drop=True)

    picks = _paths(reported, events, stations, project.settings.model.ellipticity)
    reasons = {
        "it helped to place its event": reported.placed.astype(bool),
        "its event has no depth": picks.depth_km.isna(),
        gap_note(Gap.UNKNOWN_PHASE): picks.name < 0,
        gap_note(Gap.STATION_NOT_CALIBRATED): picks.station_row >= chosen.sum(),
    }
    reason = np.select(list(reasons.values()), list(reasons), "").astype(object)
    reported = reported[["event", "station", "phase", "time_s"]].assign(
        placed=reported.placed.astype(bool), reason=reason
    )
    return Reference(stations, int(chosen.sum()), events, picks, reported, labels)


def _is_chosen(stations: pd.DataFrame, project: Project) -> pd.Series:
    if stations.empty:
        raise InputError('The catalog has no stations. Add some with "sssc ingest FILE".')
    settings, known = project.settings, {*stations.station, *stations.code}
    for key, names, allowed in (
        ("grid.stations", settings.grid.stations, known),
        ("stations", settings.stations, set(stations.station)),
    ):
        if unknown := [name for name in names if name not in allowed]:
            raise InputError(
                f'{project.folder / SETTINGS_FILE}: {key}: station "{unknown[0]}" is not in the '
                f"catalog.{did_you_mean(unknown[0], allowed)}"
            )
    wanted = settings.grid.stations or known
    return stations.station.isin(wanted) | stations.code.isin(wanted)


def _paths(
    picks: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame, ellipticity: bool
) -> pd.DataFrame:
    event_row = pd.Index(events.event).get_indexer(picks.event)
    station_row = pd.Index(stations.station).get_indexer(picks.station)
    event, station = events.iloc[event_row], stations.iloc[station_row]
    ends = {
        end: (spherical_latitude(rows.latitude.to_numpy(), ellipticity), rows.longitude.to_numpy())
        for end, rows in (("source", event), ("station", station))
    }
    distance_deg, azimuth_deg = distance_azimuth(*ends["source"], *ends["station"])
    paths = pd.DataFrame(
        {
            "event_row": event_row,
            "station_row": station_row,
            "name": pd.Index(NAMES).get_indexer(picks.phase),
            "depth_km": event.depth_km.to_numpy(float),
            "gt_km": event.gt_km.to_numpy(float),
            "distance_deg": distance_deg,
            "azimuth_deg": azimuth_deg,
            "travel_time_s": picks.time_s.to_numpy(float) - event.time_s.to_numpy(float),
            "pick_sigma_s": np.nan_to_num(picks.sigma_s.to_numpy(float)),
        }
    )
    for end, position in ends.items():
        paths[[f"{end}_{axis}" for axis in "xyz"]] = unit_vectors(*position)
    return paths
