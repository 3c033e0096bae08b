"""The arrays among amplitude results, as zarr groups."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data_catalog.store import Group, Variable
from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_core.amplitude.correction import PhaseCorrection
from sssc_core.amplitude.model import REGIONAL_PHASES, Wave
from sssc_core.amplitude.network import NetworkSpectra
from sssc_core.amplitude.pair_correction import PairCorrection
from sssc_core.amplitude.pair_fits import FITS
from sssc_core.amplitude.queries import AmplitudeCorrections
from sssc_core.amplitude.records import COMPONENTS, EventRecords
from sssc_core.amplitude.tomography_bands import TomographyCorrection
from sssc_core.arrays import Floats, Texts
from sssc_core.errors import InputError
from sssc_core.tomography import MapGrid

_BAND = "frequency_hz"
_DIMS = {
    "event_key": ("events",),
    **dict.fromkeys(["event", "station", "distance_km", "first_step"], ("record",)),
    **dict.fromkeys(["usable", "amplitude", "noise"], ("record", "phase", _BAND)),
    "log_coda": ("record", "step", _BAND),
    "coda_share": ("record", "component", _BAND),
    **dict.fromkeys(["observed", "fitted"], ("pair", "fit", _BAND)),
    **dict.fromkeys(["event_latitude", "event_longitude"], ("event",)),
    **dict.fromkeys(["station_latitude", "station_longitude"], ("station",)),
    **dict.fromkeys(["inverse_q", "paths"], ("latitude", "longitude", _BAND)),
    "event_terms": ("event", _BAND),
    "site_terms": ("station", _BAND),
    **dict.fromkeys(["route_station", "route_length_km"], ("route",)),
    "route_source_km": ("route", "axis"),
    **dict.fromkeys(["route_terms", "route_share"], ("route", _BAND)),
}
"""Every other array has a value for each band."""
_ON_THE_MAP = ("inverse_q", "paths")
_NOT_ARRAYS = ("events", "stations", "wave", "grid", "bands_hz")
_ADDED = {
    "coda_share": np.nan,
    "loss_share": 0.0,
    "q_low": np.nan,
    "q_high": np.nan,
    "unresolved": False,
}
"""Arrays that version 0.1.0 did not store, and what stands for them."""


class RatioCurves(NamedTuple):
    """The log ratios of each pair in each of `FITS`, and the curves that were fitted to them."""

    frequency_hz: Floats
    observed: Floats  # (pair, fit, band)
    fitted: Floats


def write_spectra(results: AmplitudeResults, spectra: NetworkSpectra, event_key: Texts) -> None:
    """Write spectra.zarr and its tables. An event's key is that of its records in the cache."""
    arrays = _arrays_of(spectra) | {"event_key": event_key}
    _write(results, "spectra.zarr", arrays, {"phase": REGIONAL_PHASES, "component": COMPONENTS})
    results.write("events", spectra.events)
    results.write("stations", spectra.stations)
    results.write("spectra", spectra.table())


def read_spectra(results: AmplitudeResults) -> NetworkSpectra:
    """Read spectra.zarr, with only the events that have records."""
    group = Group(results.folder / "spectra.zarr")
    sizes = {"record": group.shape("event")[0], "component": len(COMPONENTS)}
    arrays = _read(group, NetworkSpectra, sizes)
    recorded, arrays["event"] = np.unique(arrays["event"], return_inverse=True)
    events = results.read("events").iloc[recorded].reset_index(drop=True)
    return NetworkSpectra(events, results.read("stations"), **arrays)


def read_event_keys(results: AmplitudeResults) -> tuple[dict[str, str], Floats]:
    """Each event's key in the cache, which is empty if it has no records, and the bands."""
    group, events = Group(results.folder / "spectra.zarr"), results.read("events")["event"]
    return dict(zip(events, group.read("event_key").tolist(), strict=True)), group.read(_BAND)


def cached_records(results: AmplitudeResults, key: str) -> EventRecords:
    """An event's records, as they were measured."""
    arrays = results.cache.read(key)
    if arrays is None:
        raise InputError(f'{results.cache.folder} lacks an event. Run "sssc amplitude measure".')
    return EventRecords.of(arrays)


