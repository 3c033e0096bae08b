"""The tables that a run keeps, from the numbered rows that its stages work with."""

import numpy as np
import pandas as pd

from data_catalog.store.calibration.reference import Reference
from sssc_core.phases import PHASES

_RESIDUAL_COLUMNS = [
    *("distance_deg", "azimuth_deg", "travel_time_s", "pick_sigma_s", "none_s", "model_s"),
    *("kriged_s", "kriged_sigma_s", "neighbourhood_s", "neighbourhood_sigma_s", "new_station_s"),
    "neighbourhood_model_s",
]
_LOCATION_COLUMNS = [
    *("test", "stations", "draw", "kind", "latitude", "longitude", "time_error_s"),
    *(
        "mislocation_km",
        "semi_major_km",
        "semi_minor_km",
        "azimuth_deg",
        "ellipse_km2",
        "confidence",
    ),
]


def named_tables(
    reference: Reference, picks: pd.DataFrame, located: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """The tables of a run, with names in place of the rows that its stages used."""
    reported, events = reference.reported, reference.events.rename(columns={"time_s": "time"})
    residuals = reported.loc[picks.index, ["event", "station"]].assign(
        phase=np.array(PHASES)[picks.branch.to_numpy(int)],
        reported_phase=reported.phase[picks.index],
    )
    located = located.reindex(columns=["event_row", *_LOCATION_COLUMNS])
    located.insert(0, "event", events.event.to_numpy()[located.pop("event_row").to_numpy(int)])
    left_out = reported[reported.reason != ""].rename(columns={"time_s": "time"})
    stations = reference.stations[: reference.calibrated]
    return {
        "stations": stations[["station", "latitude", "longitude", "elevation_m"]],
        "events": events[
            ["event", "time", "latitude", "longitude", "depth_km", "magnitude", "gt_km"]
        ],
        "residuals": residuals.join(picks.reindex(columns=_RESIDUAL_COLUMNS)),
        "locations": located,
        "left_out": left_out[["event", "station", "phase", "time", "reason"]],
    }
