"""Giving a run's corrections to other programs."""

from collections.abc import Sequence
from pathlib import Path

from data_catalog.arguments import as_list
from data_catalog.store.calibration import open_finished_run
from data_catalog.writers.exports import Exported, Options, as_box, export_run
from sssc.api.outputs import writes


@writes("out")
def export(
    format: str,
    out: str | Path,
    *,
    corrections: str = "kriged",
    stations: str | Sequence[str] = (),
    phases: str | Sequence[str] = (),
    depth_km: float | None = None,
    region: str | Sequence[float] | None = None,
    spacing_deg: float | None = None,
    name: str = "sssc",
    run: str = "current",
    project: str | Path = ".",
) -> Exported:
    """Write a run into the folder `out`, as idc, nonlinloc, seiscomp, netcdf, csv or bulletin.

    The formats quakeml, scml, isf, nordic and hypodd give the run's relocated bulletin.
    `region` is west, east, south and north. `name` is the IDC region, the root of NonLinLoc's
    files or SeisComP's profile. The result's `notes` say what the format could not hold.
    """
    box = None if region is None else as_box(region)
    chosen = tuple(as_list(stations)), tuple(as_list(phases))
    options = Options(corrections, *chosen, depth_km, box, spacing_deg, name)
    return export_run(open_finished_run(project, run), format, Path(out), options)
