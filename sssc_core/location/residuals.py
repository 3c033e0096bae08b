"""The residuals of one event's picks at a trial source. Positions are unit vectors."""

from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.compiled import compiled, inlined, internal
from sssc_core.phases import phase_column
from sssc_core.rays.table import bracket, depth_cells, look_up
from sssc_core.sphere import EARTH_RADIUS_KM, KM_PER_DEG

Vector = tuple[float, float, float]

TIME, BACKAZIMUTH, SLOWNESS = range(3)  # the kinds of datum
RESIDUAL, EAST, NORTH, DOWN, SIGMA, CHOICE, PENALTY = ROWS = range(7)  # what `evaluate` gives
# The exponents of Student's t: a time has ν = 4, and a backazimuth and slowness together ν = 2.
TAIL, ARRAY_TAIL = 2.5, 2.0
NOT_FIRST, NO_CANDIDATE = 2.5, 6.0  # penalties
BY_NAME_ALONE = 1e9  # as a `least_s`, it makes every residual alike
_FARTHEST_OFFSET = 60 / EARTH_RADIUS_KM  # beyond this a correction's gradient is not believed
_IS_DIRECT = phase_column("layer").astype(bool)


class Candidates(NamedTuple):
    """The phases that each pick may be, and their times near an anchor, for compiled code.

    A candidate's time is the 1-D table's, plus `anomaly_s` at the source's depth, plus `gradient`
    times the source's offset from the anchor. So the forward model is seldom asked.
    """

    direct: Floats  # the two `TableArrays`
    distant: Floats
    # By event
    anchor: Floats
    depths_km: Floats  # of the last axis of `anomaly_s`
    # By pick
    station: Floats
    observed: Floats  # on (pick, kind)
    is_first: Bools  # whether its name means the first direct wave
    # By (pick, candidate)
    phase: Ints  # −1 after the pick's last candidate
    penalty: Floats
    limits: Floats  # the least and the greatest distance in degrees, and the greatest depth
    sigma: Floats  # on (pick, candidate, kind)
    anomaly_s: Floats
    gradient: Floats  # Earth-centred, in seconds per radian


@inlined
def _axes(at: Vector) -> tuple[Vector, Vector]:
    """East and north; at a pole, any two directions at right angles."""
    x, y, z = at
    across = np.sqrt(x * x + y * y)
    cos, sin = (x / across, y / across) if across > 0 else (1.0, 0.0)
    return (-sin, cos, 0.0), (-z * cos, -z * sin, across)


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@internal
def moved(at: Vector, east_km: float, north_km: float) -> Vector:
    """The point that lies at an offset from another."""
    east, north = _axes(at)
    length_km = np.hypot(east_km, north_km) + 1e-12
    stay, go = np.cos(length_km / EARTH_RADIUS_KM), np.sin(length_km / EARTH_RADIUS_KM) / length_km
    return (
        stay * at[0] + go * (east_km * east[0] + north_km * north[0]),
        stay * at[1] + go * (east_km * east[1] + north_km * north[1]),
        stay * at[2] + go * (east_km * east[2] + north_km * north[2]),
    )


