"""Locating many events."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.location.batch import Batch, batches, row_medians
from sssc_core.location.errors import ErrorModel
from sssc_core.location.forward import BRANCH, RESIDUAL
from sssc_core.location.problem import Arrivals, Terms, Verdict
from sssc_core.location.refine import Weighed, fit_depths, fit_epicentres
from sssc_core.location.search import descend, search
from sssc_core.location.weigh import weigh
from sssc_core.phases import PHASES
from sssc_core.rays import TimeTables

CHI2_90 = -2 * np.log(0.1)  # with two degrees of freedom
_PRIOR_PICKS = 8  # the stated errors weigh as much as this many residuals
_LEAST_SCATTER = 2 / 3  # errors that move an event leave little misfit: a good fit proves little


class Guess(NamedTuple):
    """Rough sources by event, NaN where there is none."""

    position: Floats  # unit vectors
    depth_km: Floats


@dataclass(frozen=True)
class Locations:
    """Arrays by event, NaN where it could not be located; the last three are by pick."""

    position: Floats  # unit vectors
    time_s: Floats
    depth_span_km: Floats  # the 5%, 50% and 95% points
    covariance_km2: Floats  # of east and north
    residual_s: Floats
    phase: Ints  # the index in PHASES of what each pick was taken for
    verdict: Ints

    @property
    def depth_km(self) -> Floats:
        """The depths."""
        return self.depth_span_km[:, 1]

    def ellipse(self) -> tuple[Floats, Floats, Floats]:
        """The 90% ellipses: semi-major and semi-minor axes in km, and the major one's azimuth."""
        (ee, en), (_, nn) = np.moveaxis(self.covariance_km2, 0, -1)
        mean, swing = (ee + nn) / 2, np.hypot((nn - ee) / 2, en)
        major, minor = np.sqrt(CHI2_90 * np.maximum([mean + swing, mean - swing], 0))
        return major, minor, np.degrees(np.arctan2(2 * en, nn - ee) / 2) % 180


def guess(
    arrivals: Arrivals, terms: Terms, fixed_depth_km: Floats, start: Guess | Locations | None = None
) -> Guess:
    """The first half of `locate`: where most picks fit, with no verdicts and no ellipse."""
    fixed_km = np.asarray(fixed_depth_km, float)
    found = Guess(np.full((len(fixed_km), 3), np.nan), np.full(len(fixed_km), np.nan))
    for batch in batches(arrivals, terms):
        found.position[batch.events], found.depth_km[batch.events] = _guess(batch, fixed_km, start)
    return found


def locate(
    arrivals: Arrivals, terms: Terms, fixed_depth_km: Floats, start: Guess | Locations | None = None
) -> Locations:
    """Locate each event, at its fixed depth unless that is NaN; near `start`, or anywhere."""
    fixed_km, picks = np.asarray(fixed_depth_km, float), len(arrivals.time_s)
    position, time_s, span, covariance = (
        np.full((len(fixed_km), *shape), np.nan) for shape in ((3,), (), (3,), (2, 2))
    )
    by_pick = np.full(picks, np.nan), arrivals.phase.copy(), np.full(picks, Verdict.NO_TIME.value)
    found = Locations(position, time_s, span, covariance, *by_pick)
    for batch in batches(arrivals, terms):
        _refine(batch, *_guess(batch, fixed_km, start), np.isnan(fixed_km[batch.events]), found)
    return found


def reference_terms(
    arrivals: Arrivals,
    tables: TimeTables,
    distance_deg: Floats | float,
    errors: Sequence[ErrorModel] = tuple(map(ErrorModel.typical, PHASES)),
) -> Terms:
    """Terms for a 1-D model as it is, with each phase's errors at the picks' rough distances."""
    count = len(arrivals.time_s)
    phase = arrivals.phase[:, None] + np.arange(2)
    parts = np.array([model.parts_s(np.zeros(count) + distance_deg) for model in errors])
    noise, local, common = np.moveaxis(parts[phase, :, np.arange(count)[:, None]], -1, 0).copy()
    return Terms(
        tables=tables.seconds,
        depths_km=np.zeros(1),
        anchor=np.zeros((count, 3)),
        moho_km=np.full(count, tables.profile.moho_km),
        table=phase,
        anomaly_s=np.zeros((count, 2, 1)),
        gradient=np.zeros((count, 2, 3)),
        noise_s=noise,
        local_s=local,
        common_s=common,
        length_km=np.array([model.length_km for model in errors], float)[phase],
        family=phase.copy(),
    )


def _guess(
    batch: Batch, fixed_km: Floats, start: Guess | Locations | None
) -> tuple[Floats, Floats]:
    fixed_km = fixed_km[batch.events]
    if start is None:
        return search(batch, fixed_km)
    free = np.isnan(fixed_km)
    at, depth_km = (
        start.position[batch.events],
        np.where(free, start.depth_km[batch.events], fixed_km),
    )
    if (lost := np.flatnonzero(np.isnan(at[:, 0]))).size:
        at[lost], depth_km[lost] = search(batch[lost], fixed_km[lost])
    at, depth_km, _ = descend(batch, at[:, None], depth_km[:, None], free)
    return at[:, 0], depth_km[:, 0]


def _refine(batch: Batch, at: Floats, depth_km: Floats, free: Bools, found: Locations) -> None:
    """Weigh the picks at rough sources, fit by generalised least squares, and fill in `found`."""
    wanted, verdict, precision = weigh(batch, at, depth_km, free)
    used, sums = verdict == Verdict.USED, precision.sum(axis=2)
    timing = sums / sums.sum(axis=1, keepdims=True)  # the picks' shares in the origin time
    events = Weighed(batch, wanted, precision - timing[:, :, None] * sums[:, None])
    span, spread = depth_km[:, None].repeat(3, axis=1), np.zeros((len(at), 2, 2))
    if (rows := np.flatnonzero(free)).size:
        span[rows], at[rows], spread[rows] = fit_depths(events[rows], at[rows], depth_km[rows])
    at, misfit, flat = (
        part[:, 0] for part in fit_epicentres(events, at[:, None], span[:, 1:2], 0.01, 40)
    )
    scatter = _scatter(misfit, used.sum(axis=1) - 3)

    out = batch.evaluate_once(wanted, at, span[:, 1])
    rough_s = row_medians(out[:, RESIDUAL], used)
    time_s = rough_s[:, 0] + (timing * (out[:, RESIDUAL] - rough_s)).sum(axis=1)
    located = batch.has_enough_stations(used)
    done, real = batch.events[located], batch.real & located[:, None]
    found.position[done], found.time_s[done] = at[located], time_s[located]
    found.depth_span_km[done] = span[located]
    found.covariance_km2[done] = (spread + flat * scatter[:, None, None])[located]
    found.residual_s[batch.picks[real]] = (out[:, RESIDUAL] - time_s[:, None])[real]
    found.phase[batch.picks[real]] += out[:, BRANCH][real].astype(int)
    found.verdict[batch.picks[batch.real]] = verdict[batch.real]


def _scatter(misfit: Floats, spare_picks: Ints) -> Floats:
    """The factor on an event's covariance that its own misfit calls for.

    The scale of its errors is unknown, and has the stated errors as its mean. That makes the
    ellipse one of the F distribution (Jordan and Sverdrup, 1981).
    """
    freedom = _PRIOR_PICKS + np.maximum(spare_picks, 0)
    widening = freedom * np.expm1(CHI2_90 / freedom) / CHI2_90
    return np.maximum(widening * (_PRIOR_PICKS - 2 + misfit) / freedom, _LEAST_SCATTER)
