"""The relative Brune fit (Fisk and Phillips, 2011, equation 2).

    A₁ / A₂ = (M₁ / M₂) · (1 + (f / fc₂)²) / (1 + (f / fc₁)²)

The moment ratio is linear in the logarithm, so it is integrated out, and the posterior of the two
corners is summed on a grid. That needs no starting guess, and its intervals stay right where a
corner runs out of the band.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sssc_core.amplitude.intervals import Z_90, Estimate
from sssc_core.amplitude.model import log_falloff
from sssc_core.amplitude.ratios import Ratios
from sssc_core.arrays import Bools, Floats

LEAST_BANDS = 5
_PRIOR_MARGIN = 1.3  # decades: corners are sought this far beyond the usable band
_NODES = 48
_NEGLIGIBLE_CHI2 = 25.0
_QUANTILES = np.array([0.05, 0.5, 0.95])


@dataclass(frozen=True)
class BruneFit:
    """The source terms of a pair."""

    moment_ratio: Estimate
    large_corner: Estimate
    small_corner: Estimate
    observed: Floats  # the log ratios that were fitted; NaN outside the usable band
    fitted: Floats  # the best curve, in every band

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The three estimates, by name."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Estimate)}


def fit_brune(bands_hz: Floats, ratios: Ratios, kinds: Sequence[int]) -> BruneFit | None:
    """Fit some kinds of ratio together; None if they span too few bands."""
    present = [kind for kind in kinds if np.isfinite(ratios.log_ratio[kind]).any()]
    usable = np.asarray(np.isfinite(ratios.log_ratio[present]).any(axis=0))
    if usable.sum() < LEAST_BANDS:
        return None
    curve, weight = _merged(ratios, present, usable)
    lowest, highest = np.log10(bands_hz[usable][[0, -1]])
    large = small = np.linspace(lowest - _PRIOR_MARGIN, highest + _PRIOR_MARGIN, _NODES)
    chi2, _, _ = _misfits(bands_hz[usable], curve, weight, large, small)
    large, small = _zoomed(large, chi2.min(axis=1)), _zoomed(small, chi2.min(axis=0))
    chi2, level, inflation = _misfits(bands_hz[usable], curve, weight, large, small)
    posterior = np.exp(-chi2 / 2)

    large_corner = _corner(_quantiles(large, posterior.sum(axis=1)), lowest, highest)
    small_corner = _corner(_quantiles(small, posterior.sum(axis=0)), lowest, highest)
    order = np.argsort(level, axis=None)
    low, middle, high = _quantiles(level.flat[order], posterior.flat[order])
    # The kinds share their stations, so together they fix the level no better than the best one.
    margin = Z_90 * max(np.sqrt(inflation / weight.sum()), ratios.level_sigma[present].min())
    low, high = middle - np.hypot(middle - low, margin), middle + np.hypot(high - middle, margin)
    if large_corner.bound == "upper":  # the plateau was not seen
        middle, high = low, np.nan

    best_large, best_small = np.unravel_index(chi2.argmin(), chi2.shape)
    fitted = (
        level[best_large, best_small]
        + log_falloff(bands_hz, 10 ** small[best_small])
        - log_falloff(bands_hz, 10 ** large[best_large])
    )
    observed = np.full(bands_hz.size, np.nan)
    observed[usable] = curve
    return BruneFit(Estimate(middle, low, high), large_corner, small_corner, observed, fitted)


def disagreement(direct: BruneFit | None, coda: BruneFit | None, factor: float) -> str:
    """Why the direct phases and the coda do not bear each other out; empty if they do."""
    if direct is None or coda is None:
        lacking = "the coda has" if direct else "the direct phases have" if coda else "it has"
        return f"{lacking} fewer than {LEAST_BANDS} bands above the noise"
    gaps = np.abs(direct.observed - coda.observed)
    if np.isnan(gaps).all():
        return "the coda and the direct phases share no band"
    if (gap := 10 ** np.nanmedian(gaps)) > factor:
        return f"coda and direct ratios differ by a factor of {gap:.2f}"
    for name, estimate in direct.estimates.items():
        if not estimate.is_near(coda.estimates[name], np.log10(factor)):
            return f"coda and direct phases differ in the {name.replace('_', ' ')}"
    return ""


def _merged(ratios: Ratios, kinds: list[int], usable: Bools) -> tuple[Floats, Floats]:
    """The generalised least-squares mean of several curves, and its inverse covariance."""
    curves = ratios.log_ratio[kinds][:, usable]
    own = np.where(np.isfinite(curves), ratios.sigma[kinds][:, usable] ** -2.0, 0)
    shared = 1 / (ratios.level_sigma[kinds] ** -2.0 + own.sum(axis=1))  # Sherman and Morrison
    weight = np.diag(own.sum(axis=0)) - (own.T * shared) @ own
    weighted = own * np.nan_to_num(curves)
    right = weighted.sum(axis=0) - (shared * weighted.sum(axis=1)) @ own
    return np.linalg.solve(weight, right), weight


def _misfits(
    bands_hz: Floats, curve: Floats, weight: Floats, large: Floats, small: Floats
) -> tuple[Floats, Floats, float]:
    """χ² above its least, and the best log moment ratio, for each (large, small) log corner.

    Errors are inflated, by the factor in variance that is returned, until the best fit is fair.
    """
    upper = curve + log_falloff(bands_hz, 10 ** large[:, None])
    lower = log_falloff(bands_hz, 10 ** small[:, None])
    averaging = weight.sum(axis=0) / weight.sum()
    shape_weight = weight - np.outer(averaging, weight.sum(axis=0))
    weighted = upper @ shape_weight
    chi2 = (
        np.sum(weighted * upper, axis=1)[:, None]
        - 2 * weighted @ lower.T
        + np.sum(lower @ shape_weight * lower, axis=1)
    )
    inflation = max(1.0, chi2.min() / (bands_hz.size - 3))
    level = (upper @ averaging)[:, None] - lower @ averaging
    return (chi2 - chi2.min()) / inflation, level, inflation


def _zoomed(nodes: Floats, chi2: Floats) -> Floats:
    first, last = np.flatnonzero(chi2 < _NEGLIGIBLE_CHI2)[[0, -1]]
    return np.linspace(nodes[max(first - 2, 0)], nodes[min(last + 2, _NODES - 1)], _NODES)


def _quantiles(rising: Floats, weights: Floats) -> Floats:
    return np.interp(_QUANTILES * weights.sum(), np.cumsum(weights) - weights / 2, rising)


def _corner(quantiles: Floats, lowest: float, highest: float) -> Estimate:
    low, middle, high = map(float, quantiles)
    if middle > highest:
        return Estimate(min(low, highest), min(low, highest), np.nan)
    if middle < lowest:
        return Estimate(max(high, lowest), np.nan, max(high, lowest))
    return Estimate(middle, low, high)
