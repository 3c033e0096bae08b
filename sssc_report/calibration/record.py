"""What was left out and why, and how the run was made."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.findings import Findings
from sssc_core.sphere import azimuthal_gap
from sssc_core.validation.changes import changed_settings
from sssc_report.calibration.words import MOST_ROWS, counted, listed
from sssc_report.page import Block, Details, Facts, Paragraph, Table


def left_out(findings: Findings) -> Iterator[Block]:
    """The picks that were not used, and the events that were not relocated."""
    picks, used = findings.left_out, len(findings.residuals)
    if findings.events.empty:
        return
    yield Paragraph(
        f"Of the reference events' {counted(used + len(picks), 'pick')}, {used:,} were used. "
        'What was set aside before that, in grooming the catalog, is listed by "sssc groom".'
    )
    if len(picks):
        by_reason = picks.groupby("reason").agg(
            Picks=("event", "size"), Events=("event", "nunique"), Stations=("station", "nunique")
        )
        by_reason = by_reason.sort_values("Picks", ascending=False)
        yield Table(by_reason.rename_axis("Not used because").reset_index())
        rarest = picks.sort_values(
            "reason", key=lambda why: why.map(by_reason.Picks), kind="stable"
        )
        caption = f"The rarest causes first, {MOST_ROWS:,} at most. The run's left_out.csv has all."
        table = Table(rarest.head(MOST_ROWS).rename(columns=str.capitalize), caption)
        yield Details(f"{counted(len(picks), 'pick')} not used", [table])
    if len(events := pd.DataFrame(_not_relocated(findings), columns=["Event", "Why not"])):
        summary = f"{counted(len(events), 'reference event')} not relocated"
        caption = f"Their usable picks are still kriged. {MOST_ROWS:,} at most are listed."
        yield Details(summary, [Table(events.head(MOST_ROWS), caption)])
    stations = findings.stations.station
    if bare := list(stations[~stations.isin(findings.residuals.station)]):
        yield Paragraph(
            f"There is no reference pick at {counted(len(bare), 'station')}, whose corrections "
            f"come from the model and from other stations: {listed(bare)}."
        )


def provenance(findings: Findings) -> Iterator[Block]:
    """The run's software, inputs and settings."""
    record, cubes = findings.run.record, findings.cubes
    grids = ", ".join(f"{phase} every {grid.spacing_deg:g}°" for phase, grid in cubes.grids.items())
    facts = {
        "Run": findings.run.name,
        "Started": record["started"],
        "Software": f"sssc {record['version']}",
        "Data": "synthetic" if findings.metrics["synthetic"] else "not marked as synthetic",
        "3-D model": record["settings"]["model"]["source"],
        "Reference model": cubes.reference_name,
        "Figure of the Earth": "the ellipsoid" if cubes.ellipticity else "a sphere",
        "Grids": f"{grids}, out to {cubes.radius_deg:g}°",
        "Depths": f"{', '.join(f'{depth_km:g}' for depth_km in cubes.depths_km)} km",
        **{f"Hash of the {name}": digest for name, digest in record["inputs"].items()},
        "Fingerprint": record["fingerprint"],
    }
    yield Facts(facts)
    settings = {name: value for name, _, value in changed_settings({}, findings.settings)}
    yield Details("The settings that bear on the results", [Facts(settings)])


def _not_relocated(findings: Findings) -> Iterator[tuple[str, str]]:
    located, rule = findings.relocations.get(("event", 0)), findings.settings["validation"]
    done = set(located.rows["none"].index.get_level_values("event")) if located else set()
    paths = findings.residuals.drop_duplicates(["event", "station"])
    azimuths = dict(list(paths[~paths.event.isin(done)].groupby("event").azimuth_deg))
    for event in findings.events.event[~findings.events.event.isin(done)]:
        seen = azimuths.get(event, ())
        if len(seen) < rule["min_stations"]:
            yield event, f"{counted(len(seen), 'station')}, and {rule['min_stations']} are needed"
        elif (gap_deg := azimuthal_gap(seen)) >= rule["max_gap_deg"]:
            yield event, f"an azimuthal gap of {gap_deg:.0f}°, over {rule['max_gap_deg']:g}°"
        else:
            yield event, "the locator found no solution with one of the kinds of travel time"
