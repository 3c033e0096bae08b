"""Corrections on latitude and longitude, as CF netCDF and as CSV: a file a station and phase."""

from collections.abc import Iterator
from urllib.parse import quote

import numpy as np
import xarray as xr

from data_catalog.writers import netcdf
from data_catalog.writers.exports.export import Export
from data_catalog.writers.tables import write_table
from sssc_core.calibration import Station
from sssc_core.calibration.boxes import Box, nodes
from sssc_core.errors import InputError
from sssc_core.forward import TimeStatus
from sssc_core.sphere import wrap_longitude

_MOST_NODES = 20_000_000
_VARIABLES = {
    "correction": "travel time less the reference model's, with ellipticity and elevation",
    "sigma": "standard error of the correction",
    "travel_time": "travel time",
}
_AXES = ("depth", "latitude", "longitude")


def write_netcdf(export: Export) -> None:
    """Write STATION.PHASE.nc."""
    for stem, grid in _grids(export):
        on_ellipsoid = export.source.cubes.ellipticity
        netcdf.write_netcdf(grid, export.path(f"{stem}.nc"), on_ellipsoid=on_ellipsoid)


def write_csv(export: Export) -> None:
    """Write STATION.PHASE.csv, with the columns of `sssc predict`, where there are times."""
    for stem, grid in _grids(export):
        rows = grid.to_dataframe().dropna().reset_index().astype(float)
        rows["longitude"] = wrap_longitude(rows.longitude).round(9)
        table = rows[["latitude", "longitude"]].assign(depth_km=rows.depth)
        for name in ("travel_time", "correction", "sigma"):
            table[f"{name}_s"] = rows[name].round(3) + 0
        table.insert(0, "station", grid.attrs["station"])
        table.insert(1, "phase", grid.attrs["phase"])
        write_table(table, export.path(f"{stem}.csv"))


def _grids(export: Export) -> Iterator[tuple[str, xr.Dataset]]:
    """Each grid that has a value, after a name for its file."""
    phases, region, count = export.phases(), export.options.region, 0
    for station in export.stations:
        for phase in export.phases_at(station, phases):
            reach = Box.around(station.site, export.source.cubes.layout[phase].grid.radius_deg)
            box = region.overlap(reach) if region else reach
            grid = _grid(export, station, phase, box) if box else None
            if grid is None or not grid.correction.count():
                what = "Left out, as they have no correction in that region at that depth"
                export.notes.add(what, f"{station.name} {phase}")
                continue
            count += 1
            stem = quote(station.name, safe="@")
            # A name that began with a dot would be hidden, and one with a dash taken for an option.
            yield f"{'_' * (stem[0] in '.-')}{stem}.{phase}", grid
    export.require(count)


def _grid(export: Export, station: Station, phase: str, box: Box) -> xr.Dataset:
    options, cubes, site = export.options, export.source.cubes, station.site
    cube = cubes.layout[phase]
    depths_km = cube.depths_km if options.depth_km is None else np.array([export.depth_km(0)])
    spacing_deg = options.spacing_deg or cube.grid.spacing_deg
    if box.west + box.east > 360:  # a GIS shows only what is within 180°, so most of it should be
        box = box._replace(west=box.west - 360, east=box.east - 360)
    axes = depths_km, *box.axes(spacing_deg)
    shape = [len(axis) for axis in axes]
    if np.prod(shape) > _MOST_NODES:
        raise InputError(
            f"A grid of {np.prod(shape):,} nodes is too large. Give a smaller --region or a wider "
            "--spacing-deg."
        )
    depth_km, latitude, longitude = nodes(*axes)
    found = export.times.predict(station, phase, export.kind, latitude, longitude, depth_km)
    values = np.array([found.time_s - found.reference_s, found.sigma_s, found.time_s], np.float32)
    values[:, found.status != TimeStatus.OK] = np.nan
    return xr.Dataset(
        {
            name: (_AXES, array.reshape(shape), {"units": "s", "long_name": text})
            for (name, text), array in zip(_VARIABLES.items(), values, strict=True)
        },
        dict(zip(_AXES, axes, strict=True)),
        {
            "title": f"Source Specific Station Corrections for {phase} at {station.name}",
            "source": export.about,
            "history": "sssc export netcdf",
            "station": station.name,
            "station_latitude": site.latitude,
            "station_longitude": site.longitude,
            "station_elevation_m": site.elevation_m,
            "phase": phase,
            "reference_model": cubes.reference_name,
        },
    )
