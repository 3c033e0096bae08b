"""Learning from ordinary events, on a synthetic network whose truth is known."""

import shutil

import numpy as np
import pandas as pd
import pytest

import sssc
from data_catalog.readers.model import reference_times
from data_catalog.writers.tables import write_table
from sssc_core.learning.priors import Priors
from sssc_core.sphere import KM_PER_DEG, destination, distance_km
from sssc_core.station import Site
from tests.support import project as made
from tests.support.project import STATIONS, calibrate_here, make_project

pytestmark = pytest.mark.slow

PLACE = ["latitude", "longitude"]
SETTINGS = made.SETTINGS.replace("sparse_draws = 40", "sparse_draws = 40\nsparse_stations = [5]")
TRUTH = made.make_events(90, seed=3)
TRUTH = TRUTH.assign(time=TRUTH.time + 1e5 * TRUTH.index)


@pytest.fixture(scope="module", autouse=True)
def without_reports():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("flows.calibration.write_report", lambda request: None)
        yield


def moved(events, east_km, north_km):
    away = np.hypot(east_km, north_km) / KM_PER_DEG, np.degrees(np.arctan2(east_km, north_km))
    latitude, longitude = destination(events.latitude, events.longitude, *away)
    return events.assign(latitude=latitude, longitude=longitude)


def as_a_bulletin_has_them(events, east_km=0.0):
    east, north, late = np.random.default_rng(0).normal(0, [5, 5, 0.5], (len(events), 3)).T
    return moved(events, east + east_km, north).assign(time=events.time + late)


def km_off(table, truth=TRUTH):
    true = truth.set_index("event").loc[table.event, PLACE]
    return distance_km(*table[PLACE].to_numpy().T, *true.to_numpy().T)


def run_of(folder, calibrated, events, picks, settings=SETTINGS):
    shutil.copytree(calibrated / "cache", folder / "cache")
    return calibrate_here(make_project(folder, events, picks, settings))


@pytest.fixture(scope="module")
def ordinary(tmp_path_factory, calibrated, without_reports):
    """No reference event. One event has no depth, and another's is 40 s early."""
    events = as_a_bulletin_has_them(TRUTH)
    events.loc[0, "depth_km"] = np.nan
    events.loc[1, "time"] -= 40
    return run_of(tmp_path_factory.mktemp("ordinary"), calibrated, events, made.make_picks(TRUTH))


@pytest.fixture(scope="module")
def anchored(tmp_path_factory, calibrated, without_reports):
    """A bulletin that is 12 km too far east, with ten reference events of which one is wrong.

    The clock of S04 is late for a fifth of the time.
    """
    events, picks = as_a_bulletin_has_them(TRUTH, east_km=12), made.make_picks(TRUTH)
    references = pd.concat([moved(TRUTH[:1], 0, 20), TRUTH[1:10]]).assign(gt_km=1.0)
    picks.loc[(picks.station == "S04") & picks.event.isin(TRUTH.event[40:58]), "time"] += 1.2
    events = pd.concat([references, events[10:]])
    return run_of(tmp_path_factory.mktemp("anchored"), calibrated, events, picks)


def test_ordinary_events_alone_are_learned_from_and_tested(ordinary):
    metrics = ordinary.metrics
    assert (metrics["learning"]["events"], metrics["learning"]["published"]) == ("all", "kriged")
    assert "a shift of the whole bulletin cannot be seen" in " ".join(metrics["notes"])
    assert not metrics["warnings"]
    scatter_s, sparse = metrics["ordinary"]["scatter_s"], metrics["ordinary"]["sparse"]["5"]
    assert 0.6 * made.NOISE_S < scatter_s["kriged"] < 1.5 * made.NOISE_S
    assert scatter_s["kriged"] < scatter_s["station_terms"] < scatter_s["none"]
    miss_km = {
        kind: scores["median_mislocation_km"] for kind, scores in sparse["locations"].items()
    }
    assert miss_km["kriged"] < miss_km["none"] / 2


def test_the_relocated_bulletin_has_the_columns_and_errors_of_locate_and_is_nearer_the_truth(
    ordinary,
):
    project = ordinary.run.project_folder
    relocated = ordinary.table("relocated")
    assert list(relocated.event) == list(TRUTH.event)
    located = sssc.locate(project / "bulletin", project=project).set_index("event")
    assert ["event", *located] == list(relocated)
    assert list(relocated.semi_major_km) == pytest.approx(list(located.semi_major_km[TRUTH.event]))
    assert (km_off(relocated, located.reset_index()) <= relocated.semi_minor_km + 0.01).all()
    assert np.median(km_off(relocated)) < np.median(km_off(as_a_bulletin_has_them(TRUTH))) / 2


def test_a_few_reference_events_take_out_the_bias_of_a_whole_bulletin(anchored):
    assert anchored.metrics["learning"]["events"] == "all"
    assert "reference events alone, so the whole bulletin" in " ".join(anchored.metrics["notes"])
    assert np.median(km_off(anchored.table("relocated"))) < 1.2


def test_the_wrong_reference_event_and_the_bad_period_are_named_and_nothing_else_is(anchored):
    (wrong,), (period,) = anchored.metrics["wrong_references"], anchored.metrics["bad_periods"]
    assert wrong["event"] == "synthetic-0"
    assert (wrong["offset_km"], wrong["azimuth_deg"]) == pytest.approx((20, 180), rel=0.1)
    assert (period["station"], period["offset_s"]) == ("S04", pytest.approx(1.2, abs=0.2))
    days = [pd.Timestamp(period[end]).timestamp() for end in ("start", "end")]
    assert days == pytest.approx(list(TRUTH.time[[40, 57]]), abs=1.2e5)  # to one event
    assert len(anchored.metrics["warnings"]) == 2


