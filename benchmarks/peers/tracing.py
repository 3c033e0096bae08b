"""Pn from one station to 20°, at all depths."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.peers.race import Entry, Race, rms
from data_catalog.earth import load_earth, named_profile
from sssc_core.rays import trace
from sssc_core.sphere import EARTH_RADIUS_KM, KM_PER_DEG
from sssc_core.station import Site
from sssc_core.surfaces import Grid
from sssc_core.surfaces.tracing import trace_nodes

GRID, DEPTHS_KM = Grid(20, 0.5), np.array([0.0, 5, 15, 30])
_STEP_KM, _LAYER_KM, _FLOOR_KM = (
    10.0,
    5.0,
    560.0,
)  # of fteikpy's grid; no first arrival dives deeper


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


def fteikpy(folder: Path) -> Entry:
    """On the flattened Earth, which is exact for a 1-D model, with each cell's mean slowness."""
    from fteikpy import Eikonal3D

    profile, parts = named_profile("iasp91"), 10
    flat_km = (np.arange(_FLOOR_KM / _LAYER_KM * parts) + 0.5) * _LAYER_KM / parts
    ratio = np.exp(-flat_km / EARTH_RADIUS_KM)
    slowness = ratio / np.interp(EARTH_RADIUS_KM * (1 - ratio), profile.depth_km, profile.vp_km_s)
    column = 1 / slowness.reshape(-1, parts).mean(axis=1)
    distance_deg, azimuth_deg = GRID.nodes()
    east_km, north_km = (
        distance_deg * KM_PER_DEG * [f(np.radians(azimuth_deg)) for f in (np.sin, np.cos)]
    )
    depths_km = -EARTH_RADIUS_KM * np.log1p(-DEPTHS_KM[:, None] / EARTH_RADIUS_KM)
    points = np.stack(np.broadcast_arrays(depths_km, east_km, north_km), axis=-1).reshape(-1, 3)

    def solve(cells: int) -> np.ndarray:
        speed = np.tile(column[:, None, None], (1, 2 * cells, 2 * cells))
        corner = (0, -cells * _STEP_KM, -cells * _STEP_KM)
        field = Eikonal3D(speed, (_LAYER_KM, _STEP_KM, _STEP_KM), corner).solve(
            np.zeros(3), nsweep=1
        )
        return field(points).reshape(len(DEPTHS_KM), -1)

    solve(2)
    return Entry(partial(solve, int(20 * KM_PER_DEG / _STEP_KM) + 1), against_taup)


RACES = [
    Race(
        "Trace Pn from one station to 20°, all depths",
        "rms from TauP, s",
        {
            "sssc, iasp91": partial(ours, "iasp91"),
            "sssc, built-in 3-D model": partial(ours, "global"),
            "fteikpy, iasp91": fteikpy,
        },
    )
]
