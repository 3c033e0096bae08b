"""Opening a finished run. Neither Prefect nor Dask is imported."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from data_catalog.store.calibration.cubes import STORE, Cubes
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.results import read_json, read_result
from data_catalog.store.runs import Run, find_run
from sssc_core.errors import InputError


class FinishedRun:
    """A run's cubes, figures and tables. It stays the same run when another is published."""

    def __init__(self, run: Run) -> None:
        self.run, self.cubes = run, Cubes(run.folder)

    @cached_property
    def network(self) -> Network:
        """Its stations and travel times."""
        return Network.of_run(self.run, self.cubes)

    @property
    def stations(self) -> list[str]:
        """The calibrated stations."""
        return list(self.cubes.stations)

    @property
    def phases(self) -> tuple[str, ...]:
        """The calibrated phases."""
        return self.cubes.phases

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The content of `metrics.json`."""
        return read_json(self.run.folder, "metrics")

    def table(self, name: str) -> pd.DataFrame:
        """The run's `stations`, `events`, `residuals`, `locations`, `left_out` or `crossovers`."""
        if not (self.run.folder / f"{name}.csv").exists():
            names = sorted(path.stem for path in self.run.folder.glob("*.csv"))
            raise InputError(f'The run has no table "{name}". It has {", ".join(names)}.')
        return read_result(self.run.folder, name)


def open_finished_run(project: str | Path = ".", run: str = "current") -> FinishedRun:
    """Open a project's published run, or another by name. A run's own folder may be given too."""
    folder = Path(project)
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}.")
    found = Run(folder.resolve()) if (folder / STORE).is_dir() else find_run(folder, run)
    if not found.is_whole:
        raise InputError(f"Run {found.name} did not finish, so it has no corrections to give.")
    return FinishedRun(found)
