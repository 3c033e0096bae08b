import numpy as np
import pytest
import tomli_w
from obspy.taup import TauPyModel

from data_catalog.readers.model import load_model
from sssc_core.errors import InputError
from sssc_core.sphere import KM_PER_DEG
from sssc_core.station import Site
from tests.support.models import box, region

SITE = Site(0, 175, ellipticity=False)


def straight(name, polygon, speed_km_s, intercept_s, phase="Pn"):
    curve = {"distance_km": [200, 2000], "speed_km_s": [speed_km_s], "intercept_s": [intercept_s]}
    return {"name": name, "polygon": polygon, "curves": {phase: curve}}


def taup_s(distance_deg, depth_km=0):
    return TauPyModel("iasp91").get_travel_times(depth_km, distance_deg, ["P", "Pn", "p"])[0].time


@pytest.fixture
def load(tmp_path):
    def written(*regions, **top):
        (tmp_path / "curves.toml").write_text(tomli_w.dumps(top | {"region": regions}))
        return load_model("curves.toml", tmp_path)

    return written


@pytest.fixture
def two(load):
    """A slow region that ends 3° east of the station, and a fast one across the antimeridian."""
    return load(
        straight("slow", box(160, 178, -9, 9), 7.7, 6.0),
        straight("fast", box(178, -173, -9, 9), 8.3, 8.5),
    )


def test_a_path_takes_each_regions_time_in_proportion_to_its_length_there(two):
    x_km = 10 * KM_PER_DEG
    slow_s, fast_s = x_km / 7.7 + 6.0, x_km / 8.3 + 8.5
    found = two.trace(SITE, "Pn").times_s(0, [165, -175], 0)
    assert found == pytest.approx([slow_s, 0.3 * slow_s + 0.7 * fast_s], abs=0.02)


def test_the_part_of_a_path_outside_every_region_takes_the_1d_models_time(two):
    x_km = 15 * KM_PER_DEG
    expected_s = (3 * (x_km / 7.7 + 6) + 9 * (x_km / 8.3 + 8.5) + 3 * taup_s(15)) / 15
    assert two.trace(SITE, "Pn").times_s(0, -170, 0) == pytest.approx(expected_s, abs=0.05)


def test_depth_shortens_a_time_as_it_does_in_the_1d_model(two):
    shallow_s, deep_s = two.trace(SITE, "Pn").times_s(0, 167, [0, 25])
    assert shallow_s - deep_s == pytest.approx(taup_s(8) - taup_s(8, 25), abs=0.03)


def test_a_table_of_times_is_interpolated_and_pg_starts_from_nothing(load):
    table = {"distance_km": [100, 300, 500], "time_s": [20, 55, 85]}
    model = load({"name": "a", "polygon": box(160, 180, -9, 9), "curves": {"Pg": table}})
    found = model.trace(SITE, "Pg", 5).polar_times_s(np.array([0, 50, 400]) / KM_PER_DEG, 270, 0)
    assert found == pytest.approx([0, 10, 70], abs=0.02)


def test_layers_give_the_curves_that_a_region_lacks(load):
    layered = region("layered", box(160, 180, -9, 9), moho_km=45, crust=6.0, mantle=7.8)
    by_rays = load(layered).trace(SITE, "Sn").times_s(0, 169, 0)
    by_curves = load(layered, method="bondar").trace(SITE, "Sn").times_s(0, 169, 0)
    assert by_curves == pytest.approx(by_rays, abs=0.05)


def test_a_curve_whose_lists_do_not_match_is_refused(load):
    faulty = straight("a", box(0, 9, 0, 9), 8, 7)
    faulty["curves"]["Pn"]["intercept_s"] = [7, 8]
    with pytest.raises(InputError, match=r"curves.toml, line \d+: .* 1 each of speed_km_s"):
        load(faulty)
