"""Locating many events. docs/locating.md tells the method."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.forward import ForwardModel
from sssc_core.groups import Mapper, members
from sssc_core.location.batch import batches
from sssc_core.location.descent import DEPTH, ORIGIN
from sssc_core.location.errors import ErrorParts, PhaseErrors
from sssc_core.location.names import standard_name
from sssc_core.location.observations import Observations, can_locate
from sssc_core.location.problem import Problem
from sssc_core.location.refine import fit_depths, fit_epicentres
from sssc_core.location.residuals import BACKAZIMUTH, CHOICE, RESIDUAL, SIGMA, TIME, Candidates
from sssc_core.location.results import CHI2_90, Failure, Locations, PickFits, Verdict
from sssc_core.location.ridges import ridge_covariances
from sssc_core.location.search import search, settle
from sssc_core.location.weigh import GROSS_SIGMAS, WORST_SCATTER, Verdicts, Weighed, weigh
from sssc_core.phases import phase_column
from sssc_core.reference import station_vectors

PICKS_AT_ONCE = 30_000
_BAND = 0.1  # of the Earth's radius: events are sorted into parts along bands of latitude
_EXACT_S = 0.1
_PRIOR_PICKS = 8  # the stated errors weigh as much as this many residuals
LEAST_SCATTER = 2 / 3  # errors that move an event leave little misfit: a good fit proves little
_WORTH_NAMING, _WORTH_COVERING = np.log(10), np.log(4)  # the odds against another place
_APART_CHI2, _APART_KM = 14.0, 5.0  # another place lies outside the 99.9% ellipse
_IS_DIRECT = phase_column("layer").astype(bool)
_IS_DEPTH_PHASE = phase_column("depth_phase")
_SPEED_ERROR_KM, _SPEED_ERROR_SHARE = 4.0, 0.03  # at 90%


def locate(
    observations: Observations,
    model: ForwardModel,
    errors: PhaseErrors,
    depth_km: ArrayLike,
    mapper: Mapper = map,
) -> Locations:
    """Locate each event from its picks alone, at its `depth_km` unless that is NaN.

    Events are taken in parts of about `PICKS_AT_ONCE` picks, each of which asks the model three
    times. `mapper` may run the parts side by side.
    """
    held_km, event = np.asarray(depth_km, float), observations.event
    code, names = pd.factorize(observations.name)
    name = np.array([*map(standard_name, names), ""], object)[code]
    found, is_known = Locations.blank(len(held_km), len(event)), pd.notna(name)
    found.picks.verdict[~is_known] = Verdict.UNKNOWN_PHASE

    def is_enough(picks: Bools) -> Bools:
        has_direction = np.isfinite(observations.backazimuth_deg[picks])
        return can_locate(event[picks], observations.station[picks], has_direction, len(held_km))

    is_on = is_known & ~observations.switched_off
    weight = np.nan_to_num(observations.weight, nan=1).clip(0, 1) * is_on
    weight[is_on & (weight == 0) & ~is_enough(weight > 0)[event]] = 1  # there are no better ones
    observations, has_enough = observations._replace(name=name, weight=weight), is_enough(is_on)
    parts = _parts(observations, np.flatnonzero(is_known & has_enough[event]), model)
    work = partial(_locate_part, observations, model, errors, held_km)
    for some, located in zip(parts, mapper(work, parts), strict=True):
        found.put(np.unique(event[some]), some, located)
    return found


def _parts(observations: Observations, picks: Ints, model: ForwardModel) -> list[Ints]:
    """The picks of whole events, in order of event and time.

    A part's events are near one another, so that it needs the corrections of few stations.
    """
    picks = picks[np.lexsort([observations.time_s[picks], observations.event[picks]])]
    _, first, counts = np.unique(observations.event[picks], return_index=True, return_counts=True)
    band, along = station_vectors(model.stations)[observations.station[picks[first]]].T[[2, 0]]
    order, part = np.lexsort([along, (band / _BAND).round()]), np.empty(len(first), int)
    part[order] = (np.cumsum(counts[order]) - counts[order]) // PICKS_AT_ONCE
    return [picks[own] for _, own in members(part.repeat(counts))]


def _locate_part(
    observations: Observations,
    model: ForwardModel,
    errors: PhaseErrors,
    held_km: Floats,
    some: Ints,
) -> Locations:
    picks = observations.take(some)
    events, first, event = np.unique(picks.event, return_index=True, return_inverse=True)
    first_s = picks.time_s[first]
    picks = picks._replace(event=event, time_s=picks.time_s - first_s[event])
    problem = Problem(picks, events, held_km[events], model, errors)

    valleys, cost = search(problem)
    sources = valleys[np.arange(len(events)), cost.argmin(axis=1)]
    sources = settle(problem, problem.near(sources, by_depth=False)[0], sources, try_depths=True)
    candidates, parts = problem.near(sources, by_depth=True)
    sources = settle(problem, candidates, sources, try_depths=False)

    found = _refine(problem, candidates, parts, sources)
    _explain_picks(problem, sources, found.picks)
    _name_other_places(problem, valleys, cost, found)
    _widen_along_ridges(problem, sources, found)
    _withdraw_failures(problem, found)
    found.covariance_km2[:] += np.eye(2) * errors.shared_km**2
    return found._replace(time_s=found.time_s + first_s)


def _refine(
    problem: Problem, candidates: Candidates, parts: ErrorParts, sources: Floats
) -> Locations:
    """Weigh the picks, and fit by generalised least squares. Moves `sources` to the result."""
    found = Locations.blank(len(sources), len(problem.station))
    found.picks.verdict[:] = Verdict.NO_TIME
    changed = {name: getattr(candidates, name).copy() for name in ("is_first", "penalty", "limits")}
    fixed = candidates._replace(**changed)
    timed = np.flatnonzero(candidates.phase[:, 0] >= 0)
    for batch in batches(candidates, problem.picks.event, timed):
        own, free = batch.events, problem.free[batch.events]
        rough = sources[own]
        events, verdicts = weigh(problem, batch, fixed, parts, rough)
        span, spread = rough[:, [DEPTH] * 3], np.zeros((len(own), 3, 3))
        if (rows := np.flatnonzero(free)).size:
            span[rows], rough[rows], spread[rows] = fit_depths(events[rows], rough[rows])
        sources[own], misfit, covariance, time_variance = (
            part[:, 0] for part in fit_epicentres(events, rough[:, None], 0.01, 40)
        )
        found.spare[own] = spare = np.count_nonzero(verdicts.weight, axis=(1, 2)) - 3
        scale = _variance_scale(misfit, spare.clip(0), problem.errors)
        found.covariance_km2[own] = spread[:, :2, :2] + covariance * scale[:, None, None]
        found.time_sigma_s[own] = np.sqrt(spread[:, 2, 2] + time_variance * scale)
        _record_picks(events, verdicts, sources[own], found.picks)
        is_up = _IS_DEPTH_PHASE[found.picks.phase[batch.picks]] & (verdicts.weight[:, TIME] > 0)
        span = np.where((is_up.any(axis=1) & free)[:, None], _with_speed_error(span), span)
        found.depth_low_km[own], found.depth_km[own], found.depth_high_km[own] = span.T
    found.latitude[:], found.longitude[:] = problem.position(sources[:, :DEPTH])
    found.time_s[:] = sources[:, ORIGIN]
    return found


def _with_speed_error(span_km: Floats) -> Floats:
    """All depth phases cross the same rock, so however many agree, its error stays in the depth."""
    depth_km = span_km[:, 1:2]
    reach_km = np.hypot(span_km - depth_km, _SPEED_ERROR_KM + _SPEED_ERROR_SHARE * depth_km)
    return np.asarray((depth_km + reach_km * [-1, 0, 1]).clip(0))


def _variance_scale(misfit: Floats, spare: Ints, errors: PhaseErrors) -> Floats:
    """The factor on an event's covariance that its own misfit calls for.

    The scale of its errors is unknown, and has the stated errors as its mean. That makes the
    ellipse one of the F distribution (Jordan and Sverdrup, 1981). Picks have heavier tails than a
    Gaussian's, which counts when there are too few spare ones to show an outlier.
    """
    freedom = _PRIOR_PICKS + spare
    widening = freedom * np.expm1(CHI2_90 / freedom) / CHI2_90
    scale = np.maximum(widening * (_PRIOR_PICKS - 2 + misfit) / freedom, LEAST_SCATTER)
    unchecked = (errors.sparse_scale - 1) / np.maximum(spare, 1)
    return np.asarray(scale * errors.ellipse_scale * (1 + unchecked))


def _record_picks(events: Weighed, verdicts: Verdicts, sources: Floats, fits: PickFits) -> None:
    batch, real = events.batch, events.batch.real
    out, picks = batch.evaluate_once(sources), batch.picks[real]
    fits.verdict[picks], fits.sigma_s[picks] = verdicts.verdict[real], out[:, TIME, SIGMA][real]
    fits.phase[picks] = batch.candidates.phase[picks, out[:, TIME, CHOICE][real].astype(int)]
    fits.weight[picks] = verdicts.weight[:, TIME][real]
    # A crustal wave whose source has sunk under the Moho may be far from the mantle wave.
    misfit = np.abs(out[:, TIME, RESIDUAL] - sources[:, ORIGIN, None]) / out[:, TIME, SIGMA]
    is_lost = (out[:, TIME, CHOICE] != verdicts.choice) & (misfit > GROSS_SIGMAS)
    lost = batch.picks[is_lost & (verdicts.verdict == Verdict.USED)]
    fits.verdict[lost], fits.weight[lost] = Verdict.OUTLIER, 0
    columns = (
        (fits.backazimuth_residual_deg, fits.backazimuth_weight),
        (fits.slowness_residual_s_deg, fits.slowness_weight),
    )
    for kind, (residual, weight) in enumerate(columns[: batch.kinds - 1], BACKAZIMUTH):
        is_read = np.isfinite(out[:, kind, SIGMA])
        residual[picks] = np.where(is_read, out[:, kind, RESIDUAL], np.nan)[real]
        weight[picks] = verdicts.weight[:, kind][real]


def _explain_picks(problem: Problem, sources: Floats, fits: PickFits) -> None:
    """Ask the forward model itself for the residuals at the final sources."""
    source = sources[problem.picks.event]
    fits.distance_deg[:], fits.azimuth_deg[:] = sphere.distance_azimuth(
        *sphere.coordinates(source[:, :DEPTH]), *sphere.coordinates(problem.station)
    )
    pick = np.flatnonzero(fits.phase >= 0)
    times = problem.predict(pick, fits.phase[pick], sources, source[pick, DEPTH])
    fits.phase[pick], fits.corrected[pick] = times.phase, times.corrected
    fits.reference_s[pick], fits.correction_s[pick] = (
        times.reference_s,
        times.time_s - times.reference_s,
    )
    fits.residual_s[pick] = problem.picks.time_s[pick] - source[pick, ORIGIN] - times.time_s


def _name_other_places(problem: Problem, valleys: Floats, cost: Floats, found: Locations) -> None:
    """Name the best other valley, if it is likely. If it is very likely, the ellipse holds it."""
    rows, best = np.arange(len(cost)), cost.argmin(axis=1)
    offset_km = sphere.offset_km(valleys[rows, best, None, :DEPTH], valleys[..., :DEPTH])
    precision = np.linalg.inv(
        np.nan_to_num(found.covariance_km2) + np.eye(2) * _APART_KM**2 / _APART_CHI2
    )
    is_apart = (np.vecdot(offset_km @ precision, offset_km) > _APART_CHI2) & np.isfinite(cost)
    odds = np.where(is_apart, cost, np.inf) - np.nan_to_num(cost[rows, best, None], posinf=0)
    other, odds = odds.argmin(axis=1), odds.min(axis=1)
    named, covered = odds < _WORTH_NAMING, odds < _WORTH_COVERING
    place = problem.position(valleys[rows, other, :DEPTH][named])
    found.other_latitude[named], found.other_longitude[named] = place
    reach_km = offset_km[rows, other][covered]
    found.covariance_km2[covered] += reach_km[:, :, None] * reach_km[:, None] / CHI2_90


def _widen_along_ridges(problem: Problem, sources: Floats, found: Locations) -> None:
    """For events of one or two sites, take the posterior's own ellipse where it is the larger."""
    event, used = problem.picks.event, np.flatnonzero(found.picks.verdict == Verdict.USED)
    has_sites = can_locate(event[used], problem.site[used], np.zeros(len(used), bool), len(sources))
    for row, summed in ridge_covariances(problem, used[~has_sites[event[used]]], sources).items():
        if np.linalg.det(summed) > np.linalg.det(found.covariance_km2[row]):
            found.covariance_km2[row] = summed


