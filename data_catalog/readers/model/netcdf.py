"""netCDF models, as the IRIS Earth Model Collaboration writes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from data_catalog.readers.model.builtin import DEEPEST_KM, global_earth
from data_catalog.readers.model.model import Model
from sssc_core.arrays import Floats, Ints
from sssc_core.errors import InputError
from sssc_core.model.nodes import Nodes

_NAMES = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
    "depth": ("depth", "dep", "z"),
    "moho": ("moho", "moho_depth", "moho_km"),
}
# The Voigt averages of a radially anisotropic model: each speed's weight in the mean square.
_VOIGT = {"vp": {"vpv": 1 / 5, "vph": 4 / 5}, "vs": {"vsv": 2 / 3, "vsh": 1 / 3}}
_FASTEST_KM_S, _WATER_KM_S = 15.0, 1.55
_LARGE_BYTES = 150e6


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    """A classic netCDF or netCDF-4 file, whose values are read when they are asked for."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"CDF\x05":
        raise InputError(f"{path}: this is 64-bit-data netCDF. Convert it with `nccopy -k nc4`.")
    engine = "scipy" if magic.startswith(b"CDF") else "h5netcdf"
    try:
        dataset = xr.open_dataset(
            path, engine=engine, decode_times=False, decode_timedelta=False, cache=False
        )
    except (OSError, ValueError, TypeError, IndexError, KeyError) as error:
        raise InputError(f"{path}: this netCDF file is damaged or cut short ({error}).") from None
    with dataset:
        yield dataset


def read_grid(path: Path, dataset: xr.Dataset) -> Model:
    """The file's speeds and Moho, set into the built-in model."""
    grid = _Grid(path, dataset)
    speeds = {wave: speed for wave in _VOIGT if (speed := grid.speed_km_s(wave)) is not None}
    moho_km = grid.moho_km()
    if not speeds and moho_km is None:
        raise InputError(
            f'{path}: there is no "vp", "vs" or "moho" among its variables '
            f"({', '.join(map(str, dataset.data_vars))}). Speeds must be absolute, in km/s or m/s."
        )
    _drain_water(speeds)
    if speeds and not any(np.isfinite(speed).any() for speed in speeds.values()):
        raise InputError(f"{path}: its speeds are all those of water.")
    if len(speeds) == 2 and np.mean(speeds["vs"] >= speeds["vp"]) > 0.01:
        raise InputError(f'{path}: "vs" is not slower than "vp". Are the two swapped?')
    depth_km = grid.depth.values if speeds else np.zeros(0)
    nodes = Nodes(grid.latitude.values, grid.longitude.values, depth_km, speeds, moho_km)
    notes = [f"{path.name} {note}" for note in (*grid.notes, *_lacks(nodes))]
    return Model(nodes.earth(global_earth()), tuple(notes))


def _drain_water(speeds: dict[str, Floats]) -> None:
    if "vp" in speeds:
        water = (speeds["vp"] < _WATER_KM_S) & np.isnan(speeds.get("vs", np.nan))
        speeds["vp"][water] = np.nan


def _lacks(nodes: Nodes) -> Iterator[str]:
    speeds = nodes.speeds_km_s
    if not speeds:
        yield "has a Moho and no speeds: the built-in model's are stretched to that Moho."
    for wave, letter in (("vp", "P"), ("vs", "S")):
        if speeds and wave not in speeds:
            yield f'has no "{wave}": {letter} speeds come from the built-in model.'
    if speeds and nodes.moho_km is None:
        yield 'has no "moho": one is read from its speeds, or else from the built-in model.'
    cover = f"latitudes {nodes.latitude[0]:g} to {nodes.latitude[-1]:g}"
    cover += f", longitudes {nodes.longitude[0]:g} to {nodes.longitude[-1]:g}"
    if speeds:
        cover += f", depths {nodes.depth_km[0]:g} to {nodes.depth_km[-1]:g} km"
    yield f"covers {cover}. Beyond that, and in its gaps, the built-in model carries on."
    if (size := sum(speed.nbytes for speed in speeds.values())) > _LARGE_BYTES:
        yield f"takes {size / 1e6:.0f} MB in every worker. Cut it down if they run short of memory."


class _Axis(NamedTuple):
    """Ascending values, the file's name for their dimension, and where in the file each stands."""

    values: Floats
    dimension: str
    indices: Ints


