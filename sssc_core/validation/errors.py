"""Fitting the locator's error models to left-out residuals, by maximum likelihood.

An event's residuals have the covariance that the locator assumes, plus G·P·Gᵀ for the error of its
hypocentre: small for a reference event, and so wide for an ordinary one that only the misfit which
no relocation can remove is left to count.
"""

from collections.abc import Mapping
from dataclasses import astuple, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.forward import Times
from sssc_core.kriging.likelihood import Block, fit_parameters
from sssc_core.learning.priors import ORDINARY_SIGMA, RAYLEIGH_95
from sssc_core.location import ErrorModel, PhaseErrors
from sssc_core.location.covariance import PickCovariance, local_correlations
from sssc_core.location.errors import ErrorParts
from sssc_core.location.locator import LEAST_SCATTER
from sssc_core.phases import PHASE_NAMES
from sssc_core.sphere import EARTH_RADIUS_KM
from sssc_core.validation.residuals import DERIVATIVES, DRAWS, refitted_s

_PICKS_PER_EVENT, _MOST_PICKS = 32, 2500
_SIZES = np.array([1, 2, 3, 4, 6, 8, 11, 16, 23, 32])  # events of a size are stacked
# A large network sets an outlier aside and a small one cannot, so it counts, but only so far.
_OUTLIER_SIGMAS, _GROSS_SIGMAS = 5.0, 15.0
# A cluster of events says little about sigmas far from it, so `sigma_share` only grows.
_LEAST = replace(ErrorModel(*[0.0] * 8), noise_s=0.02, length_km=30.0)
_NEARLY_ZERO = 1e-4
_SPREAD = replace(ErrorModel(*[0.7] * 8), length_km=0.4, sigma_share=0.3)  # of the logarithms
_FEWEST_TO_LOCATE = 6
_NUDGE = 0.01  # of a logarithm
_LENGTHS_KM, _FEWEST_PAIRS = np.geomspace(50, 1500, 16), 30


def fit_errors(picks: pd.DataFrame, kind: str, stations: Floats) -> dict[str, ErrorModel]:
    """By phase, the most probable errors of one kind of time. `stations` are unit vectors."""
    is_kriged = kind == "kriged"
    guess = {
        PHASE_NAMES[p]: ErrorModel.typical(PHASE_NAMES[p], is_kriged) for p in set(picks.phase)
    }
    if not guess:
        return {}
    picks = picks.assign(residual_s=refitted_s(picks, f"{kind}_s"), sigma_s=0.0)
    if is_kriged:
        for phase, own in picks.groupby("phase"):
            name = PHASE_NAMES[phase]
            guess[name] = replace(guess[name], **shared_in_posterior(own, stations))
        # A reference event counts twice, among its neighbours and without them, so that the errors
        # are right both near the data and far from it.
        far = picks[picks.gt_km.notna()]
        far = far.assign(residual_s=far.neighbourhood_s, sigma_s=far.neighbourhood_sigma_s)
        near = picks.assign(sigma_s=picks.kriged_sigma_s)
        picks = pd.concat([near, far.assign(event_row=-1 - far.event_row)], ignore_index=True)
    picks = picks.assign(corrected=kind in ("model", "kriged"))
    likelihood = _Likelihood(_sample(_without_outliers(picks, guess)), stations, list(guess))
    floors = [replace(_LEAST, sigma_share=g.sigma_share) for g in guess.values()]
    start, spread, least = (
        np.ravel([astuple(errors) for errors in models]).clip(_NEARLY_ZERO)
        for models in (guess.values(), [_SPREAD] * len(guess), floors)
    )
    return likelihood.models(fit_parameters(likelihood.blocks, start, spread, least))


