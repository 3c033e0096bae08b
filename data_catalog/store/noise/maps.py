"""Speed maps, and a station's correction surfaces, as netCDF."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from data_catalog.store.noise.results import FORMAT
from data_catalog.store.versions import require_format
from data_catalog.writers.netcdf import write_netcdf
from sssc_core.errors import InputError
from sssc_core.noise.speed_maps import GroupSpeedMaps
from sssc_core.tomography import MapGrid

_DIMS = ("period", "latitude", "longitude")
_MAPS = {
    "velocity_km_s": ("km/s", "speed; away from the paths it returns to reference_km_s"),
    "path_density": ("1", "paths that cross the four cells around the node"),
    "resolution_km": ("km", "twice the standard deviation of the resolution surface"),
    "reference_km_s": ("km/s", "speed of the paths' median slowness"),
    "smoothing": ("1", "weight on the prior; infinite where the map is reference_km_s alone"),
    "left_out_km_s": ("km/s", "RMS error of paths predicted without them"),
    "variance_explained": ("1", "share of the weighted slowness variance of left-out paths"),
    "paths_used": ("1", "paths fitted"),
    "paths_rejected": ("1", "outliers"),
}
_SIGMAS = {
    "sigma_km_s": ("km/s", "posterior standard deviation of the speed at the node"),
    "prior_sigma_km_s": ("km/s", "standard deviation of the speed where no path has passed"),
    "path_sigma_ratio": ("1", "error of a path's speed, over the mean of sigma_km_s along it"),
}
_CORRECTIONS = {
    "correction_s": ("s", "group arrival from a source here, less distance / reference_km_s"),
    "sigma_s": ("s", "standard deviation of the group arrival"),
    "reference_km_s": _MAPS["reference_km_s"],
}


def write_maps(path: Path, maps: GroupSpeedMaps) -> None:
    """Write every period's map. A lone map of no stated period has no period dimension."""
    values = {name: getattr(maps, name) for name in _MAPS | _SIGMAS}
    _write(path, maps, values, _MAPS | _SIGMAS, {"title": "Surface-wave speed maps"})


def write_corrections(
    path: Path, maps: GroupSpeedMaps, station: str, latitude: float, longitude: float
) -> None:
    """Write one station's group-arrival corrections, by period and source position."""
    surfaces = (*maps.corrections(latitude, longitude), maps.reference_km_s)
    about = {"station": station, "station_latitude": latitude, "station_longitude": longitude}
    values = dict(zip(_CORRECTIONS, surfaces, strict=True))
    _write(path, maps, values, _CORRECTIONS, {"title": "Group-arrival corrections", **about})


def read_maps(path: Path) -> GroupSpeedMaps:
    """Read what `write_maps` wrote."""
    if not path.is_file():
        raise InputError(f'{path}: no such file. Make a map with "sssc noise map".')
    try:
        dataset = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError):
        dataset = xr.Dataset()
    if "format" in dataset.attrs and "sssc_version" in dataset.attrs:
        require_format(path, dataset.attrs["format"], FORMAT)
    if not all(name in dataset for name in _MAPS):
        raise InputError(f'{path} is damaged, or is not a map from "sssc noise map".')
    if "period" not in dataset.dims:
        dataset = dataset.expand_dims(period=[float(dataset.get("period", np.nan))])
    dataset = dataset.sortby(list(_DIMS)).transpose(*_DIMS)
    return GroupSpeedMaps(
        MapGrid(dataset["latitude"].values, dataset["longitude"].values),
        dataset["period"].values,
        synthetic="synthetic" in dataset.attrs,
        **{name: dataset[name].values for name in _MAPS | _SIGMAS if name in dataset},
    )


def _write(
    path: Path,
    maps: GroupSpeedMaps,
    values: dict[str, Any],
    meanings: dict[str, tuple[str, str]],
    attrs: dict[str, Any],
) -> None:
    dataset = xr.Dataset(
        {
            name: (_DIMS[: values[name].ndim], values[name], {"units": unit, "long_name": about})
            for name, (unit, about) in meanings.items()
        },
        coords={
            "period": ("period", maps.period_s, {"units": "s"}),
            "latitude": maps.grid.latitude,
            "longitude": maps.grid.longitude,
        },
        attrs={**attrs, "format": FORMAT, "sssc_version": version("sssc")},
    )
    if maps.synthetic:
        dataset.attrs["synthetic"] = "Made from synthetic data"
    if np.isnan(maps.period_s[0]):
        dataset = dataset.isel(period=0, drop=True)
    write_netcdf(dataset, path)
