"""Fitting the locator's error model to residuals."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.calibration import Kind
from sssc_core.kriging.covariance import RAYLEIGH_95
from sssc_core.kriging.likelihood import Block, fit_parameters
from sssc_core.location import ErrorModel
from sssc_core.sphere import EARTH_RADIUS_KM
from sssc_core.validation.picks import vectors

_PICKS_PER_EVENT, _MOST_PICKS = 60, 4000
# A large network sets an outlier aside and a small one cannot, so it counts, but only so far.
_OUTLIER_SIGMAS, _GROSS_SIGMAS = 5.0, 15.0
# A cluster of events says little about sigmas far from it, so they are never discounted by much.
_LEAST = replace(ErrorModel(*[0.0] * 8), noise_s=0.02, length_km=30.0, sigma_share=0.6)


def fit_errors(picks: pd.DataFrame, phase: str, kind: Kind) -> ErrorModel:
    """The most probable errors of one kind of time, given one phase's left-out residuals."""
    typical = ErrorModel.typical(phase, kind == "kriged")
    picks = picks.assign(residual_s=picks[f"{kind}_s"], sigma_s=0.0)
    if kind == "kriged":
        # Each event counts twice, among its neighbours and without them, so that the errors are
        # right both near reference events and far from them.
        near = picks.assign(sigma_s=picks.kriged_sigma_s)
        far = picks.assign(residual_s=picks.neighbourhood_s, sigma_s=picks.neighbourhood_sigma_s)
        picks = pd.concat([near, far.assign(event_row=-1 - picks.event_row)], ignore_index=True)
    noise_s, local_s, _ = typical.parts_s(picks.distance_deg, picks.sigma_s)
    by_event = picks.groupby("event_row").residual_s
    usual_s = by_event.transform("median").where(
        by_event.transform("size") > 2, by_event.obj.median()
    )
    scale_s = np.hypot(noise_s, local_s)
    misfit = (picks.residual_s - usual_s) / scale_s
    usual = max(1.48 * misfit.abs().median(), 0.5)
    held = misfit.clip(-_OUTLIER_SIGMAS * usual, _OUTLIER_SIGMAS * usual)
    sound = picks.assign(residual_s=usual_s + held * scale_s)[misfit.abs() <= _GROSS_SIGMAS * usual]

    # Events come in a random order, and the first that fit are taken.
    sample = sound.sample(frac=1, random_state=0).groupby("event_row").head(_PICKS_PER_EVENT)
    sizes = sample.groupby("event_row").size().sample(frac=1, random_state=0)
    sample = sample.assign(alike=sample.event_row.map(sizes[sizes.cumsum() <= _MOST_PICKS]))
    blocks = [_block(part) for _, part in sample.sort_values("event_row").groupby("alike")]
    fitted = fit_parameters(blocks, np.array(astuple(typical)), 0.7, np.array(astuple(_LEAST)))
    return ErrorModel(*map(float, fitted))


def _block(picks: pd.DataFrame) -> Block:
    """A stack of events that have as many picks as each other, and stand one after another."""
    shape = picks.event_row.nunique(), -1
    residual_s, distance_deg, sigma_s, pick_sigma_s = (
        picks[name].to_numpy().reshape(shape)
        for name in ("residual_s", "distance_deg", "sigma_s", "pick_sigma_s")
    )
    stations = vectors(picks, "station").reshape(*shape, 3)
    apart_km = EARTH_RADIUS_KM * np.linalg.norm(stations[:, :, None] - stations[:, None], axis=-1)
    # The reference position's own error is in the residuals, and is none of the prediction's.
    moved = picks[["by_east", "by_north"]].to_numpy() * picks[["gt_km"]].to_numpy() / RAYLEIGH_95
    known = sum(_outer(each.reshape(shape)) for each in moved.T)
    own = np.arange(residual_s.shape[1])

    def covariance(parameters: Floats) -> Floats:
        errors = ErrorModel(*parameters)
        noise, local, common = errors.parts_s(distance_deg, sigma_s)
        matrix = known + _outer(local) * np.exp(-apart_km / errors.length_km) + _outer(common)
        matrix[:, own, own] += noise**2 + pick_sigma_s**2
        return matrix

    return Block(residual_s, covariance)


def _outer(rows: Floats) -> Floats:
    return rows[:, :, None] * rows[:, None]