def shared_in_posterior(picks: pd.DataFrame, stations: Floats) -> dict[str, float]:
    """How the errors of one phase's corrections are shared between stations, in its samples.

    For two picks of an event whose stations are d apart, the samples' variogram is fitted by

        E[(eᵢ − eⱼ)²] / (σᵢ² + σⱼ²) = sigma_share² · (1 − exp(−d / length_km)).
    """
    some = picks.groupby("event_row").head(_PICKS_PER_EVENT // 2).head(_MOST_PICKS)
    rows = pd.DataFrame({"event": some.event_row.to_numpy()}).reset_index()
    i, j = (
        rows.merge(rows, on="event").query("index_x < index_y")[["index_x", "index_y"]].to_numpy().T
    )
    draws_s, at = some[DRAWS].to_numpy(), stations[some.station_row]
    variance = np.square(draws_s).mean(axis=1)
    if len(i) < _FEWEST_PAIRS or not variance.all():
        return {}
    observed = np.square(draws_s[i] - draws_s[j]).mean(axis=1) / (variance[i] + variance[j])
    apart_km = EARTH_RADIUS_KM * np.linalg.norm(at[i] - at[j], axis=1)
    shapes = -np.expm1(-apart_km / _LENGTHS_KM[:, None])
    sills = np.clip(shapes @ observed / (np.square(shapes).sum(axis=1) + 1e-9), 0.1, 1)
    best = np.square(observed - sills[:, None] * shapes).sum(axis=1).argmin()
    return {"length_km": float(_LENGTHS_KM[best]), "sigma_share": float(np.sqrt(sills[best]))}


def shared_shift_km(
    picks: pd.DataFrame, errors: Mapping[str, ErrorModel], stations: Floats
) -> float:
    """The `shared_km` of the locator: how far posterior samples move events, beyond what it allows.

    An event's picks move its epicentre by K·e, where K = (GᵀC⁻¹G)⁻¹GᵀC⁻¹ and C is the locator's
    covariance. This is the median excess, over events, of that move's variance when e is a sample
    plus noise, over the variance that C implies. The locator shrinks an ellipse whose picks fit
    well, and a good fit says nothing of such a move, so what it may take off is put back too.
    """
    sample = _sample(picks.assign(sigma_s=picks.kriged_sigma_s, corrected=True))
    parts, excess_km2 = PhaseErrors(errors).parts(_times(sample)), []
    for size, some in sample.groupby("size").indices.items():
        if size < _FEWEST_TO_LOCATE:
            continue
        rows = some.reshape(-1, int(size))
        own = ErrorParts._make(part[rows] for part in parts)
        at = stations[sample.station_row.to_numpy()[rows]]
        design = sample[DERIVATIVES[:2]].assign(time=1.0).to_numpy()[rows]
        weighted = np.linalg.solve(PickCovariance.of(at, own, rows >= 0).dense(), design)
        stated = np.linalg.inv(design.mT @ weighted + 1e-6 * np.eye(3))
        gain = (stated @ weighted.mT)[:, :2]
        moved_km2 = np.square(gain @ sample[DRAWS].to_numpy()[rows]).mean(axis=-1)
        moved_km2 *= 2 - LEAST_SCATTER
        moved_km2 += np.square(gain * own.noise_s[:, None]).sum(axis=-1)
        excess_km2 += list((moved_km2 - stated[:, [0, 1], [0, 1]]).mean(axis=1))
    return float(np.sqrt(max(np.median(excess_km2), 0))) if excess_km2 else 0.0


def _times(picks: pd.DataFrame) -> Times:
    """As much of a prediction as its errors depend on."""
    names = "phase", "distance_deg", "sigma_s", "corrected"
    return Times.blank(len(picks))._replace(**{name: picks[name].to_numpy() for name in names})


def _without_outliers(picks: pd.DataFrame, errors: Mapping[str, ErrorModel]) -> pd.DataFrame:
    parts = PhaseErrors(errors, errors).parts(_times(picks))
    alike = picks.groupby(["event_row", "phase"]).residual_s
    overall_s = picks.groupby("phase").residual_s.transform("median")
    usual_s = alike.transform("median").where(alike.transform("size") > 2, overall_s)
    scale_s = np.hypot(parts.noise_s, parts.local_s)
    misfit = (picks.residual_s - usual_s) / scale_s
    usual = (1.48 * misfit.abs().groupby(picks.phase).transform("median")).clip(lower=0.5)
    held = misfit.clip(-_OUTLIER_SIGMAS * usual, _OUTLIER_SIGMAS * usual)
    return picks.assign(residual_s=usual_s + held * scale_s)[misfit.abs() <= _GROSS_SIGMAS * usual]


def _sample(picks: pd.DataFrame) -> pd.DataFrame:
    """Random picks of random events, in order of `size`, which is one of a few, and of event."""
    picks = picks.sample(frac=1, random_state=0)
    by_event = picks.groupby("event_row")
    sizes = by_event.size().sample(frac=1, random_state=0)
    sizes[:] = _SIZES[np.searchsorted(_SIZES, sizes, "right") - 1]
    size = picks.event_row.map(sizes[sizes.cumsum() <= _MOST_PICKS])
    return picks.assign(size=size)[by_event.cumcount() < size].sort_values(["size", "event_row"])


class _Likelihood:
    """The covariance of each stack of events, as a function of all phases' parameters."""

    def __init__(self, picks: pd.DataFrame, stations: Floats, phases: list[str]) -> None:
        self._phases, self._times = phases, _times(picks)
        self._parts = lru_cache(1)(self._parts_and_growths)  # every stack asks for the same
        stacks = picks.groupby("size").indices.items()
        self.blocks = [self._block(picks, stations, rows.reshape(-1, int(n))) for n, rows in stacks]

    def models(self, parameters: Floats) -> dict[str, ErrorModel]:
        rows = parameters.reshape(len(self._phases), -1).tolist()
        return {phase: ErrorModel(*row) for phase, row in zip(self._phases, rows, strict=True)}

    def _parts_and_growths(self, parameters: bytes) -> tuple[ErrorParts, Floats]:
        """The errors, and d log part / d log parameter on (parameter of a phase, part, pick)."""
        rows = np.frombuffer(parameters).reshape(len(self._phases), -1)
        nudged = (rows * np.exp(_NUDGE * unit) for unit in np.eye(rows.shape[1]))
        models = (self.models(values) for values in (rows, *nudged))
        parts, *others = (PhaseErrors(errors, errors).parts(self._times) for errors in models)
        return parts, np.log(np.array([other[:4] for other in others]) / parts[:4]) / _NUDGE

    def _block(self, picks: pd.DataFrame, stations: Floats, rows: Ints) -> Block:
        gt_km = picks[["gt_km"]].to_numpy()
        # The depth and time of a reference event are taken as they are, as when it is relocated.
        sigma = np.where(np.isnan(gt_km), ORDINARY_SIGMA, gt_km / RAYLEIGH_95 * [1, 1, 0, 0])
        moved_s = (np.column_stack([picks[DERIVATIVES], np.ones(len(picks))]) * sigma)[rows]
        stated_s2 = np.eye(rows.shape[1]) * picks.pick_sigma_s.to_numpy()[rows, None] ** 2
        known, at = moved_s @ moved_s.mT + stated_s2, stations[picks.station_row.to_numpy()[rows]]

        is_phase = np.take(PHASE_NAMES, picks.phase.to_numpy()[rows])[..., None] == self._phases
        own = np.eye(rows.shape[1])

        @lru_cache(1)
        def terms(parameters: bytes) -> tuple[Floats, Floats, Floats, Floats]:
            """The noise's, local and common covariances, and the local's derivative by length."""
            parts = ErrorParts._make(part[rows] for part in self._parts(parameters)[0])
            longer = parts._replace(length_km=parts.length_km * np.exp(_NUDGE))
            local_s2 = parts.local_s[..., None] * parts.local_s[:, None]
            near, farther = (local_s2 * local_correlations(at, some) for some in (parts, longer))
            common = parts.common_s[..., None] * parts.common_s[:, None]
            common *= parts.family[..., None] == parts.family[:, None]
            return (
                own * parts.noise_s[..., None] ** 2,
                near,
                common,
                (farther - near) / (2 * _NUDGE),
            )

        def changes(
            parameters: Floats, weights: Floats, precision: Floats
        ) -> tuple[Floats, Floats]:
            """A term M grows with the parts of both its picks: C′ = Σ (g·M + M·g), g diagonal."""
            matrices, growths = terms(parameters.tobytes()), self._parts(parameters.tobytes())[1]
            pushes, traces = np.zeros((*rows.shape, len(parameters))), np.zeros(len(parameters))
            for matrix, growth in zip(
                matrices, np.moveaxis(growths[..., rows], 0, -1), strict=True
            ):
                growth = (is_phase[..., None] * growth[..., None, :]).reshape(pushes.shape)
                pushes += growth * (matrix @ weights[..., None]) + matrix @ (
                    growth * weights[..., None]
                )
                traces += 2 * np.tensordot(np.vecdot(precision, matrix), growth)
            return pushes, traces

        residual_s = picks.residual_s.to_numpy()[rows]
        return Block(residual_s, lambda values: known + sum(terms(values.tobytes())[:3]), changes)
