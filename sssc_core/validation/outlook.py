"""How well a network would locate an event at each place, and where calibration would help most.

The errors are those that the locator would state: its fitted error model and the kriged sigmas,
carried through the stations' geometry, with the depth held and the origin time free.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.calibration import Station, Times, TravelTimes
from sssc_core.forward import TimeStatus
from sssc_core.groups import members
from sssc_core.kriging.correlation import chord_km, matern
from sssc_core.location import FEWEST_STATIONS
from sssc_core.location.covariance import PickCovariance
from sssc_core.location.errors import ErrorParts
from sssc_core.phases import CANDIDATES
from sssc_core.sphere import local_frame, unit_vectors

_CROSSOVER_DEG = 1.5  # nearer than this, a station needs a crustal phase to be of use
_INSIDE_GAP_DEG = 180.0
_WORTH_ONCE_MET = 0.1
_PLACES_AT_ONCE = 256


@dataclass(frozen=True)
class Outlook:
    """By place: the rms epicentre error now, and with a new reference event there; or NaN.

    `gap_deg` is the azimuthal gap that all the stations leave.
    """

    latitude: Floats
    longitude: Floats
    error_km: Floats
    calibrated_km: Floats
    gap_deg: Floats

    @property
    def inside(self) -> Ints:
        """The places that the network surrounds; if there are none, all that it reaches."""
        reached = np.isfinite(self.error_km)
        surrounded = reached & (self.gap_deg < _INSIDE_GAP_DEG)
        return np.flatnonzero(surrounded if surrounded.any() else reached)

    def share_within(self, target_km: float) -> float:
        """The share of the places `inside` where a target is met."""
        return float(np.mean(self.error_km[self.inside] <= target_km))


class Advice(NamedTuple):
    """By place, what a reference event there is worth, from 0 to 1; and the best few places."""

    worth: Floats
    best: list[int]


def expected_errors(
    times: TravelTimes,
    stations: Sequence[Station],
    source: tuple[Floats, Floats, float],
    count: int,
) -> Outlook:
    """For events at some latitudes, longitudes and a depth, picked at the `count` nearest stations.

    Each station gives its first P and first S, as far as their phases are calibrated.
    """
    latitude, longitude, depth_km = source
    at = unit_vectors(*np.transpose([(s.site.latitude, s.site.longitude) for s in stations]))
    nearness = unit_vectors(latitude, longitude) @ at.T
    if not {"Pg", "Lg"} & set(times.phases):
        nearness[nearness > np.cos(np.radians(_CROSSOVER_DEG))] = -1
    nearest = np.argsort(-nearness, axis=1)[:, :count]
    names = [
        wave if mantle in times.phases else crust
        for wave, (mantle, crust) in ((wave, CANDIDATES[wave]) for wave in "PS")
        if {mantle, crust} & set(times.phases)
    ]
    row, wave = np.tile(nearest, len(names)), np.repeat(range(len(names)), nearest.shape[1])
    found = Times.blank(row.size)
    for key, some in members((row * len(names) + wave).ravel()):
        station, name = stations[key // len(names)], names[key % len(names)]
        place = some // row.shape[1]
        where = latitude[place], longitude[place], np.full(len(some), depth_km)
        found.put(some, times.predict(station, name, "kriged", *where))
    picks = Times._make(part.reshape(row.shape) for part in found)

    heard = picks.status == TimeStatus.OK
    enough = heard.reshape(len(row), len(names), -1).any(axis=1).sum(axis=1) >= FEWEST_STATIONS
    errors_km = np.full((2, len(row)), np.nan)
    for some in np.array_split(np.flatnonzero(enough), len(row) // _PLACES_AT_ONCE + 1):
        part = Times._make(np.where(heard[some], values[some], False) for values in picks)
        for out, sigma_s in zip(errors_km, (part.sigma_s, _after(part, times)), strict=True):
            covariance = _covariance(times, part._replace(sigma_s=sigma_s), at[row[some]])
            out[some] = _rms_error_km(part, covariance, heard[some])
    east, north, _ = (local_frame(latitude, longitude) @ at.T).swapaxes(0, 1)
    around_deg = np.sort(np.degrees(np.arctan2(east, north)), axis=1)
    gap_deg = np.diff(around_deg, append=around_deg[:, :1] + 360).max(axis=1)
    return Outlook(latitude, longitude, errors_km[0], errors_km[1], gap_deg)


def advise(outlook: Outlook, length_km: float, target_km: float, count: int = 5) -> Advice:
    """Where new reference events would do most to bring the network's inside down to a target.

    An event's gain in variance fades as the square of the correlation between sources, whose
    length is `length_km`. Its worth is the fall in the logarithm of the error, summed over
    places, with little weight on those that meet the target already. Each of the best is chosen as
    if those before it had been found.
    """
    inside, at = outlook.inside, unit_vectors(outlook.latitude, outlook.longitude)
    apart_km = chord_km(at[inside], at[inside], np.float32)
    reach = matern(apart_km, length_km) ** 2
    now_km2, least_km2 = (
        np.square(km[inside], dtype=np.float32) for km in (outlook.error_km, outlook.calibrated_km)
    )
    worth, best = np.full(len(outlook.error_km), np.nan), list[int]()
    for _ in range(min(count, len(inside))):
        then_km2 = now_km2 - reach * np.maximum(now_km2 - least_km2, 0)
        gain = np.log(now_km2 / then_km2) @ np.where(now_km2 > target_km**2, 1, _WORTH_ONCE_MET)
        if gain.max() <= 0:
            break
        if not best:
            worth[inside] = gain / gain.max()
        best.append(int(inside[np.argmax(gain)]))
        now_km2 = then_km2[np.argmax(gain)]
    return Advice(worth, best)


def usual_depth_km(events: pd.DataFrame, planes_km: Floats) -> float:
    """The depth plane nearest to the reference events' median depth, or else to 10 km."""
    usual_km = events.depth_km.median() if events.depth_km.notna().any() else 10.0
    return float(planes_km[np.argmin(np.abs(planes_km - usual_km))])


def _after(picks: Times, times: TravelTimes) -> Floats:
    """The sigmas once a reference event has measured each path, with a pick's own noise."""
    parts = times.phase_errors("kriged").parts(Times._make(part.ravel() for part in picks))
    noise_s = parts.noise_s.reshape(picks.phase.shape)
    return picks.sigma_s * noise_s / np.hypot(noise_s, picks.sigma_s)


def _covariance(times: TravelTimes, picks: Times, stations: Floats) -> Floats:
    """The covariance of each place's picks, as the locator builds it."""
    parts = times.phase_errors("kriged").parts(Times._make(part.ravel() for part in picks))
    parts = ErrorParts._make(part.reshape(picks.phase.shape) for part in parts)
    return PickCovariance.of(stations, parts, picks.time_s > 0).dense()


def _rms_error_km(picks: Times, covariance: Floats, heard: Floats) -> Floats:
    design = np.stack([picks.by_east, picks.by_north, heard], axis=-1)
    covariance = np.where(heard[:, :, None] * heard[:, None], covariance, np.eye(heard.shape[1]))
    normal = design.mT @ np.linalg.solve(covariance, design) + 1e-8 * np.eye(3)
    return np.sqrt(np.trace(np.linalg.inv(normal)[:, :2, :2], axis1=1, axis2=2))
