import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth, locations2degrees

from sssc_core import sphere

latitudes, longitudes = st.floats(-89, 89), st.floats(-360, 360)


@given(latitudes, longitudes, latitudes, longitudes)
def test_distances_are_obspys(lat1, lon1, lat2, lon2):
    distance_deg, _ = sphere.distance_azimuth(lat1, lon1, lat2, lon2)
    assert distance_deg == pytest.approx(locations2degrees(lat1, lon1, lat2, lon2), abs=1e-9)


def test_azimuths_run_clockwise_from_north():
    _, expected, _ = gps2dist_azimuth(-40, 170, -30, -175, a=6371e3, f=0)
    assert sphere.distance_azimuth(-40, 170, -30, 185)[1] == pytest.approx(expected)


@given(latitudes, longitudes, st.floats(0.01, 170), st.floats(0.01, 359.99))
def test_a_destination_lies_at_its_distance_and_azimuth(lat, lon, distance_deg, azimuth_deg):
    there = sphere.destination(lat, lon, distance_deg, azimuth_deg)
    found = sphere.distance_azimuth(lat, lon, *there)
    assert found == pytest.approx((distance_deg, azimuth_deg), abs=1e-6)


def test_geocentric_latitude_is_eleven_and_a_half_minutes_less_at_45_degrees():
    assert (45 - sphere.geocentric_latitude(45)) * 60 == pytest.approx(11.55, abs=0.01)
    assert sphere.geographic_latitude(sphere.geocentric_latitude(-63.2)) == pytest.approx(-63.2)


def test_gaps_wrap_through_north():
    azimuths = np.array([100, 140, 200, 230])
    assert sphere.azimuthal_gap(azimuths) == 230
    assert sphere.azimuthal_gap(azimuths, skip=1) == 270