def write_curves(results: AmplitudeResults, curves: RatioCurves) -> None:
    """Write ratios.zarr."""
    _write(results, "ratios.zarr", curves._asdict(), {"fit": list(FITS)})


def read_curves(results: AmplitudeResults) -> RatioCurves:
    """Read ratios.zarr."""
    return RatioCurves(*map(Group(results.folder / "ratios.zarr").read, RatioCurves._fields))


def write_corrections(
    results: AmplitudeResults, name: str, corrections: AmplitudeCorrections[PhaseCorrection]
) -> None:
    """Write NAME.zarr, with a group for each phase."""
    tables = {"event": corrections.events, "station": corrections.stations}
    names = {noun: table[noun].to_numpy(str) for noun, table in tables.items()}
    places = {
        f"{noun}_{axis}": table[axis].to_numpy(float)
        for noun, table in tables.items()
        for axis in ("latitude", "longitude")
    }
    _write(results, f"{name}.zarr", places, names, {"phases": list(corrections.phases)})
    for phase, model in corrections.phases.items():
        arrays = _arrays_of(model)
        arrays |= {each: arrays[each].reshape(*model.grid.shape, -1) for each in _ON_THE_MAP}
        coords = names | vars(model.grid) | {_BAND: model.bands_hz}
        attrs = model.wave._asdict() | {"method": model.METHOD}
        _write(results, f"{name}.zarr/{phase}", arrays, coords, attrs)


def read_corrections(results: AmplitudeResults, name: str = "") -> AmplitudeCorrections[Any]:
    """Read NAME.zarr: by default a project's chosen corrections, or else the tomography."""
    if not results.has("tomography"):
        results.require("maps")
    is_chosen = (results.folder / "corrections.zarr").exists()
    root = Group(results.folder / f"{name or ('corrections' if is_chosen else 'tomography')}.zarr")
    events, stations = (
        pd.DataFrame(
            {noun: root.read(noun)}
            | {axis: root.read(f"{noun}_{axis}") for axis in ("latitude", "longitude")}
        )
        for noun in ("event", "station")
    )
    phases = {}
    for phase in root.attrs["phases"]:
        group = Group(root.path / phase)
        kind = PairCorrection if group.attrs.get("method") == "pairs" else TomographyCorrection
        grid, arrays = (
            MapGrid(group.read("latitude"), group.read("longitude")),
            _read(group, kind, {}),
        )
        arrays |= {each: arrays[each].reshape(grid.size, -1) for each in _ON_THE_MAP}
        wave = Wave(*(group.attrs[each] for each in Wave._fields if each in group.attrs))
        phases[phase] = kind(wave, grid, group.read(_BAND), **arrays)
    return AmplitudeCorrections(events, stations, phases)


def _arrays_of(value: object) -> dict[str, NDArray[Any]]:
    return {name: array for name, array in vars(value).items() if name not in _NOT_ARRAYS}


def _read(group: Group, kind: Any, sizes: Mapping[str, int]) -> dict[str, Any]:
    """The arrays of a dataclass."""
    arrays, sizes = {}, {_BAND: group.shape(_BAND)[0], **sizes}
    for name in {field.name for field in fields(kind)}.difference(_NOT_ARRAYS):
        if name in _ADDED and not (group.path / name).exists():
            arrays[name] = np.full([sizes[dim] for dim in _DIMS.get(name, [_BAND])], _ADDED[name])
        else:
            arrays[name] = group.read(name)
    return arrays


def _write(
    results: AmplitudeResults,
    path: str,
    arrays: Mapping[str, NDArray[Any]],
    coords: Mapping[str, Any],
    attrs: Mapping[str, Any] | None = None,
) -> None:
    variables, sizes = {}, dict[str, int]()
    for name, values in arrays.items():
        dims, dtype = (
            _DIMS.get(name, (_BAND,)),
            "str" if values.dtype.kind == "U" else values.dtype.name,
        )
        variables[name] = Variable(dims, dtype=dtype, values=values)
        sizes |= zip(dims, values.shape, strict=True)
    Group.create(
        results.folder / path, coords=coords, variables=variables, sizes=sizes, attrs=attrs
    )
