"""Times through whole cubes, as users get them, against answers that are known exactly."""

import numpy as np
import pytest
from obspy.taup import TauPyModel

from data_catalog.readers.model import named_profile, reference_times
from sssc_core.calibration import Grid, Surface
from sssc_core.calibration.surface import Sample
from sssc_core.calibration.tracing import model_correction_s, trace_nodes
from sssc_core.rays import TimeTables, trace
from sssc_core.sphere import EARTH_RADIUS_KM, local_frame, unit_vectors
from sssc_core.station import Site
from tests.support.exact import VP_VS, GradientEarth, TwoLayerEarth, position_km

DEPTHS_KM = np.array([0.0, 5, 15, 30])
SITES = {
    "north": Site(44, -110, ellipticity=False),
    "south, on the antimeridian": Site(-37, 179.8, ellipticity=False),
    "longitude from 0 to 360": Site(10, 300, ellipticity=False),
    "near the pole": Site(89.2, 20, ellipticity=False),
}


def interpolated(earth, site, phase, latitude, longitude, depth_km, depths_km=DEPTHS_KM):
    """Trace a cube on the default grid, and read it between its nodes and planes."""
    grid = Grid(20, 0.25 if phase[1] == "g" else 0.5)
    under = TimeTables.of(
        earth.columns(np.array([site.latitude]), np.array([site.longitude])).profile(0)
    )
    traced = trace_nodes(trace(earth, site, phase, grid.reach_deg, depths_km[-1]), grid, depths_km)
    cube = model_correction_s(traced, phase, grid, depths_km, under, under)
    surface = Surface(site, grid.axis_deg, depths_km, cube, cube, grid.spread(traced.moho_km))
    at = Sample(*surface.sample(latitude, longitude, depth_km))
    return at.anomaly_s + under.time_s(phase, at.distance_deg, depth_km)


def sources(site, count, nearest_deg=0.5, deepest_km=30):
    random = np.random.default_rng(0)
    distance_deg = np.geomspace(nearest_deg, 19.9, count)
    where = site.destination(distance_deg, random.uniform(0, 360, count))
    return (*where, random.uniform(0, deepest_km, count))


def assert_within_the_bounds(found, exact, phase):
    error, factor = found - exact, 1 if phase[0] == "P" else 2
    assert np.sqrt(np.mean(error**2)) < 0.05 * factor
    assert np.abs(error).max() < 0.15 * factor


def first_of_taup(model, names, distance_deg, depth_km):
    arrivals = model.get_travel_times(depth_km, distance_deg, names)
    return min(arrival.time for arrival in arrivals)


@pytest.mark.parametrize("name", ["iasp91", "ak135", "jb"])
@pytest.mark.parametrize(("phase", "names"), [("Pn", ["p", "P", "Pn"]), ("Sn", ["s", "S", "Sn"])])
def test_a_1d_model_gives_taups_times(name, phase, names):
    site, model = SITES["north"], TauPyModel(name)
    where = sources(site, 12, nearest_deg=2)
    distance_deg = site.distance_azimuth(*where[:2])[0]
    exact = [
        first_of_taup(model, names, *path) for path in zip(distance_deg, where[2], strict=True)
    ]
    found = interpolated(named_profile(name).down_to(800), site, phase, *where)
    assert_within_the_bounds(found, exact, phase)


@pytest.mark.parametrize(
    ("distance_deg", "depth_km"), [(0.3, 10), (1, 0), (5, 120), (40, 10), (90, 500)]
)
def test_the_reference_tables_give_taups_first_p(distance_deg, depth_km):
    tables = reference_times("iasp91")
    phases = ["Pn", "Pg"] if depth_km < 35 else ["Pn"]
    found = min(tables.time_s(phase, distance_deg, depth_km) for phase in phases)
    exact = first_of_taup(TauPyModel("iasp91"), ["ttp"], distance_deg, depth_km)
    assert found == pytest.approx(exact, abs=0.03)


def wavy_moho(site):
    east, north, _ = local_frame(site.latitude, site.longitude)

    def moho_km(latitude, longitude):
        at = unit_vectors(latitude, longitude) * EARTH_RADIUS_KM
        return 40 + 7 * np.sin(at @ east / 260) * np.cos(at @ north / 330)

    return moho_km


