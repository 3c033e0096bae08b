"""Ordinary kriging of 500 points, with a covariance that is given."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.spatial.distance import cdist

from benchmarks.peers.race import Entry, Race, rms
from sssc_core.sphere import EARTH_RADIUS_KM, unit_vectors

SIGNAL, LENGTH_KM, NOISE = 1.0, 400.0, 0.3
_RANDOM = np.random.default_rng(0)
LATITUDE, LONGITUDE = _RANDOM.uniform([[20], [0]], [[60], [40]], (2, 500))
VALUES = np.sin(LATITUDE / 4) * np.cos(LONGITUDE / 5) + _RANDOM.normal(0, NOISE, 500)
NORTH, EAST = np.linspace(20, 60, 161), np.linspace(0, 40, 161)
POINTS = unit_vectors(LATITUDE, LONGITUDE) * EARTH_RADIUS_KM


def covariance(apart_km: np.ndarray) -> np.ndarray:
    """Matérn's, of order 3/2."""
    scaled = np.sqrt(3) / LENGTH_KM * apart_km
    return SIGNAL**2 * (1 + scaled) * np.exp(-scaled)


def exact(targets: np.ndarray, known: np.ndarray | slice = slice(None)) -> np.ndarray:
    """The values at Cartesian targets, from the ordinary kriging system itself."""
    points, count = POINTS[known], len(VALUES[known])
    system = np.pad(
        covariance(cdist(points, points)) + NOISE**2 * np.eye(count), (0, 1), constant_values=1
    )
    system[-1, -1] = 0
    weights = np.linalg.solve(system, np.append(VALUES[known], 0))
    return covariance(cdist(targets, points)) @ weights[:-1] + weights[-1]


def grid_error(found: tuple[np.ndarray, np.ndarray]) -> float:
    """Along the grid's diagonal."""
    values = np.asarray(found[0]).reshape(len(NORTH), len(EAST)).diagonal()
    return rms(values - exact(unit_vectors(NORTH, EAST) * EARTH_RADIUS_KM))


def left_out_error(found: np.ndarray) -> float:
    """Against refits without each of the first twenty points."""
    return rms([found[n] - exact(POINTS[[n]], np.arange(500) != n) for n in range(20)])


def ours(is_grid: bool, folder: Path) -> Entry:
    """The kriging that serves stress drop and Q, whose algebra serves travel times too."""
    from sssc_core.kriging import Kriging

    def fitted() -> Kriging:
        return Kriging(SIGNAL, LENGTH_KM, NOISE).fit(LATITUDE, LONGITUDE, VALUES)

    fitted().predict(0, 0)
    if is_grid:
        return Entry(lambda: fitted().predict(NORTH[:, None], EAST), grid_error)
    return Entry(lambda: fitted().leave_one_out()[0], left_out_error)


def pykrige(is_grid: bool, folder: Path) -> Entry:
    """With its vectorised back end. It has no closed form for leaving one out, so it refits."""
    from pykrige import OrdinaryKriging

    def variogram(_: list[float], apart_deg: np.ndarray) -> np.ndarray:
        chord_km = 2 * EARTH_RADIUS_KM * np.sin(np.radians(apart_deg) / 2)
        return NOISE**2 + SIGNAL**2 - covariance(chord_km)

    def fitted(known: np.ndarray | slice) -> OrdinaryKriging:
        data = LONGITUDE[known], LATITUDE[known], VALUES[known]
        return OrdinaryKriging(
            *data, "custom", [], variogram, nlags=1, coordinates_type="geographic"
        )

    def left_out(n: int) -> float:
        return fitted(np.arange(500) != n).execute("points", LONGITUDE[[n]], LATITUDE[[n]])[0][0]

    if is_grid:
        return Entry(lambda: fitted(slice(None)).execute("grid", EAST, NORTH), grid_error)
    return Entry(lambda: [left_out(n) for n in range(500)], left_out_error)


def plain_scipy(folder: Path) -> Entry:
    """Simple kriging about the values' mean, by one Cholesky factor."""

    def krige() -> tuple[np.ndarray, np.ndarray]:
        factor = cho_factor(covariance(cdist(POINTS, POINTS)) + NOISE**2 * np.eye(500), lower=True)
        targets = unit_vectors(NORTH[:, None], EAST).reshape(-1, 3) * EARTH_RADIUS_KM
        cross = covariance(cdist(targets, POINTS))
        white = solve_triangular(factor[0], cross.T, lower=True, check_finite=False)
        values = VALUES.mean() + cross @ cho_solve(factor, VALUES - VALUES.mean())
        return values, SIGNAL**2 - np.einsum("pt,pt->t", white, white)

    return Entry(krige, grid_error)


RACES = [
    Race(
        "Krige 500 points to 161 × 161, with variance",
        "rms from exact",
        {
            "sssc": partial(ours, True),
            "PyKrige": partial(pykrige, True),
            "plain SciPy": plain_scipy,
        },
    ),
    Race(
        "Krige 500 points, leaving each one out",
        "rms from exact",
        {"sssc": partial(ours, False), "PyKrige": partial(pykrige, False)},
    ),
]