def _withdraw_failures(problem: Problem, found: Locations) -> None:
    """Any three or four picks fit some source, so those that fit must outweigh the rest."""
    fits, event, count = found.picks, problem.picks.event, len(problem.events)

    def is_enough(picks: Bools, has_direction: Bools) -> Bools:
        return can_locate(event[picks], problem.site[picks], has_direction[picks], count)

    used, is_outlier = fits.verdict == Verdict.USED, fits.verdict == Verdict.OUTLIER
    is_direct = _IS_DIRECT[fits.phase]
    outliers, fitted = (np.bincount(event, p & is_direct, count) for p in (is_outlier, used))
    is_unchecked = found.spare - problem.free <= 0
    is_fit = is_enough(used, fits.backazimuth_weight > 0) & (outliers <= fitted)
    is_fit &= ~(is_unchecked & (outliers > 1))
    misfit = pd.Series(np.abs(fits.residual_s / fits.sigma_s)[used]).groupby(event[used]).median()
    is_fit[misfit.index[misfit > WORST_SCATTER]] = False
    # Picks that all have one time are copies of the origin's, unless they fit to the letter.
    is_one_time = np.bincount(event, problem.picks.time_s, count) == 0
    is_fit &= ~is_one_time | (np.bincount(event, np.abs(fits.residual_s) > _EXACT_S, count) == 0)
    had_enough = is_enough(used | is_outlier, np.isfinite(problem.picks.backazimuth_deg))
    found.failure[:] = np.select(
        [is_fit, had_enough], [Failure.NONE, Failure.NO_FIT], Failure.TOO_FEW
    )

    lost, lost_picks = np.flatnonzero(~is_fit), np.flatnonzero(~is_fit[event])
    blank = Locations.blank(len(lost), len(lost_picks))
    found.put(lost, lost_picks, blank._replace(failure=found.failure[lost]))
