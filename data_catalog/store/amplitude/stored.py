"""The arrays among amplitude results, as zarr groups."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data_catalog.store import Group, Variable
from data_catalog.store.amplitude.results import Results
from sssc_core.amplitude.correction import Attenuation
from sssc_core.amplitude.model import Wave
from sssc_core.amplitude.pair_fits import FITS
from sssc_core.arrays import Bools, Floats, Ints, Texts
from sssc_core.great_circles import GreatCircles
from sssc_core.phases import PHASES
from sssc_core.tomography import MapGrid

ENDS = ["event_latitude", "event_longitude", "station_latitude", "station_longitude"]
_SPECTRA_DIMS = {
    "event_key": ("events",),
    "frequency_hz": ("frequency_hz",),
    "event": ("record",),
    "station": ("record",),
    "distance_km": ("record",),
    "first_step": ("record",),
    "usable": ("record", "phase", "frequency_hz"),
    "amplitude": ("record", "phase", "frequency_hz"),
    "noise": ("record", "phase", "frequency_hz"),
    "log_coda": ("record", "step", "frequency_hz"),
}
_MAP_DIMS = {
    "inverse_q": ("latitude", "longitude"),
    "paths": ("latitude", "longitude"),
    "event_terms": ("event",),
    "site_terms": ("station",),
}


@dataclass(frozen=True)
class Spectra:
    """Three-component amplitudes of every record: one event at one station."""

    event_key: Texts  # of each row of events.csv in the cache; empty if it has no records
    frequency_hz: Floats
    event: Ints  # the row of events.csv
    station: Ints  # the row of stations.csv
    distance_km: Floats
    first_step: Ints
    usable: Bools  # this and the rest are as in `Amplitudes`
    amplitude: Floats
    noise: Floats
    log_coda: Floats

    def write(self, results: Results) -> None:
        """Write spectra.zarr."""
        _write(results, "spectra.zarr", vars(self), _SPECTRA_DIMS, {"phase": PHASES})

    @classmethod
    def read(cls, results: Results) -> Self:
        """Read spectra.zarr."""
        group = Group(results.folder / "spectra.zarr")
        return cls(**{name: group.read(name) for name in _SPECTRA_DIMS})

    def log_amplitude(self, phase: str) -> Floats:
        """A phase's log amplitudes by (record, band); NaN where they are not usable."""
        index = PHASES.index(phase)
        return np.log10(
            np.where(self.usable[:, index], self.amplitude[:, index], np.nan), dtype=float
        )

    def table(self, events: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
        """A row for each measurement, in the form that amplitude tomography takes."""
        record, phase, band = measured = np.nonzero(np.isfinite(self.amplitude))
        event, station = events.iloc[self.event[record]], stations.iloc[self.station[record]]
        return pd.DataFrame(
            {
                "event": event["event"].to_numpy(),
                "station": station["station"].to_numpy(),
                **dict(zip(ENDS, paths_between(event, station), strict=True)),
                "phase": np.array(PHASES)[phase],
                "frequency_hz": self.frequency_hz[band],
                "amplitude": self.amplitude[measured],
                "noise": self.noise[measured],
                "snr": self.amplitude[measured] / self.noise[measured],
                "usable": self.usable[measured],
            }
        )


@dataclass(frozen=True)
class Curves:
    """The log ratios of each pair in each of `FITS`, and the curves that were fitted to them."""

    frequency_hz: Floats
    observed: Floats  # (pair, fit, band)
    fitted: Floats

    def write(self, results: Results) -> None:
        """Write ratios.zarr."""
        dims = dict.fromkeys(["observed", "fitted"], ("pair", "fit", "frequency_hz"))
        _write(
            results,
            "ratios.zarr",
            vars(self),
            dims | {"frequency_hz": ("frequency_hz",)},
            {"fit": list(FITS)},
        )

    @classmethod
    def read(cls, results: Results) -> Self:
        """Read ratios.zarr."""
        group = Group(results.folder / "ratios.zarr")
        return cls(*(group.read(field.name) for field in fields(cls)))


@dataclass(frozen=True)
class Tomography:
    """The attenuation of each phase, with the events and stations that its terms belong to."""

    events: pd.DataFrame  # event, latitude, longitude
    stations: pd.DataFrame  # station, latitude, longitude
    phases: dict[str, Attenuation]

    def write(self, results: Results) -> None:
        """Write tomography.zarr, with a group for each phase."""
        tables = {"event": self.events, "station": self.stations}
        names = {noun: table[noun].to_numpy(str) for noun, table in tables.items()}
        places = {
            f"{noun}_{axis}": Variable((noun,), dtype="float64", values=table[axis].to_numpy())
            for noun, table in tables.items()
            for axis in ("latitude", "longitude")
        }
        path = results.folder / "tomography.zarr"
        Group.create(path, coords=names, variables=places, attrs={"phases": list(self.phases)})
        for phase, model in self.phases.items():
            arrays = {name: getattr(model, name) for name in _by_band()}
            arrays |= {
                name: arrays[name].reshape(*model.grid.shape, -1) for name in ("inverse_q", "paths")
            }
            dims = {name: (*_MAP_DIMS.get(name, ()), "frequency_hz") for name in arrays}
            coords = names | vars(model.grid) | {"frequency_hz": model.bands_hz}
            _write(results, f"tomography.zarr/{phase}", arrays, dims, coords, model.wave._asdict())

    @classmethod
    def read(cls, results: Results) -> Self:
        """Read tomography.zarr."""
        if not results.has("tomography"):
            results.require("maps")
        root = Group(results.folder / "tomography.zarr")
        events, stations = (
            pd.DataFrame(
                {noun: root.read(noun)}
                | {a: root.read(f"{noun}_{a}") for a in ("latitude", "longitude")}
            )
            for noun in ("event", "station")
        )
        phases = {}
        for phase in root.attrs["phases"]:
            group = Group(root.path / phase)
            grid = MapGrid(group.read("latitude"), group.read("longitude"))
            arrays = {name: group.read(name) for name in _by_band()}
            arrays |= {name: arrays[name].reshape(grid.size, -1) for name in ("inverse_q", "paths")}
            wave = Wave(*(group.attrs[name] for name in Wave._fields))
            phases[phase] = Attenuation(wave, grid, group.read("frequency_hz"), **arrays)
        return cls(events, stations, phases)


def paths_between(events: pd.DataFrame, stations: pd.DataFrame) -> GreatCircles:
    """The paths from each row of one table to the same row of the other."""
    ends = (table[axis] for table in (events, stations) for axis in ("latitude", "longitude"))
    return GreatCircles(*(end.to_numpy(float) for end in ends))


def _by_band() -> list[str]:
    return [f.name for f in fields(Attenuation) if f.name not in ("wave", "grid", "bands_hz")]


def _write(
    results: Results,
    name: str,
    arrays: Mapping[str, NDArray[Any]],
    dims: Mapping[str, tuple[str, ...]],
    coords: Mapping[str, Any],
    attrs: Mapping[str, Any] | None = None,
) -> None:
    sizes = {dim: n for key in dims for dim, n in zip(dims[key], arrays[key].shape, strict=True)}
    variables = {
        key: Variable(
            dims[key], dtype="str" if values.dtype.kind == "U" else values.dtype.name, values=values
        )
        for key, values in arrays.items()
    }
    Group.create(
        results.folder / name, coords=coords, variables=variables, sizes=sizes, attrs=attrs
    )
