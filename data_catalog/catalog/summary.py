"""The catalog in a few lines, and as the three tables that `ingest` reads."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data_catalog.inputs import require_replaceable
from data_catalog.readers.bulletins.files import listed
from data_catalog.readers.tables import iso_times
from data_catalog.writers.tables import write_table
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.grooming.groom import Groomed
from sssc_core.records import OPTIONAL_PICK_COLUMNS

_HEADINGS = {"code": "station", "time_s": "time", "start_s": "start", "end_s": "end"}


@dataclass(frozen=True)
class Catalog(Bulletin):
    """The groomed catalog, with any picks that still lack a station or an origin."""

    findings: Counter[str]

    def __str__(self) -> str:
        stations, events, picks = self.stations, self.events, self.picks
        if stations.empty and events.empty:
            return 'The catalog is empty. Add to it with "sssc ingest FILE...".'
        picked = stations.station.isin(picks.station).sum()
        days = [text[:10] for text in iso_times([events.time_s.min(), events.time_s.max()])]
        period = f", from {days[0]} to {days[1]}" if days[0] else ""
        phases = [f"{name or 'unnamed'} {n:,}" for name, n in picks.phase.value_counts().items()]
        lines = [
            f"{len(stations):,} stations, {picked:,} with picks",
            f"{len(events):,} events, {events.gt_km.count():,} of them reference events{period}",
            f"{len(picks):,} picks" + (f": {listed(phases)}" if phases else ""),
        ]
        if placed := picks.placed.sum():
            lines.append(f"{placed:,} picks placed their reference event, and do not calibrate")
        if beams := (picks.backazimuth_deg.notna() | picks.slowness_s_deg.notna()).sum():
            lines.append(f"{beams:,} picks have a backazimuth or a slowness")
        if unused := (picks.weight == 0).sum():
            lines.append(f"{unused:,} picks were given no weight by their agency, and are suspect")
        unlocated = events.event[events.latitude.isna()]
        if len(unlocated):
            lines.append(f"{len(unlocated):,} events have no origin: {listed(list(unlocated), 4)}")
        strays = picks.station[~picks.station.isin(stations.station)]
        if len(strays):
            names = listed(list(strays.value_counts().index))
            lines.append(f"{len(strays):,} picks are at stations with no position: {names}")
        if self.findings:
            found = "; ".join(f"{kind}: {count:,}" for kind, count in self.findings.items())
            lines.append(f'Grooming ("sssc groom" has the details): {found}')
        return "\n".join(lines)


def summarise(groomed: Groomed) -> Catalog:
    """A groomed catalog that prints as a summary."""
    bulletin, kinds = groomed.bulletin, Counter(finding.kind for finding in groomed.findings)
    return Catalog(bulletin.stations, bulletin.events, bulletin.picks, kinds)


def export_catalog(groomed: Groomed, folder: Path) -> None:
    """Write stations.csv, events.csv and picks.csv. Ingested anew, they give the same view."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the three tables.")
    stations, picks = _coded_stations(groomed), groomed.bulletin.picks
    site = stations.drop_duplicates("station").set_index("station").reindex(picks.station)
    site.index = picks.index
    several = picks.station != site.code.fillna(picks.station)
    moved = site.code.notna() & (site.code != picks.code)
    picks = picks.assign(
        code=site.code.fillna(picks.code), network=picks.network.mask(several | moved, site.network)
    )
    extras = [name for name in ("author", "placed") if picks[name].astype(bool).any()]
    extras += ["reported_phase"] * bool((picks.reported_phase != picks.phase).any())
    extras += [name for name in OPTIONAL_PICK_COLUMNS if picks[name].notna().any()]
    tables = {
        "stations": stations[
            ["code", "latitude", "longitude", "elevation_m", "network", "start_s", "end_s"]
        ],
        "events": groomed.bulletin.events,
        "picks": picks[["event", "code", "phase", "time_s", "network", "sigma_s", *extras]],
    }
    require_replaceable(*(folder / f"{name}.csv" for name in tables))
    for name, table in tables.items():
        write_table(table.rename(columns=_HEADINGS), folder / f"{name}.csv")


def _coded_stations(groomed: Groomed) -> pd.DataFrame:
    """A row for each site; for each epoch where a code has several sites or networks."""
    table = groomed.bulletin.stations
    epochs = groomed.sites.epochs[["station", "code", "network", "start_s", "end_s"]]
    epochs = epochs.merge(table[["station", "code"]]).drop_duplicates()
    networks = epochs.network.where(epochs.network != "").groupby(epochs.station).nunique()
    spelt_out = table.code.duplicated(keep=False) | (table.station.map(networks) > 1)
    places = table.loc[spelt_out, ["station", "latitude", "longitude", "elevation_m"]]
    rows = pd.concat([table[~spelt_out], places.merge(epochs)])
    # Nothing but its name tells such a site from the other.
    rows["code"] = rows.code.mask(rows.station.str.contains("~"), rows.station)
    return rows.sort_values(["station", "start_s"])
