"""Path Q from made spectra, whose truth is written out here and not taken from the product."""

import numpy as np
import pytest

from sssc_core.amplitude.model import WAVES
from sssc_core.amplitude.path_model import PathModel
from sssc_core.amplitude.paths import fit_paths
from sssc_core.amplitude.sites import SiteTerms
from sssc_core.amplitude.sources import SourceSpectra
from tests.support.amplitudes import BANDS_HZ, blank_network

pytestmark = pytest.mark.slow

HZ = BANDS_HZ[4:]
EVENTS, STATIONS = 15, 14


def fitted(q0=300, gamma=0.5, spreading=0.5, source_sigma=0.02, own=0.0, west=1.0, kappa_s=0.035):
    """The fit to made spectra, and its paths with their truth.

    Each path's log Q₀ scatters by `own`, and Q₀ west of the meridian is `west` times the east's.
    """
    rng = np.random.default_rng(0)
    spectra = blank_network(rng, rng.uniform(-5, 5, (EVENTS, 2)), STATIONS, HZ)
    spectra = spectra.take(spectra.distance_km > 120)
    event, km = spectra.event, spectra.distance_km[:, None]
    longitudes = np.sort(np.column_stack(spectra.paths[1::2]))
    in_west = (-longitudes[:, :1] / np.diff(longitudes)).clip(0, 1)
    q0 = q0 / (in_west / west + 1 - in_west) * 10 ** rng.normal(0, own, km.shape)
    gamma = rng.normal(gamma, 0.4 * own, km.shape)
    moment, corner = rng.uniform(15, 17, EVENTS), rng.uniform(-0.3, 0.4, EVENTS)
    source = 10 ** moment[event, None] / (1 + (HZ / 10 ** corner[event, None]) ** 2)
    loss = np.pi * HZ ** (1 - gamma) * km / (q0 * 3.5) + np.pi * kappa_s * HZ
    site = rng.normal(0, 0.2, (STATIONS, HZ.size))
    scatter = rng.normal(0, 0.07, loss.shape) + rng.normal(0, 0.08, km.shape)
    amplitude = 1e-19 * source * km**-spreading * np.exp(-loss)
    spectra.amplitude[:, -1] = amplitude * 10 ** (site[spectra.station] + scatter)
    spectra.usable[:, -1] = loss < 9
    stated = [values + rng.normal(0, source_sigma, EVENTS) for values in (moment, corner)]
    sources = SourceSpectra(*stated, *np.full((2, EVENTS), source_sigma))

    fit = fit_paths(PathModel.of(spectra, "Lg", WAVES["Lg"], sources, SiteTerms(site, site, site)))
    truth = spectra.names().assign(true_q0=q0[:, 0], true_gamma=gamma[:, 0])
    return fit, fit.path_table().merge(truth)


def errors(paths):
    return (paths["q0"] / paths["true_q0"] - 1).abs()


def test_paths_with_a_q_of_their_own_keep_it_and_its_interval_holds_nine_in_ten():
    covered = {"q0": [], "gamma": []}
    for case in [(200, 0.7, 0.5, 0.02), (600, 0.35, 0.65, 0.02), (300, 0.5, 0.4, 0.25)]:
        fit, paths = fitted(*case, own=0.1)
        assert errors(paths).median() < 0.15
        network = fit.network_table().iloc[0]
        assert network.exponent == pytest.approx(case[2], abs=0.12)
        assert network.kappa_s == pytest.approx(0.035, abs=0.006)
        for name, flags in covered.items():
            flags.extend(paths[f"true_{name}"].between(paths[f"{name}_low"], paths[f"{name}_high"]))
    # The paths of one fit share most of their error, so only several fits can show the coverage.
    assert np.mean(list(covered.values()), axis=1) == pytest.approx([0.9, 0.9], abs=0.07)


def test_paths_over_the_same_ground_share_what_they_learn_of_q():
    fit, paths = fitted(q0=600, west=1 / 3)
    assert (errors(paths) < 0.15).mean() > 0.85
    nodes = fit.map_table(fit.model.grid).query("paths > 10")
    assert nodes.query("longitude < -1")["q0"].median() == pytest.approx(200, rel=0.15)
    assert nodes.query("longitude > 1")["q0"].median() == pytest.approx(600, rel=0.15)


def test_spectra_that_gain_with_frequency_give_no_negative_q_or_kappa():
    fit, paths = fitted(q0=1e7, kappa_s=-0.003)
    assert (paths["q0"] > 2000).all()
    assert not paths["resolved"].any()
    assert fit.unknowns[fit.model.kappa] == pytest.approx(0, abs=1e-4)
