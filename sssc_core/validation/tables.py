"""The tables that a run keeps, with names in place of the rows that its stages work with."""

import numpy as np
import pandas as pd

from sssc_core.learning.selection import Selection
from sssc_core.phases import PHASE_NAMES
from sssc_core.validation.residuals import refitted_s

_PATH = ["distance_deg", "azimuth_deg", "travel_time_s", "pick_sigma_s"]
_RESIDUAL_COLUMNS = [
    *_PATH,
    *("none_s", "model_s", "kriged_s", "kriged_sigma_s", "neighbourhood_s"),
    *("neighbourhood_sigma_s", "new_station_s", "neighbourhood_model_s", "station_terms_s"),
]
_REFITTED = ["none_s", "model_s", "kriged_s", "new_station_s", "station_terms_s"]
_LOCATION_COLUMNS = [
    *("test", "stations", "draw", "kind", "latitude", "longitude", "time_error_s"),
    *("mislocation_km", "semi_major_km", "semi_minor_km", "azimuth_deg", "ellipse_km2"),
    *("confidence", "bare_confidence", "depth_km", "depth_error_km"),
]
_EVENT_COLUMNS = ["event", "time", "latitude", "longitude", "depth_km", "magnitude", "gt_km"]


def location_table(selection: Selection, located: pd.DataFrame) -> pd.DataFrame:
    """The trials' locations, in order of event."""
    located = located.reindex(columns=["event_row", *_LOCATION_COLUMNS])
    located = located.sort_values("event_row", kind="stable", ignore_index=True)
    names = selection.events.event.to_numpy()
    located.insert(0, "event", names[located.pop("event_row").to_numpy(int)])
    return located


def bulletin_tables(selection: Selection, scored: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Those of stations, events and picks, by name. `selection.picks` must have every `reason`."""
    picks, events = (
        table.rename(columns={"time_s": "time"}) for table in (selection.picks, selection.events)
    )
    named = picks.loc[scored.index, ["event", "station"]].assign(
        phase=np.array(PHASE_NAMES)[scored.phase.to_numpy(int)],
        reported_phase=picks.phase[scored.index],
    )
    references, ordinary = scored[scored.gt_km.notna()], scored[scored.gt_km.isna()]
    references = references.assign(
        new_station_s=references.new_station_s - references.event_change_s
    )
    refitted = ordinary[_PATH].assign(
        **{name: refitted_s(ordinary, name) for name in _REFITTED},
        kriged_sigma_s=ordinary.kriged_sigma_s,
    )
    stations = selection.stations[: selection.calibrated]
    return {
        "stations": stations[["station", "latitude", "longitude", "elevation_m"]],
        "events": events.loc[events.gt_km.notna(), _EVENT_COLUMNS],
        "residuals": named.join(references[_RESIDUAL_COLUMNS], how="inner"),
        "ordinary_events": events.loc[events.gt_km.isna(), _EVENT_COLUMNS[:-1]],
        "ordinary_residuals": named.join(refitted, how="inner"),
        "left_out": picks.loc[picks.reason != "", ["event", "station", "phase", "time", "reason"]],
    }
