"""Travel times as users ask for them: by name, in arrays of any shape."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats, Ints, Texts
from sssc_core.calibration.times import Kind, TravelTimes
from sssc_core.errors import InputError
from sssc_core.forward import RayPaths, Times, TimeStatus
from sssc_core.location.names import standard_name
from sssc_core.phases import PHASE_INDEX, phase_column
from sssc_core.station import Station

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
    _status: Ints = field(repr=False)

    @property
    def phase(self) -> Texts:
        """The phase that each time is of, which for plain P and S is the first arrival's."""
        return np.array([*phase_column("label"), ""])[
            np.where(self._status == TimeStatus.OK, self._phase, -1)
        ]

    @property
    def note(self) -> Texts:
        """Why there is no time; empty where there is one."""
        return np.array([status.note for status in TimeStatus], dtype=object)[self._status]


def predict(
    times: TravelTimes,
    stations: Mapping[str, Station],
    station: str | ArrayLike,
    phase: str | ArrayLike,
    source: tuple[ArrayLike, ArrayLike, ArrayLike],
    kind: Kind,
) -> Prediction:
    """Times from sources at geographic positions. The names and the source's parts broadcast."""
    known, rows = list(stations.values()), {name: row for row, name in enumerate(stations)}
    row, name = _places(station, lambda name: rows.get(name, -1)), _places(phase, _phase_row)
    try:
        shaped = np.broadcast_arrays(row, name, *(np.asarray(part, float) for part in source))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Give positions as numbers, and arrays of shapes that broadcast: {error}"
        ) from None
    row, name, latitude, longitude, depth_km = (part.ravel() for part in shaped)
    found = Times.blank(len(row), TimeStatus.NO_POSITION)
    found.status[name < 0], found.status[row < 0] = (
        TimeStatus.UNKNOWN_PHASE,
        TimeStatus.UNKNOWN_STATION,
    )
    sound = (row >= 0) & (name >= 0) & (np.abs(latitude) <= 90) & np.isfinite(longitude + depth_km)
    asked = np.flatnonzero(sound)
    asked = asked[np.argsort(row[asked].astype(np.min_scalar_type(len(known))), kind="stable")]
    for some in np.array_split(asked, len(asked) // _AT_ONCE + 1):
        used, place = np.unique(row[some], return_inverse=True)
        paths = RayPaths.of(place, name[some], latitude[some], longitude[some], depth_km[some])
        found.put(some, times.answer(times.model([known[n] for n in used], kind), kind, paths))
    numbers = [found.time_s, found.time_s - found.reference_s, *found[2:6]]
    for values in numbers:
        values[found.status != TimeStatus.OK] = np.nan
    fields: list[Any] = [
        values.reshape(shaped[0].shape)
        for values in (*numbers, found.distance_deg, found.phase, found.status)
    ]
    return Prediction(*fields)


def _phase_row(name: str) -> int:
    return PHASE_INDEX.get(str(name and standard_name(str(name))), -1)


def _places(names: str | ArrayLike, place_of: Callable[[str], int]) -> Ints:
    """Each name's place, or −1."""
    given = np.asarray(names, dtype=object)
    codes, distinct = pd.factorize(given.ravel())  # what is missing has the code −1
    return np.asarray(np.array([*map(place_of, distinct), -1])[codes]).reshape(given.shape)
