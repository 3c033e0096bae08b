"""The `sssc gt` commands on synthetic data."""

import io
from unittest.mock import Mock

import numpy as np
import obspy
import pandas as pd
import pytest

import sssc
from cluster import runtime
from data_catalog.catalog import read_catalog
from tests.support.ground_truth import (
    events_at,
    exact_picks,
    misses_km,
    network,
    noisy,
    ring,
    wavelet,
    write_project,
)

pytestmark = pytest.mark.slow

OFFSETS_KM = np.array([[0, 0, 8], [0.3, 0, 8], [0, 0.4, 8.2], [-0.5, 0.2, 9], [150, 150, 8]])
TRUE = events_at(OFFSETS_KM)
LOCAL = network(10, np.random.default_rng(0))
STATIONS = pd.concat([LOCAL, ring(np.array([0.0, 120, 240]), 600, "FAR")])
PICKS = exact_picks(TRUE, STATIONS)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A bulletin that is 5 km and a second off."""
    bulletin = events_at(OFFSETS_KM + np.array([3, 4, 0])).assign(time_s=TRUE.time_s + 1)
    monkeypatch.chdir(tmp_path)
    sssc.ingest(write_project(tmp_path, bulletin, STATIONS, PICKS))
    return tmp_path


def reference_events(project):
    return read_catalog(project).events.dropna(subset="gt_km").set_index("event")


def placed(project):
    picks = read_catalog(project).picks
    return picks[picks.placed]


def test_select_marks_the_events_and_the_picks_that_placed_them(project, cli):
    done = cli("gt", "select", "ethiopia", "--model", "layers.csv", "--report", "map.html")
    table = pd.read_csv(io.StringIO(done.stdout), index_col="event")
    assert table.selected.tolist() == [True] * 4 + [False]
    assert "within 1.6°, not 8" in table.reason.E4
    assert "ethiopia: 4 of 5 events are GT5" in done.stderr
    assert misses_km(reference_events(project), TRUE[:4]).max() < 0.05
    assert set(placed(project).station) == set(LOCAL.index)
    assert set(placed(project).event + placed(project).phase) == {"E0P", "E1P", "E2P", "E3P"}
    assert "Why it failed" in (project / "map.html").read_text()


def test_each_selection_starts_from_the_bulletin_and_replaces_the_last(project, caplog):
    tried = sssc.gt.select("ethiopia", model="layers.csv", dry_run=True)
    assert reference_events(project).empty
    for _ in range(2):
        pd.testing.assert_frame_equal(sssc.gt.select("ethiopia", model="layers.csv"), tried)
    both = sssc.gt.select(["ethiopia", "kaapvaal"], model="layers.csv")
    assert reference_events(project).gt_km.tolist() == [3] * 4
    assert both.reason.iloc[-1].startswith("kaapvaal: ")
    assert ". ethiopia: " in both.reason.iloc[-1]
    assert not sssc.gt.select("ethiopia", min_stations=11).selected.any()
    assert "Took back 4 reference events" in caplog.text
    assert reference_events(project).empty
    assert placed(project).empty


def know_first_event(project):
    known = TRUE[:1].assign(time=pd.to_datetime(TRUE.time_s, unit="s")).drop(columns="time_s")
    known.to_csv(project / "known.csv")
    sssc.ingest("known.csv", gt_km=0.5)


def test_select_leaves_a_better_known_event_alone(project):
    know_first_event(project)
    assert sssc.gt.select("ethiopia").reason[0] == "already known to 0.5 km"
    assert "E0" not in set(placed(project).event)


def test_an_anchored_cluster_is_promoted_until_that_is_undone(project):
    know_first_event(project)
    table = sssc.gt.relocate(anchor="E0", model="layers.csv", report="cluster.html")
    assert table.promoted.tolist() == [False, True, True, True, False]
    assert table.note[4].startswith("not relocated")
    promoted = reference_events(project)
    assert misses_km(promoted, TRUE[:4]).max() < 0.02
    assert promoted.gt_km.between(0.5, 0.7).all()
    assert set(placed(project).event) == {"E1", "E2", "E3"}
    assert set(placed(project).station) == set(LOCAL.index)
    again = sssc.gt.relocate(anchor="all", model="layers.csv")
    pd.testing.assert_frame_equal(again, table)
    assert sssc.gt.undo() == 3
    assert list(reference_events(project).index) == ["E0"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sssc.gt.select("etiopia"), 'Did you mean "ethiopia"'),
        (lambda: sssc.gt.select("tibet", max_delta_u=45), "max_delta_u: .* not 45"),
        (lambda: sssc.gt.derive(), "No event in the catalog is known to 2.5 km"),
        (lambda: sssc.gt.relocate(anchor="E0"), "Give its accuracy with --anchor-km"),
        (lambda: sssc.gt.relocate(anchor="E00"), 'Did you mean "E0"'),
        (lambda: sssc.gt.relocate(max_distance_km=1), "No two events share 8"),
        (lambda: sssc.gt.relocate("missing.cc"), "no such file"),
        (lambda: sssc.gt.correlate(".", band_hz=(8, 2)), "the lower corner comes first"),
    ],
)
def test_bad_input_says_what_to_do(project, call, message):
    with pytest.raises(sssc.InputError, match=message):
        call()


def write_records(folder):
    """P on the vertical and a larger S on the north. E0 to E2 repeat. One S wave has a gap."""
    folder.mkdir()
    for (event, station), own in PICKS[PICKS.station.isin(LOCAL.index)].groupby(
        ["event", "station"]
    ):
        start_s, source = TRUE.time_s[event] - 10.0123, 1000 * (event > "E2")
        time_s = start_s + np.arange(0, 60, 0.025)
        header = {"station": station, "delta": 0.025, "starttime": start_s}
        stream = obspy.Stream()
        for n, (channel, at_s) in enumerate(zip(["BHZ", "BHN"], own.time_s, strict=True)):
            samples = 10**n * wavelet(time_s - at_s, source + n)
            stream += obspy.Trace(samples, header | {"channel": channel})
        if (event, station) == ("E0", "S0"):
            s_arrives = obspy.UTCDateTime(own.time_s.max())
            stream.cutout(s_arrives + 0.5, s_arrives + 1)
        stream.write(str(folder / f"{event}.{station}"), "MSEED")


def test_waveforms_give_times_that_place_a_family_better_than_its_picks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(1)
    sssc.ingest(write_project(tmp_path, TRUE, STATIONS, noisy(PICKS, random, 0.1)))
    write_records(tmp_path / "records")
    found = sssc.gt.correlate("records", model="layers.csv", min_correlation=0.9)
    assert found.families.event.tolist() == ["E0", "E1", "E2"]
    times = found.measurements.set_index(["event_1", "event_2", "station", "phase"])
    assert times.fault["E0", "E1", "S0", "S"].startswith("no whole record")
    good = times[times.fault == ""].reset_index()
    assert len(good) == 3 * 20 - 2
    travel_s = (PICKS.time_s - PICKS.event.map(TRUE.time_s)).set_axis(
        pd.MultiIndex.from_frame(PICKS[["event", "station", "phase"]])
    )
    for row in good.itertuples():
        one, other = (travel_s[event, row.station, row.phase] for event in row[1:3])
        assert row.dt_s == pytest.approx(one - other, abs=0.025 / 20)

    def miss_km(*files):
        table = sssc.gt.relocate(files, model="layers.csv").set_index("event")
        return misses_km(table, TRUE[:3], relative=True).max()

    assert miss_km("ground-truth/correlate/dt.cc") < 0.015
    assert miss_km() > 0.1


def test_workers_correlate_and_relocate_as_one_process_does(project, monkeypatch):
    def results():
        found = sssc.gt.correlate("records", model="layers.csv")
        return found.measurements, sssc.gt.relocate(model="layers.csv")

    monkeypatch.setattr(runtime, "run_flow", run_flow := Mock(wraps=runtime.run_flow))
    write_records(project / "records")
    here = results()
    assert run_flow.call_count == 0
    monkeypatch.setattr("flows.ground_truth.TIMES_WORTH_A_CLUSTER", 0)
    monkeypatch.setattr("flows.ground_truth.WINDOWS_WORTH_A_CLUSTER", 0)
    for alone, shared in zip(here, results(), strict=True):
        pd.testing.assert_frame_equal(alone, shared)
    assert run_flow.call_count == 2


def test_a_derived_criterion_holds_for_new_events_and_can_be_applied(tmp_path, cli):
    random = np.random.default_rng(2)
    stations = ring(random.uniform(0, 360, 18), random.uniform(20, 120, 18))
    events = events_at(np.c_[random.uniform(-40, 40, (45, 2)), random.uniform(3, 15, 45)])
    picks = noisy(exact_picks(events, stations, "P"), random, 0.25)
    sssc.ingest(
        write_project(tmp_path, events.assign(gt_km=0.1), stations, picks), project=tmp_path
    )
    common = ("--model", tmp_path / "layers.csv", "-C", tmp_path)
    how = ("--target-km", 3, "--stations", 7, "--draws", 1500, "--max-distance-deg", 1.6)
    done = cli("gt", "derive", *how, *common)
    assert done.stdout.startswith("GT3 at 95%: 7 stations within 1.6°")
    folder = tmp_path / "ground-truth" / "derive"
    trials = pd.read_csv(folder / "trials.csv")
    used, check = trials[~trials.held_back], trials[trials.held_back]
    assert (len(used), used.event.nunique(), check.event.nunique()) == (1500, 30, 15)
    limit = pd.read_csv(folder / "thresholds.csv", index_col="metric").limit.delta_u
    assert np.mean(used.error_km[used.delta_u <= limit] <= 3) == pytest.approx(0.95, abs=0.01)
    assert np.mean(check.error_km[check.delta_u <= limit] <= 3) > 0.87
    assert np.mean(check.error_km[check.delta_u > limit] <= 3) < 0.87
    assert (folder / "report.html").read_text().count("data:image/") >= 3
    applied = sssc.gt.select(folder / "criterion.toml", dry_run=True, project=tmp_path)
    assert set(applied.criterion) == {tmp_path.name}
