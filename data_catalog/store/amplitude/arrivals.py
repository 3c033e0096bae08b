"""Matching an archive's channels to the catalog's events and stations, and timing their phases."""

import logging
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_catalog.project import Project
from data_catalog.readers.model import reference_times
from data_catalog.readers.waveforms import Archive, Instruments
from data_catalog.store.runs import current_run
from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.bulletin import Bulletin
from sssc_core.phases import CANDIDATES, PHASES

log = logging.getLogger("sssc.amplitude")

_USUAL_DEPTH_KM = 10.0


@dataclass(frozen=True)
class Coverage:
    """The segments that were running while each event's waves went by."""

    segments: pd.DataFrame  # the archive's columns, with event and station; "" if it is unknown
    stations: pd.DataFrame  # station, latitude, longitude


def find_coverage(catalog: Bulletin, archive: Archive, instruments: Instruments) -> Coverage:
    """Give each event its segments, and each segment its station.

    A station that the catalog lacks is placed by the inventory, or else by its SAC header.
    """
    segments = archive.after(catalog.events.set_index("event")["time_s"])
    by_code = defaultdict(list)
    for site in catalog.stations.itertuples():
        by_code[site.code.upper()].append(site)
    places: dict[str, tuple[float, float]] = {}
    names = []
    for row in segments.itertuples():
        network, code = row.channel.upper().split(".")[:2]
        sites = [
            site for site in by_code[code] if site.network.upper() in ("", network) or not network
        ]
        if sites := sites or by_code[f"{network}.{code}"]:
            site = min(sites, key=lambda s: s.start_s > row.origin_s or s.end_s < row.origin_s)
            name, place = site.station, (site.latitude, site.longitude)
        else:
            name = f"{network}.{code}" if by_code[code] else code
            place = instruments.position(row.channel, row.origin_s) or (row.latitude, row.longitude)
        if np.isfinite(place).all():
            places.setdefault(name, place)
        names.append(name if name in places else "")
    stations = [(name, *place) for name, place in sorted(places.items())]
    return Coverage(
        segments.drop(columns=["latitude", "longitude"]).assign(station=names),
        pd.DataFrame(stations, columns=["station", "latitude", "longitude"]),
    )


def predicted_times(project: Project, catalog: Bulletin, coverage: Coverage) -> pd.DataFrame:
    """For each (event, station): distance_km, and the travel time of each phase.

    Times are those of the published calibration where it has them, and otherwise the reference's.
    They are rounded because measurements are cached by them, and their last digits vary from one
    process to the next.
    """
    records = coverage.segments[["event", "station"]].drop_duplicates()
    records = records.merge(catalog.events[["event", "latitude", "longitude", "depth_km"]])
    records = records.merge(coverage.stations, on="station", suffixes=("", "_of_station"))
    records["depth_km"] = records["depth_km"].fillna(_USUAL_DEPTH_KM)
    ends = records[["latitude", "longitude", "latitude_of_station", "longitude_of_station"]]
    records["distance_km"] = sphere.distance_km(*ends.to_numpy(float).T)
    reference = reference_times(project.settings.model.reference)
    distance_deg = records["distance_km"] / sphere.KM_PER_DEG
    for phase, calibrated_s in zip(PHASES, _calibrated_times_s(project, records), strict=True):
        plain_s = reference.time_s(phase, distance_deg, records["depth_km"])
        records[phase] = np.where(np.isfinite(calibrated_s), calibrated_s, plain_s)
    return records.set_index(["event", "station"])[["distance_km", *PHASES]].round(3)


def picked_times(catalog: Bulletin) -> dict[tuple[str, str], dict[str, float]]:
    """For each (event, station): the earliest travel time picked as each phase, P or S."""
    origins_s = dict(zip(catalog.events["event"], catalog.events["time_s"], strict=True))
    picked: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for pick in catalog.picks.sort_values("time_s").itertuples():
        if phases := CANDIDATES.get(pick.phase):
            phase = pick.phase if len(phases) > 1 else phases[0]
            picked[pick.event, pick.station].setdefault(phase, pick.time_s - origins_s[pick.event])
    return picked


def _calibrated_times_s(project: Project, records: pd.DataFrame) -> Floats:
    """By (phase, record); NaN where the project's published run has no time, or there is none."""
    if current_run(project.folder) is None:
        return np.full((len(PHASES), len(records)), np.nan)
    from data_catalog.store.calibration import open_run  # it is slow to import

    corrections, phases = open_run(project.folder), np.array(PHASES)[:, None]
    source = records[["latitude", "longitude", "depth_km"]].to_numpy(float).T
    times_s = corrections.predict(records["station"].to_numpy(), phases, *source).travel_time_s
    calibrated = np.isfinite(times_s).any(axis=0).sum()
    log.info(
        "Run %s has times for %d of %d records.", corrections.run.name, calibrated, len(records)
    )
    return times_s