@internal
def evaluate(
    c: Candidates,
    event: int,
    picks: Ints,
    at: Vector,
    depth_km: float,
    origin_s: float,
    least_s: float,
    out: Floats,
) -> None:
    """Take each pick for its likeliest candidate, and fill its column of `out`, on (kind, row).

    A candidate costs its penalty plus Student's misfit, with a sigma of at least `least_s`. The
    rows are observed less predicted (for a time, with the origin time left in), the prediction's
    derivatives per km east, north and down, its sigma, and the candidate with its penalty.
    """
    direct, distant, _, _, stations, observed, is_first, phases, penalties, limits = c[:10]
    sigma, anomaly, gradient, anchor, depths = c[10], c[11], c[12], c[2][event], c[3][event]
    (east, north), cells = _axes(at), depth_cells(depth_km)
    plane, between = bracket(depths, depth_km)
    below = min(plane + 1, len(depths) - 1)
    per_km = 1 / (depths[below] - depths[plane]) if 0 < between < 1 else 0.0
    offset = at[0] - anchor[0], at[1] - anchor[1], at[2] - anchor[2]
    held = min(1.0, _FARTHEST_OFFSET / (np.sqrt(_dot(offset, offset)) + 1e-12))
    found = np.empty((4, phases.shape[1]))  # each candidate's time, two slopes and penalty
    for column in range(len(picks)):
        i = picks[column]
        station = stations[i, 0], stations[i, 1], stations[i, 2]
        to_east, to_north = _dot(station, east), _dot(station, north)
        sine = np.sqrt(to_east * to_east + to_north * to_north) + 1e-12
        distance_deg = np.degrees(np.arctan2(sine, _dot(station, at)))

        count, possible, first_s = 0, 0, np.inf
        while count < phases.shape[1] and phases[i, count] >= 0:
            b, count = count, count + 1
            exists = limits[i, b, 0] <= distance_deg <= limits[i, b, 1]
            exists &= depth_km <= limits[i, b, 2]
            found[3, b] = penalties[i, b] + (0.0 if exists else NO_CANDIDATE if b == 0 else np.inf)
            if exists or b == 0:  # the first candidate stands in where there is none
                time, by_degree, by_depth = look_up(
                    direct, distant, phases[i, b], cells, distance_deg
                )
                change = anomaly[i, b, below] - anomaly[i, b, plane]
                tilt = gradient[i, b, 0], gradient[i, b, 1], gradient[i, b, 2]
                time += anomaly[i, b, plane] + between * change + held * _dot(tilt, offset)
                found[0, b], found[1, b], found[2, b] = time, by_degree, by_depth + change * per_km
                possible += exists
                if exists and is_first[i] and _IS_DIRECT[phases[i, b]]:
                    first_s = min(first_s, time)
        best, least = 0, np.inf
        for b in range(count):
            if found[3, b] < penalties[i, b] + 1:
                found[3, b] += NOT_FIRST * (found[0, b] > first_s and _IS_DIRECT[phases[i, b]])
                cost = found[3, b]
                if possible > 1 and least_s < BY_NAME_ALONE:
                    scale = 2 * max(sigma[i, b, TIME], least_s)
                    late = (observed[i, TIME] - origin_s - found[0, b]) / scale
                    cost += np.log(scale) + TAIL * np.log(1 + late * late)
                if cost < least:
                    best, least = b, cost

        tilt = gradient[i, best, 0], gradient[i, best, 1], gradient[i, best, 2]
        to_east, to_north, slope = to_east / sine, to_north / sine, found[1, best] / KM_PER_DEG
        out[TIME, RESIDUAL, column] = observed[i, TIME] - found[0, best]
        out[TIME, EAST, column] = held / EARTH_RADIUS_KM * _dot(tilt, east) - slope * to_east
        out[TIME, NORTH, column] = held / EARTH_RADIUS_KM * _dot(tilt, north) - slope * to_north
        out[TIME, DOWN, column], out[TIME, SIGMA, column] = found[2, best], sigma[i, best, TIME]
        out[TIME, CHOICE, column], out[TIME, PENALTY, column] = best, found[3, best]

        for kind in range(1, len(out)):
            residual, by_east, by_north, error = 0.0, 0.0, 0.0, np.inf  # as if it were not there
            if kind == BACKAZIMUTH and not np.isnan(observed[i, kind]):
                own_east, own_north = _axes(station)
                toward_deg = np.degrees(np.arctan2(_dot(at, own_east), _dot(at, own_north)))
                toward_deg += 180 * (slope < 0)  # it has come the long way round
                residual, error = (
                    (observed[i, kind] - toward_deg + 180) % 360 - 180,
                    sigma[i, best, kind],
                )
                by_east, by_north = -to_north / (KM_PER_DEG * sine), to_east / (KM_PER_DEG * sine)
            elif not np.isnan(observed[i, kind]):
                step_deg, phase = min(1.0, distance_deg / 4) + 1e-9, phases[i, best]
                nearer = _slowness(direct, distant, phase, depth_km, distance_deg - step_deg / 2)
                farther = _slowness(direct, distant, phase, depth_km, distance_deg + step_deg / 2)
                residual, error = observed[i, kind] - (nearer + farther) / 2, sigma[i, best, kind]
                growth = (farther - nearer) / (step_deg * KM_PER_DEG)
                by_east, by_north = -growth * to_east, -growth * to_north
            out[kind, RESIDUAL, column], out[kind, SIGMA, column] = residual, error
            out[kind, EAST, column], out[kind, NORTH, column] = by_east, by_north
            out[kind, DOWN, column] = out[kind, CHOICE, column] = out[kind, PENALTY, column] = 0.0


@internal
def _slowness(
    direct: Floats, distant: Floats, phase: int, depth_km: float, distance_deg: float
) -> float:
    return abs(look_up(direct, distant, phase, depth_cells(depth_km), max(distance_deg, 0.0))[1])


@compiled
def evaluate_many(
    candidates: Candidates,
    events: Ints,
    picks: Ints,
    sources: Floats,
    step_km: Floats,
    least_s: float,
    out: Floats,
) -> None:
    """Move each (event, trial) source by a step east and north, and `evaluate` it there.

    A source is a unit vector, a depth and an origin time.
    """
    for row in range(sources.shape[0]):
        for trial in range(sources.shape[1]):
            source, step = sources[row, trial], step_km[row, trial]
            at = moved((source[0], source[1], source[2]), step[0], step[1])
            source[0], source[1], source[2] = at
            rows = out[row, trial]
            evaluate(candidates, events[row], picks[row], at, source[3], source[4], least_s, rows)
