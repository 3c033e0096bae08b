"""CRUST1.0 (Laske and others, 2013), from the three text files that it is distributed as."""

from pathlib import Path

import numpy as np

from data_catalog.readers.model.builtin import profile_earth
from data_catalog.readers.model.model import Model
from sssc_core.arrays import Floats
from sssc_core.errors import InputError
from sssc_core.model import Lithosphere, Raster

SUFFIXES = (".bnds", ".vp", ".vs")
_ROWS, _LAYERS = 180 * 360, 9
_LID_BASE_KM = 100.0


def crust1_files(path: Path) -> list[Path]:
    """The three files, given their folder or any one of them."""
    first = path / "crust1.bnds" if path.is_dir() else path
    files = [first.with_suffix(suffix) for suffix in SUFFIXES]
    if missing := [file.name for file in files if not file.is_file()]:
        raise InputError(f"{first.parent}: CRUST1.0 needs {' and '.join(missing)} here.")
    return files


def read_crust1(path: Path) -> Model:
    """The ice, sediments, crust and uppermost mantle, over ak135."""
    elevation, vp, vs = (_table(file)[:, 1:] for file in crust1_files(path))  # less the water
    present = np.diff(elevation, append=-np.inf, axis=1) < 0
    for speed in (vp, vs):
        # An absent layer takes the speed of the one under it, for interpolating towards it.
        for layer in reversed(range(_LAYERS - 2)):
            absent = ~present[:, layer] | (speed[:, layer] <= 0)
            speed[absent, layer] = speed[absent, layer + 1]
    if (np.diff(elevation, axis=1) > 0).any() or not ((vs > 0) & (vs < vp)).all():
        raise InputError(f"{path}: these are not CRUST1.0's layer tops, Vp and Vs, in that order.")
    values = np.full((_ROWS, 3, _LAYERS), _LID_BASE_KM, dtype=np.float32)
    values[..., :-1] = np.stack([-elevation, vp, vs], axis=1)
    northward = np.ascontiguousarray(values.reshape(180, 360, 3, _LAYERS)[::-1])
    layers = Raster(np.arange(-89.5, 90), np.arange(-179.5, 180), northward)
    note = "CRUST1.0 ends at the top of the mantle: from 100 to 220 km it fades into ak135."
    return Model(Lithosphere(layers, profile_earth("ak135")), (note,))


def _table(file: Path) -> Floats:
    try:
        table = np.loadtxt(file, dtype=np.float32, ndmin=2, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"{file}: {str(error).split(';')[0].rstrip('.')}.") from None
    if table.shape != (_ROWS, _LAYERS):
        raise InputError(
            f"{file}: CRUST1.0 has {_ROWS:,} rows of {_LAYERS} numbers, and this has "
            f"{len(table):,} of {table.shape[1]}."
        )
    return table
