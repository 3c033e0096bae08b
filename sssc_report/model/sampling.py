"""Sampling a model for the page that shows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.readers.model import Model, load_model, reference_times
from data_catalog.settings import Settings
from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.errors import InputError, did_you_mean
from sssc_core.model.gridded import GriddedEarth
from sssc_core.model.perturbed import LAYERS, WAVES
from sssc_core.model.regions import Regions
from sssc_core.model.summary import summarise
from sssc_core.phases import PHASES
from sssc_core.rays.bondar import lateness_s
from sssc_core.rays.section import Slice, cut
from sssc_core.station import Site
from sssc_report.view import View

Corners = tuple[float, float, float, float]
_PIXELS, _PIXELS_AT_ONCE = 360, 8192
_USUAL_SLICE_DEG = 18.0


@dataclass(frozen=True)
class ShowOptions:
    """What to show. `area` is west, east, south, north; a section is two points."""

    area: Corners | None = None
    sections: Sequence[Corners] = ()
    station: str = ""
    wave: str = "P"
    depth_km: float = 10.0

    def __post_init__(self) -> None:
        if self.wave not in WAVES:
            raise InputError(f'The wave is P or S, not "{self.wave}".')
        if not 0 <= self.depth_km <= 300:
            raise InputError(f"The sources' depth is from 0 to 300 km, not {self.depth_km:g}.")
        if self.area and not (
            _on_map(self.area[2:], self.area[:2]) and self.area[2] < self.area[3]
        ):
            raise InputError(f"An area is WEST,EAST,SOUTH,NORTH in degrees, not {self.area}.")
        for ends in self.sections:
            if not (_on_map(ends[::2], ends[1::2]) and 10 <= sphere.distance_km(*ends) <= 10_000):
                raise InputError(
                    "A section is LAT,LON,LAT,LON in degrees, with its ends 10 to 10,000 km apart, "
                    f"not {ends}."
                )


@dataclass(frozen=True)
class ModelSamples:
    """What is drawn. Images are at the pixels of `view`, keyed by their titles."""

    name: str
    notes: Sequence[str]
    view: View
    wave: str
    reference: str
    source_km: float
    images: Mapping[str, Floats]
    """Empty for a model of curves, which has no speeds to show."""
    slices: Sequence[Slice]
    stations: pd.DataFrame
    regions: pd.DataFrame
    """A row for each region in view: its number, name, a place for its label, and parameters."""
    region_number: Floats | None
    """An image, 0 outside the regions."""
    curves: Mapping[str, tuple[Floats, Mapping[str, Floats]]]
    """By phase: distances in km, and by region its time less the 1-D model's."""
    inverted: Mapping[str, Mapping[str, Floats]]
    """By wave and layer: images of the anomaly, the rays and the resolution."""
    synthetic: bool = False


def sample_model(
    source: str, folder: Path, settings: Settings, stations: pd.DataFrame, wanted: ShowOptions
) -> ModelSamples:
    """Maps and slices of the model that `source` names, with a catalog's stations."""
    model = load_model(source, folder)
    view = _view(model, stations, wanted)
    pixels = view.pixels(_PIXELS)
    earth = model.seen_by(wanted.wave, wanted.station)
    trace = partial(model.trace, station=wanted.station)
    reference = reference_times(settings.model.reference)
    slices = [
        cut(earth, trace, reference, site, line, wanted.wave, wanted.depth_km)
        for site, line in _lines(view, stations, wanted, settings.model.ellipticity)
    ]
    return ModelSamples(
        Path(source).name,
        [*_about(model), *model.notes],
        view,
        wanted.wave,
        Path(settings.model.reference).name,
        wanted.depth_km,
        {} if model.curves else _structure(model, wanted, *pixels),
        slices,
        stations,
        *_regions(model, wanted.station, *pixels),
        _curves(model, settings.grid.radius_deg),
        _inverted(model, *pixels),
        settings.about.synthetic,
    )


def _on_map(latitude: Sequence[float], longitude: Sequence[float]) -> bool:
    return bool((np.abs(latitude) <= 90).all() and (np.abs(longitude) <= 360).all())


def _about(model: Model) -> list[str]:
    about = [model.regions_file.about] if model.regions_file and model.regions_file.about else []
    if model.learned:
        events = f"the picks of {len(model.learned.origin_times_s):,} events"
        weight = f"a smoothing of {model.learned.smoothing:.3g}"
        inverted = f"Inverted from {Path(model.start).name} and {events}, with {weight}."
        about.append(inverted if model.start else f"Fitted to {events}.")
    return about


def _view(model: Model, stations: pd.DataFrame, wanted: ShowOptions) -> View:
    """The area asked for, or else the first there is of the model's own and the network's."""
    margin, regions = 0.03, model.curves or model.earth
    grid = regions.extent if isinstance(regions, GriddedEarth) else model.maps.get("anomaly")
    if wanted.area:
        west, east, south, north = wanted.area
        meridians = np.linspace(west, east + 360 * (east <= west), 19)
        longitude, latitude = np.meshgrid(meridians, np.linspace(south, north, 19))
    elif grid and np.ptp(grid.longitude) < 180:
        longitude, latitude = np.meshgrid(grid.longitude, grid.latitude)
    elif hasattr(regions, "outlines"):
        longitude, latitude = regions.outlines.edges[:, :2].T
    else:
        ends = np.reshape(wanted.sections, (-1, 2))
        places = np.vstack([ends, stations[["latitude", "longitude"]].to_numpy(float)])
        (latitude, longitude), margin = places.T, 0.25
    return View.around(latitude, longitude, margin=margin, least_km=100 if wanted.area else 600)


