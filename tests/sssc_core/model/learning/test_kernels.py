"""The derivatives along a ray, against tracing the changed Earth afresh."""

from dataclasses import fields

import numpy as np
import pytest

from data_catalog.readers.model import global_earth, load_earth
from sssc_core.model.learning import ModelPicks, RegionFit, SpeedAnomalies, linearise
from sssc_core.model.learning.region_fit import PARAMETERS, PRIOR_SD, parameters_of
from sssc_core.model.perturbed import Perturbed
from sssc_core.phases import PHASES
from sssc_core.rays import trace
from sssc_core.station import Site

SITE = Site(39, -112, 1500)
DISTANCES_DEG = {"Pn": [2.5, 5, 8, 12], "Sn": [2.5, 5, 8], "Pg": [0.3, 1, 2], "Lg": [0.3, 1, 2]}


def picks_around(phase, distances_deg, either=False):
    count = len(distances_deg)
    latitude, longitude = SITE.destination(np.array(distances_deg), 70 + 50 * np.arange(count))
    given = {"station": "A", "phase": PHASES.index(phase), "either": either, "depth_km": 12.0}
    given |= {"station_latitude": 39.0, "station_longitude": -112.0}
    columns = {one.name: np.full(count, given.get(one.name, 0.0)) for one in fields(ModelPicks)}
    return ModelPicks(**columns | {"latitude": latitude, "longitude": longitude})


def times_s(earth, phase, picks):
    field = trace(earth, SITE, phase, 12.5, 13)
    return field.times_s(picks.latitude, picks.longitude, picks.depth_km)


@pytest.mark.parametrize("phase", PHASES)
def test_maps_of_speed_change_times_as_the_kernel_says(phase):
    picks = picks_around(phase, DISTANCES_DEG[phase])
    maps = SpeedAnomalies.under(picks, 1.5)
    values = np.random.default_rng(0).uniform(0, 0.01, maps.size)
    faster, slower = (Perturbed(global_earth(), maps.raster(s * values)) for s in (1, -1))
    expected_s = (times_s(faster, phase, picks) - times_s(slower, phase, picks)) / 2
    found = linearise(lambda _: global_earth(), SITE, picks, maps)
    assert found.kernel @ values == pytest.approx(expected_s, rel=0.04)


@pytest.mark.parametrize(
    ("phase", "name"),
    [
        *(("Pn", name) for name in ("moho_km", "crust_vp_km_s", "pn_km_s", "gradient_per_s")),
        *(("Sn", name) for name in ("moho_km", "sn_km_s")),
        ("Lg", "crust_vs_km_s"),
    ],
)
def test_a_regions_parameter_changes_times_as_the_kernel_says(tmp_path, phase, name):
    regions, picks = (
        load_earth("north-america", tmp_path),
        picks_around(phase, DISTANCES_DEG[phase]),
    )
    start, number = parameters_of(regions), PARAMETERS.index(name)
    change = np.zeros_like(start)
    change[:, number] = PRIOR_SD[name] * np.random.default_rng(0).uniform(0.1, 0.3, len(start))
    more, less = (
        regions.adjusted({n: {name: x} for n, x in zip(regions.names, v[:, number], strict=True)})
        for v in (start + change, start - change)
    )
    expected_s = (times_s(more, phase, picks) - times_s(less, phase, picks)) / 2
    found = linearise(lambda _: regions, SITE, picks, RegionFit(start, start, start))
    assert np.abs(expected_s).max() > 0.05
    # A ray rounds its corners at the Moho, and so spends about a tenth too long in the crust.
    assert found.kernel @ change.ravel() == pytest.approx(expected_s, rel=0.15, abs=0.005)


def test_a_plain_p_is_whichever_of_pg_and_pn_comes_first(tmp_path):
    regions = load_earth("north-america", tmp_path)
    picks = picks_around("Pn", [0.4, 1, 2, 3], either=True)
    crust_s, mantle_s = (times_s(regions, phase, picks) for phase in ("Pg", "Pn"))
    found = linearise(lambda _: regions, SITE, picks, RegionFit(*[parameters_of(regions)] * 3))
    assert set(crust_s < mantle_s) == {True, False}
    assert found.time_s == pytest.approx(np.minimum(crust_s, mantle_s), abs=0.01)
