"""Deciding, at a trial source, what each pick is and how much it counts."""

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.location.forward import BRANCH, RESIDUAL, Vector, evaluate, total_sigma_s
from sssc_core.location.problem import TELESEISMIC, Arrivals, Terms, Verdict
from sssc_core.sphere import EARTH_RADIUS_KM

_GROSS_SIGMAS, _OUTLIER_SIGMAS, _DOUBTFUL_SIGMAS = 6.0, 4.0, 2.0
_BETWEEN_PHASES = 0.4  # the correlation of the local errors of two regional phases
_SAME_SITE = (0.001 / EARTH_RADIUS_KM) ** 2
_STRIDES = np.array([1e4, 1e4, 1e4, 30.0])  # how far time, east, north and depth may be off


@compiled
def weigh(
    arrivals: Arrivals, terms: Terms, picks: Ints, at: Vector, depth_km: float, free_depth: bool
) -> tuple[Ints, Ints, Floats]:
    """Each pick's branch and `Verdict`, and the inverse covariance of those that are used."""
    out = np.empty((5, len(picks)))
    wanted, verdict = _identify(arrivals, terms, picks, at, depth_km, out)
    _mark_repeats(arrivals, picks, out[BRANCH], verdict)
    kept = np.flatnonzero(verdict == Verdict.USED.value)
    covariance = _covariance(arrivals, terms, picks[kept], out[BRANCH][kept])
    design = np.ascontiguousarray(out[: 4 if free_depth else 3][:, kept])
    residual = design[RESIDUAL] - np.median(design[RESIDUAL])
    design[RESIDUAL] = 1.0
    doubt = _doubts(np.linalg.inv(covariance), design, residual)
    verdict[kept[np.isinf(doubt)]] = Verdict.OUTLIER.value
    used = np.flatnonzero(np.isfinite(doubt))
    return wanted, verdict, np.linalg.inv(covariance[used][:, used] + np.diag(doubt[used]))


@compiled
def _identify(
    arrivals: Arrivals, terms: Terms, picks: Ints, at: Vector, depth_km: float, out: Floats
) -> tuple[Ints, Ints]:
    """Give a pick its other branch if only that one fits, and set aside those far from both."""
    wanted, other = arrivals.named[picks], np.empty_like(out)
    evaluate(arrivals, terms, picks, wanted, at, depth_km, out)
    evaluate(arrivals, terms, picks, (1 - out[BRANCH]).astype(np.int64), at, depth_km, other)
    origin = np.median(out[RESIDUAL])
    misfit = np.abs(out[RESIDUAL] - origin) / total_sigma_s(arrivals, terms, picks, out[BRANCH])
    other_s = np.abs(other[RESIDUAL] - origin)
    other_misfit = other_s / total_sigma_s(arrivals, terms, picks, other[BRANCH])
    for i in range(len(picks)):
        if (
            misfit[i] > 3
            and other_misfit[i] < 2
            and other_s[i] < abs(out[RESIDUAL, i] - origin) / 2
        ):
            wanted[i], misfit[i], out[:, i] = other[BRANCH, i], other_misfit[i], other[:, i]
    worst = max(_GROSS_SIGMAS * max(1.0, 1.5 * np.median(misfit)), np.sort(misfit)[2])
    return wanted, np.where(misfit > worst, Verdict.OUTLIER.value, Verdict.USED.value)


@compiled
def _mark_repeats(arrivals: Arrivals, picks: Ints, branch: Floats, verdict: Ints) -> None:
    """Of several readings of one arrival, keep the earliest that is not far off."""
    order = np.argsort(arrivals.time_s[picks], kind="mergesort")
    for place, a in enumerate(order):
        for b in order[:place]:
            i, j = picks[a], picks[b]
            same = arrivals.phase[i] + branch[a] == arrivals.phase[j] + branch[b]
            if (
                same
                and verdict[a] == verdict[b] == Verdict.USED.value
                and _gap(arrivals, i, j) < _SAME_SITE
            ):
                verdict[a] = Verdict.REPEAT.value


@compiled
def _gap(arrivals: Arrivals, i: int, j: int) -> float:
    """The square of the distance between two picks' stations, in Earth radii."""
    at = arrivals.station
    return float(
        (at[i, 0] - at[j, 0]) ** 2 + (at[i, 1] - at[j, 1]) ** 2 + (at[i, 2] - at[j, 2]) ** 2
    )


@compiled
def _covariance(arrivals: Arrivals, terms: Terms, picks: Ints, branch: Floats) -> Floats:
    """Noise, errors that nearby stations share (Bondár and McLaughlin, 2009), and common ones."""
    count = len(picks)
    local, common, length_km, family = np.empty((4, count))
    covariance = np.zeros((count, count))
    for a, i in enumerate(picks):
        b = int(branch[a])
        local[a], common[a] = terms.local_s[i, b], terms.common_s[i, b]
        length_km[a], family[a] = terms.length_km[i, b], terms.family[i, b]
        covariance[a, a] = arrivals.sigma_s[i] ** 2 + terms.noise_s[i, b] ** 2
    regional = family != TELESEISMIC
    usual_km = (length_km * regional).sum() / max(regional.sum(), 1)
    for a in range(count):
        for b in range(a + 1):
            apart_km = EARTH_RADIUS_KM * np.sqrt(_gap(arrivals, picks[a], picks[b]))
            across = _BETWEEN_PHASES if regional[a] and regional[b] else 0.0
            shared = across * np.exp(-apart_km / usual_km) if across else 0.0
            if family[a] == family[b]:
                shared += (1 - across) * np.exp(-apart_km / length_km[a])
                covariance[a, b] += common[a] * common[b]
            covariance[a, b] += shared * local[a] * local[b]
            covariance[b, a] = covariance[a, b]
    return covariance


@compiled
def _doubts(precision: Floats, design: Floats, residual: Floats) -> Floats:
    """The variance to add to each pick: infinite for an outlier, a little for a doubtful one.

    Each pick is predicted from the others, with the source refitted. The worst goes, and the rest
    are judged again, for as long as enough are left to tell which one is wrong.
    """
    spread = design @ precision
    normal = spread @ design.T + np.diag(_STRIDES[: len(design)] ** -2)
    free = precision - spread.T @ np.linalg.solve(normal, spread)
    doubt = np.zeros(len(residual))
    for left in range(len(residual), 0, -1):
        certainty = np.maximum(np.diag(free), 1e-9)
        misfit = np.where(doubt == 0, np.abs(free @ residual) / np.sqrt(certainty), 0.0)
        if left < 5:
            break
        # Old or noisy bulletins scatter more than the errors say; few picks cannot show that.
        scale = max(1.0, 1.5 * np.median(misfit[doubt == 0])) if left > 10 else 1.0
        worst = np.argmax(misfit)
        if misfit[worst] < _OUTLIER_SIGMAS * scale:
            return doubt + np.maximum(misfit / (_DOUBTFUL_SIGMAS * scale) - 1, 0.0) / certainty
        doubt[worst] = np.inf
        free -= np.outer(free[worst], free[worst] / certainty[worst])
    return doubt
