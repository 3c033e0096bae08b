"""A run in the making, as its jobs see it."""

import shutil
from collections.abc import Callable, Sequence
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
from data_catalog.store.calibration.network import SOME_STATIONS_MB, Network
from data_catalog.store.memory import kept
from data_catalog.store.runs import Run
from sssc_core.calibration import Kind, Station
from sssc_core.errors import SsscError
from sssc_core.forward import ForwardModel
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.forward import Sites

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

    @cached_property
    def _networks(self) -> Callable[[float, bool], Network]:
        return lru_cache(1)(lambda kept_mb, _: Network.of_run(self.run, self.cubes, kept_mb))

    def network(self, kept_mb: float = SOME_STATIONS_MB) -> Network:
        """The times and errors that the run can give so far."""
        return self._networks(kept_mb, (self.run.folder / "fitted.json").exists())

    def forward_model(self, kind: Kind, kept_mb: float = SOME_STATIONS_MB) -> ForwardModel:
        """The model of all the catalog's stations, in the order of their rows."""
        return self.network(kept_mb).times.model(self._all_stations, kind)

    @cached_property
    def sites(self) -> Sites:
        """Those stations as arrays."""
        return Sites.of(self._all_stations)

    @cached_property
    def _all_stations(self) -> list[Station]:
        return list(
            Network.of_run(self.run, self.cubes).with_stations(self.get("stations")).values()
        )

    def trace_key(self, station: str, phase: str) -> str:
        """A hash of all that one station's traced times depend on."""
        site = self.cubes.stations[station].site
        return content_key(
            _TRACER, self._model_hash, station, site, phase, *self.cubes.layout[phase]
        )

    def put(self, name: str, table: pd.DataFrame) -> None:
        """Leave a table of numbers and text for the jobs."""
        columns = {
            name: values.to_numpy(None if pd.api.types.is_numeric_dtype(values) else str)
            for name, values in table.items()
        }
        with replacing(self.scratch_path(f"{name}.npz")) as scratch:
            np.savez(scratch, allow_pickle=False, index=table.index.to_numpy(), **columns)

    def get(self, name: str, only: Sequence[str] | None = None) -> pd.DataFrame:
        """A table that was `put`, or `only` some of its columns."""
        with np.load(self.scratch_path(f"{name}.npz")) as arrays:
            columns = {name: arrays[name] for name in (["index", *only] if only else arrays)}
        return pd.DataFrame(columns, index=columns.pop("index"), copy=False)

    def put_array(self, name: str, values: NDArray[Any]) -> None:
        """Leave an array for the jobs."""
        with replacing(self.scratch_path(f"{name}.npy")) as scratch:
            np.save(scratch, values, allow_pickle=False)

    def get_array(self, name: str) -> NDArray[Any]:
        """An array that was left. Only the parts that are used are read."""
        return np.asarray(np.load(self.scratch_path(f"{name}.npy"), mmap_mode="c"))

    def put_bulletin(self, name: str, bulletin: NumberedBulletin) -> None:
        """Leave a bulletin for the jobs."""
        self.put(f"{name}-events", bulletin.events)
        self.put(f"{name}-picks", bulletin.picks)

    def get_bulletin(self, name: str) -> NumberedBulletin:
        """A bulletin that was left."""
        return NumberedBulletin(self.get(f"{name}-events"), self.get(f"{name}-picks"))

    def tidy(self) -> None:
        """Remove all that only the stages needed."""
        shutil.rmtree(self.run.folder / _SCRATCH, ignore_errors=True)

    def scratch_path(self, name: str) -> Path:
        """Where to leave a file that `tidy` is to remove."""
        return self.run.folder / _SCRATCH / name


@kept
def _opened(run_folder: Path, changed_ns: int) -> Workspace:
    return Workspace(run_folder)
