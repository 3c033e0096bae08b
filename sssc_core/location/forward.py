"""The residuals of one event's picks for a trial source. Positions are unit vectors."""

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled, inlined, internal
from sssc_core.location.problem import CRUST, FIRST, MANTLE, Arrivals, Terms
from sssc_core.rays.table import DEPTHS_KM, bracket, look_up
from sssc_core.sphere import EARTH_RADIUS_KM, KM_PER_DEG

Vector = tuple[float, float, float]

RESIDUAL, EAST, NORTH, DOWN, BRANCH = range(5)  # the rows that `evaluate` fills
_FARTHEST_OFFSET = 60 / EARTH_RADIUS_KM  # beyond this a correction's gradient is not believed


@inlined
def _axes(at: Vector) -> tuple[Vector, Vector]:
    """East and north; at a pole, any two directions at right angles."""
    x, y, z = at
    across = np.sqrt(x * x + y * y)
    cos, sin = (x / across, y / across) if across > 0 else (1.0, 0.0)
    return (-sin, cos, 0.0), (-z * cos, -z * sin, across)


@inlined
def _dot(a: Floats, i: int, b: Vector) -> float:
    return float(a[i, 0] * b[0] + a[i, 1] * b[1] + a[i, 2] * b[2])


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
    arrivals: Arrivals,
    terms: Terms,
    picks: Ints,
    wanted: Ints,
    at: Vector,
    depth_km: float,
    out: Floats,
) -> None:
    """For each of `picks`, on its `wanted` branch or else the other, fill a column of `out`.

    The rows are the arrival time less the travel time, the travel time's derivatives in s/km by
    the source's east, north and depth, and the branch taken.
    """
    east, north = _axes(at)
    row, down = bracket(DEPTHS_KM, depth_km)
    plane, between = bracket(terms.depths_km, depth_km)
    below = min(plane + 1, len(terms.depths_km) - 1)
    per_km = 1 / (terms.depths_km[below] - terms.depths_km[plane]) if 0 < between < 1 else 0.0
    anchor = terms.anchor[picks[0]]
    dx, dy, dz = at[0] - anchor[0], at[1] - anchor[1], at[2] - anchor[2]
    held = min(1.0, _FARTHEST_OFFSET / (np.sqrt(dx * dx + dy * dy + dz * dz) + 1e-12))
    tables, anomaly, gradient = terms.tables, terms.anomaly_s, terms.gradient
    for column in range(len(picks)):
        i = picks[column]
        to_east, to_north = _dot(arrivals.station, i, east), _dot(arrivals.station, i, north)
        sine = np.sqrt(to_east * to_east + to_north * to_north) + 1e-12
        distance_deg = np.degrees(np.arctan2(sine, _dot(arrivals.station, i, at)))
        has_mantle = terms.table[i, MANTLE] >= 0
        has_crust = terms.table[i, CRUST] >= 0 and (depth_km <= terms.moho_km[i] or not has_mantle)
        first = MANTLE if has_mantle and (wanted[column] != CRUST or not has_crust) else CRUST
        last = CRUST if has_crust and wanted[column] == FIRST else first
        best, taken, slope, sink = np.inf, first, 0.0, 0.0
        for b in range(first, last + 1):
            time, by_degree, step = look_up(tables, terms.table[i, b], row, down, distance_deg)
            change = anomaly[i, b, below] - anomaly[i, b, plane]
            time += anomaly[i, b, plane] + between * change
            time += held * (
                gradient[i, b, 0] * dx + gradient[i, b, 1] * dy + gradient[i, b, 2] * dz
            )
            if time < best:
                best, taken, slope = time, b, by_degree / (KM_PER_DEG * sine)
                sink = step / (DEPTHS_KM[row + 1] - DEPTHS_KM[row]) + change * per_km
        gx, gy, gz = gradient[i, taken, 0], gradient[i, taken, 1], gradient[i, taken, 2]
        tilt = held / EARTH_RADIUS_KM
        out[RESIDUAL, column] = arrivals.time_s[i] - best
        out[EAST, column] = tilt * (gx * east[0] + gy * east[1]) - slope * to_east
        out[NORTH, column] = (
            tilt * (gx * north[0] + gy * north[1] + gz * north[2]) - slope * to_north
        )
        out[DOWN, column], out[BRANCH, column] = sink, taken


@compiled
def evaluate_many(
    arrivals: Arrivals,
    terms: Terms,
    picks: Ints,
    wanted: Ints,
    at: Floats,
    step_km: Floats,
    depth_km: Floats,
    out: Floats,
) -> None:
    """Move each (event, trial) source in `at` by a step east and north, and `evaluate` it."""
    for event in range(depth_km.shape[0]):
        for trial in range(depth_km.shape[1]):
            point, step = at[event, trial], step_km[event, trial]
            there = moved((point[0], point[1], point[2]), step[0], step[1])
            point[0], point[1], point[2] = there
            source_km, rows = depth_km[event, trial], out[event, trial]
            evaluate(arrivals, terms, picks[event], wanted[event], there, source_km, rows)
