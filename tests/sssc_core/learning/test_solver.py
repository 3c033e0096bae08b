"""The joint solver against dense algebra, on synthetic paths astride the antimeridian."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from sssc_core.learning.basis import Basis, Rays
from sssc_core.learning.design import Design
from sssc_core.learning.joint import Linearisation, Training, learn
from sssc_core.learning.lanes import LANES
from sssc_core.learning.linear import JointProblem
from sssc_core.learning.posterior import LearnedFields
from sssc_core.learning.priors import Priors
from sssc_core.learning.terms import Factor, Route, Scope, Term, terms_for
from sssc_core.sphere import coordinates, destination, distance_azimuth, unit_vectors

PRIORS = Priors.usual(terms_for(0, False, False), 6)


def scattered(count, seed, centre=(-30, 180)):
    random = np.random.default_rng(seed)
    return unit_vectors(
        *destination(*centre, 4 * random.random(count) ** 0.5, 360 * random.random(count))
    )


def rays_between(stations, sources, depth_km=10.0):
    """Pn from every source to every station, in order of source."""
    event, row = (part.ravel() for part in np.indices((len(sources), len(stations))))
    zeros = np.zeros(len(row))
    kind = 0 * row, zeros > 0, 0 * row + Route.MANTLE, zeros, np.zeros((len(row), 4))
    return event, Rays(row, stations[row], zeros, sources[event], zeros + depth_km, *kind)


def derivatives_of(rays):
    angle = np.radians(distance_azimuth(*coordinates(rays.source), *coordinates(rays.station))[1])
    return np.column_stack([-np.sin(angle) / 8, -np.cos(angle) / 8, 0 * angle - 0.1, 0 * angle + 1])


def design_of(terms, rays, event):
    return Design.of(Basis(terms), rays, event, np.zeros(0, np.int64), add_nodes=True)


def dense(design):
    """The matrix written out, by SciPy: a slot stands for the sum of its two columns."""
    matrix = np.zeros((sum(len(part.rows) for part in design.parts), len(design.nodes)))
    for rows, starts, slots, values, columns in design.parts:
        slot, side = np.nonzero(columns >= 0)
        shape = len(columns), len(design.nodes)
        to_columns = csr_array((np.ones(len(slot)), (slot, columns[slot, side])), shape)
        matrix[rows] = (csr_array((values, slots, starts)) @ to_columns).toarray()
    return matrix


@pytest.fixture(scope="module")
def problem():
    event, rays = rays_between(scattered(9, 1), scattered(20, 2))
    design = design_of(PRIORS.terms, rays, event)
    random = np.random.default_rng(3)
    gt_km = np.where(np.arange(20) < 5, 2.0, np.nan)
    data = random.normal(0, 1, len(event)), random.uniform(4, 25, len(event))
    return JointProblem(
        PRIORS, design, event, derivatives_of(rays), *data, PRIORS.hypocentre_sigma(gt_km)
    )


def dense_posterior(problem, precision, seen):
    """The corrections' mean and variance on every path, by kriging with the whole covariance."""
    scaled = dense(problem.design) * PRIORS.weight_sigma(problem.design.nodes)
    moved = problem.derivatives * problem.hypocentre_sigma[problem.event]
    signal = scaled @ scaled.T
    whole = (
        signal
        + (moved @ moved.T) * (problem.event[:, None] == problem.event)
        + np.diag(1 / precision)
    )
    gain = np.linalg.solve(whole[np.ix_(seen, seen)], signal[seen]).T
    return gain @ problem.data_s[seen], np.diag(signal - gain @ signal[seen])


def test_each_lane_is_the_kriging_that_leaves_its_own_event_out(problem):
    found_s = problem.design.times(problem.without(problem.event[:, None] == np.arange(LANES)))
    for lane in (0, 7, 15):
        exact_s, _ = dense_posterior(problem, problem.precision, problem.event != lane)
        assert found_s[:, lane] == pytest.approx(exact_s, abs=0.01)
    assert np.abs(found_s[:, 0] - found_s[:, 7]).max() > 0.2


@pytest.fixture(scope="module")
def of_both_waves():
    """Enough picks of P and S for several parts, with the priors of a real network."""
    event, rays = rays_between(scattered(24, 10), scattered(50, 11))
    is_shear = np.arange(len(event)) % 3 == 0
    rays = rays._replace(is_shear=is_shear, phase=2 * is_shear)
    random = np.random.default_rng(12)
    data = 3 + random.normal(0, 1, len(event)), random.uniform(25, 400, len(event))
    sigma = PRIORS.hypocentre_sigma(np.where(np.arange(50) < 3, 2.0, np.nan))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sssc_core.learning.design._PICKS_PER_PART", 200)
        design = design_of(PRIORS.terms, rays, event)
    return JointProblem(PRIORS, design, event, derivatives_of(rays), *data, sigma)


def test_parts_with_s_waves_give_the_kriging_and_the_same_bits_in_threads(of_both_waves):
    problem, left_out = of_both_waves, of_both_waves.event[:, None] % LANES == np.arange(LANES)
    weights = problem.without(left_out)
    exact_s, _ = dense_posterior(problem, problem.precision, ~left_out[:, 5])
    assert len(problem.design.parts) == 6
    assert problem.design.times(weights)[:, 5] == pytest.approx(exact_s, abs=0.02)
    with ThreadPoolExecutor(3) as pool:
        in_threads = replace(problem, design=problem.design._replace(mapper=pool.map))
        assert np.array_equal(in_threads.without(left_out), weights)


