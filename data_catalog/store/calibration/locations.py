"""Locating a bulletin, with an account of every event and every pick."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.notes import gap_note
from sssc_core.arrays import Floats
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import Gap, Kind, Station
from sssc_core.calibration.locating import CalibratedLocator
from sssc_core.calibration.times import HELD_KM
from sssc_core.location import FEWEST_STATIONS, Arrivals, Locations, Verdict
from sssc_core.phases import NAMES, PHASES
from sssc_core.sphere import coordinates, distance_azimuth, unit_vectors
from sssc_core.station import map_latitude

EVENT_COLUMNS = [
    *("event", "time", "latitude", "longitude", "depth_km", "semi_major_km", "semi_minor_km"),
    *("azimuth_deg", "rms_s", "picks_used", "note"),
]
_VERDICTS = {
    Verdict.USED: "",
    Verdict.OUTLIER: "it does not fit the other picks",
    Verdict.REPEAT: "it repeats another pick",
    Verdict.NO_TIME: "this phase has no time at this distance, or the station's rules bar it",
}
_NOT_LOCATED = "its event could not be located"
_VAGUE_DEPTH_KM = 20.0  # the width of a 90% interval that tells little


@dataclass(frozen=True)
class Located:
    """Two tables, in the bulletin's order. Times are seconds since 1970.

    `events` has `EVENT_COLUMNS`, and `depth_low_km`, `depth_high_km` (at 90%) and `depth_fixed`.
    `picks` has the bulletin's columns, and `taken_for`, `residual_s`, `distance_deg`,
    `azimuth_deg`, `corrected`, and a `note` that says why a pick was not used.
    """

    events: pd.DataFrame
    picks: pd.DataFrame


def locate_bulletin(network: Network, bulletin: Bulletin, kind: Kind, fix_depth: bool) -> Located:
    """Locate every event from its picks alone; with `fix_depth`, at the depth given for it."""
    known = network.with_stations(
        bulletin.stations[bulletin.stations.station.isin(bulletin.picks.station)]
    )
    events, picks = bulletin.events.reset_index(drop=True), bulletin.picks.reset_index(drop=True)
    picks["row"], picks["note"] = pd.Index(events.event).get_indexer(picks.event), ""
    picks.loc[~picks.phase.isin(NAMES), "note"] = gap_note(Gap.UNKNOWN_PHASE)
    picks.loc[~picks.station.isin(known), "note"] = gap_note(Gap.UNKNOWN_STATION)
    usable = picks[picks.note == ""].sort_values(["row", "time_s"], kind="stable")

    index, names = pd.factorize(usable.station)
    stations = [known[name] for name in names]
    first_s = usable.groupby("row").time_s.min().reindex(events.index).to_numpy(float)
    arrivals = Arrivals.of(
        np.bincount(usable.row, minlength=len(events)),
        _vectors(stations)[index],
        list(usable.phase),
        usable.time_s - first_s[usable.row],
        usable.sigma_s.to_numpy(float),
    )
    fixed_km = events.depth_km.to_numpy(float) if fix_depth else np.full(len(events), np.nan)
    found = CalibratedLocator(network.times, kind).locate(arrivals, stations, index, fixed_km)

    picks = picks.join(_pick_columns(found, arrivals, usable.index))
    picks["note"] += picks.pop("verdict").fillna("").astype(str)
    picks["corrected"] = _is_corrected(network, kind, known, picks)
    located = _event_columns(found, picks, first_s, network.ellipticity)
    located = located.assign(event=events.event, depth_fixed=np.isfinite(fixed_km))
    located["note"] = _notes(network, kind, located, picks, fix_depth)
    return Located(located, picks.drop(columns="row"))


def _vectors(stations: list[Station]) -> Floats:
    positions = [(s.site.spherical(s.site.latitude), s.site.longitude) for s in stations]
    return unit_vectors(*np.array(positions, float).reshape(-1, 2).T)


def _pick_columns(found: Locations, arrivals: Arrivals, index: pd.Index) -> pd.DataFrame:
    source = found.position[arrivals.event]
    distance_deg, azimuth_deg = distance_azimuth(
        *coordinates(source), *coordinates(arrivals.station)
    )
    verdict = np.array(list(_VERDICTS.values()), object)[found.verdict]
    verdict[np.isnan(distance_deg)] = _NOT_LOCATED
    columns = {
        "taken_for": np.where(np.isfinite(found.residual_s), np.array(PHASES)[found.phase], ""),
        "residual_s": found.residual_s,
        "distance_deg": distance_deg,
        "azimuth_deg": azimuth_deg,
        "verdict": verdict,
    }
    return pd.DataFrame(columns, index)


def _is_corrected(
    network: Network, kind: Kind, stations: Mapping[str, Station], picks: pd.DataFrame
) -> pd.Series:
    calibrated = [name for name, s in stations.items() if s.row is not None and kind != "none"]
    in_reach = picks.distance_deg <= network.times.radius_deg
    return picks.station.isin(calibrated) & picks.taken_for.isin(network.times.phases) & in_reach


def _event_columns(
    found: Locations, picks: pd.DataFrame, first_s: Floats, ellipticity: bool
) -> pd.DataFrame:
    latitude, longitude = coordinates(found.position)
    events = pd.DataFrame(
        {
            "time": first_s + found.time_s,
            "latitude": map_latitude(latitude, ellipticity),
            "longitude": longitude,
        }
    )
    events[["depth_low_km", "depth_km", "depth_high_km"]] = found.depth_span_km
    events[["semi_major_km", "semi_minor_km", "azimuth_deg"]] = np.transpose(found.ellipse())
    used = picks[picks.note == ""]
    events["rms_s"] = np.sqrt((used.residual_s**2).groupby(used.row).mean())
    events["picks_used"] = np.bincount(used.row, minlength=len(events))
    return events


def _notes(
    network: Network, kind: Kind, events: pd.DataFrame, picks: pd.DataFrame, fix_depth: bool
) -> list[str]:
    unused: dict[int, dict[str, list[str]]] = {}
    aside = picks[~picks.note.isin(["", _NOT_LOCATED])]
    for row, station, phase, note in aside[["row", "station", "phase", "note"]].to_numpy():
        unused.setdefault(row, {}).setdefault(note, []).append(f"{station} {phase}".strip())
    bare = picks[(picks.note == "") & ~picks.corrected & (kind != "none")].groupby("row").size()
    deepest_km = np.inf if kind == "none" else network.times.depths_km[-1] + HELD_KM

    notes = []
    for row, event in enumerate(events.itertuples()):
        remarks = _remarks(event, fix_depth, deepest_km)
        if row in bare:
            remarks.append(f"{bare[row]} of the picks used have no correction")
        remarks += [
            f"not used, as {why}: {', '.join(which)}" for why, which in unused.get(row, {}).items()
        ]
        notes.append("; ".join(remarks))
    return notes


def _remarks(event: Any, fix_depth: bool, deepest_km: float) -> list[str]:
    """What a reader must know to trust a location."""
    if np.isnan(event.latitude):
        return [f"not located: fewer than {FEWEST_STATIONS} stations have picks that can be used"]
    span = f"{event.depth_low_km:.0f} to {event.depth_high_km:.0f} km at 90%"
    is_vague = event.depth_high_km - event.depth_low_km > _VAGUE_DEPTH_KM
    remarks = {
        "depth fixed": event.depth_fixed,
        "no depth was given to fix": fix_depth and not event.depth_fixed,
        f"depth is poorly constrained: {span}": is_vague,
        "far under the calibrated depths: the deepest corrections were used": event.depth_km
        > deepest_km,
        "too few picks to check one another, so another epicentre may fit as well": (
            event.picks_used <= (3 if event.depth_fixed else 4)
        ),
    }
    return [remark for remark, holds in remarks.items() if holds]
