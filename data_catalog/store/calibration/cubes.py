"""`sssc.zarr`: a group for each phase, with a chunk for each station and depth."""

from dataclasses import asdict, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from data_catalog.readers.model import profile_times, reference_times
from data_catalog.settings import Settings
from data_catalog.settings.calibration import REFERENCES
from data_catalog.store import Group, Variable
from data_catalog.store.runs import Run
from sssc_core.arrays import Floats
from sssc_core.calibration import Grid, Kind, Station, StationRules, Surface
from sssc_core.calibration.layout import CubeAxes, Layout
from sssc_core.model import Profile
from sssc_core.rays import TimeTables
from sssc_core.station import Site

STORE = "sssc.zarr"
CUBES_FORMAT = 2  # in 1, all phases have the same radius and planes
_CUBES = {
    "model": "3-D travel time less the reference model's",
    "correction": "model plus the kriged residuals",
    "sigma": "standard error of the correction",
}
_POSITION = {"latitude": "degrees_north", "longitude": "degrees_east", "elevation_m": "m"}
_PLANE = ("north_deg", "east_deg")


class Cubes:
    """A run's cubes. They say all that is needed to turn them into travel times."""

    def __init__(self, run_folder: Path) -> None:
        Run(run_folder).keep_for(self)
        self.path = run_folder / STORE
        self._attrs = attrs = Group(self.path, CUBES_FORMAT).attrs
        self.phases: tuple[str, ...] = tuple(attrs["phases"])  # the regional ones
        self.depths_km = np.array(attrs["depths_km"], float)
        self.radius_deg: float = attrs["radius_deg"]
        self.ellipticity: bool = attrs["ellipticity"]
        self.reference_name: str = attrs["reference"]
        self.grids = {p: Grid(self.radius_deg, attrs["spacing_deg"][p]) for p in self.phases}
        self.layout = {phase: CubeAxes(grid, self.depths_km) for phase, grid in self.grids.items()}
        for phase, axes in attrs.get("axes", {}).items():
            self.layout[phase] = CubeAxes(Grid(**axes["grid"]), np.array(axes["depths_km"]))
        self._groups = {phase: Group(self.path / phase) for phase in self.layout}
        self._offset_s = cache(self._reference_less_background_s)
        self._zeros = cache(self._as_many_zeros)

    @classmethod
    def create(
        cls,
        run_folder: Path,
        stations: pd.DataFrame,
        settings: Settings,
        layout: Layout,
        background: Profile,
    ) -> Self:
        """Lay the store out for some stations. Chunks that an unfinished run wrote are kept."""
        grid, model = settings.grid, settings.model
        attrs = {
            **grid.model_dump(include={"phases", "radius_deg", "spacing_deg"}),
            "depths_km": max((layout[p].depths_km.tolist() for p in grid.phases), key=len),
            "axes": {
                phase: {"grid": asdict(axes.grid), "depths_km": axes.depths_km.tolist()}
                for phase, axes in layout.items()
            },
            "reference": Path(model.reference).name,
            "ellipticity": model.ellipticity,
            "background": _as_lists(background),
            "station_rules": {name: s.model_dump() for name, s in settings.stations.items()},
        }
        if model.reference not in REFERENCES:  # the run must outlive a change to the user's table
            attrs["reference_layers"] = _as_lists(reference_times(model.reference).profile)
        Group.create(run_folder / STORE, attrs=attrs, version=CUBES_FORMAT)
        variables = {
            f"station_{name}": Variable(["station"], 0, "float64", {"units": unit}, stations[name])
            for name, unit in _POSITION.items()
        }
        variables["moho_km"] = Variable(("station", *_PLANE), split=1, attrs={"units": "km"})
        about = {"units": "s", "coordinates": " ".join(variables)}
        for name, text in _CUBES.items():
            dims = ("station", "depth", *_PLANE)
            variables[name] = Variable(dims, split=2, attrs=about | {"long_name": text})
        for phase, axes in layout.items():
            coords: dict[str, Any] = {"station": list(stations.station), "depth": axes.depths_km}
            Group.create(
                run_folder / STORE / phase,
                coords=coords | dict.fromkeys(_PLANE, axes.grid.axis_deg),
                variables=variables,
                attrs={"reference": attrs["reference"], "projection": "azimuthal equidistant"},
            )
        return cls(run_folder)

    @cached_property
    def rules(self) -> dict[str, StationRules]:
        """What the settings said of stations, by name."""
        return {name: station_rules(rules) for name, rules in self._attrs["station_rules"].items()}

    @cached_property
    def stations(self) -> dict[str, Station]:
        """The calibrated stations by name, in the order of their rows."""
        group = self._groups[self.phases[0]]
        columns = (
            group.read(name).tolist() for name in ["station", *(f"station_{n}" for n in _POSITION)]
        )
        return {
            name: Station(
                name,
                Site(lat, lon, up, self.ellipticity),
                row,
                self.rules.get(name, StationRules()),
            )
            for row, (name, lat, lon, up) in enumerate(zip(*columns, strict=True))
        }

    @property
    def reference(self) -> TimeTables:
        """The tables of the 1-D model that the corrections are added to."""
        if stored := self._attrs.get("reference_layers"):
            return profile_times(_as_profile(stored))
        return reference_times(self.reference_name)

    @cached_property
    def background(self) -> TimeTables:
        """The tables of the 1-D model that the corrections are interpolated about."""
        return TimeTables.of(_as_profile(self._attrs["background"]))

    def read(self, phase: str, name: str, row: int) -> Floats:
        """`model`, `correction` or `sigma` on (depth, north, east), or `moho_km`."""
        return self._groups[phase].read(name, (row,))

    def plane(self, phase: str, name: str, row: int, depth_km: float) -> Floats:
        """What `read` reads, at one of `depths_km`, or on a crustal phase's last plane."""
        planes_km = self.layout[phase].depths_km
        plane = min(int(np.searchsorted(planes_km, depth_km)), len(planes_km) - 1)
        return self._groups[phase].read(name, (row, plane))

    def write(self, phase: str, name: str, row: int, values: Floats) -> None:
        """Write what `read` reads."""
        for plane in np.ndindex(values.shape[:-2]):
            self._groups[phase].write(name, (row, *plane), values[plane])

    def surface(self, row: int, phase: str, kind: Kind, within_deg: float = 180.0) -> Surface:
        """Load a station's `model` or `kriged` surface, or the square that holds a distance."""
        (grid, depths_km), is_kriged = self.layout[phase], kind == "kriged"
        first = max(int(np.searchsorted(grid.axis_deg, -within_deg)) - 1, 0)
        lines = slice(first, len(grid.axis_deg) - first)

        def square(name: str) -> Floats:
            return self.read(phase, name, row)[..., lines, lines].copy()

        anomaly_s = square("correction" if is_kriged else "model")
        if phase in self.phases:
            anomaly_s += self._offset_s(phase)[:, lines, lines]
        no_sigma_s = self._zeros(phase)[: anomaly_s.size].reshape(anomaly_s.shape)
        return Surface(
            self._sites[row],
            grid.axis_deg[lines],
            depths_km,
            anomaly_s,
            square("sigma") if is_kriged else no_sigma_s,
            square("moho_km"),
            grid.radius_deg,
        )

    @cached_property
    def _sites(self) -> list[Site]:
        return [station.site for station in self.stations.values()]

    def _as_many_zeros(self, phase: str) -> Floats:
        grid, depths_km = self.layout[phase]
        return np.zeros(len(depths_km) * grid.in_reach.size, np.float32)

    def _reference_less_background_s(self, phase: str) -> Floats:
        grid, depths_km = self.layout[phase]
        distances_deg, ring = np.unique(grid.distance_deg, return_inverse=True)
        where = distances_deg, depths_km[:, None]
        offset_s = self.reference.time_s(phase, *where) - self.background.time_s(phase, *where)
        return offset_s.astype(np.float32)[:, ring]


def station_rules(settings: dict[str, Any]) -> StationRules:
    """The rules in one station's table of settings."""
    return replace(StationRules(**settings), phases_off=tuple(settings["phases_off"]))


def _as_lists(profile: Profile) -> dict[str, Any]:
    return {key: np.asarray(values).tolist() for key, values in asdict(profile).items()}


def _as_profile(stored: dict[str, Any]) -> Profile:
    knots = {key: np.array(stored[key], float) for key in ("depth_km", "vp_km_s", "vs_km_s")}
    return Profile(**knots, moho_km=stored["moho_km"])
