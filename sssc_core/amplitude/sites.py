"""Site terms from the coda, which forgets the radiation pattern and most of the path."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sssc_core.amplitude.mixed_model import FIXED, VarianceComponents, design_rows, numbered
from sssc_core.amplitude.model import SITE_SPREAD, WAVES, log_loss, usual_q
from sssc_core.amplitude.network import NetworkSpectra, group_means
from sssc_core.amplitude.records import COMPONENTS
from sssc_core.amplitude.windows import lapse_time_s
from sssc_core.arrays import Bools, Floats, Ints

_REGION_KM = 50.0  # the codas of events this close have crossed the same ground
_STEPS = 5

# The sigmas that are assumed before the data speak. Those of the first two lines are then fitted.
_STEP_SIGMA, _RECORD_SIGMA = 0.08, 0.05
_ROUTE_SIGMA, _REGION_SPREADING_SIGMA = 0.15, 0.5
_LEVEL_SIGMA, _DECAY_SIGMA, _SHAPE_SIGMA, _SPREADING_SIGMA = 100.0, 10.0, 1.0, 0.3
_SHARE_SIGMA = 0.08  # of one record's share of a component


class SiteTerms(NamedTuple):
    """By (station, band). A station without a coda in a band has NaN there."""

    log_site: Floats
    sigma: Floats
    records: Floats

    @property
    def is_known(self) -> Bools:
        """Which stations have a term in some band."""
        return np.asarray(np.isfinite(self.log_site).any(axis=1))

    def in_every_band(self) -> Floats:
        """The terms with their gaps filled from the station's other bands, or by zero."""
        filled = pd.DataFrame(self.log_site).interpolate(axis=1, limit_direction="both")
        return np.asarray(filled.fillna(0))

    def table(self, spectra: NetworkSpectra) -> pd.DataFrame:
        """A row for each term."""
        station, band = known = np.nonzero(np.isfinite(self.log_site))
        return pd.DataFrame(
            {
                "station": spectra.stations["station"].to_numpy()[station],
                "frequency_hz": spectra.frequency_hz[band],
                "amplification": 10 ** self.log_site[known],
                "sigma_log10": self.sigma[known].round(4),
                "records": self.records[known].astype(int),
            }
        )


def coda_sites(spectra: NetworkSpectra) -> SiteTerms:
    """Each station's log amplification against the mean of the network (Phillips and Aki, 1986).

    In each band, the log envelope at lapse time t and distance r is

        level(event) − decay(event) · t + site(station) + a log t + b (tₛ / t)² + c (tₛ / t)⁴
        + d log r + e r + route + record + noise.

    The terms in tₛ, the time of the direct wave, describe the louder early coda (Sato, 1977).
    Those in r allow for a coda that has not spread evenly. `route` is what the records of one
    source region share at one station, and has a trend with distance of its own in each region.
    With events in few places the data cannot tell these from the site, and its sigma stays wide
    however many records there are.
    """
    has_coda = np.isfinite(spectra.log_coda).sum(axis=1) >= 2  # (record, band)
    for band in has_coda.T:
        band &= np.bincount(spectra.event, band)[spectra.event] >= 2
    records = group_means(np.where(has_coda, 1, np.nan), spectra.station, len(spectra.stations))[1]
    terms, region = np.full((2, *records.shape), np.nan), spectra.regions(_REGION_KM)
    network = np.flatnonzero(records.any(axis=1))
    for band in np.flatnonzero(has_coda.any(axis=0)).tolist():
        own = has_coda[:, band]
        terms[:, network, band] = _fit_band(spectra.take(own), band, region[own], network)
    log_site, sigma = np.where(records > 0, terms, np.nan)
    return SiteTerms(log_site, sigma, records)


