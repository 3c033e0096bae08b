import numpy as np
import pytest
from ellipticipy import ellipticity_correction
from obspy.taup import TauPyModel

from data_catalog.readers.model import named_profile, reference_times
from sssc_core.rays import trace
from sssc_core.reference import added_terms_s
from sssc_core.station import Site

PATHS = [(5, 8, 90), (65, 15, 10), (-80, 18, 200)]


def published_s(site, distance_deg, azimuth_deg):
    """EllipticiPy's term (Russell, Rudge, Irving and Cottaar, 2022). It is the same both ways."""
    arrivals = TauPyModel("ak135").get_ray_paths(0, distance_deg, ["P"])
    return ellipticity_correction(arrivals, azimuth=azimuth_deg, source_latitude=site.latitude)[0]


@pytest.mark.parametrize(("latitude", "distance_deg", "azimuth_deg"), [*PATHS, (40, 70, 330)])
def test_the_ellipticity_term_is_ellipticipys(latitude, distance_deg, azimuth_deg):
    site, path = Site(latitude, 30), np.array([[distance_deg], [azimuth_deg], [0.0]])
    found = added_terms_s(reference_times("ak135"), site, "Pn", *path)
    assert found == pytest.approx(published_s(site, distance_deg, azimuth_deg), abs=0.02)


@pytest.mark.parametrize(("latitude", "distance_deg", "azimuth_deg"), PATHS)
def test_tracing_on_the_ellipsoid_adds_that_term(latitude, distance_deg, azimuth_deg):
    site = Site(latitude, 30)
    traced = trace(named_profile("ak135").down_to(800), site, "Pn").polar_times_s(
        distance_deg, azimuth_deg, 0
    )
    added_s = traced - reference_times("ak135").time_s("Pn", distance_deg, 0)
    assert added_s == pytest.approx(published_s(site, distance_deg, azimuth_deg), abs=0.03)


def test_a_head_wave_climbs_to_a_station_at_its_vertical_slowness():
    site, profile = Site(0, 0, 2000, ellipticity=False), named_profile("iasp91").down_to(800)
    exact_s = 2 * np.sqrt(5.8**-2 - 8.085**-2)  # 8.04 km/s at the Moho sweeps the surface at 8.085
    traced = trace(profile, site, "Pn", 6).polar_times_s(5, 0, 0)
    assert traced - reference_times("iasp91").time_s("Pn", 5, 0) == pytest.approx(exact_s, abs=0.01)
    term_s = added_terms_s(reference_times("iasp91"), site, "Pn", *np.array([[5.0], [0], [0]]))
    assert term_s == pytest.approx(exact_s, abs=0.01)


def test_times_traced_from_a_slab_are_taups():
    field = trace(named_profile("ak135").down_to(800), Site(0, 0, 0, False), "Pn", 20, 700)
    for distance_deg, depth_km in (0.5, 650), (8, 300), (19, 690):
        exact_s = TauPyModel("ak135").get_travel_times(depth_km, distance_deg, ["p", "P"])[0].time
        assert field.polar_times_s(distance_deg, 0, depth_km) == pytest.approx(exact_s, abs=0.03)