class _Grid:
    """A dataset's variables in km and km/s, on ascending axes."""

    def __init__(self, path: Path, dataset: xr.Dataset) -> None:
        self.path, self.dataset = path, dataset
        self.notes: list[str] = []
        self.latitude, self.longitude = self._axis("latitude"), self._axis("longitude")

    @property
    def depth(self) -> _Axis:
        return self._axis("depth")

    def speed_km_s(self, wave: str) -> Floats | None:
        """One wave's speeds on (latitude, longitude, depth), NaN where there are none."""
        if (variable := self._find(wave)) is not None:
            return self._speeds(variable)
        parts = {name: part for name in _VOIGT[wave] if (part := self._find(name)) is not None}
        if not parts:
            return None
        self.notes.append(f'has no "{wave}": it is taken from {" and ".join(parts)}.')
        square = sum(_VOIGT[wave][name] * self._speeds(part) ** 2 for name, part in parts.items())
        return np.sqrt(square / sum(_VOIGT[wave][name] for name in parts))

    def moho_km(self) -> Floats | None:
        """The Moho's depth on (latitude, longitude), NaN where there is none."""
        if (variable := self._find("moho")) is None:
            return None
        moho = self._values(variable, self.latitude, self.longitude).astype(float)
        moho[np.isin(np.abs(moho), [999, 9999, 99999]) | (np.abs(moho) > 1e6)] = np.nan
        self._require_values(variable, moho)
        moho *= self._km_per_unit(variable, np.nanmedian(np.abs(moho)) > 500)
        if np.nanmedian(moho) < 0:  # an elevation
            moho = -moho
        if np.nanmin(moho) < -9 or np.nanmax(moho) > 150:
            raise InputError(
                f'{self.path}: "{variable.name}" runs from {np.nanmin(moho):g} to '
                f"{np.nanmax(moho):g} km, which is not the depth of a Moho."
            )
        return moho

    def _speeds(self, variable: xr.DataArray) -> Floats:
        speed = self._values(variable, self.latitude, self.longitude, self.depth)
        speed[~(speed > 0) | np.isin(speed, [9999, 99999]) | (speed > 1e6)] = np.nan
        self._require_values(variable, speed)
        speed *= self._km_per_unit(variable, bool(np.nanmedian(speed) > 100))
        if not 0.1 < (usual := np.nanmedian(speed)) < _FASTEST_KM_S:
            raise InputError(
                f'{self.path}: "{variable.name}" is typically {usual:g} km/s, which no rock is. '
                "Check its units."
            )
        if count := np.count_nonzero(speed > _FASTEST_KM_S):
            self.notes.append(
                f'has {count:,} values of "{variable.name}" above {_FASTEST_KM_S:g} km/s, '
                "which are read as gaps."
            )
            speed[speed > _FASTEST_KM_S] = np.nan
        return speed

    def _require_values(self, variable: xr.DataArray, values: Floats) -> None:
        if np.isnan(values).all():
            raise InputError(f'{self.path}: "{variable.name}" holds nothing but fill values.')

    def _values(self, variable: xr.DataArray, *axes: _Axis) -> Floats:
        """Read a variable a slice at a time, since a copy of a large one would fill a worker."""
        dimensions = [axis.dimension for axis in axes]
        spare = {name: size for name, size in variable.sizes.items() if name not in dimensions}
        if set(dimensions) - set(variable.dims) or max(spare.values(), default=1) > 1:
            raise InputError(
                f'{self.path}: "{variable.name}" lies on ({", ".join(map(str, variable.dims))}), '
                f"and should lie on ({', '.join(dimensions)}), in any order."
            )
        stored = variable.variable.isel(dict.fromkeys(spare, 0))
        values = np.empty([len(axis.values) for axis in axes], dtype=np.float32)
        view = values.transpose([dimensions.index(str(name)) for name in stored.dims])
        outer, *inner = (axes[dimensions.index(str(name))].indices for name in stored.dims)
        for place, index in enumerate(outer):
            view[place] = stored[int(index)].values[np.ix_(*inner)]
        return values

    def _axis(self, name: str) -> _Axis:
        variable = self._find(name)
        if variable is None or variable.ndim != 1:
            raise InputError(f'{self.path}: it needs a one-dimensional coordinate "{name}".')
        values = variable.values.astype(float)
        if variable.dtype == np.float32:  # 38.2 is meant, not 38.200001
            values = variable.values.astype(str).astype(float)
        if not np.isfinite(values).all():
            raise InputError(f'{self.path}: "{name}" has missing values.')
        if name == "longitude":
            values = _eastward(values)
        elif name == "depth":
            values *= self._km_per_unit(variable, np.abs(values).max() > 6400)
            if variable.attrs.get("positive") == "up" or values.max() <= 0:
                values = 0 - values
        elif np.abs(values).max() > 90:
            raise InputError(
                f'{self.path}: "{name}" reaches {np.abs(values).max():g}°, beyond 90°.'
            )

        order = np.unique(values, return_index=True)[1]
        if name == "depth":  # a depth that is repeated is a discontinuity
            downward = np.arange(len(values))[:: 1 if values[0] <= values[-1] else -1]
            order = downward[np.argsort(values[downward], kind="stable")]
            order = order[: int(np.searchsorted(values[order], DEEPEST_KM, "right")) + 1]
        if len(order) < 2:
            within = f" down to {DEEPEST_KM} km" if name == "depth" else ""
            raise InputError(f'{self.path}: "{name}" needs at least two values{within}.')
        return _Axis(values[order], str(variable.dims[0]), order)

    def _km_per_unit(self, variable: xr.DataArray, looks_like_metres: bool) -> float:
        units = str(variable.attrs.get("units", "")).strip()
        spelled = units.lower().replace("kilo", "k")
        if spelled.startswith(("km", "m")):
            return 1.0 if spelled.startswith("km") else 1e-3
        if units:
            raise InputError(
                f'{self.path}: "{variable.name}" is in "{units}". Speeds must be absolute, in km/s '
                "or m/s, and depths in km or m."
            )
        if looks_like_metres:
            self.notes.append(
                f'gives no units for "{variable.name}": by its size, it is in metres.'
            )
        return 1e-3 if looks_like_metres else 1.0

    def _find(self, name: str) -> xr.DataArray | None:
        spelled = {str(key).lower(): key for key in self.dataset.variables}
        found = [spelled[alias] for alias in _NAMES.get(name, [name]) if alias in spelled]
        return self.dataset[found[0]] if found else None


def _eastward(longitude: Floats) -> Floats:
    """The same meridians with no jump, whether the file wraps at 180°, at 360° or not at all."""
    steps = np.diff(longitude)
    if not ((steps > 0).all() or (steps < 0).all()):
        return np.unwrap(longitude, period=360)
    # A grid that straddles the jump and was then sorted has its outside in the middle.
    ordered = np.sort(longitude)
    gaps = np.diff(ordered)
    if len(gaps) > 1 and gaps.max() > 3 * max(np.sort(gaps)[-2], 360 - np.ptp(ordered)):
        return np.where(longitude <= ordered[gaps.argmax()], longitude + 360, longitude)
    return longitude
