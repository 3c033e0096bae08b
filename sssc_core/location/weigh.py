"""Deciding, at trial sources, what each pick is and how much it counts."""

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.location.batch import FEWEST_STATIONS, Batch, row_medians
from sssc_core.location.forward import BRANCH, DOWN, RESIDUAL
from sssc_core.location.problem import TELESEISMIC, Verdict
from sssc_core.sphere import EARTH_RADIUS_KM

_GROSS_SIGMAS, _OUTLIER_SIGMAS, _DOUBTFUL_SIGMAS = 6.0, 4.0, 2.0
_BETWEEN_PHASES = 0.4  # the correlation of the local errors of two regional phases
_STRIDES = np.array([1e4, 1e4, 1e4, 30.0])  # how far time, east, north and depth may be off
_FEWEST_TO_JUDGE, _FEWEST_TO_SCALE = 5, 11


def weigh(batch: Batch, at: Floats, depth_km: Floats, free: Bools) -> tuple[Ints, Ints, Floats]:
    """Each pick's branch and `Verdict`, and the inverse covariance of those that are used."""
    wanted, out, fits = _identify(batch, at, depth_km)
    branch = out[:, BRANCH].astype(int)
    arrival = 4 * batch.site + batch.arrivals.phase[batch.picks] + branch
    is_repeat = np.tril((arrival[:, :, None] == arrival[:, None]) & fits[:, None], -1).any(axis=2)
    kept = fits & ~is_repeat

    covariance, design = _covariance(batch, branch), out[:, : DOWN + 1] * kept[:, None]
    residual = (design[:, RESIDUAL] - row_medians(design[:, RESIDUAL], kept)) * kept
    design[:, RESIDUAL], design[:, DOWN] = kept, design[:, DOWN] * free[:, None]
    doubt = _doubts(_precision(covariance, kept), design, residual, kept)
    used = kept & np.isfinite(doubt)
    covariance += np.where(used, doubt, 0)[:, None] * np.eye(used.shape[1])
    verdict = np.select([used, fits & is_repeat], [Verdict.USED, Verdict.REPEAT], Verdict.OUTLIER)
    return wanted, verdict, _precision(covariance, used)


def _identify(batch: Batch, at: Floats, depth_km: Floats) -> tuple[Ints, Floats, Bools]:
    """Give a pick its other branch if only that one fits, and set aside those far from both."""
    named = batch.arrivals.named[batch.picks]
    own = batch.evaluate_once(named, at, depth_km)
    other = batch.evaluate_once(1 - own[:, BRANCH].astype(np.int64), at, depth_km)
    origin_s, both = row_medians(own[:, RESIDUAL], batch.real), np.stack([own, other], axis=-1)
    off_s = np.abs(both[:, RESIDUAL] - origin_s[..., None])
    misfits = off_s / np.take_along_axis(batch.sigma_s(), both[:, BRANCH].astype(int), axis=2)
    swap = (misfits[..., 0] > 3) & (misfits[..., 1] < 2) & (off_s[..., 1] < off_s[..., 0] / 2)
    misfit = np.where(batch.real, np.where(swap, misfits[..., 1], misfits[..., 0]), np.inf)
    gross = _GROSS_SIGMAS * np.maximum(1.0, 1.5 * row_medians(misfit, batch.real))
    needed = np.sort(misfit, axis=1)[:, FEWEST_STATIONS - 1, None]
    wanted = np.where(swap, other[:, BRANCH].astype(np.int64), named)
    return wanted, np.where(swap[:, None], other, own), misfit <= np.maximum(gross, needed)


def _covariance(batch: Batch, branch: Ints) -> Floats:
    terms, at = batch.terms, (batch.picks, branch)
    noise_s = np.hypot(batch.arrivals.sigma_s[batch.picks], terms.noise_s[at])
    parts_s = np.array([noise_s, terms.local_s[at], terms.common_s[at]])
    station = batch.arrivals.station[batch.picks]
    return pick_covariance(station, parts_s, terms.length_km[at], terms.family[at], batch.real)


def pick_covariance(
    station: Floats, parts_s: Floats, length_km: Floats, family: Ints, real: Bools
) -> Floats:
    """On (event, pick, pick), from the three `ErrorModel.parts_s` and the stations' unit vectors.

    Nearby stations share their local errors (Bondár and McLaughlin, 2009).
    """
    apart_km = EARTH_RADIUS_KM * np.sqrt(2 - 2 * np.minimum(station @ station.swapaxes(1, 2), 1))
    alike, regional = family[:, :, None] == family[:, None], real & (family != TELESEISMIC)
    usual_km = (1 + (length_km * regional).sum(axis=1)) / np.maximum(regional.sum(axis=1), 1)
    across = _outer(regional * np.sqrt(_BETWEEN_PHASES))
    shared = across * np.exp(-apart_km / usual_km[:, None, None])
    shared += alike * (1 - across) * np.exp(-apart_km / length_km[:, None])
    noise_s, local_s, common_s = parts_s
    own = noise_s[:, None] ** 2 * np.eye(real.shape[1])
    return shared * _outer(local_s) + alike * _outer(common_s) + own


def _precision(covariance: Floats, kept: Bools) -> Floats:
    """The inverse for the kept picks, and zero for the others."""
    pairs = _outer(kept)
    return np.linalg.inv(np.where(pairs, covariance, np.eye(kept.shape[1]))) * pairs


def _doubts(precision: Floats, design: Floats, residual: Floats, kept: Bools) -> Floats:
    """The variance to add to each pick: infinite for an outlier, a little for a doubtful one.

    Each pick is predicted from the others, with the source refitted. The worst goes, and the rest
    are judged again, for as long as enough are left to tell which one is wrong.
    """
    spread = design @ precision
    normal = spread @ design.swapaxes(1, 2) + np.diag(_STRIDES**-2)
    free = precision - spread.swapaxes(1, 2) @ np.linalg.solve(normal, spread)
    doubt, events = np.where(kept, 0.0, np.inf), np.arange(len(kept))
    while events.size:
        left = np.isfinite(doubt[events])
        certainty, count = np.maximum(np.diagonal(free, 0, 1, 2), 1e-9), left.sum(1, keepdims=True)
        misfit = np.abs(free @ residual[events, :, None])[..., 0] / np.sqrt(certainty)
        misfit *= left & (count >= _FEWEST_TO_JUDGE)
        # Old or noisy bulletins scatter more than the errors say; few picks cannot show that.
        misfit /= np.maximum(1.0, 1.5 * row_medians(misfit, left) * (count >= _FEWEST_TO_SCALE))
        again = misfit.max(axis=1) >= _OUTLIER_SIGMAS
        doubt[events[~again]] += (np.maximum(misfit / _DOUBTFUL_SIGMAS - 1, 0) / certainty)[~again]

        worst, events = misfit[again].argmax(axis=1), events[again]
        doubt[events, worst] = np.inf
        free = free[again] - _outer(free[again, worst] / np.sqrt(certainty[again, worst, None]))
    return doubt


def _outer(rows: Floats | Bools) -> Floats:
    return np.asarray(rows[:, :, None] * rows[:, None])
