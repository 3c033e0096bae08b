"""A run's corrections, for programs. Neither Prefect nor Dask is imported."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from data_catalog.store.calibration import FinishedRun, open_finished_run
from data_catalog.store.runs import Run
from sssc_core.calibration.prediction import Prediction
from sssc_core.calibration.times import as_kind
from sssc_core.errors import InputError

if TYPE_CHECKING:
    from obspy import Catalog, Inventory
    from obspy.core.event import Event

__all__ = ["Corrections", "Prediction", "open_run"]

Events = TypeVar("Events", "Event", "Catalog")


class Corrections:
    """One run's corrections. It stays the same run when another is published."""

    def __init__(self, run: Run) -> None:
        self._stored = FinishedRun(run)
        self.run, self.cubes, self._network = run, self._stored.cubes, self._stored.network

    @property
    def stations(self) -> list[str]:
        """The calibrated stations."""
        return self._stored.stations

    @property
    def phases(self) -> tuple[str, ...]:
        """The calibrated regional phases."""
        return self._stored.phases

    @property
    def metrics(self) -> dict[str, Any]:
        """The content of `metrics.json`."""
        return self._stored.metrics

    def table(self, name: str) -> pd.DataFrame:
        """One of the run's tables, such as `stations`, `events`, `residuals` or `relocated`."""
        return self._stored.table(name)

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
        return self._network.predict(station, phase, source, as_kind(corrections))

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
    return Corrections(open_finished_run(project, run).run)
