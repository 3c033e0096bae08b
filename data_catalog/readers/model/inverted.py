"""The netCDF file of an inverted model: maps of change, and the name of the model they change."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from data_catalog.settings.learning import Learned
from data_catalog.store.versions import require_format
from data_catalog.writers.netcdf import write_netcdf
from sssc_core.errors import InputError
from sssc_core.model import Raster
from sssc_core.model.perturbed import LAYERS, WAVES

INVERTED_FORMAT = 1
MARK = "sssc_inverted_format"
_DIMENSIONS = ("latitude", "longitude", "wave", "layer")
_ABOUT = {
    "anomaly": {"units": "1", "long_name": "ln(speed / the starting model's speed)"},
    "rays": {"units": "1", "long_name": "rays that cross a cell beside the node"},
    "resolution_km": {
        "units": "km",
        "long_name": "twice the standard deviation of a Gaussian that matches the resolution",
    },
}


@dataclass(frozen=True)
class InvertedFile:
    """`maps` has "anomaly", and perhaps "rays" and "resolution_km", all on one grid.

    `start` is a built-in name, or a path from the file's own folder.
    """

    maps: dict[str, Raster]
    start: str
    start_fingerprint: str
    learned: Learned


def write_inverted(path: Path, model: InvertedFile) -> None:
    """Write the file, atomically."""
    grid = model.maps["anomaly"]
    axes = grid.latitude, grid.longitude, list(WAVES), list(LAYERS)
    dataset = xr.Dataset(
        {n: (_DIMENSIONS, m.values, _ABOUT[n]) for n, m in model.maps.items()},
        dict(zip(_DIMENSIONS, axes, strict=True)),
        {
            "title": "Changes of speed, inverted from travel times",
            MARK: INVERTED_FORMAT,
            "start": model.start,
            "start_fingerprint": model.start_fingerprint,
            "smoothing": model.learned.smoothing,
        },
    )
    dataset["origin_time_s"] = "event", np.array(model.learned.origin_times_s, dtype=np.int64)
    write_netcdf(dataset, path)


def read_inverted(path: Path, dataset: xr.Dataset) -> InvertedFile:
    """What a file that has the attribute `MARK` says."""
    require_format(path, dataset.attrs[MARK], INVERTED_FORMAT)
    try:
        axes = dataset["latitude"].values, dataset["longitude"].values
        names = [name for name in _ABOUT if name == "anomaly" or name in dataset]
        maps = {name: Raster(*axes, dataset[name].transpose(*_DIMENSIONS).values) for name in names}
        times_s = dataset["origin_time_s"].values.tolist()
        learned = Learned(origin_times_s=times_s, smoothing=dataset.attrs["smoothing"])
        return InvertedFile(
            maps, dataset.attrs["start"], dataset.attrs["start_fingerprint"], learned
        )
    except (KeyError, ValueError) as error:
        raise InputError(f"{path}: a part of this inverted model is missing ({error}).") from None
