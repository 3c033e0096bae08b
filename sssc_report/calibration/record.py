"""What was left out and why, and how the run was made."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.sphere import azimuthal_gap
from sssc_core.validation.changes import changed_settings
from sssc_report.calibration.words import MOST_ROWS, counted, listed
from sssc_report.page import Block, Details, Facts, Paragraph, Table

_MOST_PICKS = 300


def left_out(run: ReportedRun) -> Iterator[Block]:
    """The picks that were not used, and the events that were not relocated."""
    picks, counts = run.tests.left_out, run.metrics.get("learning", {}).get("picks")
    used = sum(counts.values()) if counts else len(run.tests.residuals)
    if run.tests.events.empty:
        return
    yield Paragraph(
        f"Of {counted(used + len(picks), 'pick')}, {used:,} were used. What was set aside before "
        'that, in grooming the catalog, is listed by "sssc groom".'
    )
    if len(picks):
        by_reason = picks.groupby("reason").agg(
            Picks=("event", "size"), Events=("event", "nunique"), Stations=("station", "nunique")
        )
        by_reason = by_reason.sort_values("Picks", ascending=False)
        yield Table(by_reason.rename_axis("Not used because").reset_index())
        rarest = picks.iloc[picks.groupby("reason").event.transform("size").argsort(kind="stable")]
        caption = (
            f"The rarest causes first, {_MOST_PICKS:,} at most. The run's left_out.csv has all."
        )
        table = Table(rarest.head(_MOST_PICKS).rename(columns=str.capitalize), caption)
        yield Details(f"{counted(len(picks), 'pick')} not used", [table])
    if len(events := pd.DataFrame(_not_relocated(run), columns=["Event", "Why not"])):
        summary = f"{counted(len(events), 'reference event')} not relocated in the tests"
        caption = f"Their usable picks are still learned from. {MOST_ROWS:,} at most are listed."
        yield Details(summary, [Table(events.head(MOST_ROWS), caption)])
    stations, picked = run.tests.stations.station, run.relocated_picks.station.unique()
    if bare := list(stations[~stations.isin(run.tests.picks.station) & ~stations.isin(picked)]):
        yield Paragraph(
            f"There is no pick at {counted(len(bare), 'station')}, whose corrections come from the "
            f"model and from other stations: {listed(bare)}."
        )


def provenance(run: ReportedRun) -> Iterator[Block]:
    """The run's software, inputs and settings."""
    record, cubes = run.run.record, run.cubes
    grids = ", ".join(f"{phase} every {grid.spacing_deg:g}°" for phase, grid in cubes.grids.items())
    facts = {
        "Run": run.run.name,
        "Started": record["started"],
        "Software": f"sssc {record['version']}",
        "Data": "synthetic" if run.metrics["synthetic"] else "not marked as synthetic",
        "3-D model": record["settings"]["model"]["source"],
        "Reference model": cubes.reference_name,
        "Figure of the Earth": "the ellipsoid" if cubes.ellipticity else "a sphere",
        "Grids": f"{grids}, out to {cubes.radius_deg:g}°",
        "Depths": f"{', '.join(f'{depth_km:g}' for depth_km in cubes.depths_km)} km",
        **{f"Hash of the {name}": digest for name, digest in record["inputs"].items()},
        "Fingerprint": record["fingerprint"],
    }
    yield Facts(facts)
    settings = {name: value for name, _, value in changed_settings({}, run.settings)}
    yield Details("The settings that bear on the results", [Facts(settings)])


def _not_relocated(run: ReportedRun) -> Iterator[tuple[str, str]]:
    located, rule = run.tests.relocations.get(("event", 0)), run.settings["validation"]
    done = set(located.names) if located else set()
    paths = run.tests.residuals.drop_duplicates(["event", "station"])
    azimuths = dict(list(paths[~paths.event.isin(done)].groupby("event").azimuth_deg))
    references = run.tests.references.event
    for event in references[~references.isin(done)]:
        seen = azimuths.get(event, ())
        if len(seen) < rule["min_stations"]:
            yield event, f"{counted(len(seen), 'station')}, and {rule['min_stations']} are needed"
        elif (gap_deg := azimuthal_gap(seen)) >= rule["max_gap_deg"]:
            yield event, f"an azimuthal gap of {gap_deg:.0f}°, over {rule['max_gap_deg']:g}°"
        else:
            yield event, "it was not in the sample, or one kind of travel time gave no solution"
