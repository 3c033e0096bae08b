"""Amplitude tomography in one band (Phillips and Stead, 2008).

log A − log G(r) = source(event) + site(station) − (π f log e / v) ∫ ds / Q
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sssc_core.amplitude.intervals import covering_sigma
from sssc_core.amplitude.model import SITE_SPREAD, Wave, log_loss, log_spreading
from sssc_core.amplitude.q_maps import OUTLIER_SIGMAS, invert_inverse_q, positive_q, route_numbers
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.folds import assign_folds
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import (
    Block,
    Inversion,
    MapGrid,
    great_circle_kernel,
    invert,
    path_density,
)

_USUAL_SCATTER, _LEAST_SCATTER, _UNTESTED_SIGMA = 0.15, 0.005, 0.3
_FOLDS = 5
_ENOUGH_TESTED = 1000  # rows: with so many, the other folds would not change the score
_LEAST_ROUTES = 15  # for a map, and not just one Q
_LEAST_Q = 1.0  # a weak prior, which settles the average where the geometry cannot


@dataclass(frozen=True)
class BandAmplitudes:
    """The amplitudes of one phase at one frequency. Events and stations are numbered from zero."""

    phase: str
    wave: Wave
    frequency_hz: float
    rows: pd.DataFrame  # event, station, amplitude; and fold, if whole events are to be left out
    paths: GreatCircles
    event: Ints
    station: Ints
    stations: int
    log_source: Floats  # (event): the source spectrum where it is known, and otherwise NaN
    held: Bools  # (event): whether to hold the event's term to that, up to one constant

    def __str__(self) -> str:
        return f"{self.phase} {self.frequency_hz:.3g} Hz"


class BandFit(NamedTuple):
    """What is found in one band."""

    arrays: dict[str, Any]  # its part of each array of a `TomographyCorrection`
    left_out: pd.DataFrame  # the rows of left-out events, as corrected by the map and by one Q


class _OneQ(NamedTuple):
    fit: Inversion  # with 1/Q held at the positive estimate
    log_q: Floats  # that estimate, and the ends of its 90% interval
    is_resolved: bool  # whether the measured 1/Q is over a sigma above zero


def invert_band(data: BandAmplitudes, grid: MapGrid) -> BandFit:
    """Fit one Q and a map of Q, and score both on routes that they have not seen.

    The map is flat if there are few paths, if the one Q is not resolved, or if the map scores
    worse than that.
    """
    problem = _BandProblem(data, grid)
    misses, smoothing = _left_out_routes(problem, data.event)
    unseen_rms, unseen_rms_one_q = np.sqrt(np.sum(misses**2, axis=1) / (misses.shape[1] or np.nan))
    # Absolute misses decide, and set the sigma, so that a few blunders do neither.
    is_worse = bool(np.abs(misses[0]).sum() > np.abs(misses[1]).sum())
    everything = np.ones(data.event.size, bool)
    one_q = problem.one_q(everything)
    inverse_q, fit = problem.mapped(everything, one_q, smoothing, is_flat=is_worse)
    events = _seen(fit.values["event"] + fit.values["constant"], data.event[fit.kept])
    offsets = (events - data.log_source)[np.isfinite(events - data.log_source)]
    arrays = {
        "average_inverse_q": one_q.fit.values["q"][0],
        "inverse_q": inverse_q,
        "paths": path_density(problem.kernel),
        "event_terms": events,
        "site_terms": _seen(fit.values["site"], data.station[fit.kept]),
        "constant": np.median(offsets) if offsets.size else 0.0,
        "sigma": covering_sigma(misses[int(is_worse)], _UNTESTED_SIGMA),
        "loss_share": 0.0,
        "q_low": 10 ** one_q.log_q[1],
        "q_high": 10 ** one_q.log_q[2],
        "unresolved": not one_q.is_resolved,
        "rows": data.event.size,
        "outliers": np.sum(~fit.kept),
        "tested": misses.shape[1],
        "unseen_rms": unseen_rms,
        "unseen_rms_one_q": unseen_rms_one_q,
    }
    return BandFit(arrays, _left_out_events(problem, data, fit.blocks["q"].smoothing or None))


class _BandProblem:
    """The equations of a band, to be solved on some of its rows."""

    def __init__(self, data: BandAmplitudes, grid: MapGrid) -> None:
        self.grid, self.routes = grid, route_numbers(data.paths, grid)
        self.frequency_hz = data.frequency_hz
        log_amplitude = np.log10(data.rows["amplitude"].to_numpy(float))
        self.data = log_amplitude - log_spreading(data.paths.distance_km, data.wave)
        loss_per_km = float(log_loss(data.frequency_hz, 1.0, data.wave.speed_km_s))
        self.kernel = great_circle_kernel(grid, *data.paths) * -loss_per_km
        self.uniform = Block(sparse.csr_array(self.kernel.sum(axis=1)[:, None]), damping=_LEAST_Q)
        held, prior = data.held, np.where(data.held, data.log_source, 0)
        self.terms = {
            "event": Block.terms(data.event, held.size, prior=prior, held=held),
            "site": Block.terms(data.station, data.stations, damping=1 / SITE_SPREAD),
            "constant": Block.terms(np.zeros_like(data.event), held=not held[data.event].any()),
        }
        blocks = {"q": self.uniform, **self.terms}
        first = invert(blocks, self.data, _USUAL_SCATTER, outlier_sigmas=OUTLIER_SIGMAS)
        residual = first.residual[first.kept]
        freedom = residual.size - np.unique(data.event).size - np.unique(data.station).size
        variance = (residual @ residual + _USUAL_SCATTER**2) / (max(freedom, 0) + 1)
        self.sigma = max(float(np.sqrt(variance)), _LEAST_SCATTER)

    def one_q(self, use: Bools) -> _OneQ:
        """The measured 1/Q may be negative. The terms are fitted again with a positive one."""
        blocks = {"q": self.uniform, **self.terms}
        fit = invert(blocks, self.data, self.sigma, outlier_sigmas=OUTLIER_SIGMAS, use=use)
        # The rows of a route share their errors.
        rows_per_route = use.sum() / np.unique(self.routes[use]).size
        measured, sigma = fit.values["q"][0], np.sqrt(fit.variance("q") * rows_per_route)
        log_q = positive_q(measured, sigma, self.frequency_hz)
        if not np.isclose(measured * 10 ** log_q[0], 1):
            blocks["q"] = replace(self.uniform, prior=10 ** -log_q[0], held=True)
            fit = invert(blocks, self.data, self.sigma, use=fit.kept)
        return _OneQ(fit, log_q, bool(measured > sigma))

    def mapped(
        self, use: Bools, one_q: _OneQ, smoothing: float | None, *, is_flat: bool = False
    ) -> tuple[Floats, Inversion]:
        """1/Q at each node, and the fit that has the terms."""
        average = float(one_q.fit.values["q"][0])
        if is_flat or not one_q.is_resolved or np.unique(self.routes[use]).size < _LEAST_ROUTES:
            return np.full(self.grid.size, average), one_q.fit
        return invert_inverse_q(
            self.grid,
            self.kernel,
            self.data,
            self.sigma,
            average,
            terms=self.terms,
            smoothing=smoothing,
            groups=self.routes,
            use=use,
        )

    def residuals(
        self, use: Bools, smoothing: float | None, *, is_flat: bool = False
    ) -> tuple[Floats, float | None]:
        """Of every row, under the map and under one Q from the rows in `use`; and the smoothing."""
        one_q = self.one_q(use)
        inverse_q, fit = self.mapped(use, one_q, smoothing, is_flat=is_flat)
        terms = sum(block.kernel @ fit.values[name] for name, block in self.terms.items())
        residuals = np.stack([self.data - self.kernel @ inverse_q - terms, one_q.fit.residual])
        return residuals, fit.blocks["q"].smoothing or smoothing


def _left_out_routes(problem: _BandProblem, event: Ints) -> tuple[Floats, float | None]:
    """The residuals of left-out routes under the map and under one Q, and the map's smoothing."""
    fold, smoothing = assign_folds(problem.routes, _FOLDS), None
    misses = np.empty((2, 0))
    for number in range(_FOLDS):
        use = fold != number
        testable = ~use & np.isin(event, event[use])
        if testable.any() and misses.shape[1] < _ENOUGH_TESTED:
            residuals, smoothing = problem.residuals(use, smoothing)
            misses = np.hstack([misses, residuals[:, testable]])
    return misses, smoothing


def _left_out_events(
    problem: _BandProblem, data: BandAmplitudes, smoothing: float | None
) -> pd.DataFrame:
    """The rows of each fold, corrected without it. A `smoothing` of None keeps the map flat."""
    residuals = np.full((2, len(data.rows)), np.nan)
    fold = np.asarray(data.rows.get("fold", 0))
    for number in np.unique(fold):
        if (use := fold != number).any():
            residuals[:, ~use] = problem.residuals(use, smoothing, is_flat=not smoothing)[0][
                :, ~use
            ]
    rows = data.rows[["event", "station"]].assign(frequency_hz=data.frequency_hz)
    return rows.assign(tomography=residuals[0], one_q=residuals[1]).dropna()


def _seen(terms: Floats, index: Ints) -> Floats:
    return np.where(np.bincount(index, minlength=terms.size) > 0, terms, np.nan)
