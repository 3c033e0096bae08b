"""The demo's inputs. Its calibration is the main job's, which `test_calibrate` covers."""

import numpy as np
import pandas as pd

import sssc
from data_catalog.demo import demo_project, real_places, write_inputs
from data_catalog.readers.model import load_earth
from sssc_core.rays import trace
from sssc_core.station import Site
from tasks.calibration.demo import demo_places, make_picks


def test_the_stations_are_the_registrys(data):
    stations, events = real_places()
    registry = pd.read_csv(data / "picks/usnsn_stations.csv", index_col="station")
    assert (stations.set_index("station") - registry).abs().max(skipna=False).max() <= 0.5
    assert (stations.set_index("station").latitude - registry.latitude).abs().max() < 1e-4
    assert (len(stations), len(events)) == (49, 16)


def test_picks_come_from_another_earth_and_new_events_stay_out_of_the_catalog(tmp_path):
    project, (stations, events) = demo_project(tmp_path), demo_places()
    picks = make_picks(project.folder, "ANMO")
    pn = picks[picks.phase == "Pn"].merge(events, on="event")
    site = Site(*stations.set_index("station").loc["ANMO"])
    field = trace(load_earth(project.settings.model.source, tmp_path), site, "Pn")
    late_s = pn.time_x - pn.time_y - field.times_s(pn.latitude, pn.longitude, pn.depth_km)
    assert np.sqrt(np.mean(late_s**2)) > 0.75  # three times the picks' noise
    # The events lie on a few faults, so their paths share anomalies: three sigmas of the mantle's.
    assert (late_s / (pn.time_x - pn.time_y)).abs().median() < 3 * 0.015

    sssc.ingest(write_inputs(tmp_path, stations, events, picks), project=tmp_path)
    sssc.catalog(tmp_path / "out", project=tmp_path)
    held_back = set(pd.read_csv(tmp_path / "synthetic-new-truth.csv").event)
    assert held_back == set(events.event) - set(pd.read_csv(tmp_path / "out/events.csv").event)
    assert len(held_back) == 3
    assert project.settings.about.synthetic


def test_synthetic_picks_never_join_a_users_project(cli, tmp_path):
    assert "a project of your own" in cli("demo", sssc.init(tmp_path), status=2).stderr
