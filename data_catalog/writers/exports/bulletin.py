"""A run's reference events and their empirical travel times, as tables and as QuakeML."""

from typing import Any

import numpy as np
import pandas as pd

from data_catalog.files import replacing
from data_catalog.store.calibration.seen import reference_events
from data_catalog.writers.exports.export import Export
from data_catalog.writers.tables import write_table

_LONGEST_CODE = 8  # in QuakeML 1.2
_TRAVEL_TIMES = [
    *("event", "station", "phase", "reported_phase", "distance_deg", "azimuth_deg"),
    *("travel_time_s", "none_s", "model_s", "kriged_s"),
]


def write(export: Export) -> None:
    """Write the three tables that `ingest` reads, travel_times.csv and bulletin.xml."""
    residuals, names = export.source.table("residuals"), [s.name for s in export.stations]
    residuals = residuals[residuals.station.isin(names) & residuals.phase.isin(export.phases())]
    if residuals.empty:
        export.note("The run used no pick of a reference event at these stations")
    export.require(len(residuals))
    events, stations = reference_events(export.source), export.source.table("stations")
    events = events[events.event.isin(residuals.event)]
    origin_s = residuals.event.map(events.set_index("event").time_s)
    picks = residuals.join(export.sites, on="station").assign(
        time_s=(origin_s + residuals.travel_time_s).round(5),
        sigma_s=residuals.pick_sigma_s.replace(0, np.nan),
        phase=residuals.reported_phase,
    )
    tables = {
        "stations": stations[stations.station.isin(residuals.station)],
        "events": events.drop(columns="time_s"),
        "picks": picks[["event", "station", "phase", "time_s", "sigma_s"]],
        "travel_times": residuals[_TRAVEL_TIMES],
    }
    for name, table in tables.items():
        write_table(table.rename(columns={"time_s": "time"}), export.path(f"{name}.csv"))
    for code in picks.code[picks.code.str.len() > _LONGEST_CODE].unique():
        export.note(f"Kept whole, though QuakeML's schema allows {_LONGEST_CODE} characters", code)
    _write_quakeml(export, events, picks)


def _write_quakeml(export: Export, events: pd.DataFrame, picks: pd.DataFrame) -> None:
    from obspy import Catalog  # ObsPy is slow to import

    by_event = picks.groupby("event").indices
    catalog = Catalog(description=export.about)
    catalog.extend([_event(row, picks.iloc[by_event[row.event]]) for row in events.itertuples()])
    with replacing(export.path("bulletin.xml")) as scratch:
        catalog.write(str(scratch), format="QUAKEML")


def _event(row: Any, picks: pd.DataFrame) -> Any:
    """An event whose arrivals have their residuals against the reference model."""
    from obspy.core import event as quake

    from data_catalog.store.calibration.obspy_events import named_event

    event = named_event(row.event, picks)
    origin = quake.Origin(
        resource_id=f"{event.resource_id}/origin",
        time=row.time,
        latitude=row.latitude,
        longitude=row.longitude,
        depth=round(row.depth_km * 1000, 3),
        quality=quake.OriginQuality(ground_truth_level=f"GT{row.gt_km:g}"),
        origin_uncertainty=quake.OriginUncertainty(
            horizontal_uncertainty=row.gt_km * 1000,
            confidence_level=95,
            preferred_description="horizontal uncertainty",
        ),
    )
    origin.arrivals = [
        quake.Arrival(
            resource_id=f"{pick.resource_id}/arrival",
            pick_id=pick.resource_id,
            phase=found.phase,
            distance=found.distance_deg,
            azimuth=found.azimuth_deg,
            time_residual=found.none_s,
        )
        for pick, found in zip(event.picks, picks.itertuples(), strict=True)
    ]
    event.origins, event.preferred_origin_id = [origin], origin.resource_id
    if np.isfinite(row.magnitude):
        name = f"{event.resource_id}/magnitude"
        event.magnitudes = [quake.Magnitude(resource_id=name, mag=row.magnitude)]
        event.preferred_magnitude_id = name
    return event
