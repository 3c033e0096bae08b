"""A run's reference events and their empirical travel times, as tables and as QuakeML."""

import numpy as np
import pandas as pd

from data_catalog.store.calibration.seen import reference_events
from data_catalog.writers.bulletins.dialects import QUAKEML
from data_catalog.writers.bulletins.documents import EventDocument
from data_catalog.writers.bulletins.markup import add_bare_event, bare_origin
from data_catalog.writers.endings import text_output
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
    residuals = residuals[residuals.station.isin(names)]
    if export.options.phases:
        residuals = residuals[residuals.phase.isin(export.phases())]
    if residuals.empty:
        export.notes.add("The run used no pick of a reference event at these stations")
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
        export.notes.add(
            f"Kept whole, though QuakeML's schema allows {_LONGEST_CODE} characters", code
        )
    _write_quakeml(export, events, picks.assign(read_s=picks.time_s))


def _write_quakeml(export: Export, events: pd.DataFrame, picks: pd.DataFrame) -> None:
    """Arrivals have their residuals against the reference model."""
    document, by_event = EventDocument.blank(QUAKEML, export.about), picks.groupby("event").indices
    for row in events.itertuples():
        own = list(picks.iloc[by_event[row.event]].itertuples())
        pick_ids = [QUAKEML.identifier("pick", row.event, n) for n in range(len(own))]
        origin = bare_origin(QUAKEML, row.time_s, row.latitude, row.longitude, row.depth_km)
        origin["quality"] = {"groundTruthLevel": f"GT{row.gt_km:g}"}
        origin["originUncertainty"] = {
            "horizontalUncertainty": QUAKEML.length(row.gt_km),
            "confidenceLevel": 95,
            "preferredDescription": "horizontal uncertainty",
        }
        origin["arrival"] = [
            {
                "@publicID": f"{pick_id}/arrival",
                "pickID": pick_id,
                "phase": pick.phase,
                "distance": pick.distance_deg,
                "azimuth": pick.azimuth_deg,
                "timeResidual": pick.none_s,
            }
            for pick_id, pick in zip(pick_ids, own, strict=True)
        ]
        event = add_bare_event(document, row.event, origin, row.magnitude)
        for pick_id, pick in zip(pick_ids, own, strict=True):
            document.add_pick(event, pick, pick_id)
    with text_output(export.path("bulletin.xml")) as file:
        file.writelines(document.pieces())
