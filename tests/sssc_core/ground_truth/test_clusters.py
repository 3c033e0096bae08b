import numpy as np
import pandas as pd
import pytest

from sssc_core.ground_truth.clusters import find_clusters
from sssc_core.ground_truth.links import on_present_origins, pick_differences
from tests.support.ground_truth import (
    events_at,
    exact_picks,
    misses_km,
    network,
    noisy,
    points_km,
    uniform_earth,
)


def swarm(seed, count=15, stations=14):
    """True events within 2 km, their bulletin positions, and the stations."""
    random = np.random.default_rng(seed)
    offsets = random.uniform(-1, 1, (count, 3)) + np.array([0, 0, 9])
    wrong = random.normal(0, 0.7, offsets.shape)
    bulletin = events_at(offsets + wrong - wrong.mean(axis=0)).assign(anchor=False)
    bulletin["time_s"] += random.normal(0, 0.2, count)
    return random, events_at(offsets), bulletin, network(stations, random)


def differences(events, stations, picks):
    return pick_differences(uniform_earth(), events, stations, picks, 200, 20, 8)


def relocated(events, stations, times, **how):
    (cluster,) = find_clusters(events, stations, times, 8, **how)
    return cluster.relocate(uniform_earth())


def test_exact_picks_give_the_true_shape_whatever_the_stations_delays():
    random, true, bulletin, stations = swarm(0)
    picks = exact_picks(true, stations)
    picks["time_s"] += picks.station.map(pd.Series(random.normal(0, 1, 14), stations.index))
    found, _ = relocated(bulletin, stations, differences(bulletin, stations, picks))
    assert np.median(misses_km(bulletin, true)) > 0.8
    assert misses_km(found, true).max() < 0.015
    assert np.ptp(found.time_s - true.time_s) < 0.003


def test_correlation_times_prevail_despite_skipped_cycles_and_origin_times_of_their_own():
    random, true, bulletin, stations = swarm(1)
    picks = exact_picks(true, stations)
    rough = differences(bulletin, stations, noisy(picks, random, 0.05))
    older = bulletin.assign(time_s=bulletin.time_s + random.normal(0, 0.5, 15))
    fine = differences(older, stations, picks).assign(correlated=True)
    skipped = random.random(len(fine)) < 0.1
    fine["dt_s"] += random.normal(0, 0.002, len(fine)) + 0.2 * skipped
    found, times = relocated(bulletin, stations, pd.concat([rough, fine], ignore_index=True))
    assert np.median(misses_km(relocated(bulletin, stations, rough)[0], true)) > 0.1
    assert np.median(misses_km(found, true)) < 0.01
    assert np.mean(times.used[times.correlated] == ~skipped) > 0.999
    assert np.std(found.time_s - true.time_s) < 0.02


def test_the_errors_are_the_size_of_the_misses():
    ratios = []
    for seed in range(6):
        random, true, bulletin, stations = swarm(seed)
        picks = noisy(exact_picks(true, stations), random, 0.05)
        found, _ = relocated(bulletin, stations, differences(bulletin, stations, picks))
        ratios.append((found.depth_km - true.depth_km) / found.depth_error_km)
        ratios.append((found.latitude - true.latitude) * 111.2 / found.north_error_km)
    assert 0.7 < np.std(ratios) < 1.3


def test_an_anchor_brings_its_cluster_home_and_lends_it_no_more_accuracy_than_it_has():
    random, true, bulletin, stations = swarm(2)
    picks = noisy(exact_picks(true, stations), random, 0.03)
    bulletin = bulletin.assign(latitude=bulletin.latitude + 0.06, time_s=bulletin.time_s - 2)
    bulletin.loc["E3", list(true)] = true.loc["E3"]
    bulletin.loc["E3", ["gt_km", "anchor"]] = 0.2, True
    found, _ = relocated(bulletin, stations, differences(bulletin, stations, picks))
    off_km = uniform_earth().distance_km(found, true)
    assert (found.gt_km.E3, off_km[3]) == pytest.approx((0.2, 0), abs=1e-4)
    assert (off_km < found.gt_km).all()
    assert found.gt_km.drop("E3").between(0.2, 1, inclusive="right").all()
    assert np.abs(found.time_s - true.time_s).max() < 0.1


def test_anchors_that_disagree_make_a_cluster_less_accurate_than_they_claim():
    _, true, _, stations = swarm(3)
    claimed = true.assign(anchor=true.index.isin(["E0", "E1"]), gt_km=0.1)
    claimed.loc["E1", "latitude"] += 4 / 111.2
    times = differences(claimed, stations, exact_picks(true, stations))
    found, _ = relocated(claimed, stations, times)
    assert found.gt_km.min() > 2


def test_held_depths_stay():
    _, true, bulletin, stations = swarm(4)
    bulletin["depth_km"] = true.depth_km
    times = differences(bulletin, stations, exact_picks(true, stations))
    found, _ = relocated(bulletin, stations, times, fix_depth=True)
    assert found.depth_km.tolist() == pytest.approx(true.depth_km.tolist(), abs=1e-5)
    assert misses_km(found, true).max() < 0.01


def test_events_far_apart_are_separate_clusters_and_a_lone_one_is_in_none():
    events = events_at([[0, 0, 5], [1, 0, 5], [50, 0, 5], [51, 0, 5], [52, 0, 5], [0, 60, 5]])
    stations = network(8, np.random.default_rng(0))
    times = differences(events, stations, exact_picks(events, stations))
    found = [list(each.events.index) for each in find_clusters(events, stations, times, 8)]
    assert found == [["E2", "E3", "E4"], ["E0", "E1"]]


def test_travel_times_follow_an_origin_time_that_has_since_been_corrected():
    _, true, _, stations = swarm(5, count=2)
    picks = exact_picks(true, stations)
    times = differences(true, stations, picks).query("phase == 'P'")
    t1_s, t2_s = (
        np.linalg.norm(points_km(stations.loc[times.station]) - point, axis=1) / 6
        for point in points_km(true)
    )
    corrected = true.assign(time_s=true.time_s + np.array([2.5, 0]))
    found = on_present_origins(times.assign(t1_s=t1_s, t2_s=t2_s), corrected, picks)
    assert found.dt_s.tolist() == pytest.approx((t1_s - t2_s - 2.5).tolist(), abs=1e-5)
