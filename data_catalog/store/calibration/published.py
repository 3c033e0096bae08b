"""Travel times from a finished run. Neither Prefect nor Dask is imported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data_catalog.store.calibration.cubes import STORE, Cubes
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.notes import gap_note
from data_catalog.store.calibration.results import read_json, read_result
from data_catalog.store.runs import Run, find_run
from sssc_core.arrays import Floats, Ints, Texts
from sssc_core.calibration import KINDS, Gap, Kind, Station, Times, TravelTimes
from sssc_core.errors import InputError, did_you_mean
from sssc_core.forward import RayPaths
from sssc_core.phases import PHASE_NAMES, phase_column

if TYPE_CHECKING:
    from obspy import Catalog, Inventory
    from obspy.core.event import Event

Events = TypeVar("Events", "Event", "Catalog")
_AT_ONCE = 32_768  # sources, so that their arrays stay in the processor's cache


@dataclass(frozen=True)
class Prediction:
    """Arrays in the shape of the query. Where there is no time they are NaN, and `note` says why.

    The derivatives are those of the travel time by the source's position, in s/km.
    """

    travel_time_s: Floats
    correction_s: Floats
    sigma_s: Floats
    by_east_s_km: Floats
    by_north_s_km: Floats
    by_depth_s_km: Floats
    distance_deg: Floats
    _phase: Ints = field(repr=False)
    _gap: Ints = field(repr=False)

    @property
    def phase(self) -> Texts:
        """The phase that each time is of, which for plain P and S is the first arrival's."""
        return np.array([*phase_column("label"), ""])[
            np.where(self._gap == Gap.NONE, self._phase, -1)
        ]

    @property
    def note(self) -> Texts:
        """Why there is no time; empty where there is one."""
        return np.array([gap_note(gap) for gap in Gap], dtype=object)[self._gap]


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
        return predict(
            self._network.times, self.cubes.stations, station, phase, source, corrections
        )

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


def as_kind(corrections: str) -> Kind:
    """One of `KINDS`, or an error."""
    for kind in KINDS:
        if kind == corrections:
            return kind
    hint = did_you_mean(corrections, KINDS)
    raise InputError(f'The corrections are none, model or kriged, not "{corrections}".{hint}')


def predict(
    times: TravelTimes,
    stations: Mapping[str, Station],
    station: str | ArrayLike,
    phase: str | ArrayLike,
    source: tuple[ArrayLike, ArrayLike, ArrayLike],
    corrections: str,
) -> Prediction:
    """`Corrections.predict`, at any stations."""
    kind, known = as_kind(corrections), list(stations.values())
    row, name = _places(station, list(stations)), _places(phase, list(PHASE_NAMES))
    try:
        shaped = np.broadcast_arrays(row, name, *(np.asarray(part, float) for part in source))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Give positions as numbers, and arrays of shapes that broadcast: {error}"
        ) from None
    row, name, latitude, longitude, depth_km = (part.ravel() for part in shaped)
    found = Times.blank(len(row), Gap.NO_POSITION)
    found.gap[name < 0], found.gap[row < 0] = Gap.UNKNOWN_PHASE, Gap.UNKNOWN_STATION
    sound = (row >= 0) & (name >= 0) & (np.abs(latitude) <= 90) & np.isfinite(longitude + depth_km)
    asked = np.flatnonzero(sound)
    asked = asked[np.argsort(row[asked].astype(np.min_scalar_type(len(known))), kind="stable")]
    for some in np.array_split(asked, len(asked) // _AT_ONCE + 1):
        rows, place = np.unique(row[some], return_inverse=True)
        paths = RayPaths.of(place, name[some], latitude[some], longitude[some], depth_km[some])
        found.put(some, times.answer(times.model([known[n] for n in rows], kind), kind, paths))
    numbers = [found.time_s, found.time_s - found.reference_s, *found[2:6]]
    for values in numbers:
        values[found.gap != Gap.NONE] = np.nan
    fields: list[Any] = [
        values.reshape(shaped[0].shape)
        for values in (*numbers, found.distance_deg, found.phase, found.status)
    ]
    return Prediction(*fields)


def _places(names: str | ArrayLike, known: list[str]) -> Ints:
    """Each name's place in a list, or −1."""
    given = np.asarray(names, dtype=object)
    codes, distinct = pd.factorize(given.ravel())  # what is missing has the code −1
    places = np.append(pd.Index(known, dtype=object).get_indexer(distinct), -1)
    return np.asarray(places[codes]).reshape(given.shape)
