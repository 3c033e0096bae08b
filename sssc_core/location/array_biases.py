"""The biases of arrays' backazimuths and slownesses of P waves, by direction.

The rock under an array bends the rays that reach it, and a sensor may be turned. So at each
station, and for each of the two measures,

    bias(θ) ~ Gaussian process with k(θ, θ′) = τ² [1 + cos(θ − θ′) + exp((cos(θ − θ′) − 1) / w²)],

where θ is the backazimuth as read: a constant, the sine that a dipping interface gives (Niazi,
1966), and what is left within about w = 25°. Far from its data a bias fades to the first two.
"""

import numpy as np
import pandas as pd
import scipy

from sssc_core.arrays import Floats
from sssc_core.location.names import is_p_wave

_NODES_DEG = np.arange(0.0, 360, 15)
_WIDTH = np.radians(25.0)
_FEWEST_PICKS = 10
_FEWEST_STATIONS = 6  # with fewer, an event's location leans on the beams themselves
# By the column of a pick: its residual's, its sigma's and its bias's, and τ.
_MEASURES = {
    "backazimuth_deg": (
        "backazimuth_residual_deg",
        "backazimuth_sigma_deg",
        "backazimuth_bias_deg",
        3.0,
    ),
    "slowness_s_deg": (
        "slowness_residual_s_deg",
        "slowness_sigma_s_deg",
        "slowness_bias_s_deg",
        0.5,
    ),
}
BIAS_COLUMNS = [
    "station",
    "direction_deg",
    *(n for names in _MEASURES.values() for n in names[1:3]),
]


def fit_array_biases(events: pd.DataFrame, picks: pd.DataFrame) -> pd.DataFrame:
    """From the tables of a located bulletin: `BIAS_COLUMNS`, every 15° around each array.

    The sigmas are the scatter that is left. A measure with fewer than ten readings has NaN.
    """
    is_sound = picks.event.isin(events.event[events.stations_used >= _FEWEST_STATIONS])
    picks = picks[is_sound & (picks.note == "") & picks.backazimuth_deg.notna()]
    tables = []
    for station, own in picks[is_p_wave(picks.phase)].groupby("station"):
        columns: dict[str, Floats | float] = {}
        for residual, sigma, bias, prior in _MEASURES.values():
            read = own[own[residual].notna()]
            if len(read) >= _FEWEST_PICKS:
                data = read[["backazimuth_deg", residual]].to_numpy(float).T
                columns[bias], columns[sigma] = _fit(data[0], data[1], prior)
        if columns:
            tables.append(
                pd.DataFrame({"station": station, "direction_deg": _NODES_DEG, **columns})
            )
    return pd.concat(tables or [pd.DataFrame()], ignore_index=True).reindex(columns=BIAS_COLUMNS)


def without_array_biases(picks: pd.DataFrame, biases: pd.DataFrame) -> pd.DataFrame:
    """The picks with the biases taken off, and with their array's sigmas where they state none."""
    if biases.empty or "backazimuth_deg" not in picks:
        return picks
    direction_deg = picks.backazimuth_deg.to_numpy(float)
    wanted = np.flatnonzero(np.isfinite(direction_deg) & is_p_wave(picks.phase))
    rows = picks.iloc[wanted].groupby("station").indices
    for value, (_, sigma, bias, _) in _MEASURES.items():
        values, sigmas = picks.reindex(columns=[value, sigma]).to_numpy(float).T.copy()
        for station, own in biases.dropna(subset=bias).groupby("station"):
            at = wanted[rows.get(station, [])]
            values[at] -= np.interp(direction_deg[at], own.direction_deg, own[bias], period=360)
            sigmas[at] = np.where(np.isnan(sigmas[at]), own[sigma].iloc[0], sigmas[at])
        picks = picks.assign(**{value: values, sigma: sigmas})
    return picks


def _fit(direction_deg: Floats, residual: Floats, prior: float) -> tuple[Floats, float]:
    """The posterior mean at the nodes, with Student's errors, and the scale of those errors."""
    cos = np.cos(np.radians(_NODES_DEG[:, None] - _NODES_DEG))
    kernel = prior**2 * (1 + cos + np.exp((cos - 1) / _WIDTH**2))
    unit = np.eye(len(_NODES_DEG))
    design = np.array([np.interp(direction_deg, _NODES_DEG, node, period=360) for node in unit])
    bias, scale = np.full(len(_NODES_DEG), np.median(residual)), 0.0
    for _ in range(6):
        left = residual - bias @ design
        scale = max(scipy.stats.median_abs_deviation(left, scale="normal"), prior / 3)
        weighted = design * 3 / (2 * scale**2 + left**2) / 2  # halved: events' errors add to them
        bias = np.linalg.solve(kernel @ weighted @ design.T + unit, kernel @ weighted @ residual)
    return bias, float(scale)
