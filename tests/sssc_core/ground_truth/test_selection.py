import numpy as np
import pandas as pd
import pytest

from sssc_core.ground_truth.coverage import coverage, delta_u, spread
from sssc_core.ground_truth.criteria import PUBLISHED
from sssc_core.ground_truth.selection import Selector
from tests.support.ground_truth import events_at, exact_picks, misses_km, ring, uniform_earth

AROUND = np.arange(8) * 45.0 + 10


@pytest.mark.parametrize(
    ("azimuth_deg", "expected"),
    [
        (AROUND, 0.0),
        ([123.0] * 8, 1.0),
        ([0, 30, 60, 90], 4 * (90 + 30 + 30 + 90) / (360 * 4)),
        ([330, 0, 30, 300], 4 * (90 + 30 + 30 + 90) / (360 * 4)),  # the same fan, across north
    ],
)
def test_delta_u_matches_sums_done_by_hand(azimuth_deg, expected):
    assert delta_u(np.array([azimuth_deg], float))[0] == pytest.approx(expected)


def test_a_square_has_the_gaps_and_the_spread_of_a_square():
    distance_km, azimuth_deg = np.array([[10.0, 10, 10, 10, 0]]), np.array([[0.0, 90, 180, 270, 0]])
    found = coverage(distance_km, azimuth_deg).join(spread(distance_km, azimuth_deg)).iloc[0]
    assert (found.gap_deg, found.secondary_gap_deg, found.nearest_km) == (90, 180, 0)
    assert (found.area_km2, found.neighbour_sum_km) == pytest.approx((200, 50))


def test_stations_along_a_refraction_line_enclose_nothing():
    line = spread(np.array([[10.0, 20, 30, 40]]), np.array([[0.0, 0, 180, 180]]))
    assert line.area_km2[0] == pytest.approx(0, abs=1e-3)


def select(stations, change=lambda picks: picks, depth_km=10, criterion="ethiopia", **how):
    true = events_at([[0, 0, depth_km]])
    bulletin = events_at([[4, -3, depth_km]]).assign(time_s=true.time_s + 1)
    selector = Selector(uniform_earth(), PUBLISHED[criterion], 30, **how)
    found, placing = selector.select(bulletin, stations, change(exact_picks(true, stations)))
    return found, placing, true


def test_an_event_is_placed_by_its_local_p_picks_alone():
    stations = pd.concat([ring(AROUND, 60), ring(AROUND, 400, "FAR")])

    def spoil_the_rest(picks):
        wrong = picks.station.str.startswith("FAR") | (picks.phase == "S")
        return picks.assign(time_s=picks.time_s + wrong * np.linspace(0, 1, len(picks)))

    found, placing, true = select(stations, spoil_the_rest)
    assert found.reason.E0 == ""
    assert misses_km(found, true)[0] < 0.05
    assert pytest.approx(true.time_s.E0, abs=0.02) == found.time_s.E0
    assert pytest.approx(5, abs=0.05) == found.moved_km.E0
    assert sorted(placing.station + placing.phase) == [f"S{n}P" for n in range(8)]


def test_high_stations_do_not_push_the_event_away():
    stations = ring(AROUND, 30).assign(elevation_m=np.where(AROUND < 180, 3000.0, 0))
    true = events_at([[0, 0, 25]])
    picks = exact_picks(true, stations.assign(depth_km=-stations.elevation_m / 1000), "P")
    found, _ = Selector(uniform_earth(), PUBLISHED["ethiopia"], 30).select(true, stations, picks)
    assert misses_km(found, true)[0] < 0.15  # 1.5 km if the heights are ignored


@pytest.mark.parametrize(
    ("stations", "how", "reason"),
    [
        (ring(AROUND[:7], 60), {}, "7 stations within 1.6°, not 8"),
        (ring(np.r_[AROUND[:7], 10], 60), {}, "7 stations within 1.6°, not 8"),
        (ring(AROUND, 300), {}, "0 stations within 1.6°, not 8"),
        (ring(AROUND / 4, 60), {}, "ΔU 0.7"),
        (ring(AROUND, 60), {"depth_km": 45}, "depth 45.0 km, over 30"),
        (ring(AROUND, 60), {"criterion": "local-2009"}, "nearest station 55."),
        (ring(AROUND / 3, 60), {"criterion": "kaapvaal"}, "gap 2"),
    ],
)
def test_a_failure_is_explained(stations, how, reason):
    found, placing, _ = select(stations, **how)
    assert found.reason.E0.startswith(reason)
    assert placing.empty


def test_a_blunder_does_not_count_as_a_station():
    def blunder(picks):
        return picks.assign(time_s=picks.time_s + 8 * (picks.station == "S3"))

    found, placing, true = select(ring(AROUND, 60), blunder)
    assert found.reason.E0 == "once relocated, 7 stations within 1.6°, not 8"
    assert misses_km(found, true)[0] == pytest.approx(5, abs=0.05)
    assert placing.empty


def test_a_free_depth_is_found_from_p_and_s():
    stations, true = ring(AROUND, np.linspace(5, 80, 8)), events_at([[0, 0, 20]])
    selector = Selector(uniform_earth(), PUBLISHED["ethiopia"], 30, free_depth=True, use_s=True)
    found, _ = selector.select(true.assign(depth_km=2.0), stations, exact_picks(true, stations))
    assert pytest.approx(20, abs=1.5) == found.depth_km.E0
