"""The two ways to learn a model: what each may change, and the file that it writes."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np

from data_catalog.project import SETTINGS_FILE
from data_catalog.readers.model import Model, earth_fingerprint, load_model
from data_catalog.readers.model.regions import write_regions
from data_catalog.readers.model.source import BUILT_IN, model_path
from data_catalog.settings import Settings
from data_catalog.settings.learning import FitSettings, Learned
from data_catalog.settings.regions import Parameters
from sssc_core.arrays import Floats
from sssc_core.errors import InputError, did_you_mean
from sssc_core.model import Earth
from sssc_core.model.learning import (
    LinearProblem,
    ModelPicks,
    ModelSolution,
    RegionFit,
    SpeedAnomalies,
)
from sssc_core.model.learning.region_fit import FEWEST_RAYS, PARAMETERS, parameters_of
from sssc_core.model.perturbed import Perturbed
from sssc_core.model.regions import Regions
from sssc_core.tomography import MapGrid

log = logging.getLogger("sssc.model")

Method = Literal["fit", "invert"]
_DECIMALS = [2, 4, 4, 4, 4, 6]  # of each of the parameters in a file


@dataclass(frozen=True)
class Inverting:
    """Maps of speed, on the model of a built-in name or a whole path."""

    start: str
    unknowns: SpeedAnomalies
    method: ClassVar = "invert"

    def earth(self, values: Floats, station: str, phase: str) -> Earth:
        """The Earth that a station's phase sees, in the model that has these values."""
        start = load_model(self.start, Path()).seen_by(phase, station)
        return Perturbed(start, self.unknowns.raster(values)) if values.any() else start

    def values_of(self, model: Model) -> Floats:
        """The values of a model that this wrote."""
        return self.unknowns.vector(model.maps["anomaly"])

    def write(
        self, path: Path, problem: LinearProblem, solution: ModelSolution, learned: Learned
    ) -> None:
        """Write the model, with its coverage and resolution."""
        from data_catalog.readers.model.inverted import (  # workers need no xarray
            InvertedFile,
            write_inverted,
        )

        rays, resolution_km = self.unknowns.appraise(problem, solution)
        vectors = {"anomaly": solution.values, "rays": rays, "resolution_km": resolution_km}
        maps = {name: self.unknowns.raster(vector) for name, vector in vectors.items()}
        start = self.start
        if start not in BUILT_IN:
            start = os.path.relpath(start, path.resolve().parent)
        write_inverted(
            path, InvertedFile(maps, start, earth_fingerprint(self.start, Path()), learned)
        )


