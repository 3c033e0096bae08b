"""Amplitude corrections by the pair method: its map of Q, its site terms, and its routes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from sssc_core import sphere
from sssc_core.amplitude.correction import CorrectionTerms, PhaseCorrection
from sssc_core.amplitude.model import SITE_SPREAD, log_loss
from sssc_core.amplitude.network import NetworkSpectra, group_means
from sssc_core.amplitude.paths import PathFit
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.kriging.correlation import matern
from sssc_core.tomography import path_density

_LEAST_RECORDS = 3  # for a band to be corrected
_LOSS_SHARE = 0.15  # until left-out events have been scored
_LEAST_SITE_SIGMA, _WILDEST_SIGMAS, _PASSES = 0.01, 3.0, 4


@dataclass(frozen=True)
class PairCorrection(PhaseCorrection):
    """A source near earlier ones also gets what their records shared at the station.

    That is simple kriging from the station's nearest route: its term times the Matérn correlation
    ρ at the distance between the sources, with the variance smaller by ρ² times the share that the
    route explains.
    """

    METHOD = "pairs"

    route_station: Ints
    route_source_km: Floats  # (route, 3): from the centre of the Earth
    route_length_km: Floats  # the correlation length
    route_terms: Floats  # (route, band)
    route_share: Floats

    def terms(self, paths: GreatCircles, station: Ints) -> CorrectionTerms:
        """The corrections of paths to these stations, in every band."""
        plain = super().terms(paths, station)
        route, correlation = np.zeros(station.size, int), np.zeros((station.size, 1))
        source_km = sphere.unit_vectors(*paths[:2]) * sphere.EARTH_RADIUS_KM
        for each in np.intersect1d(station, self.route_station):
            own, rows = np.flatnonzero(self.route_station == each), station == each
            distance_km, nearest = KDTree(self.route_source_km[own]).query(source_km[rows])
            route[rows] = own[nearest]
            correlation[rows, 0] = matern(distance_km / self.route_length_km[own[nearest]], 1.0)
        left = np.sqrt(1 - correlation**2 * self.route_share[route])
        return plain._replace(
            correction=plain.correction + correlation * self.route_terms[route],
            record_sigma=plain.record_sigma * left,
            loss=plain.loss * left,
        )


def pair_correction(fit: PathFit, spectra: NetworkSpectra) -> PairCorrection | None:
    """The correction that a fit gives; None if no band has enough records.

    The fit is smooth in frequency. What it leaves of all the `spectra`, those of events in no pair
    too, refines the site terms band by band and gives the terms of the routes.
    """
    model, unknowns, scatter = fit.model, fit.unknowns, fit.priors.scatter
    filled = np.flatnonzero(np.bincount(model.band) >= _LEAST_RECORDS)
    if not filled.size:
        return None
    bands = slice(filled[0], filled[-1] + 1)
    bands_hz, observed = spectra.frequency_hz[bands], spectra.log_amplitude(model.phase)[:, bands]
    recorded = np.flatnonzero(np.isfinite(observed).any(axis=1))
    spectra, observed = spectra.take(recorded), observed[recorded]

    def inverse_q(log_q0: Ints, gamma: Ints) -> Floats:
        return 10 ** -unknowns[log_q0, None] * bands_hz ** -unknowns[gamma, None]

    slope = unknowns[model.kappa] * log_loss(bands_hz, 1, 1)
    of_record, of_route = (
        scatter(f"{each} level") ** 2
        + (scatter(f"{each} tilt") * model.station_shapes[bands, 1]) ** 2
        for each in ("record", "route")
    )
    record_variance = fit.priors.band_scatter()[bands] ** 2 + of_record
    smooth = PhaseCorrection(
        wave=model.wave._replace(
            near_spreading=float(unknowns[model.near]), spreading=float(unknowns[model.far])
        ),
        grid=model.grid,
        bands_hz=bands_hz,
        average_inverse_q=inverse_q(model.log_q0, model.gamma),
        inverse_q=inverse_q(*model.map.T),
        paths=np.repeat(path_density(model.kernel)[:, None], bands_hz.size, axis=1),
        event_terms=np.empty(0),
        site_terms=fit.log_site[:, bands],
        constant=unknowns[model.constant] + unknowns[model.common[bands]] - slope,
        sigma=np.sqrt(record_variance + of_route),
        loss_share=np.full(bands_hz.size, _LOSS_SHARE),
    )
    terms, route = smooth.terms(spectra.paths, spectra.station), spectra.routes(spectra.region_km)
    routes = route.max() + 1
    station = spectra.station[np.unique(route, return_index=True)[1]]
    loss = group_means(terms.loss, route, routes)[0]
    route_variance = of_route + (np.log(10) * scatter("route q0") * loss) ** 2
    has_term = model.sites.is_known | (
        np.bincount(model.spectra.station, None, len(spectra.stations)) > 0
    )

    # Backfit the events, the sites and the routes. The last two are drawn towards zero.
    residual = observed - terms.correction
    site: Floats = np.zeros(smooth.site_terms.shape)
    limit = _WILDEST_SIGMAS * terms.sigma(_LOSS_SHARE) + SITE_SPREAD
    for _ in range(_PASSES):
        levelled = residual - site[spectra.station]
        source = group_means(levelled, spectra.event, len(spectra.events))[0]
        left = (levelled - source[spectra.event]).clip(-limit, limit) + site[spectra.station]
        mean, count = group_means(left, route, routes)
        weight = count / (count * route_variance + record_variance)
        site = _site_departures(np.nan_to_num(mean), weight, station, has_term)
    has_term[station] = True
    sources_km = sphere.unit_vectors(*spectra.paths[:2]) * sphere.EARTH_RADIUS_KM
    learned = weight * route_variance
    refined = replace(
        smooth,
        event_terms=source + smooth.constant,
        site_terms=np.where(has_term[:, None], smooth.site_terms + site, np.nan),
    )
    return PairCorrection(
        **vars(refined),
        route_station=station,
        route_source_km=group_means(sources_km, route, routes)[0],
        route_length_km=np.full(routes, spectra.region_km),
        route_terms=learned * np.nan_to_num(mean - site[station]),
        route_share=learned * route_variance / (route_variance + record_variance),
    )


def _site_departures(mean: Floats, weight: Floats, station: Ints, has_term: Bools) -> Floats:
    """Each station's weighted mean of its routes, under a prior that is fitted by moments."""
    total, weights = np.zeros((2, has_term.size, mean.shape[1]))
    np.add.at(total, station, weight * mean)
    np.add.at(weights, station, weight)
    excess = np.sum((total**2 - weights)[has_term]) / np.sum(weights[has_term] ** 2)
    variance = np.where(has_term[:, None], max(excess, _LEAST_SITE_SIGMA**2), SITE_SPREAD**2)
    return total / (weights + 1 / variance)
