"""Amplitude tomography in one band (Phillips and Stead, 2008).

log A − log G(r) = source(event) + site(station) − (π f log e / v) ∫ ds / Q
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sssc_core.amplitude.model import Z_90, Wave, log_loss, log_spreading
from sssc_core.amplitude.q_maps import OUTLIER_SIGMAS, invert_inverse_q, route_numbers
from sssc_core.amplitude.sites import SITE_SPREAD
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import (
    Block,
    Inversion,
    MapGrid,
    assign_folds,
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
class BandData:
    """Amplitudes at one frequency. Events and stations are numbered from zero."""

    frequency_hz: float
    log_amplitude: Floats
    paths: GreatCircles
    event: Ints
    station: Ints
    stations: int
    log_source: Floats  # (event): the source spectrum where it is known, and otherwise NaN
    held: Bools  # (event): whether to hold the event's term to that, up to one constant


@dataclass(frozen=True)
class BandFit:
    """The terms of one band. Those of an event or station without data are NaN."""

    average_inverse_q: float  # the one value that fits best, with event and site terms
    inverse_q: Floats  # (node)
    paths: Ints  # (node): how many pass by
    event_terms: Floats
    site_terms: Floats
    constant: float  # the usual event term less the log source spectrum; zero if none is known
    rows: int
    outliers: int
    tested: int  # rows that were predicted by fits that had not seen their route
    unseen_rms: float  # of the map, even if it was then dropped for one Q
    unseen_rms_one_q: float
    sigma: float  # of an unseen row: 1.645 times this holds nine in ten


def fullest_run(rows: Ints, bands: int) -> slice:
    """The run of so many neighbouring bands that has the most rows."""
    first = int(np.convolve(rows, np.ones(min(bands, rows.size)), "valid").argmax())
    return slice(first, first + bands)


def invert_band(data: BandData, grid: MapGrid, wave: Wave) -> BandFit:
    """Fit one Q and a map of Q, and score both on rows that they have not seen.

    The map is flat if there are few paths, if amplitudes fall no faster than spreading, or if it
    scores worse than one Q.
    """
    problem = _Problem(data, grid, wave)
    misses, smoothing = _unseen_misses(problem, data.event)
    unseen_rms, unseen_rms_one_q = np.sqrt(np.sum(misses**2, axis=1) / (misses.shape[1] or np.nan))
    # Absolute misses decide, and set the sigma, so that a few blunders do neither.
    is_worse = bool(np.abs(misses[0]).sum() > np.abs(misses[1]).sum())
    own = np.abs(misses[int(is_worse)])
    sigma = np.quantile(own, 0.9) / Z_90 if own.size else _UNTESTED_SIGMA
    one_q, everything = problem.overall, np.ones(data.event.size, bool)
    inverse_q, fit = (
        problem.flat(one_q) if is_worse else problem.mapped(everything, one_q, smoothing)
    )
    events = _seen(fit.values["event"] + fit.values["constant"], data.event[fit.kept])
    offsets = (events - data.log_source)[np.isfinite(events - data.log_source)]
    return BandFit(
        average_inverse_q=float(one_q.values["q"][0]),
        inverse_q=inverse_q,
        paths=path_density(problem.kernel),
        event_terms=events,
        site_terms=_seen(fit.values["site"], data.station[fit.kept]),
        constant=float(np.median(offsets)) if offsets.size else 0.0,
        rows=data.event.size,
        outliers=int(np.sum(~fit.kept)),
        tested=misses.shape[1],
        unseen_rms=unseen_rms,
        unseen_rms_one_q=unseen_rms_one_q,
        sigma=float(sigma),
    )


class _Problem:
    """The equations of a band, to be solved on some of its rows."""

    def __init__(self, data: BandData, grid: MapGrid, wave: Wave) -> None:
        self.grid, self.routes = grid, route_numbers(data.paths, grid)
        spreading = log_spreading(data.paths.distance_km, wave.spreading, wave.reference_km)
        self.data = data.log_amplitude - spreading
        loss_per_km = float(log_loss(data.frequency_hz, 1.0, wave.speed_km_s))
        self.kernel = great_circle_kernel(grid, *data.paths) * -loss_per_km
        held, prior = data.held, np.where(data.held, data.log_source, 0)
        is_held = data.held[data.event].any()
        self.terms = {
            "event": Block.terms(data.event, held.size, prior=prior, held=held),
            "site": Block.terms(data.station, data.stations, damping=1 / SITE_SPREAD),
            "constant": Block.terms(np.zeros_like(data.event), held=not is_held),
        }
        self.sigma = _USUAL_SCATTER
        everything = np.ones(self.data.size, bool)
        first = self.one_q(everything)
        residual = first.residual[first.kept]
        freedom = residual.size - np.unique(data.event).size - np.unique(data.station).size
        variance = (residual @ residual + _USUAL_SCATTER**2) / (max(freedom, 0) + 1)
        self.sigma = max(float(np.sqrt(variance)), _LEAST_SCATTER)
        self.overall = self.one_q(everything)

    def one_q(self, use: Bools) -> Inversion:
        uniform = Block(sparse.csr_array(self.kernel.sum(axis=1)[:, None]), damping=_LEAST_Q)
        blocks = {"q": uniform, **self.terms}
        return invert(blocks, self.data, self.sigma, outlier_sigmas=OUTLIER_SIGMAS, use=use)

    def flat(self, one_q: Inversion) -> tuple[Floats, Inversion]:
        return np.full(self.grid.size, one_q.values["q"][0]), one_q

    def mapped(
        self, use: Bools, one_q: Inversion, smoothing: float | None
    ) -> tuple[Floats, Inversion]:
        average = float(one_q.values["q"][0])
        if average <= 0 or np.unique(self.routes[use]).size < _LEAST_ROUTES:
            return self.flat(one_q)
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

    def residual(self, inverse_q: Floats, fit: Inversion) -> Floats:
        terms = sum(block.kernel @ fit.values[name] for name, block in self.terms.items())
        return self.data - self.kernel @ inverse_q - terms


def _unseen_misses(problem: _Problem, event: Ints) -> tuple[Floats, float | None]:
    """The residuals of left-out routes under the map and under one Q, and the map's smoothing."""
    fold, smoothing = assign_folds(problem.routes, _FOLDS), None
    misses = np.empty((2, 0))
    for number in range(_FOLDS):
        use = fold != number
        testable = ~use & np.isin(event, event[use])
        if testable.any() and misses.shape[1] < _ENOUGH_TESTED:
            one_q = problem.one_q(use)
            inverse_q, fit = problem.mapped(use, one_q, smoothing)
            smoothing = smoothing if fit is one_q else fit.blocks["q"].smoothing
            residuals = np.stack([problem.residual(inverse_q, fit), one_q.residual])
            misses = np.hstack([misses, residuals[:, testable]])
    return misses, smoothing


def _seen(terms: Floats, index: Ints) -> Floats:
    return np.where(np.bincount(index, minlength=terms.size) > 0, terms, np.nan)
