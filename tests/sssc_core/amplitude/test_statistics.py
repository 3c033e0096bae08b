"""The algebra under the amplitude fits, against dense algebra and known distributions."""

import numpy as np
import pytest
from scipy import integrate, sparse, stats

from sssc_core.amplitude.intervals import covering_sigma
from sssc_core.amplitude.mixed_model import NestedInverse, VarianceComponents, design_rows
from sssc_core.amplitude.q_maps import positive_q


def test_nested_elimination_matches_the_dense_inverse():
    rng, region_of_path = np.random.default_rng(0), [0, 0, 1, 0, 1, 2]
    design = np.zeros((150, 6 * 3 + 6 + 3))
    for row, values in enumerate(design):
        path, region = row % 6, [[18, 21], [19, 20, 22], [23]][region_of_path[row % 6]]
        columns = np.r_[3 * path + np.arange(3), region, 24:27]
        values[columns] = rng.normal(size=columns.size)
    normal, right = design.T @ design, rng.normal(size=27)

    inverse = NestedInverse(sparse.csr_array(normal), [18, 6])

    assert inverse.solve(right) == pytest.approx(np.linalg.solve(normal, right))
    leverage = np.diag(design @ np.linalg.inv(normal) @ design.T)
    assert inverse.variance(sparse.csr_array(design)) == pytest.approx(leverage)


def test_fitted_scatters_match_the_analysis_of_variance():
    rng, groups, each = np.random.default_rng(0), 200, 4
    values = rng.uniform(-0.6, 0.6, (groups, 1)) + rng.uniform(-0.3, 0.3, (groups, each))
    group = np.arange(groups).repeat(each)
    measurements = design_rows(groups + 1, (group, 1.0), (groups, 1.0))
    design = sparse.vstack([measurements, sparse.eye_array(groups, groups + 1)], format="csr")
    rows = np.r_[values.ravel(), np.zeros(groups)]
    errors = VarianceComponents(np.full(rows.size, 0.25), np.r_[0 * group, np.ones(groups, int)])
    for _ in range(10):
        unknowns, covariance = errors.solve(design, rows, [groups])
        errors.update(design, rows - design @ unknowns, covariance)

    within = values.var(axis=1, ddof=1).mean()
    between = values.mean(axis=1).var(ddof=1) - within / each
    assert errors.sigma[[0, -1]] == pytest.approx(np.sqrt([within, between]), rel=0.02)


@pytest.mark.parametrize("measured", [-0.003, 0.0, 0.002, 0.01])
def test_q_from_a_noisy_inverse_has_the_quantiles_of_its_posterior(measured):
    def density(log_q):
        return stats.norm.pdf(measured, 10**-log_q, 0.001) * stats.norm.pdf(log_q, 2.778, 0.6)

    ends = [*positive_q(measured, 0.001, frequency_hz=4), 7]
    *masses, whole = (integrate.quad(density, 1, end, epsabs=0)[0] for end in ends)
    assert np.divide(masses, whole) == pytest.approx([0.5, 0.05, 0.95], abs=0.005)


@pytest.mark.parametrize("count", [9, 29])
def test_a_sigma_from_few_heavy_tailed_misses_holds_nine_in_ten_of_the_next(count):
    misses = np.random.default_rng(0).standard_t(3, (3000, count + 1))
    covered = [abs(row[-1]) < 1.645 * covering_sigma(row[:-1], 0.1) for row in misses]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.015)
