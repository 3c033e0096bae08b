"""Using the maps: predicted arrivals, stations' correction surfaces and windows for Ms."""

import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.readers.tables import iso_times
from data_catalog.store.noise.netcdf import read_maps, write_corrections
from data_catalog.store.noise.results import Results
from data_catalog.store.noise.sac import file_stem
from data_catalog.store.noise.tables import paths_of
from sssc_core.arrays import Texts
from sssc_core.errors import InputError
from sssc_core.great_circles import GreatCircles
from sssc_core.noise.speed_maps import LEAST_ON_MAP, Arrivals, SpeedMaps

log = logging.getLogger("sssc.noise")

_WELL_COVERED = 0.9  # of a path


class Surface(NamedTuple):
    """A station, and the file for its corrections."""

    station: str
    latitude: float
    longitude: float
    path: Path

    def __str__(self) -> str:
        return self.station


def predict(maps: SpeedMaps, queries: pd.DataFrame, period_s: float | None) -> pd.DataFrame:
    """Each path's speed and arrival. `period_s` serves the rows that state none."""
    if period_s is None and maps.period_s.size == 1:
        period_s = maps.period_s[0]
    periods_s = queries["period_s"].fillna(np.nan if period_s is None else period_s).to_numpy()
    if maps.period_s.size > 1 and np.isnan(periods_s).any():
        line = queries["line"][np.isnan(periods_s)].iloc[0]
        raise InputError(
            f"The maps are for {_span(maps)}, and the path on line {line} has no period. "
            "Add a column period_s, or give --period-s."
        )
    if np.isnan(maps.period_s[0]) and np.isfinite(periods_s).any():
        log.warning("The map has no stated period, so it serves every period that is asked for.")
    arrivals = maps.at(paths_of(queries), periods_s)
    columns = {
        "distance_km": arrivals.distance_km.round(3),
        "predicted_km_s": arrivals.velocity_km_s.round(5),
        "arrival_s": arrivals.time_s.round(2),
        "arrival_sigma_s": arrivals.sigma_s.round(2),
    }
    if queries["origin_time"].notna().any():
        columns["arrival_time"] = iso_times(queries["origin_time"] + columns["arrival_s"])
    return pd.DataFrame(columns | {"note": _notes(maps, arrivals)}, queries.index)


def beside(original: pd.DataFrame, answers: pd.DataFrame) -> pd.DataFrame:
    """A user's table with the answers added. A column of the same name stays, as `input_NAME`."""
    taken = {name: f"input_{name}" for name in answers if name in original}
    return pd.concat([original.rename(columns=taken), answers], axis=1)


def windows(
    maps: SpeedMaps, events: pd.DataFrame, stations: pd.DataFrame, band_s: tuple[float, float]
) -> pd.DataFrame:
    """For every event and station, when the waves of a band begin and end."""
    if not maps.period_s[0] <= band_s[0] <= band_s[1] <= maps.period_s[-1]:
        raise InputError(
            f"A window for {band_s[0]:g} to {band_s[1]:g} s needs maps that span those periods, "
            f"and these are for {_span(maps)}. Choose another band with --band-s."
        )
    rows = events.merge(stations.reset_index(), how="cross", suffixes=("1", "2"))
    paths = GreatCircles(*rows[["latitude1", "longitude1", "latitude2", "longitude2"]].to_numpy().T)
    start_s, end_s = (times_s.round(1) for times_s in maps.window_s(paths, band_s))
    middle = maps.at(paths, np.full(len(rows), np.mean(band_s)))
    return rows[["event", "station"]].assign(
        distance_km=middle.distance_km.round(1),
        start_s=start_s,
        end_s=end_s,
        start_time=iso_times(rows["time"] + start_s),
        end_time=iso_times(rows["time"] + end_s),
        note=_notes(maps, middle),
    )


def surfaces(stations: pd.DataFrame, folder: Path) -> list[Surface]:
    """A file in `folder` for each station."""
    return [
        Surface(name, latitude, longitude, folder / f"{file_stem(name)}.nc")
        for name, latitude, longitude in stations.itertuples()
    ]


def project_surfaces(results: Results) -> list[Surface]:
    """Those of the project's own stations, if it has maps. Older files are removed."""
    folder = results.folder / "corrections"
    for stale in folder.glob("*.nc"):
        stale.unlink()
    return surfaces(results.sites(), folder) if results.maps_path.exists() else []


@job("corrections")
def write_surface(maps_path: Path, surface: Surface) -> Path:
    """Write one station's corrections."""
    maps = read_maps(maps_path)
    if not maps.grid.contains(surface.latitude, surface.longitude):
        log.warning("%s is off the map: only paths that lie mostly on it are corrected.", surface)
    write_corrections(surface.path, maps, surface.station, surface.latitude, surface.longitude)
    return surface.path


def _notes(maps: SpeedMaps, arrivals: Arrivals) -> Texts:
    causes = {
        "over half of the path is off the map": arrivals.on_map < LEAST_ON_MAP,
        f"the maps are for {_span(maps)}": np.isnan(arrivals.velocity_km_s),
        "part of the path is off the map": arrivals.on_map < _WELL_COVERED,
        "part of the path crosses ground without data": arrivals.sampled < _WELL_COVERED,
    }
    notes = np.select(list(causes.values()), list(causes), "")
    if missing := np.isnan(arrivals.velocity_km_s).sum():
        log.warning(
            '%d of %d paths have no value. The column "note" says why.', missing, notes.size
        )
    if maps.synthetic:
        return np.array(["; ".join(filter(None, ["synthetic map", note])) for note in notes])
    return notes


def _span(maps: SpeedMaps) -> str:
    if np.isnan(maps.period_s[0]):
        return "no stated period"
    return " to ".join(f"{period_s:g}" for period_s in np.unique(maps.period_s[[0, -1]])) + " s"