def _lines(
    view: View, stations: pd.DataFrame, wanted: ShowOptions, ellipticity: bool
) -> list[tuple[Site, tuple[float, float]]]:
    """Each slice's site, length and azimuth: as asked, from a station, or across the view."""
    lines = []
    half_km = np.minimum(
        0.8 * np.array([view.half_width_km, view.half_height_km]),
        _USUAL_SLICE_DEG * sphere.KM_PER_DEG / 2,
    )
    if wanted.station:
        own = stations[stations.station == wanted.station]
        if own.empty:
            hint = did_you_mean(wanted.station, stations.station)
            raise InputError(f'The station "{wanted.station}" is not in the catalog.{hint}')
        place = own.iloc[0]
        site = Site(place.latitude, place.longitude, place.elevation_m, ellipticity)
        length_deg = float(half_km.max() / sphere.KM_PER_DEG)
        lines = [(site, (length_deg, azimuth_deg)) for azimuth_deg in (0.0, 90.0, 180.0, 270.0)]
    across = [np.ravel(view.unproject([-x, x], [-y, y]), "F") for x, y in np.diag(half_km)]
    for ends in wanted.sections or ([] if lines else across):
        site = Site(float(ends[0]), float(ends[1]), 0, ellipticity)
        length, azimuth = site.distance_azimuth(ends[2], ends[3])
        lines.append((site, (float(length), float(azimuth))))
    return lines


def _structure(
    model: Model, wanted: ShowOptions, latitude: Floats, longitude: Floats
) -> dict[str, Floats]:
    earth, parts = model.seen_by(wanted.wave, wanted.station), []
    points = np.array([latitude.ravel(), longitude.ravel()])
    for some in np.array_split(points, latitude.size // _PIXELS_AT_ONCE + 1, axis=1):
        columns = earth.columns(*some)
        parts.append([columns.moho_km, *summarise(columns, wanted.wave)])
    labels = (
        "Moho depth (km)",
        f"Crustal V{wanted.wave.lower()} (km/s)",
        f"{wanted.wave}n speed (km/s)",
    )
    return dict(zip(labels, np.hstack(parts).reshape(3, *latitude.shape), strict=True))


def _regions(
    model: Model, station: str, latitude: Floats, longitude: Floats
) -> tuple[pd.DataFrame, Floats | None]:
    earth = model.seen_by("P", station)
    regions = earth if isinstance(earth, Regions) else model.curves
    if regions is None:
        return pd.DataFrame(), None
    shares = regions.outlines.shares(latitude.ravel(), longitude.ravel())
    number = (shares.argmax(axis=1) + 1) * shares.any(axis=1)
    rows = []
    for own in np.unique(number[number > 0]):
        inside = sphere.unit_vectors(latitude.ravel(), longitude.ravel())[number == own]
        middle = sphere.coordinates(inside[np.argmax(inside @ inside.mean(axis=0))])
        row = {
            "number": own,
            "name": regions.names[own - 1],
            "latitude": middle[0],
            "longitude": middle[1],
        }
        rows.append(
            row | (regions.layerings[own - 1].parameters() if isinstance(regions, Regions) else {})
        )
    return pd.DataFrame(rows), number.reshape(latitude.shape).astype(float) if rows else None


def _curves(model: Model, radius_deg: float) -> dict[str, tuple[Floats, dict[str, Floats]]]:
    if not (regions := model.curves):
        return {}
    distance_km = np.linspace(0, radius_deg * sphere.KM_PER_DEG, 400)
    late_s = {phase: lateness_s(regions, phase, distance_km) for phase in PHASES}
    return {
        phase: (
            distance_km,
            {n: row for n, row in zip(regions.names, rows, strict=True) if row.any()},
        )
        for phase, rows in late_s.items()
        if rows.any()
    }


def _inverted(model: Model, latitude: Floats, longitude: Floats) -> dict[str, dict[str, Floats]]:
    if not {"anomaly", "rays", "resolution_km"} <= model.maps.keys():
        return {}
    points, shape = (latitude.ravel(), longitude.ravel()), (*latitude.shape, len(WAVES), -1)
    found = {name: raster.at(*points).reshape(shape) for name, raster in model.maps.items()}
    found["anomaly"] = 100 * np.expm1(found["anomaly"])
    found["rays"][found["rays"] < 0.5] = np.nan
    return {
        f"{WAVES[wave]} in the {LAYERS[layer]}": {n: v[..., wave, layer] for n, v in found.items()}
        for wave, layer in np.argwhere(model.maps["rays"].values.any(axis=(0, 1)))
    }
