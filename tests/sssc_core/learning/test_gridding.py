"""Cubes that are refined around the events, against the fields at every node. All is synthetic."""

import numpy as np
import pytest

from sssc_core.calibration.grid import Grid
from sssc_core.calibration.layout import CubeAxes
from sssc_core.learning.forward import Sites
from sssc_core.learning.gridding import StationCube
from sssc_core.learning.linear import JointProblem
from sssc_core.learning.posterior import LearnedFields
from sssc_core.sphere import coordinates, distance_azimuth
from tests.sssc_core.learning.test_solver import (
    PRIORS,
    derivatives_of,
    design_of,
    rays_between,
    scattered,
)


def test_a_cube_is_exact_at_the_events_and_well_within_its_sigma_elsewhere():
    stations, sources, random = scattered(12, 1), scattered(40, 2), np.random.default_rng(3)
    event, rays = rays_between(stations, sources)
    rays = rays._replace(model_correction_s=np.sin(40 * rays.source[:, 2]))
    data_s = np.sin(30 * rays.source[:, 1] + 20 * rays.station[:, 2]) - rays.model_correction_s / 2
    data = data_s + random.normal(0, 0.2, len(event)), np.full(len(event), 25.0)
    design, sigma = design_of(PRIORS.terms, rays, event), PRIORS.hypocentre_sigma(np.ones(40))
    block = JointProblem(PRIORS, design, event, derivatives_of(rays), *data, sigma).sampled()
    fields = LearnedFields(PRIORS, design.nodes, [block.mean_and_samples], [block.mean_and_samples])

    sites, grid, depths_km = (
        Sites(stations, np.zeros(12), False),
        Grid(20, 0.5),
        np.r_[0.0, 5, 15, 30],
    )
    model_s = random.normal(0, 1, (4, *grid.in_reach.shape)).astype(np.float32)
    places = np.array([*coordinates(sources), np.full(40, 10.0)])
    cube = StationCube(sites, 0, 0, CubeAxes(grid, depths_km), model_s).learned(fields, places, 9)

    def errors_s(plane, north, east):
        paths = sites.paths_to(0, 0, grid.axis_deg[north], grid.axis_deg[east], depths_km[plane])
        added_s, sigma_s = fields.mean_and_sigma_s(sites.rays(paths, model_s[plane, north, east]))
        return cube[:, plane, north, east] - [
            model_s[plane, north, east] + added_s,
            sigma_s,
        ], sigma_s

    (north, _), (east, _) = grid.cells(*distance_azimuth(*coordinates(stations[0]), *places[:2]))
    for down, up, across in np.ndindex(2, 2, 2):
        assert errors_s(1 + down, north + up, east + across)[0] == pytest.approx(0, abs=1e-3)
    off_s, sigma_s = errors_s(*np.nonzero(np.isfinite(cube[0])))
    assert np.sqrt(np.mean(np.square(off_s / sigma_s), axis=1)).max() < 0.15
