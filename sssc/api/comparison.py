"""Ranking runs and other sets of corrections."""

from collections.abc import Sequence
from pathlib import Path

from data_catalog.arguments import as_list
from data_catalog.comparison import Comparison, compare_sets, open_sets
from data_catalog.comparison.trial import home_project, trial_bulletin
from data_catalog.readers.bulletins.files import Paths
from data_catalog.readers.tables import Spelling
from sssc.api.outputs import writes
from sssc_core.errors import InputError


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
    opened = open_sets([*as_list(sets), *more], Path(project))
    home = home_project(Path(project), opened.values())
    bulletin = trial_bulletin(home, on, gt_km, Spelling(date_order, encoding))
    comparison = compare_sets(opened, bulletin, home, None if regions is None else Path(regions))
    if out is not None:
        comparison.write(Path(out))
    return comparison
