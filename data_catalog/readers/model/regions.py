"""Models made of regions, from TOML or GeoJSON."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

from data_catalog.files import write_text
from data_catalog.readers.model.builtin import PROFILES, global_earth, profile_earth
from data_catalog.readers.model.geojson import read_features
from data_catalog.readers.model.model import Model
from data_catalog.settings import read_toml
from data_catalog.settings.regions import CurveEntry, Layer, RegionEntry, RegionsFile
from sssc_core.arrays import Floats
from sssc_core.errors import InputError, did_you_mean
from sssc_core.model import Earth, Profile
from sssc_core.model.curves import RegionalCurves, TimeCurve
from sssc_core.model.outline import Outlines, closed_ring
from sssc_core.model.regions import Layering, Regions

GEOJSON_SUFFIXES = (".geojson", ".json")
_LID_KM = 100.0


def read_regions(path: Path) -> Model:
    """The regions of a file, each completed from the background model."""
    notes = []
    if path.suffix.lower() in GEOJSON_SUFFIXES:
        entries, unused = read_features(path)
        file = RegionsFile(region=entries)
        if unused:
            notes.append(f"has properties that are not used: {', '.join(unused)}.")
    else:
        file = _with_outlines(path, read_toml(path, RegionsFile))
    name = file.background or ("iasp91" if file.uses_curves else "global")
    background = _background(path, name, file.uses_curves)

    lacking: dict[str, list[str]] = defaultdict(list)
    regions = Regions(
        tuple(entry.name for entry in file.region),
        Outlines.of([entry.rings for entry in file.region]),
        tuple(_layering(entry, background, lacking) for entry in file.region),
        file.blend_km,
        profile_earth("ak135" if name == "global" else name),
        background,
    )
    by_station = {code: _for_station(path, file, regions, code) for code in file.station}
    if file.uses_curves:
        curves = _curves(file, regions, profile_earth(name))
        notes.append(f"uses Bondár's method. Where it has no curve or layers, {name} carries on.")
        model = Model(background, curves=curves)
    else:
        source = "the built-in model" if name == "global" else name
        notes += [
            f"gives no {what} for {', '.join(names)}: {source} fills that in."
            for what, names in lacking.items()
        ]
        if any(entry.curves for entry in file.region):
            notes.append('has curves, which are not used with method = "rays".')
        model = Model(regions, by_station=by_station)
    notes = [f"{path.name} {note}" for note in notes]
    return replace(model, notes=tuple(notes), regions_file=file, learned=file.learned)


def write_regions(path: Path, file: RegionsFile) -> None:
    """Write a TOML file of regions, atomically."""
    tables = file.model_dump(mode="json", exclude_defaults=True)
    write_text(path, tomli_w.dumps({"format": file.format} | tables))


def _with_outlines(path: Path, file: RegionsFile) -> RegionsFile:
    """The file with all of each region's outline in `rings`, wherever it was given."""
    drawn = {}
    if file.outlines:
        drawn = {entry.name: entry.rings for entry in read_features(path.parent / file.outlines)[0]}
    entries = []
    for entry in file.region:
        rings = [*([entry.polygon] if entry.polygon else []), *entry.rings] or drawn.get(entry.name)
        if not rings:
            where = f", and {file.outlines} has none of that name" if file.outlines else ""
            hint = did_you_mean(entry.name, drawn)
            raise InputError(f'{path}: region "{entry.name}" has no polygon{where}.{hint}')
        entries.append(entry.model_copy(update={"polygon": None, "rings": rings}))
    return file.model_copy(update={"region": entries, "outlines": None})


def _background(path: Path, name: str, must_be_1d: bool) -> Earth:
    if name in PROFILES:
        return profile_earth(name)
    if name == "global" and not must_be_1d:
        return global_earth()
    known = [*PROFILES] if must_be_1d else ["global", *PROFILES]
    raise InputError(f'{path}: the background is one of {", ".join(known)}, not "{name}".')


def _layering(entry: RegionEntry, background: Earth, lacking: dict[str, list[str]]) -> Layering:
    """A region's layers. What it lacks is as under a typical point of the background."""
    layering = Layering(-entry.elevation_m / 1000, _layers(entry.crust), _layers(entry.mantle))
    given = entry.given()
    if entry.crust and entry.mantle and all(layer.vs_km_s for layer in entry.crust + entry.mantle):
        return layering.adjusted(given)
    usual = Layering.of(background.columns(*_points_within(entry)).typical(), _LID_KM)
    if not entry.crust:
        given = {"moho_km": max(usual.moho_km, layering.surface_km + 1)} | given
        lacking["crustal layers"].append(entry.name)
    if not entry.mantle and "pn_km_s" not in given:
        lacking["mantle"].append(entry.name)
    if not all(layer.vs_km_s for layer in entry.crust + entry.mantle):
        lacking["Vp/Vs"].append(entry.name)
    layering = layering.completed_by(usual)
    now = layering.parameters()
    for p, s in (("crust_vp_km_s", "crust_vs_km_s"), ("pn_km_s", "sn_km_s")):
        if p in given and not (entry.mantle if p == "pn_km_s" else entry.crust):
            given.setdefault(s, given[p] * now[s] / now[p])
    return layering.adjusted(given)


def _layers(layers: list[Layer]) -> Floats:
    rows = [(r.thickness_km, r.vp_km_s, r.vs_km_s or np.nan, r.gradient_per_s) for r in layers]
    return np.array(rows, dtype=float).reshape(-1, 4)


def _points_within(entry: RegionEntry) -> tuple[Floats, Floats]:
    """Latitudes and longitudes spread over a region's first ring, or its corners if it is thin."""
    corners = closed_ring(entry.rings[0])
    axes = np.linspace(corners.min(axis=0), corners.max(axis=0), 14)[1:-1].T
    longitude, latitude = (part.ravel() for part in np.meshgrid(*axes))
    inside = Outlines.of([entry.rings]).shares(latitude, longitude)[:, 0] > 0
    return (latitude[inside], longitude[inside]) if inside.any() else (corners[:, 1], corners[:, 0])


def _for_station(path: Path, file: RegionsFile, regions: Regions, code: str) -> Regions:
    for name in file.station[code].keys() - regions.names:
        hint = did_you_mean(name, regions.names)
        raise InputError(f'{path}: station "{code}" adjusts "{name}", which is no region.{hint}')
    return regions.adjusted({name: own.given() for name, own in file.station[code].items()})


def _curves(file: RegionsFile, regions: Regions, outside: Profile) -> RegionalCurves:
    """Each region's curves, and for the phases that it has none for, its layers if it has any."""
    curves = [{str(phase): _curve(c) for phase, c in entry.curves.items()} for entry in file.region]
    alone = regions.mixed(np.eye(len(file.region)))
    profiles = [
        alone.profile(number) if entry.crust or entry.mantle or entry.given() else None
        for number, entry in enumerate(file.region)
    ]
    return RegionalCurves(regions.names, regions.outlines, tuple(curves), tuple(profiles), outside)


def _curve(entry: CurveEntry) -> TimeCurve:
    if entry.time_s:
        return TimeCurve(np.array(entry.distance_km), np.array(entry.time_s))
    distance_km = np.repeat(entry.distance_km, 2)[1:-1]
    return TimeCurve(
        distance_km, distance_km / np.repeat(entry.speed_km_s, 2) + np.repeat(entry.intercept_s, 2)
    )
