"""How large each term and the picks' noise are, and how the data revise that.

The evidence is greatest where the solution is as large as those of bulletins drawn from the priors
themselves. So each variance is multiplied by the ratio of the two, again and again (MacKay, 1992):

    σ² ← (Σŵ² + k·σ₀²) / (Σŵ²_drawn / σ² + k)

The k pseudo-observations hold a variance at its default σ₀² where the data say nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.learning.basis import Rays
from sssc_core.learning.lattice import GROUP_BITS
from sssc_core.learning.terms import Route, Term
from sssc_core.phases import PHASE_NAMES

RAYLEIGH_95 = float(np.sqrt(-2 * np.log(0.05)))  # the 95% radius of a circular normal, in sigmas
ORDINARY_SIGMA = np.array([15.0, 15.0, 10.0, 3.0])  # a bulletin's east, north, depth and time
NOISE_KNOTS_KM = np.array([0.0, 60, 200, 500, 1200, 2500, 11_000])
_S_OWN_SHARE = 0.6
_ORIGIN_S, _LEAST_GT_KM, _LEAST_NOISE_S = 0.4, 0.05, 0.02
_PSEUDO_NODES, _PSEUDO_PICKS = 2.0, 8.0


@dataclass(frozen=True)
class Priors:
    """Standard deviations.

    `term_sigma` is on (term, 2): the part that P and S share, and S's own. `noise_factor` is on
    (phase, knot), and multiplies a pick's usual noise. `origin_s` is a GT5 event's in origin time.
    """

    terms: Sequence[Term]
    term_sigma: Floats
    noise_factor: Floats
    origin_s: float = _ORIGIN_S

    @classmethod
    def usual(cls, terms: Sequence[Term], phases: int) -> Self:
        """What is assumed until data say otherwise."""
        term_sigma = np.outer([term.sigma for term in terms], [1, _S_OWN_SHARE])
        return cls(terms, term_sigma, np.ones((phases, len(NOISE_KNOTS_KM))))

    def described(self) -> dict[str, Any]:
        """As plain numbers by name."""
        sigmas = zip(self.terms, self.term_sigma.tolist(), strict=True)
        return {
            "terms": {term.name: {"shared": both, "s_own": own} for term, (both, own) in sigmas},
            "noise_knots_km": NOISE_KNOTS_KM.tolist(),
            "noise_factor": dict(zip(PHASE_NAMES, self.noise_factor.tolist(), strict=False)),
            "origin_s": self.origin_s,
        }

    def weight_sigma(self, keys: Ints) -> Floats:
        """The standard deviation of the weight of each node."""
        return self.term_sigma.ravel()[_group(keys)]

    def noise_s(self, rays: Rays) -> Floats:
        """The scale of the Student-t noise of a pick on each path."""
        before, share = _between_knots(rays)
        factor = self.noise_factor.ravel()
        factor = factor[before] * (1 - share) + factor[before + 1] * share
        return np.maximum(factor * _usual_noise_s(rays), _LEAST_NOISE_S)

    def hypocentre_sigma(self, gt_km: Floats) -> Floats:
        """On (event, east north depth time), in km and s. An ordinary event's `gt_km` is NaN."""
        gt_km = np.maximum(gt_km, _LEAST_GT_KM)[:, None]
        origin_s = self.origin_s * np.sqrt(0.25 + 0.75 * (gt_km / 5) ** 2)
        sigma = np.hstack([gt_km / [RAYLEIGH_95, RAYLEIGH_95, 2], origin_s])
        return np.where(np.isnan(gt_km), ORDINARY_SIGMA, sigma)

    def with_terms_fitted(self, keys: Ints, weights: Floats) -> Self:
        """One revision, from the weights of the data (lane 0) and of drawn bulletins (the rest)."""
        group, size = _group(keys), self.term_sigma.size
        squares = np.square(weights)
        found, drawn = (
            np.bincount(group, part, size).reshape(-1, 2).astype(float)
            for part in (squares[:, 0], squares[:, 1:].mean(axis=1))
        )
        usual = self.usual(self.terms, 0).term_sigma
        return replace(self, term_sigma=_revised(self.term_sigma, usual, found, drawn))

    def with_origin_fitted(self, gt_km: Floats, time_shift_s: Floats) -> Self:
        """One revision, from reference events' shifts in origin time, on (event, lane)."""
        squares = (time_shift_s * self.origin_s / self.hypocentre_sigma(gt_km)[:, 3:]) ** 2
        found, drawn = squares[:, 0].sum(), squares[:, 1:].mean(axis=1).sum()
        return replace(self, origin_s=float(_revised(self.origin_s, _ORIGIN_S, found, drawn)))

    def with_noise_fitted(self, rays: Rays, misfit: Floats, freedom: Floats) -> Self:
        """One revision, from each pick's weighted χ² and its share of the degrees of freedom.

        A distance with few picks leans on its phase, and a phase on all the picks.
        """
        before, share = _between_knots(rays)
        found, expected = (
            np.bincount(
                np.append(before, before + 1),
                np.append(part * (1 - share), part * share),
                self.noise_factor.size,
            ).reshape(self.noise_factor.shape)
            for part in (misfit, freedom)
        )
        squares, variance = found * self.noise_factor**2, np.ones((1, 1))
        for axes in ((0, 1), (1,), ()):
            above, below = (part.sum(axis=axes, keepdims=True) for part in (squares, expected))
            variance = (above + _PSEUDO_PICKS * variance) / (below + _PSEUDO_PICKS)
        return replace(self, noise_factor=np.sqrt(variance))


def _revised(sigma: Floats | float, usual: Floats | float, found: Floats, drawn: Floats) -> Floats:
    return np.sqrt((found + _PSEUDO_NODES * usual**2) / (drawn / sigma**2 + _PSEUDO_NODES))


def _group(keys: Ints) -> Ints:
    return keys & ((1 << GROUP_BITS) - 1)


def _usual_noise_s(rays: Rays) -> Floats:
    growth_s = np.where(rays.route == Route.CRUST, 2.0, 0.3) * rays.distance_km / 1000
    noise_s = np.where(rays.route == Route.TELESEISMIC, 0.6, np.hypot(0.25, growth_s))
    return np.asarray(noise_s * np.where(rays.is_shear, 1.8, 1.0))


def _between_knots(rays: Rays) -> tuple[Ints, Floats]:
    """The flat index in `noise_factor` of the knot before each path, and the share to the next."""
    knots = len(NOISE_KNOTS_KM)
    place = np.interp(rays.distance_km, NOISE_KNOTS_KM, np.arange(knots))
    before = np.minimum(place.astype(int), knots - 2)
    return rays.phase * knots + before, place - before
