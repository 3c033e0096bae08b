"""Recovering synthetic Earths."""

import logging

import numpy as np
import pytest
import xarray as xr

from data_catalog.catalog import read_catalog
from data_catalog.readers.model import load_model
from sssc_core.errors import InputError
from tasks.model.inputs import checked_destination
from tests.support.learning import (
    EAST,
    PLAIN,
    WEST,
    configured,
    learn_here,
    synthetic_project,
    write_regions,
)
from tests.support.models import box, region, sample

pytestmark = pytest.mark.slow

FAR = "learned, 200 km left out"
HIDDEN = [
    region("west", WEST, 30, crust=6.0, mantle=7.8),
    region("east", EAST, 42, crust=6.4, mantle=8.25),
]
# Squares of 3°, with Pn 2.5% either side of the starting model's 8.1 km/s.
SQUARES = [
    (west, south, 8.1 + 0.2 * (-1) ** (i + j))
    for i, west in enumerate(range(174, 186, 3))
    for j, south in enumerate(range(-36, -24, 3))
]


def with_blunders(picks):
    return 9.0 * (np.arange(len(picks)) % 40 == 0)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("regions")
    return synthetic_project(made, HIDDEN, ("Pn", "Pg", "Sn"), delay_s=with_blunders).folder


@pytest.fixture(scope="module")
def checkerboard(tmp_path_factory):
    squares = [region(f"{w} {s}", box(w, w + 3, s, s + 3), mantle=pn) for w, s, pn in SQUARES]
    made = tmp_path_factory.mktemp("squares")
    project = synthetic_project(made, PLAIN + squares, stations=12, events=60)
    return project.folder, *learn_here(project, "invert", "inverted.nc")


def parameters(earth):
    return {n: own.parameters() for n, own in zip(earth.names, earth.layerings, strict=True)}


def test_a_fit_finds_the_hidden_regions_in_spite_of_blunders(folder):
    project = configured(folder, grid={"phases": ["Pn", "Pg", "Sn"]})
    found = parameters(learn_here(project, "fit", "fitted.toml")[0].earth)
    hidden = parameters(load_model("hidden.toml", folder).earth)
    tolerance = {"moho_km": 1.5, "crust_vp_km_s": 0.04, "pn_km_s": 0.03, "sn_km_s": 0.02}
    for name in hidden:
        for parameter, within in tolerance.items():
            assert found[name][parameter] == pytest.approx(hidden[name][parameter], abs=within)


def test_a_fit_keeps_to_the_bounds_and_to_the_parameters_that_are_named(folder, caplog):
    write_regions(folder / "three.toml", [*PLAIN, region("far", box(0, 9, 0, 9), mantle=7.7)])
    fit = {
        "parameters": ["moho_km", "pn_km_s"],
        "bounds": {"pn_km_s": [7.95, 8.5]},
        "region_bounds": {"east": {"moho_km": [36, 38]}},
        "per_station": True,
        "steps": 1,
    }
    project = configured(folder, fit=fit, model={"source": "three.toml"})
    with caplog.at_level(logging.INFO, "sssc"):
        model, _ = learn_here(project, "fit", "bounded.toml")
    found = parameters(model.earth)
    assert (found["west"]["pn_km_s"], found["east"]["moho_km"]) == pytest.approx((7.95, 38))
    assert found["east"]["crust_vp_km_s"] == pytest.approx(6.2)
    assert found["far"]["pn_km_s"] == pytest.approx(7.7)
    assert "pn_km_s of west" in caplog.text
    assert "to change them: far" in caplog.text
    assert len(model.by_station) == 8
    for own in map(parameters, model.by_station.values()):
        assert own["west"]["pn_km_s"] >= 7.95 - 1e-9
        assert 36 <= round(own["east"]["moho_km"], 6) <= 38


def test_a_fit_by_station_explains_what_belongs_to_one_station(tmp_path):
    synthetic_project(tmp_path, PLAIN, delay_s=lambda picks: 0.8 * (picks.station == "S1"))
    project = configured(tmp_path, fit={"per_station": True, "steps": 1})
    model, rms_s = learn_here(project, "fit", "fitted.toml")
    moho_km = {name: sample(own, -33, 178, 0)[2] for name, own in model.by_station.items()}
    assert max(moho_km, key=moho_km.get) == "S1"
    assert rms_s[FAR] < 0.85 * rms_s["starting model"]


def test_an_inversion_recovers_a_checkerboard_across_the_antimeridian(checkerboard):
    _, model, rms_s = checkerboard
    inner = [(w, s, pn) for w, s, pn in SQUARES if 177 <= w <= 180 and -33 <= s <= -30]
    found = [sample(model.earth, s + 1.5, w + 1.5, 45)[0] for w, s, _ in inner]
    assert found == pytest.approx([pn for *_, pn in inner], abs=0.07)
    assert rms_s["learned, own picks"] < rms_s[FAR] < 0.7 * rms_s["starting model"]


def test_an_inversion_leaves_alone_the_wave_and_the_places_that_it_has_no_picks_of(checkerboard):
    _, model, _ = checkerboard
    assert sample(model.earth, -31.5, 178.5, 45)[1] == pytest.approx(8.1 / 1.75)
    assert sample(model.earth, -21, 180, 45)[0] == pytest.approx(8.1)


def test_resolution_is_finest_where_rays_are_many_and_absent_where_there_are_none(checkerboard):
    with xr.open_dataset(checkerboard[0] / "inverted.nc") as maps:
        lid = maps.sel(wave="P", layer="lid").load()
    assert lid.resolution_km.where(lid.rays == 0).isnull().all()
    many, few = (lid.resolution_km.where(w).mean() for w in (lid.rays > 100, lid.rays < 20))
    assert 111 <= many < few
    assert lid.rays.max() < 12 * 60


def test_an_inverted_model_is_refused_once_its_start_has_changed_or_gone(checkerboard, tmp_path):
    (tmp_path / "inverted.nc").write_bytes((checkerboard[0] / "inverted.nc").read_bytes())
    with pytest.raises(InputError, match=r"start\.toml, which is not there"):
        load_model("inverted.nc", tmp_path)
    write_regions(tmp_path / "start.toml", HIDDEN)
    with pytest.raises(InputError, match="no longer what it was"):
        load_model("inverted.nc", tmp_path)


def test_an_inverted_model_of_a_newer_format_is_refused(checkerboard, tmp_path):
    with xr.open_dataset(checkerboard[0] / "inverted.nc") as maps:
        maps.assign_attrs(sssc_inverted_format=2).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(InputError, match="Upgrade sssc"):
        load_model("new.nc", tmp_path)


@pytest.mark.parametrize(
    ("settings", "out", "message"),
    [
        ({"model": {"source": "global"}}, None, "A fit adjusts regions"),
        ({"fit": {"region_bounds": {"wset": {}}}}, None, 'Did you mean "west"'),
        ({"fit": {"bounds": {"pn_km_s": [8.4, 7.6]}}}, None, r"line \d+: .* then a higher one"),
        ({"grid": {"phases": ["Lg"]}}, None, "Only 0 picks"),
        ({}, "start.toml", "is the starting model"),
        ({}, "fitted.nc", "must end in .toml"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused_with_the_cause(folder, settings, out, message):
    catalog = read_catalog(folder)
    with pytest.raises(InputError, match=message):
        checked_destination(
            catalog, configured(folder, **settings).settings, folder, "fit", out and folder / out
        )
