"""The comparison of the two methods' Q, and kriged maps of stress drop and Q."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.amplitude.intervals import Z_90, interval, log_estimate, sigma_of
from sssc_core.amplitude.network import group_means
from sssc_core.amplitude.q_maps import grid_around, node_table
from sssc_core.amplitude.tomography_bands import TomographyCorrection
from sssc_core.arrays import Floats
from sssc_core.great_circles import GreatCircles
from sssc_core.kriging import Kriging
from sssc_core.tomography import MapGrid

_LEAST_PLACES = 4


class PointValues(NamedTuple):
    """A quantity at points, to be kriged. All but γ are logarithms."""

    quantity: str
    grid: MapGrid
    latitude: Floats
    longitude: Floats
    values: Floats
    sigma: Floats
    shared_sigma: float = 0.0  # of an error that all the values have, which kriging cannot see


def compare_methods(
    fits: pd.DataFrame,
    paths: GreatCircles,
    model: TomographyCorrection,
    q0_factor: float,
    gamma: float,
) -> pd.DataFrame:
    """Rows of paths.csv with the tomography's Q₀ and γ along each path, where it has them.

    A path is `flagged` if the two differ by over a factor in Q₀, or a step in γ.
    """
    log_q0, other = model.power_law_along(paths, *fits[["low_hz", "high_hz"]].to_numpy().T)
    flagged = np.abs(np.log10(fits["q0"]) - log_q0) > np.log10(q0_factor)
    flagged |= np.abs(fits["gamma"] - other) > gamma
    compared = fits.assign(tomography_q0=10**log_q0, tomography_gamma=other, flagged=flagged)
    return compared.dropna(subset="tomography_q0")


def stress_drops(sources: pd.DataFrame, spacing_deg: float | None) -> Iterator[PointValues]:
    """Those of sources.csv that are not bounds, if there are any."""
    known = sources.dropna(subset=["stress_drop_low_mpa", "stress_drop_high_mpa"])
    if len(known):
        points = known["latitude"].to_numpy(), known["longitude"].to_numpy()
        grid = grid_around(GreatCircles(*points, *points), spacing_deg)
        yield PointValues(
            "stress_drop_mpa", grid, *points, *log_estimate(known, "stress_drop", "_mpa")
        )


def midpoint_q(
    phase: str, fits: pd.DataFrame, paths: GreatCircles, grid: MapGrid
) -> Iterator[PointValues]:
    """Q₀ and γ of rows of paths.csv, at the paths' midpoints.

    The paths were fitted together, so even the surest of them shares its error with the others.
    """
    gamma = fits["gamma"].to_numpy(), sigma_of(*fits[["gamma_low", "gamma_high"]].to_numpy().T)
    for name, (values, sigma) in (("q0", log_estimate(fits, "q0")), ("gamma", gamma)):
        yield PointValues(f"{phase} {name}", grid, *paths.midpoints(), values, sigma, sigma.min())


def krige_map(points: PointValues) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The kriged value at each node, and a row of scores; None if there are too few places.

    Neighbours in a cluster share their errors and would predict each other too well. So the values
    nearest a node are averaged into one place, which is no surer than they are and is left out
    whole. `rms_of_mean` scores the plain mean of the other places.
    """
    grid, where = points.grid, (points.latitude, points.longitude)
    place = np.unique(grid.interpolation(*where).argmax(axis=1), return_inverse=True)[1]
    if (places := int(place.max()) + 1) < _LEAST_PLACES:
        return None
    weight = points.sigma[:, None] ** -2.0
    columns = np.column_stack([points.values, points.sigma, sphere.unit_vectors(*where)])
    means = group_means(columns * weight, place, places)[0] / group_means(weight, place, places)[0]
    kriging = Kriging().fit(*sphere.coordinates(means[:, 2:]), means[:, 0], means[:, 1])
    predicted, error = kriging.leave_one_out()
    miss = means[:, 0] - predicted
    value, sigma = kriging.predict(*grid.nodes())
    values = interval(value, np.hypot(sigma, points.shared_sigma))
    value, low, high = values if points.quantity.endswith("gamma") else 10**values
    scores = {
        "quantity": points.quantity,
        "places": places,
        "length_km": kriging.length_km,
        "rms": np.sqrt(np.mean(miss**2)),
        "rms_of_mean": means[:, 0].std() * places / (places - 1),
        "coverage_90": np.mean(np.abs(miss) <= Z_90 * error),
    }
    nodes = node_table(grid).assign(quantity=points.quantity, value=value, low=low, high=high)
    return nodes, pd.DataFrame([scores])