@pytest.mark.parametrize("site", SITES.values(), ids=SITES)
@pytest.mark.parametrize("phase", ["Pn", "Sn"])
def test_pn_and_sn_over_a_wavy_moho_match_fermat(site, phase):
    earth, where = TwoLayerEarth(wavy_moho(site)), sources(site, 20, nearest_deg=1.5)
    exact = [earth.pn_time((site.latitude, site.longitude, 0), s) for s in zip(*where, strict=True)]
    scale = 1 if phase == "Pn" else VP_VS
    assert_within_the_bounds(
        interpolated(earth, site, phase, *where), np.multiply(exact, scale), phase
    )


@pytest.mark.parametrize("depth_km", [35.0, 35.5, 60.0])
def test_pn_from_on_and_under_the_moho_matches_fermat(depth_km):
    site, earth = SITES["north"], TwoLayerEarth(lambda latitude, _: 35 + 0 * latitude)
    where = (*sources(site, 10)[:2], np.full(10, depth_km))
    exact = [earth.pn_time((site.latitude, site.longitude, 0), s) for s in zip(*where, strict=True)]
    assert_within_the_bounds(
        interpolated(earth, site, "Pn", *where, np.array([0.0, 35, 70])), exact, "Pn"
    )


def test_pn_at_half_a_degree_is_the_reflection_from_the_moho():
    site, earth = SITES["north"], TwoLayerEarth(lambda latitude, _: 35 + 0 * latitude)
    leg_km = np.linalg.norm(position_km(0, 0, 0) - position_km(0, 0.25, 35))
    found = interpolated(earth, site, "Pn", *site.destination([0.5], [70]), np.zeros(1))
    assert found == pytest.approx(2 * leg_km / earth.crust, abs=0.02)


@pytest.mark.parametrize("site", SITES.values(), ids=SITES)
@pytest.mark.parametrize("phase", ["Pn", "Sn"])
def test_rays_bend_sideways_in_a_gradient(site, phase):
    east, _, up = local_frame(site.latitude, site.longitude)
    earth = GradientEarth((site.latitude, site.longitude), 0.001 * east - 0.0005 * up)
    where = sources(site, 300)
    exact = earth.p_time(position_km(site.latitude, site.longitude, 0), position_km(*where))
    scale = 1 if phase == "Pn" else VP_VS
    assert_within_the_bounds(interpolated(earth, site, phase, *where), exact * scale, phase)


@pytest.mark.parametrize(("phase", "scale"), [("Pg", 1), ("Lg", VP_VS)])
@pytest.mark.parametrize("elevation_m", [0, 2500, -1800])
def test_pg_and_lg_go_straight_to_a_summit_or_a_borehole(phase, scale, elevation_m):
    site = Site(44, -110, elevation_m, ellipticity=False)
    earth = TwoLayerEarth(wavy_moho(site))
    where = (
        *site.destination(np.geomspace(0.02, 4, 30), np.arange(30) * 47),
        np.linspace(12, 0, 30),
    )
    straight_km = np.linalg.norm(position_km(*where) - position_km(44, -110, site.depth_km), axis=1)
    found = interpolated(earth, site, phase, *where)
    assert_within_the_bounds(found, straight_km / earth.crust * scale, phase)


def test_a_ray_in_a_gradient_is_the_arc_of_a_circle():
    site = SITES["north"]
    east, _, up = local_frame(site.latitude, site.longitude)
    earth = GradientEarth((site.latitude, site.longitude), 0.001 * east - 0.0005 * up)
    source = (*map(float, site.destination(15, 10)), 10.0)
    ray = trace(earth, site, "Pn").ray(*source)
    points = position_km(ray.latitude, ray.longitude, ray.depth_km)
    ends = position_km(*source), position_km(site.latitude, site.longitude, 0)

    # The circle's centre is where the speed would be zero, as far from one end as from the other.
    chord, normal = ends[1] - ends[0], np.cross(ends[1] - ends[0], earth.gradient)
    known = [earth.gradient @ ends[1] - 8, chord @ (ends[0] + ends[1]) / 2, normal @ ends[0]]
    centre = np.linalg.solve([earth.gradient, chord, normal], known)
    assert np.ptp(np.linalg.norm(points - centre, axis=1)) < 4
    assert np.abs((points - centre) @ normal).max() / np.linalg.norm(normal) < 4
    assert np.linalg.norm(points[[0, -1]] - ends, axis=1).max() < 0.1
