"""Speed maps, and a station's correction surfaces, as netCDF."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from data_catalog.files import replacing
from data_catalog.store.noise.results import FORMAT
from data_catalog.store.versions import require_format
from data_catalog.writers.grid_mapping import add_grid_mapping
from sssc_core.errors import InputError
from sssc_core.noise.speed_maps import SpeedMaps
from sssc_core.tomography import MapGrid

_DIMS = ("period", "latitude", "longitude")
_MAPS = {
    "velocity_km_s": ("km/s", "speed; where path_density is 0, smoothing alone sets it"),
    "path_density": ("1", "paths that cross the four cells around the node"),
    "resolution_km": ("km", "twice the standard deviation of the resolution surface"),
    "reference_km_s": ("km/s", "speed of the paths' median slowness"),
    "smoothing": ("1", "weight on the gradient, chosen by cross-validation"),
    "left_out_km_s": ("km/s", "RMS error of paths predicted without them"),
    "variance_explained": ("1", "share of the slowness variance of left-out paths"),
    "paths_used": ("1", "paths fitted"),
    "paths_rejected": ("1", "outliers"),
}
_CORRECTIONS = {
    "correction_s": ("s", "group arrival from a source here, less distance / reference_km_s"),
    "sigma_s": ("s", "standard deviation of the group arrival"),
    "reference_km_s": _MAPS["reference_km_s"],
}


def write_maps(path: Path, maps: SpeedMaps) -> None:
    """Write every period's map. A lone map of no stated period has no period dimension."""
    values = {name: getattr(maps, name) for name in _MAPS}
    _write(path, maps, values, _MAPS, {"title": "Surface-wave speed maps"})


def write_corrections(
    path: Path, maps: SpeedMaps, station: str, latitude: float, longitude: float
) -> None:
    """Write one station's group-arrival corrections, by period and source position."""
    surfaces = (*maps.corrections(latitude, longitude), maps.reference_km_s)
    about = {"station": station, "station_latitude": latitude, "station_longitude": longitude}
    values = dict(zip(_CORRECTIONS, surfaces, strict=True))
    _write(path, maps, values, _CORRECTIONS, {"title": "Group-arrival corrections", **about})


def read_maps(path: Path) -> SpeedMaps:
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
    return SpeedMaps(
        MapGrid(dataset["latitude"].values, dataset["longitude"].values),
        dataset["period"].values,
        synthetic="synthetic" in dataset.attrs,
        **{name: dataset[name].values for name in _MAPS},
    )


def _write(
    path: Path,
    maps: SpeedMaps,
    values: dict[str, Any],
    meanings: dict[str, tuple[str, str]],
    attrs: dict[str, Any],
) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    dataset = xr.Dataset(
        {
            name: (_DIMS[: values[name].ndim], values[name], {"units": unit, "long_name": about})
            for name, (unit, about) in meanings.items()
        },
        coords={
            "period": ("period", maps.period_s, {"units": "s"}),
            "latitude": ("latitude", maps.grid.latitude, {"units": "degrees_north"}),
            "longitude": ("longitude", maps.grid.longitude, {"units": "degrees_east"}),
        },
        attrs={**attrs, "format": FORMAT, "sssc_version": version("sssc")},
    )
    add_grid_mapping(dataset)
    if maps.synthetic:
        dataset.attrs["synthetic"] = "Made from synthetic data"
    if np.isnan(maps.period_s[0]):
        dataset = dataset.isel(period=0, drop=True)
    with replacing(path) as scratch:
        dataset.to_netcdf(scratch, engine="h5netcdf")
