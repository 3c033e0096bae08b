import numpy as np
import pytest
from scipy import sparse

from sssc_core.amplitude.model import WAVES
from sssc_core.amplitude.nested import NestedInverse
from sssc_core.amplitude.path_model import PathSpectra
from sssc_core.amplitude.paths import MODEL_ERROR, fit_paths
from sssc_core.amplitude.sites import coda_sites
from sssc_core.amplitude.sources import SourceSpectra
from tests.support.amplitudes import BANDS_HZ

HZ = BANDS_HZ[4:]
EVENTS, PATHS = 15, 240


def made_paths(seed, q0, gamma, spreading=0.5, source_sigma=0.02):
    """Spectra of the model, with scatter and with errors in the source terms, and their truth."""
    rng = np.random.default_rng(seed)
    event, km = np.arange(PATHS) % EVENTS, rng.uniform(200, 1200, (PATHS, 1))
    q0, gamma = q0 * 10 ** rng.normal(0, 0.1, (PATHS, 1)), rng.normal(gamma, 0.04, (PATHS, 1))
    moment, corner = rng.uniform(15, 17, EVENTS), rng.uniform(-0.3, 0.4, EVENTS)
    source = 10 ** moment[event, None] / (1 + (HZ / 10 ** corner[event, None]) ** 2)
    loss = np.pi * HZ ** (1 - gamma) * km / (q0 * 3.5) + np.pi * 0.035 * HZ
    site = rng.normal(0, 0.2, (PATHS, HZ.size))
    logs = np.log10(1e-19 * source * km**-spreading * np.exp(-loss)) + site
    logs += rng.normal(0, 0.07, logs.shape) + rng.normal(0, 0.08, (PATHS, 1))
    stated = [values + rng.normal(0, source_sigma, EVENTS) for values in (moment, corner)]
    sources = SourceSpectra(*stated, *np.full((2, EVENTS), source_sigma))
    logs[loss > 9] = np.nan
    return PathSpectra(HZ, logs, site, km[:, 0], event, sources), q0[:, 0], gamma[:, 0]


@pytest.mark.parametrize(
    ("q0", "gamma", "spreading", "source_sigma"),
    [(200, 0.7, 0.5, 0.02), (600, 0.35, 0.65, 0.02), (300, 0.5, 0.4, 0.25)],
)
def test_q_and_spreading_come_back(q0, gamma, spreading, source_sigma):
    spectra, true_q0, true_gamma = made_paths(0, q0, gamma, spreading, source_sigma)
    fit = fit_paths(spectra, WAVES["Lg"])

    assert np.median(np.abs(10 ** fit.log_q0[0] / true_q0 - 1)) < 0.15
    assert np.median(np.abs(fit.gamma[0] / true_gamma - 1)) < 0.15
    # These spectra follow the model exactly, so they need no allowance for its errors.
    (values, sigmas), truth = np.stack([fit.log_q0, fit.gamma], 1), [np.log10(true_q0), true_gamma]
    sigmas = np.sqrt(sigmas**2 - np.square(MODEL_ERROR)[:, None])
    assert np.mean(np.abs(values - truth) < 1.645 * sigmas) == pytest.approx(0.9, abs=0.08)
    assert abs(fit.spreading[0] - spreading) < 2.5 * fit.spreading[1] < 0.25
    assert fit.kappa_s[0] == pytest.approx(0.035, abs=0.006)


def test_spectra_with_no_loss_leave_q_unresolved():
    fit = fit_paths(made_paths(1, 1e7, 0.5)[0], WAVES["Lg"])
    assert np.isfinite(fit.log_q0).all()
    assert fit.resolved.mean() < 0.05


def test_the_coda_gives_site_terms_whatever_each_events_size_and_decay():
    rng = np.random.default_rng(0)
    event, station = np.divmod(np.arange(60), 6)
    site, distance_km = np.array([0.3, -0.2, 0, 0.1, -0.4, 0.2]), rng.uniform(50, 400, 60)
    first_step = np.ceil(np.log(distance_km / 2.5) / np.log(1.1)).astype(int)
    time_s = 1.1 ** (first_step[:, None] + np.arange(12) + 0.5)
    level, decay = rng.normal(-8, 1, (10, 1)), rng.uniform(0.002, 0.008, (10, 1))
    coda = level[event] - decay[event] * time_s - 0.75 * np.log10(time_s) + site[station, None]
    coda += rng.normal(0, 0.05, coda.shape)
    coda[7] += 1  # a record with the wrong gain

    found, _, records = coda_sites(event, station, distance_km, first_step, coda)

    assert found == pytest.approx(site, abs=0.04)
    assert list(records) == [10] * 6


def test_nested_elimination_matches_the_dense_inverse():
    rng = np.random.default_rng(0)
    design = np.zeros((120, 6 * 3 + 2 * 2 + 3))
    for row, values in enumerate(design):
        path = row % 6
        values[np.r_[3 * path + np.arange(3), 18 + 2 * (path % 2) + np.arange(2), 22:25]] = (
            rng.normal(size=8)
        )
    normal, right = design.T @ design, rng.normal(size=25)
    inverse = NestedInverse(sparse.csr_array(normal), [(6, 3), (2, 2), (1, 3)])
    assert inverse.solve(right) == pytest.approx(np.linalg.solve(normal, right))
    variance = inverse.variance(sparse.eye_array(25, format="csr"))
    assert variance == pytest.approx(np.diag(np.linalg.inv(normal)))
