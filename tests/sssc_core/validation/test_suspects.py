import numpy as np
import pandas as pd
import pytest

from sssc_core.learning.selection import BLUNDER
from sssc_core.validation.suspects import MOST_MISFIT, find_suspects
from sssc_core.validation.tested import RunTests

NO_BLUNDERS = pd.Series(dtype=int)


def sound_network(seed=0):
    """Sixty stations and 28 events, with origin-time errors and noise that grows with distance."""
    random = np.random.default_rng(seed)
    day, station = (part.ravel() for part in np.mgrid[1:29, :60])
    distance_deg = random.uniform(2, 15, day.size)
    residual_s = random.normal(0, 1, 29)[day] + random.normal(0, 0.2 + 0.03 * distance_deg)
    columns = {"event": day, "station": station.astype(str), "distance_deg": distance_deg}
    return pd.DataFrame(columns).assign(
        phase="Pn",
        gt_km=1.0,
        kriged_sigma_s=0.1,
        time=[f"2020-02-{number:02}T00:00:00Z" for number in day],
        kriged_s=residual_s,
        new_station_s=residual_s + random.normal(0, 0.3, 60)[station],
    )


def with_fault(error_s, columns=("kriged_s", "new_station_s")):
    picks = sound_network()
    for column in columns:
        picks.loc[picks.station == "7", column] += error_s
    suspects = find_suspects(picks, NO_BLUNDERS)
    assert list(suspects.index) == ["7"]
    return suspects.loc["7"]


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_network_has_no_suspect(seed):
    assert find_suspects(sound_network(seed), NO_BLUNDERS).empty


def test_a_wrong_clock_is_found_though_kriging_absorbs_it():
    assert with_fault(-3.0, ["new_station_s"]).offset_s == pytest.approx(-3, abs=0.7)


def test_a_jump_of_the_clock_is_dated():
    found = with_fault(np.where(np.arange(1, 29) >= 18, 2.5, 0))
    assert found.step_s == pytest.approx(2.5, abs=0.4)
    assert found.step_time.startswith("2020-02-18")


def test_a_swarm_in_a_slow_place_is_no_jump_since_kriging_explains_it():
    picks = sound_network()
    picks.loc[(picks.station == "7") & (picks.event > 20), "new_station_s"] += 2.5
    assert find_suspects(picks, NO_BLUNDERS).empty


def test_careless_picking_shows_as_scatter():
    assert with_fault(np.random.default_rng(9).normal(0, 2, 28)).scatter > 3


def test_scattered_blunders_are_counted_and_are_no_jump():
    found = with_fault(np.where(np.arange(28) % 4 == 1, 9.0, 0))
    assert found.dropna().to_dict() == {"wild_picks": 7}


def test_a_station_whose_every_pick_was_thrown_out_is_suspect():
    suspects = find_suspects(sound_network(), pd.Series({"late": 12, "3": 1}))
    assert suspects.wild_picks.to_dict() == {"late": 12}


def as_run(picks, blunders, wrong=()):
    events = picks[["event", "time"]].drop_duplicates()
    left_out = pd.DataFrame(blunders, columns=["event", "station"]).assign(reason=BLUNDER)
    stations = picks[["station"]].drop_duplicates()
    return RunTests(stations, events, picks.drop(columns="time"), pd.DataFrame(), left_out, wrong)


def test_a_misplaced_event_is_named_and_its_stations_are_not_blamed():
    picks = sound_network()
    picks = picks[(picks.station != "15") | (picks.event <= 4)]  # a station with few events
    is_moved = picks.event <= 3
    wave_s = 4 * np.sin(picks.station.astype(int) * np.pi / 30)
    for column in ("kriged_s", "new_station_s"):
        picks.loc[is_moved, column] += wave_s
    assert "15" in find_suspects(picks, NO_BLUNDERS).index
    run = as_run(picks, [])
    assert list(run.misfits.index[run.misfits > MOST_MISFIT]) == [1, 2, 3]
    assert run.suspect_stations.empty


def test_a_remote_event_or_one_among_refitted_ordinary_events_is_not_misplaced():
    picks = sound_network()
    picks.loc[picks.event > 6, "gt_km"] = np.nan
    picks.loc[picks.event > 6, "kriged_s"] /= 5
    picks.loc[picks.event == 1, ["kriged_s", "kriged_sigma_s"]] *= [6, 25]
    assert as_run(picks, []).misfits.max() < 2


def test_blunders_count_only_in_events_that_were_tested_and_are_not_known_to_be_wrong():
    tested, untested = ([(first + n, "7") for n in range(9)] for first in (1, 100))
    assert list(as_run(sound_network(), tested).suspect_stations.index) == ["7"]
    assert as_run(sound_network(), untested).suspect_stations.empty
    assert as_run(sound_network(), tested, wrong=range(1, 10)).suspect_stations.empty
