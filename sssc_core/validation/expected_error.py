"""How well a network would locate an event at each place, and where calibration would help most."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.calibration import Station, TravelTimes
from sssc_core.forward import RayPaths, Times, TimeStatus
from sssc_core.kriging.correlation import chord_km, matern
from sssc_core.location import FEWEST_STATIONS, PhaseErrors
from sssc_core.location.covariance import PickCovariance
from sssc_core.location.errors import ErrorParts
from sssc_core.phases import CANDIDATES, PHASE_INDEX
from sssc_core.sphere import local_frame, unit_vectors

_CROSSOVER_DEG = 1.5  # nearer than this, a station needs a crustal phase to be of use
_INSIDE_GAP_DEG = 180.0
_WEIGHT_ONCE_MET = 0.1
_PLACES_AT_ONCE = 64


@dataclass(frozen=True)
class ExpectedErrors:
    """By place: the rms epicentre error now, and with a new reference event there; or NaN.

    `gap_deg` is the azimuthal gap that the stations within regional distance leave.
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


class ReferenceSites(NamedTuple):
    """By place, the gain from a reference event there, from 0 to 1; and the best few places."""

    gain: Floats
    best: list[int]


def expected_errors(
    times: TravelTimes,
    stations: Sequence[Station],
    source: tuple[Floats, Floats, float],
    count: int,
) -> ExpectedErrors:
    """For events at some latitudes, longitudes and a depth, picked at the `count` nearest stations.

    Each station gives its first P and first S, as far as their phases are calibrated. The error is
    the root of the trace of the epicentre's part of (Gᵀ C⁻¹ G)⁻¹, in km (Flinn, 1965). G holds the
    times' derivatives by east, north and origin time, and C is the locator's covariance of picks.
    """
    latitude, longitude, depth_km = source
    at = unit_vectors(*np.transpose([(s.site.latitude, s.site.longitude) for s in stations]))
    parts = np.array_split(np.arange(len(latitude)), len(latitude) // _PLACES_AT_ONCE + 1)
    nearest = np.vstack([_nearest(latitude[p], longitude[p], at, times, count) for p in parts])
    phases = [
        PHASE_INDEX[wave if mantle in times.phases else crust]
        for wave, (mantle, crust) in ((wave, CANDIDATES[wave]) for wave in "PS")
        if {mantle, crust} & set(times.phases)
    ]
    row, phase = np.tile(nearest, len(phases)), np.repeat(phases, nearest.shape[1])
    paths = RayPaths.of(row, phase, latitude[:, None], longitude[:, None], depth_km)
    picks = times.answer(times.model(stations, "kriged"), "kriged", paths)

    is_picked = (picks.status == TimeStatus.OK).reshape(row.shape)
    picked_at = is_picked.reshape(len(row), len(phases), -1).any(axis=1).sum(axis=1)
    places, errors = np.flatnonzero(picked_at >= FEWEST_STATIONS), times.phase_errors("kriged")
    errors_km = np.full((2, len(row)), np.nan)
    for some in np.array_split(places, len(row) // _PLACES_AT_ONCE + 1):
        now = picks.take(np.arange(row.size).reshape(row.shape)[some].ravel())
        # A reference event measures each path once, with a pick's own noise.
        noise_s = errors.parts(now).noise_s
        then = now._replace(sigma_s=now.sigma_s * noise_s / np.hypot(noise_s, now.sigma_s))
        for error_km, part in zip(errors_km, (now, then), strict=True):
            error_km[some] = _rms_error_km(part, errors, at[row[some]], is_picked[some])
    gap_deg = np.hstack([_gap_deg(latitude[p], longitude[p], at, times.radius_deg) for p in parts])
    return ExpectedErrors(latitude, longitude, errors_km[0], errors_km[1], gap_deg)


def best_reference_sites(
    errors: ExpectedErrors, length_km: float, target_km: float, count: int = 5
) -> ReferenceSites:
    """Where new reference events would do most to bring the network's inside down to a target.

    An event's effect on the variance fades as the square of the correlation between sources, whose
    length is `length_km`. Its gain is the fall in the logarithm of the error, summed over places,
    with little weight on those that meet the target already. Each of the best is chosen as if
    those before it had been found.
    """
    inside, at = errors.inside, unit_vectors(errors.latitude, errors.longitude)
    reach = matern(chord_km(at[inside], at[inside], np.float32), length_km) ** 2
    now_km2, least_km2 = (
        np.square(km[inside], dtype=np.float32) for km in (errors.error_km, errors.calibrated_km)
    )
    first_gain, best = np.full(len(errors.error_km), np.nan), list[int]()
    for _ in range(min(count, len(inside))):
        removable = np.maximum(1 - least_km2 / now_km2, 0)
        weight = np.where(now_km2 > target_km**2, 1, _WEIGHT_ONCE_MET).astype(np.float32)
        gain = -(np.log1p(reach * -removable) @ weight)
        if gain.max() <= 0:
            break
        if not best:
            first_gain[inside] = gain / gain.max()
        best.append(int(inside[np.argmax(gain)]))
        now_km2 = now_km2 * (1 - reach[np.argmax(gain)] * removable)
    return ReferenceSites(first_gain, best)


def _nearest(
    latitude: Floats, longitude: Floats, stations: Floats, times: TravelTimes, count: int
) -> Ints:
    """By place, the rows of the nearest stations at which a calibrated phase comes first."""
    nearness = unit_vectors(latitude, longitude) @ stations.T
    if not {"Pg", "Lg"} & set(times.phases):
        nearness[nearness > np.cos(np.radians(_CROSSOVER_DEG))] = -1
    return np.argsort(-nearness, axis=1)[:, :count].copy()


def _gap_deg(latitude: Floats, longitude: Floats, stations: Floats, reach_deg: float) -> Floats:
    east, north, up = local_frame(latitude, longitude).astype(np.float32).swapaxes(0, 1)
    towards = stations.T.astype(np.float32)
    azimuth_deg, nearness = np.degrees(np.arctan2(east @ towards, north @ towards)), up @ towards
    # A station that is out of reach stands in the direction of the nearest, and so closes no gap.
    nearest_deg = np.take_along_axis(azimuth_deg, nearness.argmax(axis=1, keepdims=True), axis=1)
    is_in_reach = nearness >= np.cos(np.radians(reach_deg))
    around_deg = np.sort(np.where(is_in_reach, azimuth_deg, nearest_deg), axis=1)
    return np.diff(around_deg, append=around_deg[:, :1] + 360).max(axis=1).astype(float)


def _rms_error_km(picks: Times, errors: PhaseErrors, stations: Floats, is_picked: Bools) -> Floats:
    """By place. `is_picked` is on (place, pick), and `picks` are in that order."""

    def by_place(values: ArrayLike) -> Floats:
        return np.where(is_picked, np.reshape(values, is_picked.shape), 1)

    parts = ErrorParts._make(map(by_place, errors.parts(picks)))
    covariance = PickCovariance.of(stations, parts, is_picked).dense()
    slopes = [by_place(picks.by_east), by_place(picks.by_north), np.ones(is_picked.shape)]
    design = np.stack(slopes, axis=-1) * is_picked[..., None]
    normal = design.mT @ np.linalg.solve(covariance, design) + 1e-8 * np.eye(3)
    variance_km2 = np.trace(np.linalg.inv(normal)[:, :2, :2], axis1=1, axis2=2)
    return np.sqrt(errors.ellipse_scale * variance_km2 + 2 * errors.shared_km**2)
