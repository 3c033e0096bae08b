"""The 1-D forward model, against TauP and EllipticiPy."""

import numpy as np
import pytest
from ellipticipy import ellipticity_correction
from obspy.taup import TauPyModel

from data_catalog.readers.model import reference_times
from sssc_core.forward import RayPaths, TimeStatus
from sssc_core.phases import PHASE_INDEX, PHASE_TABLE
from sssc_core.reference import ReferenceModel
from sssc_core.sphere import KM_PER_DEG, destination, distance_azimuth, geographic_latitude
from sssc_core.station import Site, Station

TAUP = {name: TauPyModel(name) for name in ("iasp91", "ak135")}
FROM_TAUP = [p for p in PHASE_TABLE if p.layer in (None, "mantle") and not p.crosses_sea]


def predict(phase, site, latitude, longitude, depth_km, model="ak135"):
    paths = RayPaths.of(0, PHASE_INDEX[phase], latitude, longitude, depth_km)
    return ReferenceModel(reference_times(model), [Station("A", site)]).predict(paths)


def taup_arrival(phase, model, distance_deg, depth_km, rays=False):
    """Of the two branches that share a name in TauP, ab has the greater ray parameter."""
    names, _, branch = phase.taup.partition(":")
    ask = TAUP[model].get_ray_paths if rays else TAUP[model].get_travel_times
    arrivals = ask(depth_km, distance_deg, names.split())
    if branch:
        return sorted(arrivals, key=lambda arrival: arrival.ray_param)[-(branch == "ab")]
    return arrivals[0]


def within_range(phase, model, depth_km, share):
    nearest, farthest = reference_times(model).range_deg(
        np.array(PHASE_INDEX[phase.name]), depth_km
    )
    return float(nearest + share * (farthest - nearest))


@pytest.mark.slow
@pytest.mark.parametrize("phase", FROM_TAUP, ids=lambda phase: phase.name)
def test_times_and_slownesses_are_taups(phase):
    for model, depth_km, share in ("iasp91", 13, 0.3), ("ak135", 133, 0.57), ("ak135", 587, 0.8):
        distance_deg = within_range(phase, model, depth_km, share)
        exact = taup_arrival(phase, model, distance_deg, depth_km)
        found = predict(phase.name, Site(0, 0, 0, False), 0, distance_deg, depth_km, model)
        assert found.status == TimeStatus.OK
        assert found.time_s == pytest.approx(exact.time, abs=0.06)
        assert abs(found.by_east) * KM_PER_DEG == pytest.approx(exact.ray_param_sec_degree, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["P", "S", "pP", "PP", "ScS", "ScP", "PKPdf", "PKPab", "PKKPbc"])
def test_the_ellipticity_term_is_ellipticipys(name):
    phase = PHASE_TABLE[PHASE_INDEX[name]]
    distance_deg = within_range(phase, "ak135", 350, 0.55)
    ray = taup_arrival(phase, "ak135", distance_deg, 350, rays=True)
    for latitude, azimuth_deg in (-52.0, 40.0), (20.0, 200.0):
        there = destination(latitude, 10, distance_deg, azimuth_deg)
        site = Site(float(geographic_latitude(there[0])), float(there[1]))
        found = predict(name, site, geographic_latitude(latitude), 10, 350)
        leaves_deg = (azimuth_deg + 180 * (ray.purist_distance > 180)) % 360
        exact_s = ellipticity_correction(ray, azimuth=leaves_deg, source_latitude=latitude)
        assert found.time_s - found.reference_s == pytest.approx(exact_s, abs=0.03)


def test_pb_and_the_upper_crusts_pg_are_taups_two_crustal_branches():
    times_s = [a.time for a in TAUP["ak135"].get_travel_times(5, 2.5, ["Pg"])]
    pb, pg = (predict(p, Site(0, 0, 0, False), 0, 2.5, 5).time_s[0] for p in ("Pb", "Pg upper"))
    assert pb == pytest.approx(times_s[0], abs=0.02)
    assert pg == pytest.approx(np.hypot(2.5 * KM_PER_DEG, 5) / 5.8, abs=0.05)
    assert min(abs(pg - time_s) for time_s in times_s) < 0.02


def test_pwp_follows_pp_by_the_seas_depth_and_is_not_there_on_land():
    site, places = Site(50, 100), ([30, 45], [160, 20])  # the Pacific is 5.5 to 6 km deep there
    pp, pwp = (predict(name, site, *places, 30) for name in ("pP", "pwP"))
    assert pwp.time_s[0] - pp.time_s[0] == pytest.approx(2 * 5.7 / 1.5, abs=0.6)
    assert list(pwp.status) == [TimeStatus.OK, TimeStatus.NO_RAY]


def test_derivatives_are_those_of_the_times():
    site, at = Site(10, 20, 0, False), np.array([40.0, 95, 222])
    for name in "P", "sP", "PKKPbc", "PcP":
        at[1] = 130 if name == "PKKPbc" else 75
        found = predict(name, site, *at)
        for azimuth_deg, slope in (90, found.by_east), (0, found.by_north):
            there = destination(*at[:2], 1 / KM_PER_DEG, azimuth_deg)
            assert predict(name, site, *there, at[2]).time_s - found.time_s == pytest.approx(
                slope, abs=1e-3
            )
        deeper = predict(name, site, *at[:2], at[2] + 1)
        assert deeper.time_s - found.time_s == pytest.approx(found.by_depth, abs=1e-3)
        assert found.distance_deg == pytest.approx(distance_azimuth(10, 20, *at[:2])[0])
