"""Site terms from made codas."""

import numpy as np
import pytest

from sssc_core.amplitude.sites import coda_sites, component_table
from tests.support.amplitudes import blank_network

STATIONS, HZ = 8, np.array([2.0])


def made_coda(rng, epicentres, route_sigma=0.0, spreading=0.0):
    """Codas of events of any size and decay, and the true site terms.

    Each station has an error of `route_sigma` for all events, and codas fall as r^−`spreading`.
    """
    spectra, site = blank_network(rng, epicentres, STATIONS, HZ), rng.normal(0, 0.25, STATIONS)
    event, km = spectra.event, spectra.distance_km[:, None]
    spectra.first_step[:] = np.ceil(np.log(km[:, 0] / 2.5) / np.log(1.1))
    time_s = 1.1 ** (spectra.first_step[:, None] + np.arange(12) + 0.5)
    level, decay = rng.normal(-8, 1, len(epicentres)), rng.uniform(0.002, 0.008, len(epicentres))
    at_station = (site + rng.normal(0, route_sigma, STATIONS))[spectra.station, None]
    coda = level[event, None] - decay[event, None] * time_s - 0.75 * np.log10(time_s) + at_station
    spectra.log_coda[..., 0] = coda - spreading * np.log10(km) + rng.normal(0, 0.05, coda.shape)
    return spectra, site - site.mean()


def test_the_coda_gives_site_terms_whatever_each_events_size_decay_and_distance():
    rng = np.random.default_rng(0)
    spectra, site = made_coda(rng, rng.uniform(-4, 4, (14, 2)), spreading=0.5)
    spectra.log_coda[7] += 1  # a record with the wrong gain

    found = coda_sites(spectra)

    assert (np.abs(found.log_site[:, 0] - site) < 2 * found.sigma[:, 0]).all()
    assert found.sigma.max() < 0.06
    assert list(found.records[:, 0]) == [14] * STATIONS


def test_many_events_in_one_place_do_not_hide_the_errors_that_they_share():
    rng, covered = np.random.default_rng(0), []
    for _ in range(20):
        spectra, site = made_coda(rng, rng.normal(0, 0.02, (12, 2)), 0.15, rng.normal(0, 0.5))
        found = coda_sites(spectra)
        covered += list(np.abs(found.log_site[:, 0] - site) < 1.645 * found.sigma[:, 0])
    assert np.mean(covered) == pytest.approx(0.9, abs=0.07)


def test_a_components_term_is_the_stations_plus_its_share():
    rng = np.random.default_rng(0)
    spectra, site = made_coda(rng, rng.uniform(-4, 4, (14, 2)))
    spectra.coda_share[:] = rng.normal([[-0.3], [0.07], [0.07]], 0.03, spectra.coda_share.shape)

    terms = component_table(spectra, coda_sites(spectra))

    found = np.log10(terms.pivot(index="station", columns="component", values="amplification"))
    np.testing.assert_allclose(found[["Z", "N"]], site[:, None] + [-0.3, 0.07], atol=0.04)
