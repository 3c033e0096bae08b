"""Site terms from the coda, which forgets the radiation pattern and most of the path."""

import numpy as np
from scipy import sparse

from sssc_core.amplitude.model import WAVES
from sssc_core.amplitude.windows import lapse_time_s
from sssc_core.arrays import Floats, Ints

SITE_SPREAD = 0.3  # how far log site terms differ, before anything is known of them
_USUAL_SCATTER = 0.08
_USUAL_WEIGHT = 3.0  # as so many records
_OUTLIER_SIGMAS = 2.0
_PASSES = 3


def coda_sites(
    event: Ints, station: Ints, distance_km: Floats, first_step: Ints, log_coda: Floats
) -> tuple[Floats, Floats, Ints]:
    """Each station's log site term, its sigma and its count of records, in one band.

    `log_coda` is (record, step), with NaN under the noise. At lapse time t it is modelled as

        level(event) + decay(event) · t + site(station) + a log t + b (tₛ / t)² + c (tₛ / t)⁴,

    where the last terms describe the early coda, which is louder the sooner it follows the direct
    wave at tₛ (Sato, 1977). The site terms average zero. A station has NaN unless it shares an
    event with another.
    """
    stations = station.max() + 1
    has_coda = np.isfinite(log_coda).sum(axis=1) >= 2
    has_coda &= np.bincount(event, has_coda)[event] >= 2
    records = np.bincount(station[has_coda], minlength=stations)
    if not has_coda.any():
        return np.full(stations, np.nan), np.full(stations, np.nan), records
    record, step = np.nonzero(np.isfinite(log_coda) & has_coda[:, None])
    time_s = lapse_time_s(first_step[record] + step + 0.5)
    earliness = (distance_km[record] / WAVES["Lg"].speed_km_s / time_s) ** 2
    shape = np.column_stack([np.log10(time_s), earliness, earliness**2])
    design = sparse.hstack([_indicator(station[record], 1.0, stations), shape], format="csr")
    prior = np.r_[np.full(stations, SITE_SPREAD**-2), 1.0, 1.0, 1.0]
    # Body waves decay about as 1 / t, so `a` is fitted as the departure from that.
    observed = log_coda[record, step].astype(float) + np.log10(time_s)

    # The steps of a record share most of their error, so each record counts once.
    steps = np.bincount(record)[record]
    trust, scatter = np.ones(record.size), _USUAL_SCATTER
    freedom = max(has_coda.sum() - np.count_nonzero(records) - np.unique(event[has_coda]).size, 0)
    for _ in range(_PASSES):
        weight = trust / steps / scatter**2
        terms, covariance, residual = _solve(design, prior, observed, weight, event[record], time_s)
        offset = np.bincount(record, residual)[record] / steps
        squares = np.sum(trust * offset**2 / steps) + _USUAL_WEIGHT * _USUAL_SCATTER**2
        scatter = np.sqrt(squares / (freedom + _USUAL_WEIGHT))
        trust = 1 / np.maximum(np.abs(offset) / (_OUTLIER_SIGMAS * scatter), 1)

    known = np.flatnonzero(records)
    among = covariance[np.ix_(known, known)]
    site, sigma = np.full((2, stations), np.nan)
    site[known] = terms[known] - terms[known].mean()
    sigma[known] = np.sqrt(np.diag(among) - 2 * among.mean(axis=0) + among.mean())
    return site, sigma, records


def in_every_band(log_site: Floats) -> Floats:
    """(station, band) terms with their gaps filled from the station's other bands, or by zero."""
    filled, bands = np.zeros(log_site.shape), np.arange(log_site.shape[1])
    for station in np.flatnonzero(np.isfinite(log_site).any(axis=1)):
        known = np.isfinite(log_site[station])
        filled[station] = np.interp(bands, bands[known], log_site[station, known])
    return filled


def _indicator(column: Ints, values: Floats | float, columns: int) -> sparse.csr_array:
    entries = np.broadcast_to(values, column.shape), (np.arange(column.size), column)
    return sparse.csr_array(entries, shape=(column.size, columns))


def _solve(
    design: sparse.csr_array,
    prior: Floats,
    observed: Floats,
    weight: Floats,
    event: Ints,
    time_s: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The terms of `design`, their covariance and the residuals, with a line in time per event."""
    _, event = np.unique(event, return_inverse=True)
    centred_s = time_s - (np.bincount(event, weight * time_s) / np.bincount(event, weight))[event]
    lines = sparse.hstack([_indicator(event, x, event.max() + 1) for x in (1.0, centred_s)])
    weighted = lines.T * weight
    fit_lines = sparse.diags_array(1 / (weighted @ lines).diagonal()) @ weighted
    normal = (design.T * weight) @ design - (weighted @ design).T @ (fit_lines @ design)
    covariance = np.linalg.inv(normal.toarray() + np.diag(prior))

    def detrended(values: Floats) -> Floats:
        return values - lines @ (fit_lines @ values)

    terms = covariance @ (design.T @ (weight * detrended(observed)))
    return terms, covariance, detrended(observed - design @ terms)
