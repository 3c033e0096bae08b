"""The equations of all the paths of one phase, as a mixed model (Fisk and Phillips, 2011, eq. 1).

    log A − log S − log P = log G(r) − π f^(1−γ) r log e / (Q₀ v)
                            + level + tilt · log f + station(f) + common(f)

Each record has its own Q₀ and γ, and a level and tilt for radiation and directivity. `path_priors`
ties these to its neighbours'. Each source's moment and corner may move within their sigmas.
`station` is how this phase's site term departs from the coda's, P. `common` is what all sites
share, which the coda cannot see: a constant, a slope of −π κ f log e, and a little more.
"""

import numpy as np
from scipy import sparse

from sssc_core.amplitude.mixed_model import design_rows, numbered
from sssc_core.amplitude.model import Wave, log_falloff, log_loss, log_spreading
from sssc_core.amplitude.network import NetworkSpectra
from sssc_core.amplitude.q_maps import grid_around
from sssc_core.amplitude.sites import SiteTerms
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.arrays import Floats
from sssc_core.tomography import great_circle_kernel

_LEAST_BANDS, _MOST_NODES = 5, 400


class PathModel:
    """The model's rows. An attribute named for a term holds its columns among the unknowns."""

    def __init__(
        self,
        spectra: NetworkSpectra,
        phase: str,
        wave: Wave,
        sources: SourceSpectra,
        sites: SiteTerms,
    ) -> None:
        self.spectra, self.phase, self.wave, self.sites = spectra, phase, wave, sites
        log_amplitude = spectra.log_amplitude(phase)
        self.row, self.band = np.nonzero(np.isfinite(log_amplitude))
        corrected = log_amplitude - sites.in_every_band()[spectra.station]
        self.observed = corrected[self.row, self.band]
        self.frequency_hz = spectra.frequency_hz[self.band]
        events, self.source_of = np.unique(spectra.event, return_inverse=True)
        self.sources, self.route_of = sources.take(events), spectra.routes(spectra.region_km)
        octaves = np.log2(spectra.frequency_hz)
        span = np.interp(octaves, np.percentile(octaves[self.band], [0, 100]), (-1, 1))
        self.station_shapes = np.polynomial.legendre.legvander(span, 2)  # (band, shape)

        routes = self.route_of.max() + 1
        self.grid = grid_around(spectra.paths, most_nodes=min(routes, _MOST_NODES))
        self.kernel = great_circle_kernel(self.grid, *spectra.paths)  # km by (record, node)

        self.size, columns = numbered(
            *((spectra.event.size, 4), (routes, 4), (events.size, 2), (self.grid.size, 2)),
            *((len(spectra.stations), 3), (spectra.frequency_hz.size,), (6,)),
        )
        self.record, self.route, self.source, self.map, self.station, self.common, last = columns
        self.constant, self.near, self.far, self.kappa, self.log_q0, self.gamma = last
        self.levels = [self.record.size, self.route.size, self.source.size]

    @classmethod
    def of(
        cls,
        spectra: NetworkSpectra,
        phase: str,
        wave: Wave,
        sources: SourceSpectra,
        sites: SiteTerms,
    ) -> "PathModel | None":
        """The model of the records that have a known source and enough bands, if any do."""
        bands = np.isfinite(spectra.log_amplitude(phase)).sum(axis=1)
        own = sources.known[spectra.event] & (bands >= _LEAST_BANDS)
        return cls(spectra.take(own), phase, wave, sources, sites) if own.any() else None

    def linearised(
        self, unknowns: Floats, exactly: bool
    ) -> tuple[Floats, sparse.csr_array, Floats]:
        """Each measurement as modelled, its derivatives, and its loss to attenuation.

        The loss is expanded about each record's own Q if `exactly`, and else about the network's.
        """
        frequency_hz, distance_km = self.frequency_hz, self.spectra.distance_km[self.row]
        level, log_q0, gamma, tilt = self.record[self.row].T
        moment, corner = self.source[self.source_of[self.row]].T
        fixed, near, far = (
            log_spreading(distance_km, self.wave._replace(near_spreading=inner, spreading=outer))
            for inner, outer in ((0, 0), (1, 0), (0, 1))
        )
        station = self.station[self.spectra.station[self.row]]
        linear = design_rows(
            self.size,
            *((column, 1.0) for column in (level, moment, self.constant, self.common[self.band])),
            (tilt, self.station_shapes[self.band, 1]),
            (self.near, near - fixed),
            (self.far, far - fixed),
            (self.kappa, -log_loss(frequency_hz, 1, 1)),
            *zip(station.T, self.station_shapes[self.band].T, strict=True),
        )
        about = unknowns.copy()
        if not exactly:
            about[self.record[:, 1:3]] = unknowns[[self.log_q0, self.gamma]]
        q = 10 ** about[log_q0] * frequency_hz ** about[gamma]
        loss = log_loss(frequency_hz, distance_km, self.wave.speed_km_s) / q
        by_q = (log_q0, loss * np.log(10)), (gamma, loss * np.log(frequency_hz))
        loss = loss - sum(slope * (unknowns - about)[column] for column, slope in by_q)
        falloff = log_falloff(frequency_hz, 10 ** unknowns[corner])
        slopes = linear + design_rows(self.size, *by_q, (corner, 2 - 2 * 10**-falloff))
        return fixed + linear @ unknowns - falloff - loss, slopes, loss