def component_table(spectra: NetworkSpectra, sites: SiteTerms) -> pd.DataFrame:
    """The site term of each component: the station's, plus the component's share of its coda.

    Source and path cancel in the share. All components have one reference, so the difference of
    two is their ratio, such as H/V.
    """
    parts, station, stations = [], spectra.station, len(spectra.stations)
    for component, share in zip(COMPONENTS, np.moveaxis(spectra.coda_share, 1, 0), strict=True):
        mean, count = group_means(share, station, stations)
        squares = count * group_means((share - mean[station]) ** 2, station, stations)[0]
        sigma = np.sqrt(squares + _SHARE_SIGMA**2) / np.maximum(count, 1)
        terms = SiteTerms(sites.log_site + mean, np.hypot(sites.sigma, sigma), count)
        parts.append(terms.table(spectra).assign(component=component))
    return pd.concat(parts).sort_values("station", kind="stable")


def _fit_band(spectra: NetworkSpectra, band: int, region: Ints, network: Ints) -> Floats:
    """The terms of the stations in `network` against their mean, and the sigmas of those."""
    record, step = np.nonzero(np.isfinite(spectra.log_coda[..., band]))
    time_s = lapse_time_s(spectra.first_step[record] + step + 0.5)
    # Body waves decay about as 1 / t, so `a` is fitted as the departure from that.
    observed = spectra.log_coda[record, step, band] + np.log10(time_s)
    station = np.searchsorted(network, spectra.station)
    event, region, route = (
        np.unique(each, return_inverse=True)[1]
        for each in (spectra.event, region, region * network.size + station)
    )
    counts = (event.size,), (route.max() + 1,), (event.max() + 1, 2), (region.max() + 1,)
    size, (of_record, of_route, of_event, of_region, of_site, shared) = numbered(
        *counts, (network.size,), (5,)
    )
    log_km = np.log10(np.maximum(spectra.distance_km, 1))
    log_route_km = group_means(log_km - log_km.mean(), route, of_route.size)[0][route]
    distance_km, speed_km_s = spectra.distance_km[record], WAVES["Lg"].speed_km_s
    earliness, frequency_hz = (distance_km / speed_km_s / time_s) ** 2, spectra.frequency_hz[band]
    loss = log_loss(frequency_hz, distance_km, speed_km_s) / usual_q(frequency_hz)
    functions = np.log10(time_s), earliness, earliness**2, log_km[record], loss
    measurements = design_rows(
        size,
        (of_record[record], 1.0),
        (of_route[route[record]], 1.0),
        (of_event[event[record], 0], 1.0),
        (of_event[event[record], 1], time_s / time_s.mean() - 1),
        (of_region[region[record]], log_route_km[record]),
        (of_site[station[record]], 1.0),
        *zip(shared, functions, strict=True),
    )
    design = sparse.vstack([measurements, sparse.eye_array(size)], format="csr")
    values = np.r_[observed - observed.mean(), np.zeros(size)]

    assumed, group = np.full(size, SITE_SPREAD), np.full(size, FIXED)
    fitted = (
        (of_record, _RECORD_SIGMA),
        (of_route, _ROUTE_SIGMA),
        (of_region, _REGION_SPREADING_SIGMA),
    )
    for number, (columns, first) in enumerate(fitted, 1):
        assumed[columns], group[columns] = first, number
    assumed[of_event] = _LEVEL_SIGMA, _DECAY_SIGMA
    assumed[shared] = _SHAPE_SIGMA, _SHAPE_SIGMA, _SHAPE_SIGMA, _SPREADING_SIGMA, 1.0
    errors = VarianceComponents(
        np.r_[np.full(record.size, _STEP_SIGMA), assumed], np.r_[np.zeros_like(record), group]
    )
    for _ in range(_STEPS):
        unknowns, covariance = errors.solve(
            design, values, [of_record.size, of_site[0] - route.size]
        )
        errors.update(design, values - design @ unknowns, covariance)
    against_mean = sparse.csr_array(np.eye(network.size) - 1 / network.size)
    contrasts = against_mean @ design_rows(size, (of_site, 1.0))
    # The prior draws a site term towards zero, and leaves the rest to its routes. Give that back.
    drawn_off = np.nan_to_num(group_means(unknowns[of_route[route]], station, network.size)[0])
    drawn_off -= drawn_off.mean()
    sigma = np.sqrt(covariance.variance(contrasts) + drawn_off**2)
    return np.stack([contrasts @ unknowns + drawn_off, sigma])
