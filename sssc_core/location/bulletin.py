"""Locating a bulletin, with an account of every event and every pick."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.bulletin import Bulletin
from sssc_core.forward import ForwardModel, TimeStatus
from sssc_core.groups import Mapper
from sssc_core.location.errors import PhaseErrors
from sssc_core.location.locator import locate
from sssc_core.location.observations import FEWEST_STATIONS, Observations
from sssc_core.location.results import Failure, Locations, Verdict
from sssc_core.phases import phase_column
from sssc_core.sphere import KM_PER_DEG, distance_km

EVENT_COLUMNS = [
    *("event", "time", "latitude", "longitude", "depth_km", "semi_major_km", "semi_minor_km"),
    *("azimuth_deg", "rms_s", "picks_used", "note", "time_sigma_s", "depth_low_km"),
    *("depth_high_km", "stations_used", "gap_deg", "nearest_km", "shift_km", "depth_from"),
    *("other_latitude", "other_longitude"),
]
PICK_COLUMNS = [
    *("event", "station", "phase", "time", "taken_for", "residual_s", "distance_deg"),
    *("azimuth_deg", "corrected", "note", "reference_s", "correction_s", "total_sigma_s"),
    *("time_weight", "backazimuth_residual_deg", "backazimuth_weight"),
    *("slowness_residual_s_deg", "slowness_weight"),
]
_DECIMALS = {
    **dict.fromkeys(("latitude", "longitude", "other_latitude", "other_longitude"), 5),
    "azimuth_deg": 1,
    "gap_deg": 1,
    "distance_deg": 4,
}
_VERDICTS = {
    Verdict.USED: "",
    Verdict.OUTLIER: "it does not fit the other picks",
    Verdict.REPEAT: "it repeats another pick",
    Verdict.NO_TIME: "this phase has no time at this distance, or the station's rules bar it",
    Verdict.UNKNOWN_PHASE: TimeStatus.UNKNOWN_PHASE.note,
    Verdict.NO_WEIGHT: "its weight is 0, and it does not fit the other picks well",
    Verdict.SWITCHED_OFF: "it is switched off",
    Verdict.NOT_LOCATED: "its event could not be located",
}
_FAILURES = {
    Failure.TOO_FEW: f"fewer than {FEWEST_STATIONS} stations have picks that can be used",
    Failure.NO_FIT: "no one source fits the picks, which may be of several events",
}
_NO_SECONDS = "its time has no seconds"
_VAGUE_DEPTH_KM = 20.0  # the width of a 90% interval that tells little
_MOST_LISTED = 12  # picks for each reason, in an event's note
_LABELS = np.append(phase_column("label"), "")
_IS_DEPTH_PHASE = np.append(phase_column("depth_phase"), False)


@dataclass(frozen=True)
class Located:
    """Two tables, in the bulletin's order. Times are seconds since 1970.

    `events` has `EVENT_COLUMNS`. `picks` has the bulletin's rows and columns, and those of
    `PICK_COLUMNS` from `taken_for` on. A pick was used if its `note` is empty.
    """

    events: pd.DataFrame
    picks: pd.DataFrame


def locate_bulletin(
    bulletin: Bulletin,
    model: ForwardModel,
    errors: PhaseErrors,
    depth_km: ArrayLike | None = None,
    mapper: Mapper = map,
) -> Located:
    """Locate every event from its picks alone, at `depth_km` unless that is None or NaN.

    Picks find the model's stations by name, and the model knows an event by its row.
    """
    events, picks = bulletin.events.reset_index(drop=True), bulletin.picks
    held_km = np.zeros(len(events)) + np.asarray(depth_km, float)
    event = pd.Index(events.event).get_indexer(picks.event)
    station = pd.Index([s.name for s in model.stations], object).get_indexer(picks.station)
    note = np.select(
        [event < 0, station < 0, _lacks_seconds(event, picks.time_s.to_numpy(float))],
        ["it belongs to no event", TimeStatus.UNKNOWN_STATION.note, _NO_SECONDS],
        "",
    ).astype(object)
    given = np.flatnonzero(note == "")
    numbers = picks.reindex(columns=list(Observations._fields[3:-1])).to_numpy(float)[given]
    names = picks.phase.to_numpy(object)[given]
    is_off = np.broadcast_to(picks.get("switched_off", False), len(picks))[given].astype(bool)
    observations = Observations._make([event[given], station[given], names, *numbers.T, is_off])
    found = Locations.blank(len(events), len(picks))
    found.put(events.index, given, locate(observations, model, errors, held_km, mapper))

    fits = found.picks
    note[given] = np.array(list(_VERDICTS.values()), object)[fits.verdict[given]]
    columns = fits._asdict() | {"taken_for": _LABELS[fits.phase], "note": note}
    columns |= {"total_sigma_s": fits.sigma_s, "time_weight": fits.weight}
    picks = picks.assign(**{name: columns[name] for name in PICK_COLUMNS[4:]})
    rows = picks.assign(row=event, is_depth_phase=_IS_DEPTH_PHASE[fits.phase])
    located = _event_columns(events, found, rows[note == ""], np.isfinite(held_km))
    located["note"] = _notes(located.assign(was_to_hold=depth_km is not None), found, rows)
    return Located(located[EVENT_COLUMNS], picks)


def event_table(located: Located) -> pd.DataFrame:
    """A row for each event, as users get it."""
    return _presented(located.events[EVENT_COLUMNS])


def pick_table(located: Located) -> pd.DataFrame:
    """A row for each pick, as users get it: with its phase and its beam as the file gave them."""
    picks = located.picks.rename(columns={"time_s": "time"})
    spelt = picks.get("reported_phase", picks.phase)
    beams = picks.reindex(columns=["backazimuth_deg", "slowness_s_deg"])
    return _presented(picks[PICK_COLUMNS].assign(reported_phase=spelt, **beams))


def _presented(table: pd.DataFrame) -> pd.DataFrame:
    rounded = table.round(dict.fromkeys(table, 3) | _DECIMALS)
    return rounded.assign(time=pd.to_datetime((table.time * 1000).round(), unit="ms", utc=True))


def _lacks_seconds(event: Ints, time_s: Floats) -> Bools:
    """Times on the whole minute, where an event has too many of them for chance."""
    is_whole = np.abs((time_s + 30) % 60 - 30) < 1e-4
    whole, count = np.bincount(event + 1, is_whole), np.bincount(event + 1)
    return np.asarray(is_whole & ((whole >= 3) & (2 * whole > count))[event + 1])


def _event_columns(
    events: pd.DataFrame, found: Locations, used: pd.DataFrame, is_held: Bools
) -> pd.DataFrame:
    table = pd.DataFrame({name: getattr(found, name) for name in found._fields[2:-1]})
    table[["semi_major_km", "semi_minor_km", "azimuth_deg"]] = np.transpose(found.ellipse())
    ordered = used.sort_values(["row", "azimuth_deg"])
    by_event, weighted = ordered.groupby("row"), used.time_weight * used.residual_s**2
    around_deg = by_event.azimuth_deg.first() + 360 - by_event.azimuth_deg.last()
    origin = events.reindex(columns=["latitude", "longitude"]).to_numpy(float).T
    is_known = table.depth_high_km - table.depth_low_km < _VAGUE_DEPTH_KM + table.depth_km / 2
    has_depth_phases = np.bincount(used.row, used.is_depth_phase, len(table)) > 0
    return table.assign(
        event=events.event,
        time=found.time_s,
        rms_s=np.sqrt(weighted.groupby(used.row).sum() / by_event.time_weight.sum()),
        picks_used=np.bincount(used.row, minlength=len(table)),
        stations_used=by_event.station.nunique().reindex(table.index, fill_value=0),
        gap_deg=np.fmax(by_event.azimuth_deg.diff().groupby(ordered.row).max(), around_deg),
        nearest_km=by_event.distance_deg.min() * KM_PER_DEG,
        shift_km=distance_km(found.latitude, found.longitude, *origin),
        depth_from=np.select(
            [table.latitude.isna(), is_held, ~is_known, has_depth_phases],
            ["", "held", "prior", "depth phases"],
            "near stations",
        ),
    )


def _notes(events: pd.DataFrame, found: Locations, picks: pd.DataFrame) -> list[str]:
    unused: dict[int, dict[str, list[str]]] = {}
    aside = picks[~picks.note.isin(["", _VERDICTS[Verdict.NOT_LOCATED]])]
    for row, station, phase, note in aside[["row", "station", "phase", "note"]].to_numpy():
        unused.setdefault(row, {}).setdefault(note, []).append(f"{station} {phase}".strip())
    notes = []
    for row, event in enumerate(events.itertuples()):
        if found.failure[row] == Failure.NONE:
            remarks = _remarks(event)
        elif _NO_SECONDS in unused.get(row, {}):
            remarks = ["not located: the times have no seconds"]
        else:
            remarks = [f"not located: {_FAILURES[Failure(found.failure[row])]}"]
        for why, which in unused.get(row, {}).items():
            more = f" and {len(which) - _MOST_LISTED} more" * (len(which) > _MOST_LISTED)
            remarks.append(f"not used, as {why}: {', '.join(which[:_MOST_LISTED])}{more}")
        notes.append("; ".join(remarks))
    return notes


def _remarks(event: Any) -> list[str]:
    """What a reader must know to trust a location."""
    span = f"{event.depth_low_km:.0f} to {event.depth_high_km:.0f} km at 90%"
    other = f"{event.other_latitude:.2f}, {event.other_longitude:.2f}"
    is_held = event.depth_from == "held"
    remarks = {
        "depth fixed": is_held,
        "no depth was given to fix": event.was_to_hold and not is_held,
        f"depth is poorly constrained: {span}": (
            event.depth_high_km - event.depth_low_km > _VAGUE_DEPTH_KM
        ),
        "too few picks to check one another": event.spare <= (0 if is_held else 1),
        f"another epicentre fits about as well: {other}": np.isfinite(event.other_latitude),
    }
    return [remark for remark, holds in remarks.items() if holds]
