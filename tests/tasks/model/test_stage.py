import numpy as np
import pytest

from sssc_core.sphere import KM_PER_DEG, distance_km
from sssc_core.station import Site
from tests.support.learning import (
    EAST,
    WEST,
    calibrate_here,
    configured,
    synthetic_project,
    write_regions,
)
from tests.support.models import region

pytestmark = pytest.mark.slow

HIDDEN = [region("west", WEST, 30, mantle=7.8), region("east", EAST, 42, mantle=8.25)]
STAGE = {"model": {"learn": "invert"}, "invert": {"smoothing": 20, "steps": 1}}
COLUMNS = ["model_s", "kriged_s", "neighbourhood_model_s", "neighbourhood_s"]


def rms(scores, kind):
    return scores["residuals"]["Pn"][kind]["rms_s"]


def spoiling_s(picks):
    """An error in one event that is too small to be an outlier, and no shift in time or place."""
    return (picks.event == "E0") * 0.7 * (-1.0) ** picks.station.str[1:].astype(int)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return synthetic_project(tmp_path_factory.mktemp("stage"), HIDDEN).folder


@pytest.fixture(scope="module")
def plain(folder):
    return calibrate_here(configured(folder))


@pytest.fixture(scope="module")
def staged(folder):
    return calibrate_here(configured(folder, **STAGE))


def test_a_learned_model_predicts_and_locates_unseen_events_better_than_its_start(plain, staged):
    for before, after in (
        (plain.metrics, staged.metrics),
        (plain.metrics["tests"]["neighbourhood"], staged.metrics["tests"]["neighbourhood"]),
    ):
        assert rms(after, "model") < 0.4 * rms(before, "model")
        assert rms(after, "kriged") < 0.5 * rms(before, "none")
        misses = [s["locations"]["model"]["median_mislocation_km"] for s in (before, after)]
        assert misses[1] < 0.5 * misses[0]
    assert "refitted by folds" in " ".join(staged.metrics["notes"])


def test_scores_grow_with_what_is_left_out_of_the_model(staged):
    picks = staged.table("residuals").merge(staged.table("events"), on="event")
    source = picks.latitude, picks.longitude, picks.depth_km
    published_s = staged.predict(picks.station, "Pn", *source, "model").travel_time_s
    own, event, far = (
        np.std(s)
        for s in (picks.travel_time_s - published_s, picks.model_s, picks.neighbourhood_model_s)
    )
    assert 1.1 * own < event < far


def test_spoiling_an_events_picks_does_not_move_the_times_that_score_it(staged, tmp_path):
    synthetic_project(tmp_path, HIDDEN, delay_s=spoiling_s)
    spoilt = calibrate_here(configured(tmp_path, **STAGE))
    before, after = (run.table("residuals") for run in (staged, spoilt))
    moved_s = (before[COLUMNS] - after[COLUMNS]).add(spoiling_s(before), axis=0).abs()
    events = staged.table("events").set_index("event")
    source = events.loc["E0", ["latitude", "longitude", "depth_km"]]
    published_s = [r.predict(r.stations, "Pn", *source, "model") for r in (staged, spoilt)]

    assert np.abs(published_s[0].travel_time_s - published_s[1].travel_time_s).max() > 0.2
    # What is left comes from interpolating a coarse grid, and from refitting the covariance.
    assert moved_s[before.event == "E0"].max().max() < 0.08
    away_km = distance_km(*source[:2], events.latitude, events.longitude)
    near = before.event.isin(events.index[(away_km < 200) & (events.index != "E0")])
    assert moved_s[near].model_s.max() > 0.1
    assert moved_s[near][COLUMNS[2:]].max().max() < 0.08


def test_a_learned_file_as_the_source_is_refitted_by_folds_too(folder, staged):
    source = {"source": str(staged.run.folder / "inverted.nc")}
    again = calibrate_here(configured(folder, model=source))
    found, expected = (run.table("residuals")[COLUMNS].to_numpy() for run in (again, staged))
    assert found == pytest.approx(expected, abs=0.01)


def test_a_fit_for_each_station_can_be_the_stage(folder, plain):
    run = calibrate_here(configured(folder, model={"learn": "fit"}, fit={"per_station": True}))
    assert rms(run.metrics["tests"]["neighbourhood"], "model") < 0.3 < rms(plain.metrics, "model")


def test_with_too_few_picks_the_starting_model_is_used_and_the_run_says_so(folder):
    grid = {"stations": ["S0"], "radius_deg": 2.5}
    run = calibrate_here(configured(folder, grid=grid, **STAGE))
    assert "The model was not learned" in " ".join(run.metrics["notes"])


def test_curves_are_calibrated_kriged_and_validated_like_any_model(folder):
    curve = {"distance_km": [100, 2000], "speed_km_s": [7.5], "intercept_s": [6]}
    write_regions(folder / "curves.toml", [{"name": "w", "polygon": WEST, "curves": {"Pn": curve}}])
    run = calibrate_here(configured(folder, model={"source": "curves.toml"}))
    x_km = Site(-33.5, 175.5).distance_azimuth(-27, 178)[0] * KM_PER_DEG
    time_s = run.predict("S0", "Pn", -27, 178, 0, "model").travel_time_s
    assert time_s == pytest.approx(x_km / 7.5 + 6, abs=0.08)  # ellipticity is a part of that
    assert rms(run.metrics, "kriged") < 0.3 * rms(run.metrics, "model")
