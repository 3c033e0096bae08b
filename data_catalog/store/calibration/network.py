"""Loading the stations and travel times that a prediction or a location uses."""

from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, Self

import numpy as np
import pandas as pd

from data_catalog.project import Project
from data_catalog.readers.model import reference_times
from data_catalog.settings import Settings
from data_catalog.store.calibration.cubes import Cubes, station_rules
from data_catalog.store.calibration.kept import KeptSurfaces
from data_catalog.store.calibration.provenance import Provenance
from data_catalog.store.calibration.results import read_json, read_result
from data_catalog.store.runs import Run, current_run, published_run
from sssc_core.calibration import KINDS, Kind, TravelTimes
from sssc_core.calibration.network import CalibratedNetwork
from sssc_core.location import ErrorModel
from sssc_core.location.array_biases import BIAS_COLUMNS

ARRAY_BIASES = "array_biases"  # the table of a run
# How much of its surfaces a process keeps. A whole one is about a megabyte on the default grids.
ONE_STATION_MB, SOME_STATIONS_MB, ALL_STATIONS_MB = 20.0, 45.0, 1000.0


@dataclass(frozen=True)
class Network(CalibratedNetwork):
    """A network as a project or a run stores it."""

    reference_name: str
    run: Run | None = None

    @classmethod
    def of_run(cls, run: Run, cubes: Cubes, kept_mb: float = ALL_STATIONS_MB) -> Self:
        """The network that a run knows. Until it has fitted its errors, they are typical ones."""
        is_fitted = run.is_whole or (run.folder / "fitted.json").exists()
        fitted = read_json(run.folder, "fitted") if is_fitted else {}
        errors = fitted.get("errors", {})
        times = TravelTimes(
            cubes.reference,
            cubes.background,
            tuple(cubes.layout),
            cubes.radius_deg,
            cubes.depths_km,
            KeptSurfaces(cubes.surface, kept_mb),
            {(p, kind): ErrorModel(**errors[p][kind]) for p in errors for kind in KINDS},
            fitted.get("ellipse_scales", {}),
        )
        has_biases = (run.folder / f"{ARRAY_BIASES}.csv").exists()
        biases = read_result(run.folder, ARRAY_BIASES) if has_biases else _no_biases()
        known = cubes.stations, cubes.rules, cubes.ellipticity
        return cls(times, *known, biases, cubes.reference_name, run)

    @classmethod
    def of_project(cls, project: Project, kind: Kind) -> Self:
        """The published run's. The reference model alone needs no run."""
        if kind != "none" or current_run(project.folder):
            run = published_run(project.folder)
            return cls.of_run(run, Cubes(run.folder))
        return cls.of_settings(project.settings)

    @classmethod
    def of_settings(cls, settings: Settings) -> Self:
        """That of the reference model alone."""
        tables = reference_times(settings.model.reference)
        rules = {name: station_rules(s.model_dump()) for name, s in settings.stations.items()}
        times = TravelTimes(tables, tables, (), 0.0, np.zeros(1), _no_surface, {})
        return cls(
            times, {}, rules, settings.model.ellipticity, _no_biases(), settings.model.reference
        )

    def provenance(self, kind: Kind) -> Provenance:
        """What a bulletin says of the times that it was located with."""
        return Provenance.of(self.run, kind, Path(self.reference_name).name)


def _no_biases() -> pd.DataFrame:
    return pd.DataFrame(columns=BIAS_COLUMNS)


def _no_surface(row: int, phase: str, kind: Kind, within_deg: float) -> NoReturn:
    raise AssertionError("no station is calibrated")
