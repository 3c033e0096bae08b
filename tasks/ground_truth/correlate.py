"""Measuring differential times from waveforms."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.ground_truth.catalog import indexed, site_names
from data_catalog.readers.ground_truth.differential import write_correlation_times
from data_catalog.readers.ground_truth.headers import bulletin_in_headers, stations_in_headers
from data_catalog.readers.ground_truth.models import LocalModel
from data_catalog.readers.ground_truth.options import CorrelateOptions
from data_catalog.readers.ground_truth.results import presented
from data_catalog.readers.ground_truth.windows import cut_windows, recordings
from data_catalog.readers.waveforms import Archive, scan_waveforms
from data_catalog.settings.calibration import ModelSettings
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError
from sssc_core.ground_truth import repeaters
from sssc_core.ground_truth.correlation import Delay, delay
from sssc_core.ground_truth.links import PAIR, groups
from sssc_core.ground_truth.selection import ORIGIN

log = logging.getLogger("sssc.ground_truth")


@dataclass(frozen=True, eq=False)
class Gather:
    """One station's records of a group of neighbouring events, and the pairs to compare."""

    station: str
    archive: Archive
    windows: pd.DataFrame
    pairs: pd.DataFrame

    def __str__(self) -> str:
        return self.station


@dataclass(frozen=True, repr=False)
class Survey:
    """Events and stations by name, what there is to correlate, and a folder for the results."""

    folder: Path
    options: CorrelateOptions
    events: pd.DataFrame
    stations: pd.DataFrame
    gathers: list[Gather]


def survey(
    waveforms: Sequence[str | Path],
    bulletins: Sequence[str | Path],
    project: Project | None,
    model: str | Path | None,
    options: CorrelateOptions,
    folder: Path,
) -> Survey:
    """Match waveforms to the events of the bulletins, or the catalog, or else their headers."""
    archive = scan_waveforms(waveforms)
    for skipped in archive.skipped:
        log.warning("%s.", skipped)
    bulletin = read_bulletin(bulletins) if bulletins else project and read_catalog(project.folder)
    if not bulletin or (bulletin.events.empty and not bulletins):
        bulletin = bulletin_in_headers(archive)
    events, stations, picks = indexed(bulletin)
    in_headers = stations_in_headers(archive).set_index("station")
    stations = pd.concat([stations, in_headers[~in_headers.code.isin(stations.code)]])
    pairs = repeaters.nearby_pairs(events, options.max_separation_km, options.neighbours)
    if pairs.empty:
        raise InputError(
            f"No two events are within --max-separation-km {options.max_separation_km:g}."
        )

    group = groups(events.index, pairs)
    recorded = recordings(archive, events[group > 0])
    recorded["code"], recorded["station"] = recorded.station, site_names(recorded, events, stations)
    if unknown := sorted(recorded.code[recorded.station.isna()].unique()):
        log.warning("Left out stations that have no position: %s.", ", ".join(unknown))
    recorded = recorded.dropna(subset="station")
    local = LocalModel.of(model, project.settings.model if project else ModelSettings(), events)
    windows = repeaters.plan_windows(
        local.earth, events, stations, picks, recorded, options.window_s
    )
    codes, gathers = archive.segments.channel.str.split(".").str[1], []
    for (station, _), own in windows.groupby(["station", windows.event.map(group)]):
        both = pairs[pairs.event_1.isin(own.event) & pairs.event_2.isin(own.event)]
        if len(both):
            records = Archive(archive.segments[codes == stations.code[station]], [])
            own = own.assign(origin_s=own.event.map(events.time_s))
            gathers.append(Gather(station, records, own, both))
    if not gathers:
        raise InputError("No station with a known position has records of both events of any pair.")
    return Survey(folder, options, events, stations.loc[windows.station.unique()], gathers)


@job("correlate")
def correlate_gather(options: CorrelateOptions, gather: Gather) -> pd.DataFrame:
    """Correlate every pair's P and S at one station."""
    distance_km = gather.windows.distance_km.median()
    band_hz = options.band_hz or repeaters.usual_band_hz(distance_km)
    lag_s = options.max_lag_s or repeaters.usual_lag_s(distance_km)
    windows = cut_windows(gather.archive, gather.windows, band_hz, lag_s)
    rows = []
    for first, second in gather.pairs.itertuples(index=False):
        for phase in "PS":
            one, other = windows.get((first, phase)), windows.get((second, phase))
            found = Delay(np.nan, np.nan, "no whole record of the window holds the band")
            if one and other:
                found = delay(one, other, options.min_correlation)
            rows.append((first, second, gather.station, phase, *found))
    return pd.DataFrame(rows, columns=[*PAIR, "station", "phase", *Delay._fields])


def conclude(survey: Survey, parts: list[pd.DataFrame]) -> repeaters.Correlations:
    """Group the repeating events, and write dt.cc and the tables."""
    options, folder = survey.options, survey.folder
    measured = pd.concat(parts).sort_values([*PAIR, "station", "phase"], ignore_index=True)
    pairs = repeaters.similarity(measured, options.repeat_correlation, options.repeat_stations)
    families = repeaters.families(survey.events, pairs)
    found = repeaters.Correlations(*map(presented, (measured, pairs, families)))
    good = measured[measured.fault == ""]
    write_correlation_times(good.assign(weight=good.correlation**2), folder / "dt.cc")
    used = {
        "origins": presented(survey.events[ORIGIN].reset_index()),
        "sites": presented(survey.stations[["latitude", "longitude", "elevation_m"]].reset_index()),
    }
    for name, table in (vars(found) | used).items():
        write_table(table, folder / f"{name}.csv")
    return found
