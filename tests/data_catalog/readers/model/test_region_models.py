import json
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from matplotlib.path import Path as Polygon

from data_catalog.readers.model import earth_fingerprint, global_earth, load_earth, load_model
from sssc_core.errors import InputError
from sssc_core.model.outline import Outlines
from sssc_core.rays import trace
from sssc_core.station import Site
from tests.support.exact import TwoLayerEarth
from tests.support.models import box, region, sample


@pytest.fixture
def load(tmp_path):
    def write_and_load(*regions, **top):
        (tmp_path / "model.toml").write_text(tomli_w.dumps(top | {"region": list(regions)}))
        return load_model("model.toml", tmp_path)

    return write_and_load


def feature(rings, **properties):
    geometry = {"type": "Polygon", "coordinates": rings}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def write_features(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def test_points_are_inside_a_polygon_when_matplotlib_says_so():
    random = np.random.default_rng(0)
    ring = random.uniform(-40, 40, (15, 2))
    points = random.uniform(-50, 50, (2000, 2))
    inside = Outlines.of([[ring]]).shares(points[:, 1], points[:, 0])[:, 0]
    np.testing.assert_array_equal(inside, Polygon(ring).contains_points(points))


@pytest.mark.parametrize(
    ("ring", "inside", "outside"),
    [
        (box(170, -170, -10, 10), [(0, 180), (0, -175), (0, 185)], [(0, 0), (0, 165)]),
        (box(170, 190, -10, 10), [(0, 180), (0, -175)], [(0, 0), (0, -165)]),
        ([[0, 70], [120, 70], [240, 70]], [(90, 0), (75, 0), (75, -60)], [(65, 0), (-80, 5)]),
        ([[0, -70], [-120, -70], [120, -70]], [(-90, 9), (-75, 180)], [(-65, 0), (80, 5)]),
        (box(-180, 180, -90, 90), [(90, 0), (0, 180), (0, -180), (-90, 0), (5, 0)], []),
    ],
)
def test_polygons_may_cross_the_antimeridian_or_hold_a_pole(ring, inside, outside):
    shares = Outlines.of([[ring]]).shares(*np.transpose(inside + outside), blend_km=50)
    assert shares[:, 0].tolist() == [1] * len(inside) + [0] * len(outside)


def test_one_uniform_region_gives_fermats_times(load):
    earth = load(region("all", box(-30, 30, -30, 30))).earth
    field = trace(earth, Site(0, 0, ellipticity=False), "Pn")
    for source in [(2, 1, 0), (-6, 4, 15), (3, -9, 50)]:
        exact = TwoLayerEarth(lambda lat, lon: 35 + 0 * lat).pn_time((0, 0, 0), source)
        assert field.times_s(*source) == pytest.approx(exact, abs=0.02)


def test_neighbours_merge_across_a_belt_and_the_built_in_model_lies_outside(load):
    earth = load(
        region("west", box(-10, 0, -5, 5), 30, mantle=7.8),
        region("east", box(0, 10, -5, 5), 44, mantle=8.2),
        region("on top", box(4, 6, -1, 1), 20, mantle=7.6),
        blend_km=100,
    ).earth
    for lon, vp, moho in [(-0.46, 7.8, 30), (0, 8.0, 37), (0.46, 8.2, 44), (5, 7.6, 20)]:
        assert sample(earth, 0, lon, moho + 0.01) == pytest.approx((vp, vp / 1.75, moho))
        assert sample(earth, 0, lon, moho - 0.01)[0] == pytest.approx(6.2)
    assert sample(earth, 5.1, 3, 20) == sample(global_earth(), 5.1, 3, 20)
    assert sample(earth, 0, 3, 500)[0] == pytest.approx(sample(global_earth(), 0, 3, 500)[0])


def test_layers_have_the_depths_speeds_and_gradients_given(load):
    crust = [
        {"thickness_km": 3, "vp_km_s": 4, "vs_km_s": 2},
        {"thickness_km": 30, "vp_km_s": 6, "vs_km_s": 3.5, "gradient_per_s": 0.02},
    ]
    mantle = [
        {"thickness_km": 50, "vp_km_s": 8, "vs_km_s": 4.5, "gradient_per_s": 0.002},
        {"thickness_km": 50, "vp_km_s": 7.7, "vs_km_s": 4.2},
    ]
    layered = region("a", box(0, 9, 0, 9), elevation_m=1000) | {"crust": crust, "mantle": mantle}
    earth = load(layered, region("b", box(20, 29, 0, 9))).earth
    for depth, vp in [(-0.5, 4), (1.9, 4), (12, 6.2), (42, 8.02), (81.5, 8.099), (82.5, 7.7)]:
        assert sample(earth, 5, 5, depth)[::2] == pytest.approx((vp, 32))


def test_geojson_brings_holes_and_flat_properties_and_says_what_it_lacks(tmp_path):
    rings = [box(-110, -90, 30, 50), box(-102, -98, 38, 42)]
    write_features(
        tmp_path / "a.geojson", feature(rings, NAME="A", moho_km=55, pn_km_s="7.7", hue=3)
    )
    model = load_model("a.geojson", tmp_path)
    assert sample(model.earth, 35, -105, 56)[::2] == pytest.approx((7.7, 55))
    assert 5.8 < sample(model.earth, 35, -105, 25)[0] < 6.9
    assert sample(model.earth, 40, -100, 56) == sample(global_earth(), 40, -100, 56)
    assert "not used: hue" in model.notes[0]
    assert "no crustal layers for A" in model.notes[1]


def test_regions_may_take_their_outlines_from_geojson(load, tmp_path):
    entry = region("A", None, 51)
    del entry["polygon"]
    write_features(tmp_path / "a.geojson", feature([box(0, 9, 0, 9)], name="A"))
    assert sample(load(entry, outlines="a.geojson").earth, 5, 5, 0)[2] == pytest.approx(51)
    fingerprint = earth_fingerprint("model.toml", tmp_path)
    write_features(tmp_path / "a.geojson", feature([box(20, 29, 0, 9)], name="A"))
    assert earth_fingerprint("model.toml", tmp_path) != fingerprint


@pytest.mark.parametrize(
    ("change", "top", "message"),
    [
        (
            {"polygon": [[40, -110], [45, -110], [45, -100]]},
            {},
            r"line \d+.*\[longitude, latitude\]",
        ),
        ({"polygon": [[0, 0], [1, 1]]}, {}, "three corners"),
        ({"mantel": []}, {}, 'Did you mean "mantle"'),
        ({"crust": [{"thickness_km": 30, "vp_km_s": 6200}]}, {}, "vp_km_s.*not 6200"),
        ({"crust": [{"thickness_km": 30, "vp_km_s": 3, "vs_km_s": 6}]}, {}, "less than vp"),
        ({}, {"format": 2}, "format 1 only"),
        ({}, {"background": "moon"}, "background is one of"),
        ({}, {"station": {"ANMO": {"AA": {"pn_km_s": 8}}}}, "no region"),
    ],
)
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(load, change, top, message):
    with pytest.raises(InputError, match=rf"model\.toml.*{message}"):
        load(region("A", box(0, 9, 0, 9)) | change, **top)


def test_a_misspelt_model_gets_a_suggestion(tmp_path):
    with pytest.raises(InputError, match='Did you mean "north-america"'):
        load_earth("north_america", tmp_path)


def test_north_america_is_slow_in_the_west_and_fast_in_the_craton():
    model = load_model("north-america", Path())
    pn = [layering.parameters()["pn_km_s"] for layering in model.earth.layerings]
    assert len(pn) >= 20
    assert (min(pn), max(pn)) == (7.6, 8.3)
    assert sample(model.earth, 39.5, -116, 50)[0] < 7.9 < 8.2 < sample(model.earth, 50, -88, 50)[0]
    assert not model.notes


def test_north_america_has_no_gap_between_its_provinces():
    latitude, longitude = (axis.ravel() for axis in np.mgrid[33:49:0.1, -117:-79:0.1])
    assert load_earth("north-america", Path()).shares(latitude, longitude).any(axis=1).all()