def test_an_s_wave_has_the_p_waves_field_scaled_up_and_its_own():
    term = Term("field", 0.4, factor=Factor.ONE, source_km=200)
    _, p_wave = rays_between(scattered(1, 1), scattered(30, 2))
    both = p_wave.take(np.arange(30).repeat(2))._replace(is_shear=np.arange(60) % 2 > 0)
    design = design_of([term], both, np.arange(60))
    scaled = dense(design) * Priors.usual([term], 6).weight_sigma(design.nodes)
    p, s = scaled[::2], scaled[1::2]
    assert np.vecdot(p, s) == pytest.approx(1.7 * 0.4**2, rel=1e-4)
    assert np.vecdot(s, s) == pytest.approx(1.7**2 * 0.4**2 * (1 + 0.6**2), rel=1e-4)


def test_a_change_of_slowness_that_is_the_same_everywhere_is_in_proportion_to_the_time():
    term = Term("slowness", 0.01, factor=Factor.RAY, source_km=120, depth_km=40)
    _, rays = rays_between(scattered(3, 1), scattered(40, 2))
    rays = rays._replace(route=0 * rays.route + Route.CRUST)
    matrix = dense(design_of([term], rays, np.arange(120)))
    # Weights of 1 make a field of 1 on the nodes, and of 2 midway between four.
    share = matrix.sum(axis=1) / (np.hypot(rays.distance_km, 10) / 6)
    assert share.min() > 1
    assert share.max() < 2
    unlearned = LearnedFields(Priors.usual([term], 6), np.zeros(0, np.int64))
    sigma_s = unlearned.mean_and_sigma_s(rays)[1]
    assert sigma_s == pytest.approx(0.01 * np.linalg.norm(matrix, axis=1), rel=1e-4)


def test_the_samples_have_the_posteriors_variance(problem):
    left_out = problem.event == 3
    blocks = [problem.sampled(seed, left_out).mean_and_samples for seed in range(30)]
    draws_s = np.hstack([problem.design.times(block)[:, 1:] for block in blocks])
    _, exact_s2 = dense_posterior(problem, problem.information, ~left_out)
    assert np.mean(draws_s**2, axis=1) == pytest.approx(exact_s2, rel=0.25)
    assert np.mean(draws_s**2) == pytest.approx(exact_s2.mean(), rel=0.06)


def test_a_field_has_its_sigma_everywhere_and_fades_in_depth_as_it_does_sideways():
    term = Term("field", 0.4, factor=Factor.ONE, source_km=200, depth_km=50)
    sources = np.vstack([scattered(300, 4), scattered(300, 5, centre=(89, 0))])
    station, priors = scattered(1, 6), Priors.usual([term], 6)
    unlearned = LearnedFields(priors, np.zeros(0, np.int64))
    assert unlearned.mean_and_sigma_s(rays_between(station, sources)[1])[1] == pytest.approx(0.4)

    def correlation(north_km, down_km):
        other = unit_vectors(*destination(*coordinates(sources), north_km / 111.2, 0))
        ends = [rays_between(station, *at)[1] for at in ((sources, 10), (other, 10 + down_km))]
        both = Rays._make(np.concatenate(parts) for parts in zip(*ends, strict=True))
        matrix = dense(design_of([term], both, np.arange(1200)))
        return (matrix[:600] * matrix[600:]).sum() / 600

    assert correlation(4, 0) > 0.99
    assert 0.3 < correlation(80, 0) < 0.8
    assert correlation(0, 20) == pytest.approx(correlation(80, 0), abs=0.06)
    assert correlation(0, 100) == correlation(400, 0) == 0


def test_the_sizes_of_site_terms_and_of_noise_are_found_from_ordinary_events():
    random, (event, rays) = (
        np.random.default_rng(7),
        rays_between(scattered(80, 8), scattered(60, 9)),
    )
    derivatives, shifts = derivatives_of(rays), random.normal(0, [8, 8, 0, 1], (60, 4))
    site_s = random.normal(0, 0.6, 80)
    time_s = site_s[rays.station_row] + np.vecdot(derivatives, shifts[event])
    time_s += 0.1 * random.standard_t(4, len(event))
    site = Term("site", 0.1, Scope.STATION, Factor.ONE)
    priors = Priors.usual([site, replace(site, name="absent", sigma=0.3, source_km=300)], 6)
    training = Training(event, time_s, 0 * time_s, np.full(60, np.nan), np.arange(60.0))

    def linearise(moved, _):
        modelled_s = np.vecdot(derivatives[:, :3], moved[event, :3])
        return Linearisation(rays, modelled_s, derivatives[:, :3], moved)

    fit = learn(training, linearise, priors)
    site_sigma, absent_sigma = fit.problem.priors.term_sigma[:, 0]
    assert site_sigma == pytest.approx(site_s.std(), rel=0.1)
    assert absent_sigma < 0.05
    assert np.median(fit.problem.priors.noise_s(rays)) == pytest.approx(0.1, rel=0.15)
    assert np.median(np.hypot(*(fit.shifts - shifts)[:, :2].T)) < 0.5