@dataclass(frozen=True)
class Fitting:
    """The parameters of the regions of a built-in name or a whole path."""

    start: str
    unknowns: RegionFit
    settings: FitSettings
    method: ClassVar = "fit"

    @classmethod
    def of(cls, start: str, settings: FitSettings, picks: ModelPicks) -> Self:
        """A model that was fitted before starts again from what it was then."""
        model = load_model(start, Path())
        assert isinstance(model.earth, Regions)
        before: dict[str, Any] = model.learned.before if model.learned else {}
        regions = model.earth.adjusted(before)
        limits: list[Any] = [
            settings.bounds | settings.region_bounds.get(name, {}) for name in regions.names
        ]
        bounds = np.array([[own.get(p, (np.nan, np.nan)) for p in PARAMETERS] for own in limits])
        free = np.isin(PARAMETERS, settings.parameters)
        stations = tuple(np.unique(picks.station)) if settings.per_station else ()
        return cls(start, RegionFit.within(regions, bounds, free, stations), settings)

    def earth(self, values: Floats, station: str, phase: str) -> Earth:
        """The Earth that a station sees, in the model that has these values."""
        row = self.unknowns.stations.index(station) + 1 if self.settings.per_station else 0
        own = self.unknowns.parameters(values)[row]
        return self._regions.adjusted(self._named(own))

    def values_of(self, model: Model) -> Floats:
        """The values of a model that this wrote."""
        earths = [model.seen_by("Pn", name) for name in ("", *self.unknowns.stations)]
        sets = [parameters_of(earth) for earth in earths if isinstance(earth, Regions)]
        return np.ravel(np.array(sets) - self.unknowns.start)

    def write(
        self, path: Path, problem: LinearProblem, solution: ModelSolution, learned: Learned
    ) -> None:
        """Write the starting file again, with the fitted numbers added to its regions."""
        file = load_model(self.start, Path()).regions_file
        assert file is not None
        network, *own = (
            self._named(s, rounded=True) for s in self.unknowns.parameters(solution.values)
        )
        by_station = {
            station: {
                name: Parameters(**{p: v for p, v in values.items() if v != network[name][p]})
                for name, values in regions.items()
                if values != network[name]
            }
            for station, regions in zip(self.unknowns.stations, own, strict=True)
        }
        before = self._named(self.unknowns.start, rounded=True)
        changes = {
            "region": [entry.model_copy(update=network[entry.name]) for entry in file.region],
            "station": {station: regions for station, regions in by_station.items() if regions},
            "learned": learned.model_copy(update={"fit": self.settings, "before": before}),
        }
        write_regions(path, file.model_copy(update=changes))
        self._report(problem, solution)

    def _report(self, problem: LinearProblem, solution: ModelSolution) -> None:
        fit, names = self.unknowns, np.array(self._regions.names)
        sampled = fit.rays(problem, solution.kept) >= FEWEST_RAYS
        if not sampled.any():
            log.warning("No region is crossed by %d rays, so nothing was fitted.", FEWEST_RAYS)
        elif unchanged := list(names[~sampled.any(axis=1)]):
            log.info("Too few rays cross these regions to change them: %s.", ", ".join(unchanged))
        found = fit.parameters(solution.values)[0]
        free = fit.lower < fit.upper
        held = free & (np.isclose(found, fit.lower) | np.isclose(found, fit.upper))
        if at_bounds := [f"{PARAMETERS[p]} of {names[r]}" for r, p in np.argwhere(held & sampled)]:
            log.info("These ended on a bound: %s.", "; ".join(at_bounds))

    @property
    def _regions(self) -> Regions:
        regions = load_model(self.start, Path()).earth
        assert isinstance(regions, Regions)
        return regions

    def _named(self, parameters: Floats, rounded: bool = False) -> dict[str, dict[str, float]]:
        if rounded:
            parameters = np.transpose([*map(np.round, parameters.T, _DECIMALS)])
        rows = zip(self._regions.names, parameters.tolist(), strict=True)
        return {name: dict(zip(PARAMETERS, row, strict=True)) for name, row in rows}


Learner = Inverting | Fitting


def whole_source(source: str, folder: Path) -> str:
    """A source that means the same from any folder."""
    return source if source in BUILT_IN else str(model_path(source, folder).resolve())


def starting_source(settings: Settings, folder: Path, method: Method) -> str:
    """The model to learn from: the project's, or if that was inverted, the one it was made from."""
    source = settings.model.source
    start = load_model(source, folder).start or whole_source(source, folder)
    model = load_model(start, folder)
    if model.curves:
        raise InputError(f'"{source}" has curves and no rays, so there is nothing to {method}.')
    if method == "fit":
        if not isinstance(model.earth, Regions):
            raise InputError(
                f'A fit adjusts regions, and the model "{source}" has none. Set [model] source to '
                '"north-america" or to a file of regions, or invert this model instead.'
            )
        for name in settings.fit.region_bounds.keys() - model.earth.names:
            raise InputError(
                f'{folder / SETTINGS_FILE}: fit.region_bounds: "{name}" is no region of '
                f"the model.{did_you_mean(name, model.earth.names)}"
            )
    return start


def new_learner(settings: Settings, folder: Path, method: Method, picks: ModelPicks) -> Learner:
    """The learner that the settings ask for."""
    start = starting_source(settings, folder, method)
    if method == "invert":
        return Inverting(start, SpeedAnomalies.under(picks, settings.invert.spacing_deg))
    if load_model(start, Path()).by_station:
        log.info("The starting model's values for single stations are not carried over.")
    return Fitting.of(start, settings.fit, picks)


def learner_of(source: str, picks: ModelPicks) -> tuple[Learner, Floats, float]:
    """What made a learned model, named by its whole path; its values; and its smoothing."""
    model, learner = load_model(source, Path()), None
    assert model.learned is not None
    if model.start:
        maps = model.maps["anomaly"]
        learner = Inverting(model.start, SpeedAnomalies(MapGrid(maps.latitude, maps.longitude)))
    found = learner or Fitting.of(source, model.learned.fit or FitSettings(), picks)
    return found, found.values_of(model), model.learned.smoothing