def test_the_sigmas_hold_the_true_times_of_new_events(anchored):
    where = made.make_events(60, seed=8)[[*PLACE, "depth_km"]].to_numpy().T
    found = [anchored.predict(name, "P", *where) for name in STATIONS.station]
    true_s = [made.true_time_s(name, "P", *where) for name in STATIONS.station]
    in_sigmas = [(f.travel_time_s - t) / f.sigma_s for f, t in zip(found, true_s, strict=True)]
    assert 0.4 < np.sqrt(np.mean(np.square(in_sigmas))) < 1.3


def test_planes_reach_the_deepest_event_and_what_shallow_ones_teach_fades_there(tmp_path):
    events = TRUTH[:20].assign(gt_km=1.0)
    deep = TRUTH[20:21].assign(depth_km=300.0)  # in the catalog, but with no picks
    settings = SETTINGS.replace(
        '["Pn", "Pg"]', '["Pn", "Pg"]\nstations = ["S02", "S03", "S06", "S07"]'
    )
    run = calibrate_here(
        make_project(tmp_path, pd.concat([events, deep]), made.make_picks(events), settings)
    )
    assert (run.cubes.depths_km[-1], run.cubes.layout["Pg"].depths_km[-1]) == (320, 50)
    where = run.stations, "Pn", *events[PLACE].to_numpy().T[..., None]
    shallow, under = (run.predict(*where, depth_km) for depth_km in (10, 300))
    added_s = [
        run.predict(*where, z).travel_time_s - run.predict(*where, z, "model").travel_time_s
        for z in (10, 300)
    ]
    assert np.abs(added_s[1]).mean() < np.abs(added_s[0]).mean() / 2
    assert under.sigma_s.mean() > 3 * shallow.sigma_s.mean()


def test_origins_whose_seconds_were_cut_are_reported_loudly(calibrated, tmp_path, caplog):
    events = TRUTH[:20].assign(gt_km=1.0, time=TRUTH.time - 3 * TRUTH.index)
    picks = made.make_picks(events)
    run = run_of(tmp_path, calibrated, events.assign(time=TRUTH.time[:20] - 57), picks)
    assert "picks were set aside because their times fit no model" in run.metrics["warnings"][0]
    assert "Check the origin times" in caplog.text


def test_a_left_out_location_is_what_a_run_without_the_event_gives(tmp_path, monkeypatch):
    """The priors and error models are held at their defaults, so that both runs have the same."""
    for name in ("with_terms_fitted", "with_noise_fitted", "with_origin_fitted"):
        monkeypatch.setattr(Priors, name, lambda priors, *_: priors)
    monkeypatch.setattr("sssc_core.validation.errors.fit_parameters", lambda _, guess, *rest: guess)
    monkeypatch.setattr("sssc_core.validation.errors.shared_in_posterior", lambda *_: {})
    events = TRUTH[:16].assign(gt_km=1.0)
    picks, settings = made.make_picks(events), SETTINGS.replace('"ak135"', '"global"')
    whole = calibrate_here(make_project(tmp_path / "whole", events, picks, settings))
    own = picks.event == "synthetic-4"
    run_of(tmp_path / "less", tmp_path / "whole", events.drop(4), picks[~own], settings)
    write_table(events[4:5], tmp_path / "one/events.csv")
    write_table(picks[own], tmp_path / "one/picks.csv")
    left_out = whole.table("locations").query("event == 'synthetic-4' and test == 'event'")
    for kind in ("none", "model", "kriged"):
        located = sssc.locate(
            tmp_path / "one", corrections=kind, fix_depth=True, project=tmp_path / "less"
        )
        assert km_off(left_out[left_out.kind == kind], located) < 0.1
    assert km_off(left_out[left_out.kind == "model"], located) > 3


def test_teleseismic_delays_are_learned_with_a_sigma_of_under_a_second(tmp_path, monkeypatch):
    number = np.arange(12)
    far = destination(*made.CENTRE, 32 + 4 * number, 30 * number)
    stations = STATIONS.assign(latitude=far[0].round(3), longitude=far[1].round(3))
    monkeypatch.setattr(made, "STATIONS", stations)

    def true_time_s(station, _, latitude, longitude, depth_km):
        row = stations.set_index("station").loc[station]
        distance_deg, _ = Site(row.latitude, row.longitude, 0, False).distance_azimuth(
            latitude, longitude
        )
        return reference_times("iasp91").time_s("P", distance_deg, depth_km) + np.cos(
            2.0 * int(station[1:])
        )

    monkeypatch.setattr(made, "true_time_s", true_time_s)
    events = TRUTH[:12].assign(gt_km=1.0)
    settings = (
        '[grid]\nphases = ["Pn"]\nradius_deg = 2\n[model]\nsource = "iasp91"\nellipticity = false'
    )
    run = calibrate_here(
        make_project(
            tmp_path, events, made.make_picks(events), settings + "\n[validation]\nsparse_draws = 0"
        )
    )
    found = run.predict(stations.station, "P", *made.CENTRE, 10)
    assert found.correction_s == pytest.approx(np.cos(2.0 * number), abs=0.15)
    assert (found.sigma_s < 0.4).all()
    elsewhere = run.predict("S00", "P", *Site(far[0][0], far[1][0]).destination(60, 0), 10)
    assert 0.5 < elsewhere.sigma_s < 1.5
