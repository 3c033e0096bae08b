"""Ranking runs and other sets of corrections."""

import logging
from collections.abc import Sequence
from pathlib import Path

from data_catalog.arguments import as_list
from data_catalog.files import write_text
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.readers.bulletins.files import Paths
from data_catalog.readers.comparison import event_regions, read_reference_bulletin
from data_catalog.readers.tables import Spelling
from data_catalog.store.comparison import RunKind, find_sets, open_set
from data_catalog.writers.tables import write_table
from sssc.api.outputs import writes
from sssc_core.comparison.benchmark import Benchmark
from sssc_core.comparison.scoring import ComparisonTables, compare_sets
from sssc_core.errors import InputError
from sssc_report.comparison import summary

log = logging.getLogger("sssc.compare")


class Comparison(ComparisonTables):
    """The tables of a comparison, which print as a summary."""

    def write(self, folder: Path) -> None:
        """Write each table as NAME.csv, and the summary."""
        for name in ("sets", "scores", "pairs", "residuals", "locations", "left_out"):
            write_table(getattr(self, name).round(5), folder / f"{name}.csv")
        write_text(folder / "summary.txt", f"{self}\n")

    def __str__(self) -> str:
        return summary(self)


@writes("out")
def compare(
    sets: str | Path | Sequence[str | Path] = (),
    *more: str | Path,
    on: Paths = (),
    gt_km: float | None = None,
    regions: str | Path | None = None,
    out: str | Path | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    project: str | Path = ".",
) -> Comparison:
    """Score sets of corrections on the same picks and events, and rank them with 95% intervals.

    A set is "none", "model" or "kriged"; a run's name or folder, or a project's folder, perhaps
    followed by ":KIND"; or a folder of IDC SSSC files. They are scored on the catalog's reference
    events, or on those in the files `on`, which `gt_km` declares to be such. `regions` is a GeoJSON
    file of polygons to group events by, and `out` a folder for the tables.
    """
    if out is not None and Path(out).is_file():
        raise InputError(f"{out} is a file. Name a folder for the tables.")
    folder = Path(project)
    found = find_sets([*as_list(sets), *more], folder)
    runs = [each.source.run for each in found.values() if isinstance(each, RunKind)]
    if runs and folder == Path() and not (folder / SETTINGS_FILE).exists():
        folder = runs[0].project_folder
        log.info("Comparing in the project %s. Choose another with -C DIR.", folder)
    settings = Project.open(folder).settings
    bulletin = read_reference_bulletin(folder, on, gt_km, Spelling(date_order, encoding))
    benchmark = Benchmark.of(bulletin, settings.model.ellipticity)
    benchmark.events["region"] = event_regions(benchmark.events, Path(regions) if regions else None)
    opened, rule = {n: open_set(each, benchmark) for n, each in found.items()}, settings.validation
    comparison = Comparison(
        **vars(compare_sets(opened, benchmark, rule.min_stations, rule.max_gap_deg))
    )
    if settings.about.synthetic:
        comparison.notes.insert(0, "The picks are synthetic.")
    if out is not None:
        comparison.write(Path(out))
    return comparison
