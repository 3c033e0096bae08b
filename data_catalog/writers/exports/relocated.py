"""A run's relocated bulletin, in the formats that `sssc locate` writes."""

from dataclasses import replace

import pandas as pd

from data_catalog.writers.bulletins import RelocatedBulletin, write_bulletin
from data_catalog.writers.endings import usual_ending
from data_catalog.writers.exports.export import Export
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError
from sssc_core.location.bulletin import Located


def write(export: Export) -> None:
    """Write relocated.ENDING, and the stations of its picks."""
    run, catalog = export.source.run, export.catalog
    if not (run.folder / "relocated_picks.csv").exists():
        raise InputError(
            f"Run {run.name} has no relocated bulletin, as an earlier version of sssc made it. "
            f'Calibrate again, or use "sssc locate FILES --format {export.format}".'
        )
    events, picks = _table(export, "relocated"), _table(export, "relocated_picks")
    if events.empty:
        export.notes.add("The run relocated no event")
    export.require(len(events))
    stations = catalog.stations[catalog.stations.station.isin(picks.station)]
    picks = picks.join(stations.set_index("station")[["code", "network"]], on="station")
    picks = picks.fillna({"code": picks.station, "network": ""}).rename(columns={"time": "time_s"})
    provenance = export.network.provenance("kriged")
    bulletin = RelocatedBulletin.of(
        Located(events, picks), replace(catalog, picks=picks), provenance
    )
    path = export.path(f"relocated{usual_ending(export.format)}")
    write_bulletin(replace(bulletin, notes=export.notes), path, export.format)
    if export.format == "hypodd":
        _write_station_dat(export, stations)
    else:
        columns = ["code", "latitude", "longitude", "elevation_m", "network", "start_s", "end_s"]
        headings = {"code": "station", "start_s": "start", "end_s": "end"}
        write_table(
            stations[columns].rename(columns=headings), export.path("relocated_stations.csv")
        )


def _table(export: Export, name: str) -> pd.DataFrame:
    """A table as the locator gave it, before it was written."""
    table = export.source.table(name)
    moments = pd.to_datetime(table.time.replace("", None), utc=True, format="ISO8601")
    return table.assign(time=(moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds())


def _write_station_dat(export: Export, stations: pd.DataFrame) -> None:
    """A code has one position in hypoDD, so one that has moved stands for its latest site."""
    for code in stations.code[stations.code.duplicated()]:
        export.notes.add("station.dat has only the latest of the sites that are called", code)
    latest = stations.sort_values("end_s").drop_duplicates("code", keep="last").sort_values("code")
    lines = [
        f"{site.code:7} {site.latitude:9.5f} {site.longitude:10.5f} {site.elevation_m:6.0f}"
        for site in latest.itertuples()
    ]
    export.write_lines("station.dat", lines)
