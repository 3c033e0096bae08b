"""Pn from one station to 20°, at all depths. The peers solve iasp91, on two grids each."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.peers.race import Entry, Race, rms
from data_catalog.readers.model import load_earth, named_profile
from sssc_core.calibration import Grid
from sssc_core.calibration.tracing import trace_nodes
from sssc_core.rays import trace
from sssc_core.rays.flattening import flat_depth_km, shrinkage
from sssc_core.sphere import EARTH_RADIUS_KM, KM_PER_DEG
from sssc_core.station import Site

GRID, DEPTHS_KM = Grid(20, 0.5), np.array([0.0, 5, 15, 30])
_REACH_KM, _FLOOR_KM = 20 * KM_PER_DEG, 560.0  # no first arrival dives deeper


def against_taup(times_s: np.ndarray) -> float:
    """The rms error of times on (depth, node), at 40 of the nodes from 2° to 20°."""
    from obspy.taup import TauPyModel

    model, random, distance_deg = TauPyModel("iasp91"), np.random.default_rng(0), GRID.nodes()[0]
    nodes = random.choice(np.flatnonzero((distance_deg >= 2) & (distance_deg <= 20)), 40)
    errors_s = [
        times_s[n % 4, node]
        - model.get_travel_times(DEPTHS_KM[n % 4], distance_deg[node], ["ttp"])[0].time
        for n, node in enumerate(nodes)
    ]
    return rms(errors_s)


def ours(source: str, folder: Path) -> Entry:
    """The whole of a tracing job but its writing. A 3-D model has no exact answer."""
    earth, is_1d = load_earth(source, folder), source == "iasp91"
    site = Site(40, -105, ellipticity=not is_1d)

    def solve(grid: Grid) -> np.ndarray:
        field = trace(earth, site, "Pn", grid.reach_deg, DEPTHS_KM[-1])
        return trace_nodes(field, grid, DEPTHS_KM).time_s

    solve(Grid(1, 0.5))
    return Entry(partial(solve, GRID), against_taup if is_1d else lambda _: np.nan)


def flat_speeds_km_s(middles_km: np.ndarray, layer_km: float) -> np.ndarray:
    """From the mean slowness of layers of the flattened Earth, which is exact for a 1-D model."""
    profile, offsets_km = named_profile("iasp91"), np.linspace(-0.45, 0.45, 10) * layer_km
    ratio = np.exp(-np.maximum(middles_km[:, None] + offsets_km, 0) / EARTH_RADIUS_KM)
    slowness = ratio / np.interp(EARTH_RADIUS_KM * (1 - ratio), profile.depth_km, profile.vp_km_s)
    return 1 / slowness.mean(axis=1)


def flat_points_km() -> np.ndarray:
    """Depth, east and north of each depth's nodes, on the flattened Earth."""
    distance_deg, azimuth_deg = GRID.nodes()
    east_km, north_km = (
        distance_deg * KM_PER_DEG * [f(np.radians(azimuth_deg)) for f in (np.sin, np.cos)]
    )
    depths_km = flat_depth_km(shrinkage(DEPTHS_KM[:, None]))
    return np.stack(np.broadcast_arrays(depths_km, east_km, north_km), axis=-1).reshape(-1, 3)


def fteikpy(step_km: float, layer_km: float, folder: Path) -> Entry:
    """One sweep, with speeds in cells."""
    from fteikpy import Eikonal3D

    column = flat_speeds_km_s(np.arange(layer_km / 2, _FLOOR_KM, layer_km), layer_km)
    points = flat_points_km()

    def solve(cells: int) -> np.ndarray:
        speed = np.tile(column[:, None, None], (1, 2 * cells, 2 * cells))
        corner = (0, -cells * step_km, -cells * step_km)
        field = Eikonal3D(speed, (layer_km, step_km, step_km), corner).solve(np.zeros(3), nsweep=1)
        return field(points).reshape(len(DEPTHS_KM), -1)

    solve(2)
    return Entry(partial(solve, int(_REACH_KM / step_km) + 1), against_taup)


def pykonal(step_km: float, layer_km: float, folder: Path) -> Entry:
    """With speeds at nodes, and its finer grid about the source."""
    from pykonal.solver import PointSourceSolver

    column = flat_speeds_km_s(np.arange(0, _FLOOR_KM + 1, layer_km), layer_km)
    cells = int(_REACH_KM / step_km) + 1
    middle_km = np.array([0, cells * step_km, cells * step_km])
    points = flat_points_km() + middle_km

    def solve() -> np.ndarray:
        solver = PointSourceSolver()
        solver.velocity.min_coords = 0, 0, 0
        solver.velocity.node_intervals = layer_km, step_km, step_km
        solver.velocity.npts = len(column), 2 * cells + 1, 2 * cells + 1
        solver.velocity.values = np.tile(column[:, None, None], (1, *solver.velocity.npts[1:]))
        solver.src_loc = middle_km
        solver.solve()
        return solver.traveltime.resample(points).reshape(len(DEPTHS_KM), -1)

    return Entry(solve, against_taup)


RACES = [
    Race(
        "Trace Pn from one station to 20°, all depths",
        "rms from TauP, s",
        {
            "sssc, iasp91": partial(ours, "iasp91"),
            "sssc, built-in 3-D model": partial(ours, "global"),
            "fteikpy, 10 × 10 × 5 km": partial(fteikpy, 10, 5),
            "fteikpy, 20 × 20 × 10 km": partial(fteikpy, 20, 10),
            "pykonal, 10 × 10 × 5 km": partial(pykonal, 10, 5),
            "pykonal, 20 × 20 × 10 km": partial(pykonal, 20, 10),
        },
    )
]
