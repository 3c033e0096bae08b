"""Travel times from a finished run. Neither Prefect nor Dask is imported."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from data_catalog.store.calibration.cubes import STORE, Cubes
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.results import read_json, read_result
from data_catalog.store.runs import Run, find_run
from sssc_core.calibration.prediction import Prediction, predict
from sssc_core.calibration.times import as_kind
from sssc_core.errors import InputError

if TYPE_CHECKING:
    from obspy import Catalog, Inventory
    from obspy.core.event import Event

Events = TypeVar("Events", "Event", "Catalog")


class Corrections:
    """One run's corrections. It stays the same run when another is published."""

    def __init__(self, run: Run) -> None:
        self.run, self.cubes = run, Cubes(run.folder)
        self._network = Network.of_run(run, self.cubes)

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

    def predict(
        self,
        station: str | ArrayLike,
        phase: str | ArrayLike,
        latitude: ArrayLike,
        longitude: ArrayLike,
        depth_km: ArrayLike,
        corrections: str = "kriged",
    ) -> Prediction:
        """Times from sources at geographic positions. All the arguments but the last broadcast."""
        source = latitude, longitude, depth_km
        times, kind = self._network.times, as_kind(corrections)
        return predict(times, self.cubes.stations, station, phase, source, kind)

    def locate(
        self,
        events: Events,
        corrections: str = "kriged",
        *,
        fix_depth: bool = False,
        inventory: "Inventory | None" = None,
    ) -> Events:
        """A copy of an ObsPy `Event` or `Catalog`, each event with a new preferred origin.

        Stations that the run lacks are taken from `inventory`. An event that cannot be located
        gets a comment that says why.
        """
        from obspy.core.event import Catalog, Event  # ObsPy is slow to import

        from data_catalog.readers.bulletins.obspy_picks import obspy_bulletin
        from data_catalog.writers.bulletins import RelocatedBulletin
        from data_catalog.writers.bulletins.obspy_origins import add_origins

        if not isinstance(events, Catalog | Event):
            raise InputError(
                f"Give an ObsPy Event or Catalog, not a {type(events).__name__}. For files, use "
                "sssc.locate."
            )
        copy, network, kind = events.copy(), self._network, as_kind(corrections)
        several = list(copy) if isinstance(copy, Catalog) else [copy]
        bulletin = obspy_bulletin(several, network.calibrated, inventory)
        located = network.locate(bulletin, kind, bulletin.events.depth_km if fix_depth else None)
        add_origins(several, RelocatedBulletin.of(located, None, network.provenance(kind)))
        return copy


def open_run(project: str | Path = ".", run: str = "current") -> Corrections:
    """Open a project's published run, or another by name. A run's own folder may be given too."""
    folder = Path(project)
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}.")
    found = Run(folder.resolve()) if (folder / STORE).is_dir() else find_run(folder, run)
    if not found.is_whole:
        raise InputError(f"Run {found.name} did not finish, so it has no corrections to give.")
    return Corrections(found)
