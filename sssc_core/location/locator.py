"""Locating many events."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.location.errors import ErrorModel
from sssc_core.location.forward import BRANCH, RESIDUAL, evaluate
from sssc_core.location.problem import Arrivals, Terms, Verdict
from sssc_core.location.refine import fit_depth, fit_epicentre
from sssc_core.location.search import descend, search
from sssc_core.location.weigh import weigh
from sssc_core.phases import PHASES
from sssc_core.rays import TimeTables

CHI2_90 = -2 * np.log(0.1)  # with two degrees of freedom
FEWEST_STATIONS = 3
_PRIOR_PICKS = (
    8  # the stated errors weigh as much as this many residuals (Jordan and Sverdrup, 1981)
)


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


def locate(
    arrivals: Arrivals, terms: Terms, fixed_depth_km: Floats, start: Locations | None = None
) -> Locations:
    """Locate each event, at its fixed depth unless that is NaN; near `start`, or anywhere."""
    events, picks = len(arrivals.starts) - 1, len(arrivals.time_s)
    position = np.full((events, 3), np.nan) if start is None else start.position.copy()
    span = np.full((events, 3), np.nan) if start is None else start.depth_span_km.copy()
    time_s, covariance = np.full(events, np.nan), np.full((events, 2, 2), np.nan)
    by_pick = np.full(picks, np.nan), arrivals.phase.copy(), np.full(picks, Verdict.NO_TIME.value)
    fixed_km = np.array(fixed_depth_km, float)
    _locate_all(arrivals, terms, fixed_km, position, time_s, span, covariance, *by_pick)
    return Locations(position, time_s, span, covariance, *by_pick)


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


@compiled
def _locate_all(
    arrivals: Arrivals,
    terms: Terms,
    fixed_km: Floats,
    position: Floats,
    time_s: Floats,
    span: Floats,
    covariance: Floats,
    residual: Floats,
    phase: Ints,
    verdict: Ints,
) -> None:
    for event in range(len(fixed_km)):
        picks = np.arange(arrivals.starts[event], arrivals.starts[event + 1])
        picks = picks[(terms.table[picks, 0] >= 0) | (terms.table[picks, 1] >= 0)]
        at = (position[event, 0], position[event, 1], position[event, 2])
        depth_km, free = span[event, 1], np.isnan(fixed_km[event])
        position[event], span[event] = np.nan, np.nan
        if not _enough_stations(arrivals, picks):
            continue
        if np.isnan(at[0]):
            at, depth_km = search(arrivals, terms, picks, fixed_km[event])
        else:
            _, at, depth_km = descend(arrivals, terms, picks, at, depth_km, False)

        for _ in range(3):
            wanted, judged, precision = weigh(arrivals, terms, picks, at, depth_km, free)
            settled = (judged == verdict[picks]).all()
            verdict[picks] = judged
            kept = np.flatnonzero(judged == Verdict.USED.value)
            used, timing = picks[kept], precision.sum(axis=0) / precision.sum()
            weight = precision - np.outer(timing, timing) * precision.sum()
            if not settled:
                span[event], covariance[event] = depth_km, 0.0
                if free:
                    span[event], covariance[event] = fit_depth(
                        arrivals, terms, used, wanted[kept], weight, at, depth_km
                    )
                depth_km = span[event, 1]
            at, misfit, flat = fit_epicentre(
                arrivals, terms, used, wanted[kept], weight, at, depth_km, 0.01
            )
            if settled:
                break

        out = np.empty((5, len(picks)))
        evaluate(arrivals, terms, picks, wanted, at, depth_km, out)
        first = out[RESIDUAL, kept[0]]
        time_s[event] = first + timing @ (out[RESIDUAL][kept] - first)
        residual[picks] = out[RESIDUAL] - time_s[event]
        phase[picks] = arrivals.phase[picks] + out[BRANCH].astype(np.int64)
        position[event] = at
        covariance[event] += flat * max(
            1.0, (_PRIOR_PICKS + misfit) / (_PRIOR_PICKS + len(used) - 3)
        )
        if not _enough_stations(arrivals, used):
            position[event], span[event], time_s[event], covariance[event] = (
                np.nan,
                np.nan,
                np.nan,
                np.nan,
            )


@compiled
def _enough_stations(arrivals: Arrivals, picks: Ints) -> bool:
    label = arrivals.station[picks] @ np.array([1.0, np.pi, np.e])
    return len(np.unique(np.round(label, 10))) >= FEWEST_STATIONS
