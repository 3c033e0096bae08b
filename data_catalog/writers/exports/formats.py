"""The formats, and the options that each takes."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from data_catalog.store.calibration import FinishedRun
from data_catalog.writers.bulletins import WRITERS
from data_catalog.writers.exports import bulletin, grids, idc, nonlinloc, relocated, seiscomp
from data_catalog.writers.exports.export import Export, Exported
from data_catalog.writers.exports.options import Options
from sssc_core.errors import InputError, did_you_mean

_CHOICE = {"corrections", "stations", "phases", "depth_km"}
FORMATS: dict[str, tuple[Callable[[Export], None], set[str]]] = {
    "idc": (idc.write, _CHOICE | {"spacing_deg", "name"}),
    "nonlinloc": (nonlinloc.write, _CHOICE | {"region", "spacing_deg", "name"}),
    "seiscomp": (seiscomp.write, _CHOICE | {"region", "name"}),
    "netcdf": (grids.write_netcdf, _CHOICE | {"region", "spacing_deg"}),
    "csv": (grids.write_csv, _CHOICE | {"region", "spacing_deg"}),
    "bulletin": (bulletin.write, {"stations", "phases"}),
    **{name: (relocated.write, set()) for name in WRITERS},
}


def export_run(source: FinishedRun, format: str, folder: Path, options: Options) -> Exported:
    """Write one format's files into a folder, with a record of them."""
    if format not in FORMATS:
        raise InputError(
            f'The format is one of {", ".join(FORMATS)}, not "{format}".'
            f"{did_you_mean(format, FORMATS)}"
        )
    write, takes = FORMATS[format]
    for option in fields(options):
        if option.name not in takes and getattr(options, option.name) != option.default:
            raise InputError(f"--{option.name.replace('_', '-')} does not apply to {format}.")
    export = Export(source, format, folder, options)
    write(export)
    return export.finish()
