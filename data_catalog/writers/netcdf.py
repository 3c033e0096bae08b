"""Writing maps as netCDF-4 by the CF conventions, so that GMT, a GIS and xarray all open them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from data_catalog.files import replacing
from sssc_core.errors import InputError
from sssc_core.sphere import EARTH_RADIUS_KM, FLATTENING

_AXES = {
    "depth": {"units": "km", "axis": "Z", "positive": "down"},
    "latitude": {"units": "degrees_north", "axis": "Y"},
    "longitude": {"units": "degrees_east", "axis": "X"},
}
_GRID_MAPPING = {"grid_mapping_name": "latitude_longitude", "longitude_of_prime_meridian": 0.0}
_SPHERE = {"earth_radius": EARTH_RADIUS_KM * 1000}
_WGS_84 = {
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 1 / FLATTENING,
    # From the figures alone, a GIS makes a system with no name and no datum.
    "crs_wkt": (
        'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
    ),
}


def write_netcdf(dataset: xr.Dataset, path: Path, *, on_ellipsoid: bool = True) -> None:
    """Write maps on `latitude` and `longitude`, and perhaps `depth` in km, atomically.

    The caller gives the dataset a `title`, and each variable its `units` and `long_name`. This
    describes the axes, and adds the grid mapping `crs` and each map's `actual_range`.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    dataset = dataset.copy().transpose(..., "latitude", "longitude")
    dataset.attrs = {"Conventions": "CF-1.8", **dataset.attrs}
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in dataset.coords}
    for axis in _AXES.keys() & dataset.coords:
        dataset[axis].attrs |= _AXES[axis] | {"standard_name": axis, "long_name": axis}
    for name, variable in dataset.variables.items():
        if {"latitude", "longitude"} & {*variable.dims} and variable.count():
            variable.attrs["actual_range"] = np.array([variable.min(), variable.max()])
        if {"latitude", "longitude"} <= {*variable.dims}:
            variable.attrs["grid_mapping"] = "crs"
            encoding[name] = {"zlib": True, "complevel": 1}
    dataset["crs"] = (), np.int32(0), _GRID_MAPPING | (_WGS_84 if on_ellipsoid else _SPHERE)
    for attrs in (dataset.attrs, *(variable.attrs for variable in dataset.variables.values())):
        attrs |= _as_fixed_length(attrs)
    with replacing(path) as scratch:
        dataset.to_netcdf(scratch, engine="h5netcdf", encoding=encoding)


def _as_fixed_length(attrs: Mapping[Any, Any]) -> dict[Any, np.bytes_]:
    """The attributes that are ASCII text, in the only form of text that GMT reads."""
    return {
        name: np.bytes_(value)
        for name, value in attrs.items()
        if isinstance(value, str) and value.isascii()
    }
