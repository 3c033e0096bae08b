"""A run in the making, as its jobs see it."""

import shutil
from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data_catalog.files import replacing
from data_catalog.readers.model import Model, earth_fingerprint, load_model
from data_catalog.settings import Settings
from data_catalog.settings.learning import FILE_NAMES
from data_catalog.store import Cache, content_key
from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.calibration.network import Network
from data_catalog.store.runs import Run
from sssc_core.calibration import TravelTimes
from sssc_core.errors import SsscError

_TRACER = 1  # raise it when a change to the tracer makes cached times wrong
_SCRATCH = "cache"


class Workspace:
    """The settings that a run began with, its cubes, and the tables that its stages pass on."""

    def __init__(self, run_folder: Path) -> None:
        self.run = Run(run_folder)
        record = self.run.record
        self.settings = Settings.model_validate(record["settings"])
        self._source_hash: str = record["inputs"]["model"]
        name = FILE_NAMES.get(self.settings.model.learn)
        self.learned_path = run_folder / name if name else None
        self.cubes = Cubes(run_folder)
        self.traced = Cache(self.run.project_folder, "traced")
        self.kriged = Cache(run_folder, "kriged")

    @staticmethod
    def open(run_folder: Path) -> "Workspace":
        """The workspace of a run, which a process opens once."""
        return _opened(run_folder, (run_folder / "run.json").stat().st_mtime_ns)

    @cached_property
    def source(self) -> str:
        """The model that is traced: the one that the run has learned, or else the settings'."""
        path = self.learned_path
        return str(path) if path and path.exists() else self.settings.model.source

    @cached_property
    def _model_hash(self) -> str:
        if self.source == self.settings.model.source:
            return self._source_hash
        return earth_fingerprint(self.source, self.run.project_folder)

    @cached_property
    def model(self) -> Model:
        """The Earth model, which must not have changed since the run began."""
        source, folder = self.source, self.run.project_folder
        model = load_model(source, folder)
        if earth_fingerprint(source, folder) != self._model_hash:
            raise SsscError(f'The model "{source}" changed during the run. Calibrate again.')
        return model

    def times(self) -> TravelTimes:
        """The times that the run can give so far."""
        return Network.of_run(self.run, self.cubes, surfaces_kept=len(self.cubes.phases)).times

    def trace_key(self, station: str, phase: str) -> str:
        """A hash of all that one station's traced times depend on."""
        site, cubes = self.cubes.stations[station].site, self.cubes
        inputs = self._model_hash, station, site, phase, cubes.grids[phase], cubes.depths_km
        return content_key(_TRACER, *inputs)

    def put(self, name: str, table: pd.DataFrame) -> None:
        """Leave a table of numbers for the jobs."""
        with replacing(self._path(name)) as scratch:
            np.savez(scratch, allow_pickle=False, **as_arrays(table))

    def has(self, name: str) -> bool:
        """Whether a table was `put`."""
        return self._path(name).exists()

    def get(self, name: str) -> pd.DataFrame:
        """A table that was `put`. It is shared between jobs, so leave it unchanged."""
        path = self._path(name)
        return _table(path, path.stat().st_mtime_ns)

    def tidy(self) -> None:
        """Remove all that only the stages needed."""
        shutil.rmtree(self.run.folder / _SCRATCH, ignore_errors=True)

    def _path(self, name: str) -> Path:
        return self.run.folder / _SCRATCH / f"{name}.npz"


def as_arrays(table: pd.DataFrame) -> dict[str, NDArray[Any]]:
    """A table's index and columns, by name."""
    return {"index": table.index.to_numpy(), **{name: table[name].to_numpy() for name in table}}


def as_table(arrays: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
    """The inverse of `as_arrays`."""
    columns = dict(arrays)
    return pd.DataFrame(columns, index=columns.pop("index"), copy=False)


@lru_cache(maxsize=1)
def _opened(run_folder: Path, changed_ns: int) -> Workspace:
    return Workspace(run_folder)


@lru_cache(maxsize=1)
def _table(path: Path, changed_ns: int) -> pd.DataFrame:
    with np.load(path) as arrays:
        return as_table(arrays)
