import json
import shutil

import numpy as np
import pandas as pd
import pytest

import sssc
from data_catalog.writers.tables import write_table
from sssc_core.sphere import distance_km
from tests.support.project import (
    STATIONS,
    make_events,
    make_picks,
    make_project,
    reference_bulletin,
)

pytestmark = pytest.mark.slow


def overall(comparison, measure="rms_s"):
    scores = comparison.scores
    return scores[(scores.by == "all") & (scores.measure == measure)].set_index("set")


def written(folder, **tables):
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
    return folder


@pytest.fixture(scope="module")
def kinds(calibrated):
    return sssc.compare(project=calibrated)


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """Events that the run has not seen, under the names of ones that it has."""
    events = make_events(12, seed=3)
    return written(tmp_path_factory.mktemp("fresh"), events=events, picks=make_picks(events))


@pytest.fixture(scope="module")
def idc(calibrated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("idc")
    return sssc.export("idc", folder, depth_km=10, spacing_deg=0.25, project=calibrated).folder


def test_a_run_is_scored_on_its_own_events_as_its_validation_was(kinds, calibrated):
    run = sssc.open_run(calibrated)
    residuals, rms, located = (
        run.table("residuals"),
        overall(kinds),
        overall(kinds, "mislocation_km"),
    )
    for kind in ("none", "model", "kriged"):
        assert rms.value[kind] == pytest.approx(np.sqrt((residuals[f"{kind}_s"] ** 2).mean()), 1e-3)
        validated = run.metrics["locations"][kind]
        assert located.events[kind] == validated["count"]
        assert located.value[kind] == pytest.approx(validated["median_mislocation_km"], rel=0.25)
    assert list(rms.verdict) == ["best", "worse", "worse"]
    assert kinds.sets.set_index("set").left_out.to_dict() == {"none": 0, "model": 0, "kriged": 40}
    assert "40 of its own reference events, each by its left-out residuals" in str(kinds)
    assert "synthetic" in str(kinds)


@pytest.mark.parametrize("by", ["phase", "distance", "region", "station"])
def test_groups_share_out_the_same_picks(kinds, by):
    rows = kinds.scores.query("measure == 'rms_s' and by == @by and set == 'kriged'")
    assert rows["count"].sum() == len(kinds.residuals) == 440
    pooled_s = np.sqrt(np.average(rows.value**2, weights=rows["count"]))
    assert pooled_s == pytest.approx(overall(kinds).value["kriged"])


def test_new_events_are_scored_by_the_published_corrections(calibrated, fresh):
    comparison = sssc.compare("kriged", on=fresh, gt_km=1, project=calibrated)
    assert list(comparison.sets.unseen) == [12, 12]
    events = make_events(12, seed=3)
    rows = (
        make_picks(events)
        .merge(events, on="event")
        .merge(comparison.residuals.drop(columns="phase"))
    )
    source = rows.latitude, rows.longitude, rows.depth_km
    time_s = sssc.open_run(calibrated).predict(rows.station, "P", *source).travel_time_s
    assert len(rows) == 144
    np.testing.assert_allclose(rows.kriged_s, rows.time_x - rows.time_y - time_s, atol=1e-5)


def test_new_events_are_relocated_as_sssc_locate_does_it(calibrated, fresh):
    compared = sssc.compare("kriged", on=fresh, gt_km=1, project=calibrated).locations
    true = make_events(12, seed=3).set_index("event").loc[compared.event]
    assert len(true) >= 10
    for kind in ("kriged", "none"):
        found = sssc.locate(fresh, corrections=kind, fix_depth=True, project=calibrated)
        found = found.set_index("event").loc[compared.event]
        off_km = distance_km(found.latitude, found.longitude, true.latitude, true.longitude)
        np.testing.assert_allclose(compared[f"{kind}_km"], off_km, atol=0.005)


def test_ordinary_events_that_a_run_learned_from_do_not_score_it(calibrated, fresh, tmp_path):
    project = shutil.copytree(calibrated, tmp_path / "copy", symlinks=True)
    learned = make_events(12, seed=3)[:5]
    relocated = learned.assign(event="theirs-" + learned.event, time=learned.time + 1.5)
    write_table(relocated, project / "current" / "relocated.csv")
    comparison = sssc.compare("kriged", "model", on=fresh, gt_km=1, project=project)
    assert set(comparison.left_out.event) == set(learned.event)
    assert comparison.left_out.reason.str.startswith("kriged: it has seen the event").all()
    assert comparison.residuals.event.nunique() == 7
    others = sssc.compare("none", "model", on=fresh, gt_km=1, project=project)
    assert others.left_out.empty


def test_other_names_and_origins_in_another_project_do_not_hide_a_seen_event(
    kinds, calibrated, tmp_path
):
    events, _ = reference_bulletin()
    events["event"] = "other-" + events.event
    picks = make_picks(events, STATIONS.station[:-1])
    picks = pd.concat([picks, make_picks(events, ["S11"])])  # which the run has no residuals for
    other = make_project(tmp_path, events.assign(time=events.time - 1.5, depth_km=8.0), picks)
    comparison = sssc.compare(calibrated, f"{calibrated}:model", project=other)
    assert list(comparison.sets.left_out) == [40, 0]
    # The new depth also takes a few picks to the other branch, which the run has not left out.
    assert (comparison.left_out.station == "S11").sum() == 40 > 0.8 * len(comparison.left_out)
    assert comparison.left_out.reason.str.contains("has no left-out time").all()
    new, old = (c.residuals[c.residuals.distance_deg > 2.5] for c in (comparison, kinds))
    kriged_s = new[f"{calibrated}:model_s"] - new[f"{calibrated}_s"]
    np.testing.assert_allclose(kriged_s, old.model_s - old.kriged_s, atol=1e-3)


def test_an_export_scores_as_its_run_on_new_events_and_is_not_ranked_on_its_own(
    calibrated, idc, tmp_path
):
    events = make_events(12, seed=3).assign(depth_km=10.0, gt_km=1.0)
    level = written(tmp_path, events=events, picks=make_picks(events))
    rows = sssc.compare(idc, on=level, project=calibrated).residuals
    assert len(rows) == 144
    assert np.sqrt(np.mean((rows[f"{idc}_s"] - rows.current_s) ** 2)) < 0.02

    own = sssc.compare(idc, project=calibrated)
    assert overall(own).verdict.to_dict() == {"current": "best", str(idc): "not ranked"}
    assert "MADE FROM" in str(own)


def test_strangers_files_are_ranked_with_a_warning_on_the_picks_that_they_cover(
    calibrated, idc, tmp_path
):
    for path in idc.glob("SSSC/TT.S0[0-4].*"):
        shutil.copy(path, tmp_path)
    comparison = sssc.compare("none", tmp_path, project=calibrated)
    assert list(overall(comparison)["count"]) == [200, 200]
    assert overall(comparison)["rank"][str(tmp_path)] == 1
    assert len(comparison.left_out) == 240
    for warning in (
        "MAY have been made from",
        "its Pg is added to sssc's iasp91",
        "No event is well",
    ):
        assert warning in str(comparison)


def test_command_groups_by_polygons_and_writes_the_tables(cli, calibrated, tmp_path):
    ring = [[180, -30], [185, -30], [185, -20], [180, -20], [180, -30]]
    feature = {
        "geometry": {"type": "Polygon", "coordinates": [ring]},
        "properties": {"name": "=East"},
    }
    (tmp_path / "east.json").write_text(json.dumps({"features": [feature]}))
    sets = calibrated / "current", f"{calibrated}:none"
    done = cli("compare", *sets, "--regions", "east.json", "--out", "out", cwd=tmp_path)
    assert done.stdout == (tmp_path / "out/summary.txt").read_text()
    scores = pd.read_csv(tmp_path / "out/scores.csv").query("by == 'region' and measure == 'rms_s'")
    east = (reference_bulletin()[0].longitude < 0).sum()
    assert dict(zip(scores.group, scores.events, strict=True)) == {
        "'=East": east,
        "elsewhere": 40 - east,
    }


def test_bad_requests_say_what_to_do(calibrated, fresh, idc):
    for sets, options, message in (
        (["krigged"], {}, 'Did you mean "kriged"'),
        (["current:modle"], {}, 'Did you mean "model"'),
        (["none", "none"], {}, "named twice"),
        ([f"{idc}:model"], {}, "have no kinds"),
        ([], {"on": fresh}, "no picks of reference events"),
        ([], {"gt_km": 5}, "named by --on"),
    ):
        with pytest.raises(sssc.InputError, match=message):
            sssc.compare(sets, **options, project=calibrated)
